package dataterms

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// L2 returns ½ Σ w·(u − y)².
func L2[T framework.Float](y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	o, err := observe(y, weights, nil, "")
	if err != nil {
		return nil, err
	}
	return l2[T]{o}, nil
}

type l2[T framework.Float] struct{ *observation[T] }

func (l2[T]) Refit(y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
	return L2(y, weights)
}

func (f l2[T]) Value(u []T) float64 {
	if f.weights == nil {
		return kernel.SquaredDistance(u, f.y.Data) / 2
	}
	return kernel.WeightedSquaredDistance(f.weights, u, f.y.Data) / 2
}

func (f l2[T]) Prox(dst, v []T, step float64) {
	if f.weights == nil {
		kernel.Combine(dst, v, f.y.Data, 1/(1+step), step/(1+step))
	} else {
		kernel.ProxQuadratic(dst, v, f.y.Data, f.weights, step)
	}
}

// Reflect implements fused.Reflecting. ADMM splits this term only if it has weights.
func (f l2[T]) Reflect(out, v, z, image []T, step, relax, weight float64) bool {
	if f.weights != nil {
		kernel.ReflectQuadratic(out, v, z, image, f.y.Data, f.weights, step, relax, weight)
	}
	return f.weights != nil
}

func (f l2[T]) Gradient(dst, u []T) {
	kernel.Sub(dst, u, f.y.Data)
	if f.weights != nil {
		kernel.Mul(dst, dst, f.weights, 1)
	}
}

func (f l2[T]) Curvature() float64               { return f.heavy }
func (f l2[T]) Quadratic() (target, weights []T) { return f.y.Data, f.weights }
func (f l2[T]) Conjugate(p []T) float64          { return f.sum(p, quadraticConjugate) }

func quadraticConjugate(e entry) float64 {
	p := e.v / e.w
	return p * (p/2 + e.y)
}
