package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// lsqr is Paige and Saunders' method on the terms' operators, stacked. The weights
// enter through the inner product of the stacked space.
type lsqr[T framework.Float] struct {
	*model[T]
	x, v, w               []T
	u                     [][]T
	alpha, rhoBar, phiBar float64
	finished              bool
}

func newLSQR[T framework.Float](m *model[T]) method[T] {
	l := &lsqr[T]{model: m, x: m.vector(), v: m.vector(), w: m.vector()}
	for _, t := range m.terms {
		target, _, _ := t.quadratic()
		u := kernel.Alloc[T](t.size)
		copy(u, target)
		l.u = append(l.u, u)
	}
	l.phiBar = l.bidiagonalize()
	l.rhoBar = l.alpha
	copy(l.w, l.v)
	return l
}

// bidiagonalize normalises u by β, sets α·v = Kᵀu − β·v and returns β.
func (l *lsqr[T]) bidiagonalize() (beta float64) {
	back := l.temporary(1, l.n)
	clear(back)
	for i, t := range l.terms {
		weighted := l.u[i]
		if _, weights, _ := t.quadratic(); weights != nil {
			weighted = l.temporary(0, t.size)
			kernel.Mul(weighted, l.u[i], weights, 1)
		}
		beta += t.weight * kernel.Dot(weighted, l.u[i])
		l.addAdjoint(t, back, weighted, t.weight)
	}
	beta = math.Sqrt(beta)
	inverse := positiveOr(1/beta, 0)
	for _, u := range l.u {
		kernel.Scale(u, u, inverse)
	}
	kernel.Combine(l.v, back, l.v, inverse, -beta)
	l.alpha = length(l.v)
	kernel.Scale(l.v, l.v, positiveOr(1/l.alpha, 0))
	return beta
}

func (l *lsqr[T]) step() {
	if l.finished || l.rhoBar == 0 {
		return
	}
	for i, t := range l.terms {
		kernel.Combine(l.u[i], l.view(t, l.v), l.u[i], 1, -l.alpha)
	}
	beta := l.bidiagonalize()
	rho := math.Hypot(l.rhoBar, beta)
	cos, sin := l.rhoBar/rho, beta/rho
	kernel.Combine(l.x, l.x, l.w, 1, cos*l.phiBar/rho)
	kernel.Combine(l.w, l.v, l.w, 1, -sin*l.alpha/rho)
	l.rhoBar, l.phiBar = -cos*l.alpha, sin*l.phiBar
	// Past this point the vectors are rounding noise, which would lead into the null space.
	l.finished = math.Abs(l.rhoBar) <= kernel.Epsilon[T]()*rho
}

func (l *lsqr[T]) assess() ([]T, evidence) { return l.x, assessSmooth(l.model, l.x) }
