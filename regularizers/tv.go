package regularizers

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/diff"
	"github.com/recon/recon/internal/numeric/fused"
)

// TVOptions are the settings of TV.
type TVOptions struct {
	// Anisotropic takes the ℓ1 norm of each pixel's differences instead of the ℓ2 norm.
	Anisotropic bool
	// Axes are by default all but colour.
	Axes []int
}

// TV returns total variation: lambda times the sum over pixels of the norm of
// their forward differences. A pixel's channels share one norm.
func TV[T framework.Float](in framework.Space, lambda float64, opt TVOptions) (framework.Regularizer[T], error) {
	axes, err := in.Axes(opt.Axes)
	if err != nil {
		return framework.Regularizer[T]{}, &framework.ParamError{Name: "axes", Err: err}
	}
	channels, last := 1, len(in.Shape)-1
	if in.Color && !slices.Contains(axes, last) {
		channels = in.Shape[last]
	}
	differences := diff.New[T](in.Shape, axes)
	r := framework.Regularizer[T]{Name: "tv", Lambda: lambda, Transform: differences, Penalty: l1[T]{}}
	if !opt.Anisotropic && len(axes)*channels > 1 && in.Shape.Size() > channels {
		r.Penalty = isotropic[T]{newAxisNorms[T](1, len(axes), in.Shape.Size(), channels), differences}
	}
	return r, nil
}

var tvParams = []framework.Param{
	{Name: "isotropic", Kind: framework.Bool, Default: true, Help: "take the ℓ2 norm of each pixel's differences, over colour channels too, not the ℓ1 norm"},
	{Name: "axes", Kind: framework.Ints, Help: "the axes to difference; by default all but colour"},
}

func tvOptions[T framework.Float](args framework.Args[T]) TVOptions {
	return TVOptions{Anisotropic: !args.Bool("isotropic"), Axes: args.Ints("axes")}
}

func tvType[T framework.Float]() framework.RegularizerType[T] {
	return framework.RegularizerType[T]{
		Spec:            framework.Spec{Name: "tv", Help: "total variation, for scenes with sharp edges", Params: tvParams},
		PiecewiseSmooth: true,
		New: func(args framework.Args[T], in framework.Space) (framework.Regularizer[T], error) {
			return TV[T](in, 1, tvOptions(args))
		},
	}
}

type isotropic[T framework.Float] struct {
	*axisNorms[T]
	differences *diff.Operator[T]
}

func (f isotropic[T]) Fuse(k framework.Operator[T]) fused.Term[T] {
	if d, ok := k.(*diff.Operator[T]); ok && d == f.differences {
		return d.Variation(true, f.channels, f.weights)
	}
	return nil
}
