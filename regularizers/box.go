package regularizers

import (
	"errors"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Nonnegative returns the constraint x ≥ 0.
func Nonnegative[T framework.Float]() framework.Regularizer[T] {
	return framework.Regularizer[T]{Name: "nonnegative", Lambda: 1, Penalty: box[T]{0, math.Inf(1)}}
}

// Box returns the constraint lo ≤ x ≤ hi. Either end may be infinite.
func Box[T framework.Float](lo, hi float64) (framework.Regularizer[T], error) {
	if !(lo <= hi) || math.IsInf(lo, 1) || math.IsInf(hi, -1) {
		return framework.Regularizer[T]{}, framework.BadParam("min", "no value is at least min = %v and at most max = %v", lo, hi)
	}
	lo, hi = arrays.Inward[T](lo, hi)
	return framework.Regularizer[T]{Name: "box", Lambda: 1, Penalty: box[T]{lo, hi}}, nil
}

func nonnegativeType[T framework.Float]() framework.RegularizerType[T] {
	t := plainType("nonnegative", "the constraint x ≥ 0", "", func(float64) framework.Regularizer[T] { return Nonnegative[T]() })
	t.Constraint = true
	return t
}

func boxType[T framework.Float]() framework.RegularizerType[T] {
	anything := &framework.Range{Min: math.Inf(-1), Max: math.Inf(1)}
	return framework.RegularizerType[T]{
		Spec: framework.Spec{Name: "box", Help: "the constraint min ≤ x ≤ max", Params: []framework.Param{
			{Name: "min", Kind: framework.Number, Range: anything, Help: "the lower bound; by default none"},
			{Name: "max", Kind: framework.Number, Range: anything, Help: "the upper bound; by default none"},
		}},
		Constraint: true,
		New: func(args framework.Args[T], _ framework.Space) (framework.Regularizer[T], error) {
			lo, hi := anything.Min, anything.Max
			if args.Has("min") {
				lo = args.Number("min")
			}
			if args.Has("max") {
				hi = args.Number("max")
			} else if !args.Has("min") {
				return framework.Regularizer[T]{}, errors.New("it needs min, max or both, as in min = 0 and max = 1")
			}
			return Box[T](lo, hi)
		},
	}
}

type box[T framework.Float] struct{ lo, hi float64 }

func (box[T]) Value([]T) float64            { return 0 }
func (b box[T]) Prox(dst, v []T, _ float64) { kernel.Clamp(dst, v, b.lo, b.hi) }
func (b box[T]) Project(v []T)              { kernel.Clamp(v, v, b.lo, b.hi) }
func (b box[T]) Bounds() (lo, hi float64)   { return b.lo, b.hi }
