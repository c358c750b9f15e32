package dataterms

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Ball returns the constraint Σ w·(u − y)² ≤ radius². With a radius of 0 the data are met exactly.
func Ball[T framework.Float](y framework.Array[T], weights []T, radius float64) (framework.DataTerm[T], error) {
	if !(radius >= 0) || math.IsInf(radius, 1) {
		return nil, framework.BadParam("radius", "it is %v, but must be finite and at least 0", radius)
	}
	o, err := observe(y, weights, nil, "")
	if err != nil {
		return nil, err
	}
	return ball[T]{o, radius}, nil
}

func ballType[T framework.Float]() framework.DataType[T] {
	return framework.DataType[T]{
		Spec: framework.Spec{Name: "ball", Help: "the constraint ‖u − y‖ ≤ radius, as in basis pursuit", Formula: "[‖{v} − y‖ ≤ radius]", Params: []framework.Param{
			{Name: "radius", Kind: framework.Number, Required: true, Range: &framework.Range{Max: math.MaxFloat64}, Unit: "data units",
				Help: "0 for equality; about σ·√n for n data with noise σ"},
		}},
		Constraint: true,
		New: func(args framework.Args[T], y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
			return Ball(y, weights, args.Number("radius"))
		},
	}
}

type ball[T framework.Float] struct {
	*observation[T]
	radius float64
}

func (ball[T]) Value([]T) float64 { return 0 }
func (f ball[T]) Project(u []T)   { f.Prox(u, u, 0) }

// Prox gives y + (v − y)/(1 + μw), with the least μ that meets the constraint.
func (f ball[T]) Prox(dst, v []T, _ float64) {
	if f.weights == nil {
		share := min(1, f.radius/max(math.Sqrt(kernel.SquaredDistance(v, f.y.Data)), kernel.Tiny[T]()))
		kernel.Combine(dst, v, f.y.Data, share, 1-share)
		return
	}
	mu := f.multiplier(v)
	for i, w := range f.weights {
		if dst[i] = v[i]; w != 0 {
			dst[i] = f.y.Data[i] + T(float64(v[i]-f.y.Data[i])/(1+mu*float64(w)))
		}
	}
}

// multiplier finds μ by Newton's method on the distance's inverse, which is concave, so the steps rise to the root.
func (f ball[T]) multiplier(v []T) (mu float64) {
	const mostSteps = 50
	if f.radius == 0 {
		return math.Inf(1)
	}
	for range mostSteps {
		var squares, slope float64
		for i, weight := range f.weights {
			w := float64(weight)
			d := float64(v[i]-f.y.Data[i]) / (1 + mu*w)
			squares, slope = squares+w*d*d, slope+w*w*d*d/(1+mu*w)
		}
		excess := math.Sqrt(squares)/f.radius - 1
		if !(excess > kernel.Epsilon[T]()) {
			break
		}
		mu += excess * squares / slope
	}
	return mu
}
