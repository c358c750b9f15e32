package operators

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/arrays"
	"github.com/recon/recon/internal/kernel"
	"github.com/recon/recon/internal/parallel"
)

// SparseMatrix is Matrix for a sparse matrix.
func SparseMatrix[T framework.Float](in framework.Space, a *framework.Sparse[T]) (framework.Operator[T], error) {
	if err := checkSparse(a); err != nil {
		return nil, err
	}
	s, err := matrixShapes(in.Shape, a.Rows, a.Cols)
	if err != nil {
		return nil, err
	}
	width := in.Shape[1:].Size()
	return &sparse[T]{shapes: s, forward: product[T]{a: a, width: width}, adjoint: product[T]{width: width}}, nil
}

func checkSparse[T framework.Float](a *framework.Sparse[T]) error {
	if a == nil || a.Rows < 1 || len(a.RowStart) != a.Rows+1 || a.RowStart[0] != 0 || !slices.IsSorted(a.RowStart) ||
		a.RowStart[a.Rows] != len(a.Col) || len(a.Col) != len(a.Value) {
		return framework.BadParam("path", "the sparse matrix's row starts do not match its entries")
	}
	for row := range a.Rows {
		for k := a.RowStart[row]; k < a.RowStart[row+1]; k++ {
			if col := int(a.Col[k]); col < 0 || col >= a.Cols {
				return framework.BadParam("path", "there is an entry at (%d, %d), outside shape (%d, %d)", row, col, a.Rows, a.Cols)
			}
			if !arrays.Finite(float64(a.Value[k])) {
				return framework.BadParam("path", "found %v at index (%d, %d); every value must be finite", a.Value[k], row, a.Col[k])
			}
		}
	}
	return nil
}

type sparse[T framework.Float] struct {
	shapes
	forward, adjoint product[T]
}

func (s *sparse[T]) Forward(dst, x []T) error { return s.forward.run(dst, x) }

func (s *sparse[T]) Adjoint(dst, y []T) error {
	s.transpose()
	return s.adjoint.run(dst, y)
}

func (s *sparse[T]) Column(dst []T, j int) {
	t := s.transpose()
	clear(dst)
	for k := t.RowStart[j]; k < t.RowStart[j+1]; k++ {
		dst[t.Col[k]] += t.Value[k]
	}
}

func (s *sparse[T]) transpose() *framework.Sparse[T] {
	if s.adjoint.a == nil {
		s.adjoint.a = transposed(s.forward.a)
	}
	return s.adjoint.a
}

func (s *sparse[T]) Workspace() int { return 2 * (len(s.forward.a.Value) + s.forward.a.Cols) }

func transposed[T framework.Float](a *framework.Sparse[T]) *framework.Sparse[T] {
	t := &framework.Sparse[T]{Rows: a.Cols, Cols: a.Rows, RowStart: make([]int, a.Cols+1),
		Col: make([]int32, len(a.Col)), Value: make([]T, len(a.Value))}
	for _, col := range a.Col {
		t.RowStart[col+1]++
	}
	for col := range a.Cols {
		t.RowStart[col+1] += t.RowStart[col]
	}
	next := slices.Clone(t.RowStart)
	for row := range a.Rows {
		for k := a.RowStart[row]; k < a.RowStart[row+1]; k++ {
			at := &next[a.Col[k]]
			t.Col[*at], t.Value[*at] = int32(row), a.Value[k]
			*at++
		}
	}
	return t
}

// product multiplies a sparse matrix by width columns.
type product[T framework.Float] struct {
	a               *framework.Sparse[T]
	width, perPiece int
	dst, src        []T
}

func (p *product[T]) run(dst, src []T) error {
	var pieces int
	p.perPiece, pieces = parallel.Split(p.a.Rows, (1+len(p.a.Value)/p.a.Rows)*p.width)
	p.dst, p.src = dst, src
	parallel.Run(pieces, p)
	return nil
}

func (p *product[T]) Do(_, piece int) {
	for row := piece * p.perPiece; row < min((piece+1)*p.perPiece, p.a.Rows); row++ {
		lo, hi := p.a.RowStart[row], p.a.RowStart[row+1]
		cols, values, dst := p.a.Col[lo:hi], p.a.Value[lo:hi], p.dst[row*p.width:][:p.width]
		if p.width >= 16 {
			clear(dst)
			for k, col := range cols {
				kernel.Combine(dst, dst, p.src[int(col)*p.width:], 1, float64(values[k]))
			}
			continue
		}
		for i := range dst {
			var sum float64
			for k, col := range cols {
				sum += float64(values[k] * p.src[int(col)*p.width+i])
			}
			dst[i] = T(sum)
		}
	}
}
