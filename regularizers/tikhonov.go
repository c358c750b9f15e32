package regularizers

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Tikhonov returns lambda·½ Σ x².
func Tikhonov[T framework.Float](lambda float64) framework.Regularizer[T] {
	return framework.Regularizer[T]{Name: "tikhonov", Lambda: lambda, Penalty: tikhonov[T]{}}
}

type tikhonov[T framework.Float] struct{}

func (tikhonov[T]) Value(v []T) float64              { return kernel.Dot(v, v) / 2 }
func (tikhonov[T]) Conjugate(p []T) float64          { return kernel.Dot(p, p) / 2 }
func (tikhonov[T]) Prox(dst, v []T, step float64)    { kernel.Scale(dst, v, 1/(1+step)) }
func (tikhonov[T]) Gradient(dst, v []T)              { copy(dst, v) }
func (tikhonov[T]) Curvature() float64               { return 1 }
func (tikhonov[T]) Quadratic() (target, weights []T) { return nil, nil }
