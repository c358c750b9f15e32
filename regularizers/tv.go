package regularizers

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/diff"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/units"
	"github.com/recon/recon/regularizers/internal/modulus"
)

// TVOptions are the settings of TV.
type TVOptions struct {
	// Anisotropic takes the ℓ1 norm of each pixel's differences instead of the ℓ2 norm.
	Anisotropic bool
	// Axes are by default those of space.
	Axes []int
	// Spacing, if not nil, has the step along each of those. A difference is divided by its step, counted in the finest one.
	Spacing []float64
}

// TV returns total variation: lambda times the sum over pixels of the norm of
// their forward differences. A pixel's colours share one norm, and so
// do its channels if the axes are given.
func TV[T framework.Float](in framework.Space, lambda float64, opt TVOptions) (framework.Regularizer[T], error) {
	axes, channels, scales, err := opt.layout(in)
	if err != nil {
		return framework.Regularizer[T]{}, err
	}
	differences := diff.New[T](in.Shape, axes)
	r := framework.Regularizer[T]{Name: "tv", Lambda: lambda, Transform: differences, Penalty: l1[T]{}}
	if scales != nil && slices.Min(scales) < 1 {
		r.Transform = diff.NewScaled[T](in.Shape, axes, scales)
	}
	if !opt.Anisotropic && len(axes)*channels > 1 && in.Shape.Size() > channels {
		r.Penalty = isotropic[T]{newAxisNorms[T](1, len(axes), in.Shape.Size(), channels), differences}
	} else if in.IsComplex() {
		r.Penalty, err = modulus.Of(r.Penalty)
	}
	return r, err
}

// layout returns the axes to difference, the channels that share a norm, and the factor for each axis, or nil for ones.
func (opt TVOptions) layout(in framework.Space) (axes []int, channels int, scales []float64, err error) {
	if axes, err = in.Axes(opt.Axes); err != nil {
		return nil, 0, nil, &framework.ParamError{Name: "axes", Err: err}
	}
	channels, last := 1, len(in.Shape)-1
	if in.Color && !slices.Contains(axes, last) && (in.Axis(last).Kind != framework.ChannelAxis || len(opt.Axes) > 0) {
		channels = in.Shape[last]
	}
	if opt.Spacing != nil && (len(opt.Spacing) != len(axes) || !(slices.Min(opt.Spacing) > 0) || math.IsInf(slices.Max(opt.Spacing), 1)) {
		return nil, 0, nil, framework.BadParam("spacing", "it is %v, but needs a positive step for each of %d axes", opt.Spacing, len(axes))
	}
	for _, step := range opt.Spacing {
		scales = append(scales, slices.Min(opt.Spacing)/step)
	}
	return axes, channels, scales, nil
}

var tvParams = []framework.Param{
	{Name: "isotropic", Kind: framework.Bool, Default: true, Help: "take the ℓ2 norm of each pixel's differences, over colour channels too, not the ℓ1 norm"},
	{Name: "axes", Kind: framework.Ints, Help: "the axes to difference; by default those of space"},
	{Name: "spacing", Kind: framework.Values, Choices: []string{"auto"},
		Help: `divide each axis's differences by its step, counted in the finest: a step for each axis, or "auto" for the file's; by default all steps count as 1`},
}

func tvOptions[T framework.Float](args framework.Args[T], in framework.Space) (TVOptions, error) {
	opt := TVOptions{Anisotropic: !args.Bool("isotropic"), Axes: args.Ints("axes")}
	if given := args.Array("spacing").Data; given != nil {
		opt.Spacing = kernel.Convert[float64](given)
	}
	axes, err := in.Axes(opt.Axes)
	if args.Text("spacing") != "auto" || err != nil { // TV reports the latter
		return opt, nil
	}
	for _, axis := range axes {
		a := in.Axis(axis)
		step, convertible := units.Convert(math.Abs(a.Step), a.Unit, in.Axis(axes[0]).Unit)
		if !convertible || step == 0 {
			return opt, framework.BadParam("spacing", "the input does not give axis %d a step in a unit like the others'; give the steps, as in spacing = [0.3, 0.1, 0.1]", axis)
		}
		opt.Spacing = append(opt.Spacing, step)
	}
	return opt, nil
}

func tvType[T framework.Float]() framework.RegularizerType[T] {
	return framework.RegularizerType[T]{
		Spec:            framework.Spec{Name: "tv", Help: "total variation, for scenes with sharp edges", Params: tvParams},
		PiecewiseSmooth: true,
		New: func(args framework.Args[T], in framework.Space) (framework.Regularizer[T], error) {
			opt, err := tvOptions(args, in)
			if err != nil {
				return framework.Regularizer[T]{}, err
			}
			return TV[T](in, 1, opt)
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
