package regularizers

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/diff"
	"github.com/recon/recon/internal/numeric/fused"
)

// HessianOptions are the settings of Hessian. Axes and Spacing are as for TV.
type HessianOptions struct {
	// Frobenius takes the ℓ2 norm of each pixel's eigenvalues instead of the ℓ1 norm, and over a pixel's colours too. Complex values always get it.
	Frobenius bool
	Axes      []int
	Spacing   []float64
}

// Hessian returns lambda times the sum over pixels of a Schatten norm of their second differences, with a mirrored boundary
// (Lefkimmiatis, Ward and Unser, "Hessian Schatten-norm regularization for linear inverse problems").
func Hessian[T framework.Float](in framework.Space, lambda float64, opt HessianOptions) (r framework.Regularizer[T], err error) {
	axes, channels, scales, err := TVOptions{Axes: opt.Axes, Spacing: opt.Spacing}.layout(in)
	if err != nil {
		return r, err
	}
	second := diff.NewHessian(diff.New[T](in.Shape, axes).Scaled(scales))
	r = framework.Regularizer[T]{Name: "hessian", Lambda: lambda, Transform: second}
	switch size := in.Shape.Size(); {
	case opt.Frobenius || in.IsComplex():
		r.Penalty = frobenius[T]{newAxisNorms[T](1, second.OutShape()[0], size, channels), channels}
	case len(axes) == 1:
		r.Penalty = l1[T]{}
	case len(axes) == 2:
		r.Penalty = planarEigenvalues[T]{size}
	case len(axes) == 3:
		r.Penalty = &spatialEigenvalues[T]{size: size}
	default:
		err = framework.BadParam("norm", `the nuclear norm takes at most 3 axes, and there are %d; give axes, or norm = "frobenius"`, len(axes))
	}
	return r, err
}

// frobenius is the norm of each pixel's second differences, over so many colours.
type frobenius[T framework.Float] struct {
	*axisNorms[T]
	colours int
}

func fuseCurvature[T framework.Float](k framework.Operator[T], norm diff.Schatten[T]) fused.Term[T] {
	if second, ok := k.(*diff.Hessian[T]); ok {
		return second.Curvature(norm)
	}
	return nil
}

func (f frobenius[T]) Fuse(k framework.Operator[T]) fused.Term[T] {
	if f.weights != nil {
		return nil
	}
	return fuseCurvature(k, diff.Schatten[T]{Channels: f.colours})
}

func (planarEigenvalues[T]) Fuse(k framework.Operator[T]) fused.Term[T] {
	return fuseCurvature(k, diff.Schatten[T]{Nuclear: true, Channels: 1})
}

func (*spatialEigenvalues[T]) Fuse(k framework.Operator[T]) fused.Term[T] {
	return fuseCurvature(k, diff.Schatten[T]{Nuclear: true, Channels: 1})
}

func hessianType[T framework.Float]() framework.RegularizerType[T] {
	norm := framework.Param{Name: "norm", Kind: framework.Text, Default: "nuclear", Choices: []string{"nuclear", "frobenius"},
		Help: "sum the sizes of each pixel's eigenvalues, or take their ℓ2 norm, which is quicker in 3-D"}
	return framework.RegularizerType[T]{
		Spec:            framework.Spec{Name: "hessian", Help: "a Schatten norm of the second differences, for smooth spots and filaments", Params: slices.Concat([]framework.Param{norm}, tvParams[1:])},
		PiecewiseSmooth: true,
		New: func(args framework.Args[T], in framework.Space) (framework.Regularizer[T], error) {
			opt, err := tvOptions(args, in)
			if err != nil {
				return framework.Regularizer[T]{}, err
			}
			return Hessian[T](in, 1, HessianOptions{Frobenius: args.Text("norm") == "frobenius", Axes: opt.Axes, Spacing: opt.Spacing})
		},
	}
}
