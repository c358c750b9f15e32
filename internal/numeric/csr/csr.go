// Package csr multiplies by sparse matrices.
package csr

import (
	"errors"
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// New returns the product with a checked matrix along axis 0 of an array whose
// other axes have the given shape.
func New[T framework.Float](a *framework.Sparse[T], rest framework.Shape) framework.Operator[T] {
	return &sparse[T]{
		in: append(framework.Shape{a.Cols}, rest...), out: append(framework.Shape{a.Rows}, rest...),
		forward: product[T]{a: a, width: rest.Size()}, adjoint: product[T]{width: rest.Size()},
	}
}

// Build returns the matrix with the given entries, without its zeros.
func Build[T framework.Float](rows, cols int, entry func(i, j int) T) *framework.Sparse[T] {
	a := &framework.Sparse[T]{Rows: rows, Cols: cols, RowStart: make([]int, rows+1)}
	for i := range rows {
		for j := range cols {
			if v := entry(i, j); v != 0 {
				a.Col, a.Value = append(a.Col, int32(j)), append(a.Value, v)
			}
		}
		a.RowStart[i+1] = len(a.Col)
	}
	return a
}

// Check reports a malformed matrix, or a value that is not finite.
func Check[T framework.Float](a *framework.Sparse[T]) error {
	if a == nil || a.Rows < 1 || len(a.RowStart) != a.Rows+1 || a.RowStart[0] != 0 || !slices.IsSorted(a.RowStart) ||
		a.RowStart[a.Rows] != len(a.Col) || len(a.Col) != len(a.Value) {
		return errors.New("the sparse matrix's row starts do not match its entries")
	}
	for row := range a.Rows {
		for k := a.RowStart[row]; k < a.RowStart[row+1]; k++ {
			if col := int(a.Col[k]); col < 0 || col >= a.Cols {
				return fmt.Errorf("there is an entry at (%d, %d), outside shape (%d, %d)", row, col, a.Rows, a.Cols)
			}
			if !arrays.Finite(float64(a.Value[k])) {
				return fmt.Errorf("found %v at index (%d, %d); every value must be finite", a.Value[k], row, a.Col[k])
			}
		}
	}
	return nil
}

type sparse[T framework.Float] struct {
	in, out          framework.Shape
	forward, adjoint product[T]
}

func (s *sparse[T]) InShape() framework.Shape  { return s.in }
func (s *sparse[T]) OutShape() framework.Shape { return s.out }
func (s *sparse[T]) Forward(dst, x []T) error  { return s.forward.run(dst, x) }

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
		s.adjoint.a = Transposed(s.forward.a)
	}
	return s.adjoint.a
}

func (s *sparse[T]) Sign() framework.Sign { return arrays.SignOf(s.forward.a.Value, 0) }

func (s *sparse[T]) Workspace() int { return 2 * (len(s.forward.a.Value) + s.forward.a.Cols) }

// Transposed returns the transpose, with each row in rising order.
func Transposed[T framework.Float](a *framework.Sparse[T]) *framework.Sparse[T] {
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
