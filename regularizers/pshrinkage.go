package regularizers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/regularizers/internal/magnitude"
)

// PShrinkage returns the penalty behind Chartrand's p-shrinkage. With lambda equal
// to the threshold t, its prox is sign(z)·max(|z| − t^(2−p)·|z|^(p−1), 0). It is
// lambda·|x| near zero, grows like |x|^p beyond the threshold, and is not convex.
func PShrinkage[T framework.Float](in framework.Space, lambda, p, threshold float64) (framework.Regularizer[T], error) {
	if !(p > 0 && p <= 1) {
		return framework.Regularizer[T]{}, framework.BadParam("p", "it is %v, but must be above 0 and at most 1", p)
	}
	if !(threshold > 0) || math.IsInf(threshold, 1) {
		return framework.Regularizer[T]{}, framework.BadParam("threshold", "it is %v, but must be positive and finite", threshold)
	}
	f := &pShrinkage[T]{Entries: magnitude.Entries[T]{Size: in.Shape.Size()}, p: p, threshold: threshold}
	return framework.Regularizer[T]{Name: "p_shrinkage", Lambda: lambda, Penalty: f}, nil
}

func pShrinkageType[T framework.Float]() framework.RegularizerType[T] {
	return framework.RegularizerType[T]{
		Spec: framework.Spec{Name: "p_shrinkage", Help: "like Σ |x| near zero and Σ |x|^p beyond a threshold; not convex", Params: []framework.Param{
			{Name: "p", Kind: framework.Number, Default: 0.5, Range: &framework.Range{Max: 1, AboveMin: true}, Help: "the power; 1 is l1"},
			{Name: "threshold", Kind: framework.Number, Range: positive, Unit: "units of x", Help: "where the penalty bends; by default lambda"},
		}},
		New: func(args framework.Args[T], in framework.Space) (framework.Regularizer[T], error) {
			if args.Has("threshold") {
				return PShrinkage[T](in, 1, args.Number("p"), args.Number("threshold"))
			}
			r, err := PShrinkage[T](in, 1, args.Number("p"), 1)
			if err == nil {
				r.Penalty = bentAtLambda[T]{r.Penalty.(*pShrinkage[T])}.AtWeight(args.Number("lambda"))
			}
			return r, err
		},
	}
}

// bentAtLambda is the penalty whose threshold is its lambda.
type bentAtLambda[T framework.Float] struct{ *pShrinkage[T] }

func (f bentAtLambda[T]) AtWeight(lambda float64) framework.Function[T] {
	return bentAtLambda[T]{&pShrinkage[T]{Entries: f.Entries, p: f.p, threshold: max(lambda, math.SmallestNonzeroFloat32)}}
}

type pShrinkage[T framework.Float] struct {
	magnitude.Entries[T]
	p, threshold float64
	evaluator    magnitude.Evaluator[T]
}

func (f *pShrinkage[T]) Value(v []T) float64 { return f.evaluator.Value(f, v) }

// Slopes inverts the shrinkage: s − s^(p−1) = m/t gives the slope s^(p−1), and
// the value t·((s^p − 1)/p + (1 − slope²)/2).
func (f *pShrinkage[T]) Slopes(dst, m []T) (value float64) {
	for i, size := range m {
		u := float64(size) / f.threshold
		s, slope := max(1, u), 1.0
		for step := 1.0; u > 0 && math.Abs(step) > 1e-12*s; s -= step {
			slope = math.Pow(s, f.p-1)
			step = (s - slope - u) / (1 + (1-f.p)*slope/s)
		}
		dst[i] = T(slope)
		value += (s*slope-1)/f.p + (1-slope*slope)/2
	}
	return f.threshold * value
}
