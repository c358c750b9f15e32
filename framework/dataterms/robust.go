package dataterms

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// L1 returns Σ w·|u − y|.
func L1[T framework.Float](y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	o, err := observe(y, weights, nil, "")
	if err != nil {
		return nil, err
	}
	return l1[T]{o}, nil
}

type l1[T framework.Float] struct{ *observation[T] }

func (l1[T]) Refit(y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	return L1(y, weights)
}

func (f l1[T]) Value(u []T) float64 { return f.sum(u, l1Value) }

func (f l1[T]) Prox(dst, v []T, step float64) {
	if f.weights == nil {
		kernel.PullToward(dst, v, f.y.Data, 1, step)
	} else {
		f.prox(dst, v, step, l1Prox)
	}
}

func l1Value(e entry) float64 { return math.Abs(e.v - e.y) }
func l1Prox(e entry) float64  { return e.v - clamp(e.v-e.y, e.t) }

func clamp(v, limit float64) float64 { return max(-limit, min(limit, v)) }

// Huber returns Σ w·h(u − y), where h(r) is ½r² up to |r| = delta and
// delta·(|r| − delta/2) beyond.
func Huber[T framework.Float](y framework.Array[T], weights []T, delta float64) (framework.DataTerm[T], error) {
	if !(delta > 0) || math.IsInf(delta, 1) {
		return nil, framework.BadParam("delta", "it is %v, but must be positive and finite", delta)
	}
	o, err := observe(y, weights, nil, "")
	if err != nil {
		return nil, err
	}
	return &huber[T]{
		observation: o,
		delta:       delta,
		value: func(e entry) float64 {
			slope := clamp(e.v-e.y, delta)
			return slope * (e.v - e.y - slope/2)
		},
		slope:   func(e entry) float64 { return clamp(e.v-e.y, delta) },
		nearest: func(e entry) float64 { return e.v - e.t*clamp((e.v-e.y)/(1+e.t), delta) },
	}, nil
}

func huberType[T framework.Float]() framework.DataType[T] {
	return framework.DataType[T]{
		Spec: framework.Spec{Name: "huber", Help: "½r² for residuals r up to delta and linear beyond, for noise with outliers", Formula: "Σ{w} huber({v} − y)", Params: []framework.Param{
			{Name: "delta", Kind: framework.Number, Required: true, Range: &framework.Range{Max: math.Inf(1), AboveMin: true},
				Unit: "data units", Help: "the residual at which the loss turns linear"},
		}},
		New: func(args framework.Args[T], y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
			return Huber(y, weights, args.Number("delta"))
		},
	}
}

type huber[T framework.Float] struct {
	*observation[T]
	delta                 float64
	value, slope, nearest formula
}

func (f *huber[T]) Refit(y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	return Huber(y, weights, f.delta)
}

func (f *huber[T]) Value(u []T) float64     { return f.sum(u, f.value) }
func (f *huber[T]) Gradient(dst, u []T)     { f.gradient(dst, u, f.slope) }
func (f *huber[T]) Curvature() float64      { return f.heavy }
func (f *huber[T]) Conjugate(p []T) float64 { return f.sum(p, quadraticConjugate) }

func (f *huber[T]) Prox(dst, v []T, step float64) {
	if f.weights == nil {
		kernel.PullToward(dst, v, f.y.Data, step/(1+step), step*f.delta)
	} else {
		f.prox(dst, v, step, f.nearest)
	}
}
