package dataterms

import (
	"math"

	"github.com/recon/recon/framework"
)

func observeLabels[T framework.Float](y framework.Array[T], weights []T) (*observation[T], error) {
	return observe(y, weights, func(v float64) bool { return math.Abs(v) == 1 },
		"labels must be −1 or +1 (from 0 and 1, use 2y − 1)")
}

// Logistic returns Σ w·log(1 + exp(−y·u)) for labels y = ±1.
func Logistic[T framework.Float](y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	o, err := observeLabels(y, weights)
	if err != nil {
		return nil, err
	}
	return logistic[T]{o}, nil
}

type logistic[T framework.Float] struct{ *observation[T] }

func (logistic[T]) Refit(y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	return Logistic(y, weights)
}

func (f logistic[T]) Value(u []T) float64           { return f.sum(u, logisticValue) }
func (f logistic[T]) Gradient(dst, u []T)           { f.gradient(dst, u, logisticSlope) }
func (f logistic[T]) Curvature() float64            { return f.heavy / 4 }
func (f logistic[T]) Conjugate(p []T) float64       { return f.sum(p, logisticConjugate) }
func (f logistic[T]) Prox(dst, v []T, step float64) { f.prox(dst, v, step, logisticProx) }

func logisticValue(e entry) float64 {
	margin := e.y * e.v
	return max(-margin, 0) + math.Log1p(math.Exp(-math.Abs(margin)))
}

func logisticSlope(e entry) float64 { return -e.y / (1 + math.Exp(e.y*e.v)) }

func logisticConjugate(e entry) float64 {
	xLogX := func(x float64) float64 { return x * math.Log(max(x, math.SmallestNonzeroFloat64)) }
	share := max(0, min(1, -e.y*e.v/e.w))
	return xLogX(share) + xLogX(1-share)
}

// logisticProx solves m − y·v = t/(1 + eᵐ) for the margin m. The equation's only
// inflection is at 0, so Newton's method converges monotonically from there.
func logisticProx(e entry) float64 {
	start := e.y * e.v
	margin := max(start, min(start+e.t, 0))
	for range 100 {
		share := 1 / (1 + math.Exp(margin))
		step := (margin - start - e.t*share) / (1 + e.t*share*(1-share))
		if margin -= step; math.Abs(step) <= 1e-8 {
			break
		}
	}
	return e.y * margin
}

// Hinge returns Σ w·max(0, 1 − y·u) for labels y = ±1.
func Hinge[T framework.Float](y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	o, err := observeLabels(y, weights)
	if err != nil {
		return nil, err
	}
	return hinge[T]{o}, nil
}

type hinge[T framework.Float] struct{ *observation[T] }

func (hinge[T]) Refit(y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	return Hinge(y, weights)
}

func (f hinge[T]) Value(u []T) float64           { return f.sum(u, hingeValue) }
func (f hinge[T]) Prox(dst, v []T, step float64) { f.prox(dst, v, step, hingeProx) }

func hingeValue(e entry) float64 { return max(0, 1-e.y*e.v) }
func hingeProx(e entry) float64  { return e.v + e.y*min(e.t, hingeValue(e)) }
