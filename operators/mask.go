package operators

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Mask returns the entrywise product with an array, which broadcasts as in NumPy
// and may lack the colour axis.
func Mask[T framework.Float](in framework.Space, values framework.Array[T]) (framework.Operator[T], error) {
	if err := in.Shape.Validate(); err != nil {
		return nil, err
	}
	err := arrays.CheckFinite(values)
	if err == nil {
		_, err = arrays.Align(values.Shape, in)
	}
	if err != nil {
		return nil, &framework.ParamError{Name: "path", Err: err}
	}
	return &mask[T]{shapes: shapes{in.Shape, in.Shape}, space: in, values: values}, nil
}

func maskType[T framework.Float]() framework.OperatorType[T] {
	return framework.OperatorType[T]{
		Spec: framework.Spec{Name: "mask", Help: "entrywise product with an array", Params: []framework.Param{
			{Name: "path", Kind: framework.Values, Required: true, AlongData: true, Help: "the factors: 1 keeps an entry and 0 drops it"},
		}},
		New: func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			return Mask(in, args.Array("path"))
		},
		Gains: func(args framework.Args[T]) framework.Array[T] { return args.Array("path") },
	}
}

type mask[T framework.Float] struct {
	shapes
	space  framework.Space
	values framework.Array[T]
	full   []T
}

// gains spreads the values at their first use. Mask has checked that they fit.
func (m *mask[T]) gains() []T {
	if m.full == nil {
		m.full, _ = arrays.Spread(m.values, m.space)
	}
	return m.full
}

func (m *mask[T]) Forward(dst, x []T) error {
	kernel.Mul(dst, x, m.gains(), 1)
	return nil
}

func (m *mask[T]) Unmask() (framework.Operator[T], []T) { return nil, m.gains() }
func (m *mask[T]) Sign() framework.Sign                 { return arrays.SignOf(m.values.Data, 0) }

func (m *mask[T]) Adjoint(dst, y []T) error { return m.Forward(dst, y) }
func (m *mask[T]) NormBound() float64       { return kernel.MaxAbs(m.values.Data) }
func (m *mask[T]) Workspace() int           { return m.in.Size() }

func (m *mask[T]) Traits() framework.Traits[T] {
	ones := !slices.ContainsFunc(m.values.Data, func(v T) bool { return v != 1 })
	return framework.Traits[T]{Domain: framework.PictureDomain, Identity: ones}
}
