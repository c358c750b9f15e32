package regularizers

import (
	"errors"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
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
			{Name: "min", Kind: framework.Number, Range: anything, AlongData: true, Help: "the lower bound, or an array of them; by default none"},
			{Name: "max", Kind: framework.Number, Range: anything, AlongData: true, Help: "the upper bound, or an array of them; by default none"},
		}},
		Constraint: true,
		New: func(args framework.Args[T], in framework.Space) (framework.Regularizer[T], error) {
			if args.Array("min").Data != nil || args.Array("max").Data != nil {
				return Bounds(in, boundOf(args, "min", anything.Min), boundOf(args, "max", anything.Max))
			}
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

func boundOf[T framework.Float](args framework.Args[T], name string, none float64) framework.Array[T] {
	if a := args.Array(name); a.Data != nil {
		return a
	} else if args.Has(name) {
		none = args.Number(name)
	}
	return framework.Array[T]{Shape: framework.Shape{1}, Data: []T{T(none)}}
}

// Bounds returns the constraint lo ≤ x ≤ hi, with arrays that broadcast as in NumPy. Their entries may be infinite.
func Bounds[T framework.Float](in framework.Space, lo, hi framework.Array[T]) (r framework.Regularizer[T], err error) {
	var b bounds[T]
	if b.lo, err = arrays.Spread(lo, in); err != nil {
		return r, &framework.ParamError{Name: "min", Err: err}
	}
	if b.hi, err = arrays.Spread(hi, in); err != nil {
		return r, &framework.ParamError{Name: "max", Err: err}
	}
	for i, least := range b.lo {
		if room := float64(b.hi[i]) - float64(least); room < 0 || math.IsNaN(room) {
			return r, framework.BadParam("min", "at index %v, no value is at least min = %v and at most max = %v", framework.Shape(grid.Unravel(i, in.Shape)), least, b.hi[i])
		}
	}
	return framework.Regularizer[T]{Name: "box", Lambda: 1, Penalty: b}, nil
}

type bounds[T framework.Float] struct{ lo, hi []T }

func (bounds[T]) Value([]T) float64 { return 0 }
func (b bounds[T]) Project(v []T)   { b.Prox(v, v, 0) }

func (b bounds[T]) Prox(dst, v []T, _ float64) {
	for i, value := range v {
		dst[i] = max(b.lo[i], min(b.hi[i], value))
	}
}
