package convex

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// lsqr is Paige and Saunders' method on the terms' operators, stacked. The weights
// enter through the inner product of the stacked space.
type lsqr[T framework.Float] struct {
	Model                 *model.Model[T]
	x, v, w               []T
	u                     [][]T
	alpha, rhoBar, phiBar float64
	finished              bool
	back                  []T // Kᵀu
}

// NewLSQR starts LSQR.
func NewLSQR[T framework.Float](m *model.Model[T]) model.Method[T] {
	l := &lsqr[T]{Model: m, x: m.Vector(), v: m.Vector(), w: m.Vector()}
	for _, t := range m.Terms {
		target, _, _ := t.AsQuadratic()
		u := m.Zeros(t.Size)
		startResidual(m, t, u, target)
		l.u = append(l.u, u)
	}
	copy(l.x, m.Start)
	l.phiBar = l.bidiagonalize()
	l.rhoBar = l.alpha
	copy(l.w, l.v)
	return l
}

// bidiagonalize normalises u by β, sets α·v = Kᵀu − β·v and returns β.
func (l *lsqr[T]) bidiagonalize() (beta float64) {
	back := kernel.Reserve(&l.back, l.Model.Len)
	clear(back)
	for i, t := range l.Model.Terms {
		weighted := l.u[i]
		if _, weights, _ := t.AsQuadratic(); weights != nil {
			weighted = l.Model.Image(t.Size)
			kernel.Mul(weighted, l.u[i], weights, 1)
		}
		beta += t.Weight * kernel.Dot(weighted, l.u[i])
		l.Model.AddAdjoint(t, back, weighted, t.Weight)
	}
	beta = math.Sqrt(beta)
	inverse := model.PositiveOr(1/beta, 0)
	for _, u := range l.u {
		kernel.Scale(u, u, inverse)
	}
	kernel.Combine(l.v, back, l.v, inverse, -beta)
	l.alpha = model.Length(l.v)
	kernel.Scale(l.v, l.v, model.PositiveOr(1/l.alpha, 0))
	return beta
}

func (l *lsqr[T]) Step() {
	if l.finished || l.rhoBar == 0 {
		return
	}
	for i, t := range l.Model.Terms {
		kernel.Combine(l.u[i], l.Model.View(t, l.v), l.u[i], 1, -l.alpha)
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

func (l *lsqr[T]) Assess() ([]T, model.Evidence) {
	return l.x, assessSmooth(l.Model, l.x, kernel.Reserve(&l.back, l.Model.Len))
}
