package operators

import (
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Matrix returns the product with a dense matrix along axis 0, so that further
// axes are columns of separate measurements.
func Matrix[T framework.Float](in framework.Space, a framework.Array[T]) (framework.Operator[T], error) {
	if err := checkDense(a); err != nil {
		return nil, err
	}
	s, err := matrixShapes(in.Shape, a.Shape[0], a.Shape[1])
	if err != nil {
		return nil, err
	}
	return &dense[T]{shapes: s, values: a.Data, rows: a.Shape[0], cols: a.Shape[1], width: in.Shape[1:].Size()}, nil
}

func checkDense[T framework.Float](a framework.Array[T]) error {
	if err := arrays.CheckFinite(a); err != nil {
		return &framework.ParamError{Name: "path", Err: err}
	}
	if len(a.Shape) != 2 {
		return framework.BadParam("path", "it has shape %v, but a matrix has two axes", a.Shape)
	}
	return nil
}

func matrixShapes(in framework.Shape, rows, cols int) (shapes, error) {
	if err := in.Validate(); err != nil {
		return shapes{}, err
	}
	if in[0] != cols {
		return shapes{}, framework.BadParam("path", "the matrix has shape (%d, %d), but its input has shape %v, whose first axis must be %[2]d", rows, cols, in)
	}
	return shapes{in, append(framework.Shape{rows}, in[1:]...)}, nil
}

func matrixType[T framework.Float]() framework.OperatorType[T] {
	return framework.OperatorType[T]{
		Spec: framework.Spec{Name: "matrix", Help: "product with a dense or sparse matrix along axis 0, or with a whole [unknown] shape that has an entry for each column", Params: []framework.Param{
			{Name: "path", Kind: framework.Matrix, Required: true, Help: "the matrix"},
		}},
		InShape: func(args framework.Args[T], out framework.Space) (framework.Shape, error) {
			a, sparse := args.Matrix("path")
			if sparse != nil {
				a.Shape = framework.Shape{sparse.Rows, sparse.Cols}
			} else if err := checkDense(a); err != nil {
				return nil, err
			}
			if a.Shape[0] != out.Shape[0] {
				hint := ""
				if a.Shape[1] == out.Shape[0] || slices.Contains(out.Shape, a.Shape[0]) {
					hint = "; one of them may need transpose = true"
				}
				return nil, &framework.ParamError{Name: "path", Err: fmt.Errorf(
					"the matrix has shape %v, but must give shape %v: it needs a row for each entry of the first axis%s", a.Shape, out.Shape, hint)}
			}
			return append(framework.Shape{a.Shape[1]}, out.Shape[1:]...), nil
		},
		New: func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			a, sparse := args.Matrix("path")
			build := func(in framework.Space) (framework.Operator[T], error) { return Matrix(in, a) }
			if sparse != nil {
				a.Shape = framework.Shape{sparse.Rows, sparse.Cols}
				build = func(in framework.Space) (framework.Operator[T], error) { return SparseMatrix(in, sparse) }
			}
			return onLeadingAxes(in, a.Shape[len(a.Shape)-1], build)
		},
	}
}

// onLeadingAxes builds a matrix for as many leading axes, taken as one, as have an entry for each of its columns.
func onLeadingAxes[T framework.Float](in framework.Space, columns int, build func(framework.Space) (framework.Operator[T], error)) (framework.Operator[T], error) {
	for axes := 2; in.Shape[0] != columns && axes <= len(in.Real().Shape); axes++ {
		if in.Shape[:axes].Size() != columns {
			continue
		}
		flat := slices.Concat([]int{columns}, in.Shape[axes:])
		product, err := build(in.With(flat))
		if err != nil {
			return nil, err
		}
		return framework.Chain[T](newPicking[T](in.Shape, flat, 0, []int{in.Shape.Size()}, []int{1}), product)
	}
	return build(in)
}

// stripe is how many columns of a matrix one piece of Aᵀy covers.
const stripe = 256

type dense[T framework.Float] struct {
	shapes
	values            []T
	rows, cols, width int

	offsets  []int // of the rows of whichever array a filter runs over
	columns  [parallel.MaxWorkers][]T
	dst, src []T
	adjoint  bool
	perPiece int
}

func (m *dense[T]) Forward(dst, x []T) error { return m.run(dst, x, false, m.rows, m.cols) }
func (m *dense[T]) Adjoint(dst, y []T) error { return m.run(dst, y, true, m.cols, m.rows) }

func (m *dense[T]) run(dst, src []T, adjoint bool, outputs, terms int) error {
	var pieces int
	m.perPiece, pieces = parallel.Split(outputs, terms*m.width)
	stride := m.width
	if m.width == 1 {
		stride = m.cols
		if adjoint && m.perPiece < stripe {
			m.perPiece, pieces = stripe, (outputs+stripe-1)/stripe
		}
	}
	for k := len(m.offsets); k < terms; k++ {
		m.offsets = append(m.offsets, k*stride)
	}
	m.dst, m.src, m.adjoint = dst, src, adjoint
	parallel.Run(pieces, m)
	return nil
}

func (m *dense[T]) Do(worker, piece int) {
	lo, hi := piece*m.perPiece, min((piece+1)*m.perPiece, len(m.dst)/m.width)
	if m.adjoint && m.width == 1 {
		kernel.FIR(m.dst[lo:hi], m.values[lo:], kernel.Taps[T]{Offsets: m.offsets, Weights: m.src})
		return
	}
	for i := lo; i < hi; i++ {
		if line := m.line(worker, i); m.width == 1 {
			m.dst[i] = T(kernel.Dot(line, m.src))
		} else {
			kernel.FIR(m.dst[i*m.width:][:m.width], m.src, kernel.Taps[T]{Offsets: m.offsets, Weights: line})
		}
	}
}

func (m *dense[T]) Sign() framework.Sign { return arrays.SignOf(m.values, 0) }

func (m *dense[T]) Column(dst []T, j int) {
	for row := range m.rows {
		dst[row] = m.values[row*m.cols+j]
	}
}

// line returns row i of the matrix, or of its transpose.
func (m *dense[T]) line(worker, i int) []T {
	if !m.adjoint {
		return m.values[i*m.cols:][:m.cols]
	}
	if m.columns[worker] == nil {
		m.columns[worker] = make([]T, m.rows)
	}
	m.Column(m.columns[worker], i)
	return m.columns[worker]
}
