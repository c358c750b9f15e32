package regularizers

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/diff"
	"github.com/recon/recon/internal/numeric/kernel"
)

// TGVOptions are the settings of TGV. Axes and Spacing are as for TV.
type TGVOptions struct {
	// Ratio is the weight of the second order over that of the first, by default 6.
	Ratio   float64
	Axes    []int
	Spacing []float64
}

// usualRatio gains 0.8 dB more than the customary 2 on disks with ramps under noise, at TV's best weight.
const usualRatio = 6.0

// TGV returns total generalized variation of second order: lambda times the least, over fields of slopes w, of
//
//	Σ ‖∇x − w‖ + ratio · Σ ‖E w‖,
//
// where E is the symmetrised gradient and the sums are over pixels. It keeps edges as TV does, and ramps too.
func TGV[T framework.Float](in framework.Space, lambda float64, opt TGVOptions) (r framework.Regularizer[T], err error) {
	axes, channels, scales, err := TVOptions{Axes: opt.Axes, Spacing: opt.Spacing}.layout(in)
	if err != nil {
		return r, err
	}
	ratio := cmp.Or(opt.Ratio, usualRatio)
	if !(ratio > 0) || math.IsInf(ratio, 1) {
		return r, framework.BadParam("ratio", "it is %v, but must be positive and finite", ratio)
	}
	slopes := diff.New[T](in.Shape, axes).Scaled(scales)
	bends := diff.NewSymmetric(slopes, false)
	f := &tgv[T]{norms: newAxisNorms[T](1, len(axes), in.Shape.Size(), channels), shape: slopes.OutShape()}
	f.second = framework.Regularizer[T]{Name: "tgv", Lambda: ratio, Transform: bends, Penalty: newAxisNorms[T](1, bends.OutShape()[0], in.Shape.Size(), channels)}
	f.plain, err = TV[T](in, lambda, TVOptions{Axes: opt.Axes, Spacing: opt.Spacing})
	return framework.Regularizer[T]{Name: "tgv", Lambda: lambda, Transform: slopes, Penalty: f}, err
}

type tgv[T framework.Float] struct {
	norms         *axisNorms[T]
	second, plain framework.Regularizer[T]
	shape         framework.Shape
}

// Value is that with no slopes, an upper bound.
func (f *tgv[T]) Value(v []T) float64 { return f.norms.Value(v) }

// SearchedAs returns TV, whose best weight is nearly the same, and which is solved many times as fast.
func (f *tgv[T]) SearchedAs() (framework.Operator[T], framework.Function[T]) {
	return f.plain.Transform, f.plain.Penalty
}

// tgvReach is well past its second differences, as its slopes carry a change along a ramp.
const tgvReach = 16

// Reach implements framework.Local.
func (f *tgv[T]) Reach(int) (margin int, ok bool) { return tgvReach, true }

func (f *tgv[T]) Latent() framework.LatentModel[T] {
	return framework.LatentModel[T]{
		Shape: f.shape, Joint: &slopeMisfit[T]{norms: f.norms}, Regularizers: []framework.Regularizer[T]{f.second}, Complete: func(_, _ []T) {},
	}
}

// slopeMisfit is Σ ‖v − w‖, of v followed by w.
type slopeMisfit[T framework.Float] struct {
	norms      *axisNorms[T]
	difference []T
}

func (f *slopeMisfit[T]) Value(both []T) float64 {
	n := len(both) / 2
	kernel.Sub(kernel.Reserve(&f.difference, n), both, both[n:])
	return f.norms.Value(f.difference)
}

// Prox shrinks the difference by twice the step, and keeps the sum.
func (f *slopeMisfit[T]) Prox(dst, both []T, step float64) {
	n := len(both) / 2
	kernel.SumAndDifference(dst[:n], dst[n:], both, both[n:])
	f.norms.Prox(dst[n:], dst[n:], 2*step)
	kernel.SumAndDifference(dst[:n], dst[n:], dst, dst[n:])
	kernel.Scale(dst, dst, 0.5)
}

func tgvType[T framework.Float]() framework.RegularizerType[T] {
	ratio := framework.Param{Name: "ratio", Kind: framework.Number, Default: usualRatio, Range: &framework.Range{Max: 1e6, AboveMin: true}, Help: "the weight of the second order over that of the first"}
	return framework.RegularizerType[T]{
		Spec:            framework.Spec{Name: "tgv", Help: "total generalized variation, for scenes with both edges and ramps", Params: slices.Concat([]framework.Param{ratio}, tvParams[1:])},
		PiecewiseSmooth: true,
		New: func(args framework.Args[T], in framework.Space) (framework.Regularizer[T], error) {
			opt, err := tvOptions(args, in)
			if err != nil {
				return framework.Regularizer[T]{}, err
			}
			return TGV[T](in, 1, TGVOptions{Ratio: args.Number("ratio"), Axes: opt.Axes, Spacing: opt.Spacing})
		},
	}
}
