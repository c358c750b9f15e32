package operators

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
)

// Adjoint returns the operator Kᵀ, such as the synthesis that goes with an analysis.
func Adjoint[T framework.Float](k framework.Operator[T]) framework.Operator[T] {
	if twice, ok := k.(*adjoint[T]); ok {
		return twice.of
	}
	return &adjoint[T]{shapes{k.OutShape(), k.InShape()}, k}
}

func adjointType[T framework.Float]() framework.OperatorType[T] {
	of := membersParam
	of.Help = `the operator, as in { type = "wavelet" }; a list is a chain`
	spec := framework.Spec{Name: "adjoint", Help: "the adjoint of an operator, as in a synthesis dictionary", Params: []framework.Param{of}}
	return fromSpaces(spec, func(args framework.Args[T], out framework.Space) (in framework.Space, err error) {
		in = out
		for _, member := range args.Members("of") {
			if _, in, err = member.New(in); err != nil {
				break
			}
		}
		return in, err
	}, func(args framework.Args[T], in framework.Space) (_ framework.Operator[T], out framework.Space, err error) {
		var ops []framework.Operator[T]
		for _, member := range slices.Backward(args.Members("of")) {
			if out, err = member.Input(in); err != nil {
				return nil, out, err
			}
			op, _, err := member.New(out)
			if err != nil {
				return nil, out, err
			} else if !op.OutShape().Equal(in.Shape) {
				return nil, out, framework.BadParam("of", "it gives shape %v, but its adjoint is applied to shape %v", op.OutShape(), in.Shape)
			}
			ops, in = slices.Insert(ops, 0, op), out
		}
		chain, err := framework.Chain(ops...)
		if err != nil {
			return nil, out, err
		}
		return Adjoint(chain), out, nil
	})
}

type adjoint[T framework.Float] struct {
	shapes
	of framework.Operator[T]
}

func (a *adjoint[T]) Forward(dst, x []T) error { return a.of.Adjoint(dst, x) }
func (a *adjoint[T]) Adjoint(dst, y []T) error { return a.of.Forward(dst, y) }

func (a *adjoint[T]) Traits() framework.Traits[T] {
	own := framework.TraitsOf(a.of)
	t := framework.Traits[T]{Identity: own.Identity, NormBound: own.NormBound, Sign: own.Sign, Workspace: own.Workspace, CosineGains: own.CosineGains}
	if a.in.Equal(a.out) && own.Domain == framework.PictureDomain {
		t.Domain = own.Domain
	}
	if rest, gains := framework.Unmask(a.of); rest == nil {
		t.Unmask = func() (framework.Operator[T], []T) { return nil, gains }
	}
	return t
}

// isOrthogonal reports whether K Kᵀ is the identity too.
func (a *adjoint[T]) isOrthogonal() bool {
	return a.in.Size() == a.out.Size() && framework.IsIsometry(a.of)
}

// Fit is that of KᵀK where the two commute, or do so but for the edges.
func (a *adjoint[T]) Fit(basis framework.Basis, on framework.Shape) framework.Fit {
	switch {
	case a.isOrthogonal() && a.Traits().Domain != framework.PictureDomain:
		return framework.Exact
	case !a.in.Equal(a.out):
		return framework.NoFit
	case framework.FitOf(a.of, basis, on) == framework.Diagonal:
		return framework.Diagonal
	case a.Traits().Domain == framework.PictureDomain:
		return min(framework.FitOf(a.of, basis, on), framework.Approximate)
	}
	return framework.NoFit
}

func (a *adjoint[T]) Spectrum(basis framework.Basis, on framework.Shape) framework.Array[T] {
	if a.isOrthogonal() {
		return flatSpectrum[T](on)
	}
	return framework.TraitsOf(a.of).Spectrum(basis, on)
}

func flatSpectrum[T framework.Float](on framework.Shape) framework.Array[T] {
	return framework.Array[T]{Shape: arrays.Ones(len(on)), Data: []T{1}}
}
