package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// proxSum is the nonsmooth part of a problem where it has a prox as a whole: one
// penalty on x or on an orthogonal transform of it, intervals on x, or an
// entrywise penalty together with intervals.
type proxSum[T framework.Float] struct {
	penalty   *term[T] // may be nil
	lo, hi    float64
	nonconvex []*term[T] // which are the caller's to apply
}

// splitSmooth separates the smooth terms from the rest, or says why it cannot.
func splitSmooth[T framework.Float](m *model[T]) (smooth []*term[T], rest proxSum[T], refusal string) {
	if len(m.latents) > 0 {
		return nil, rest, m.latents[0].joint.name + " has latent variables"
	}
	rest.lo, rest.hi = m.problem.Bounds()
	for i, t := range m.terms {
		switch {
		case is[framework.Smooth[T]](t):
			smooth = append(smooth, t)
		case is[framework.Reweighted[T]](t):
			rest.nonconvex = append(rest.nonconvex, t)
		case i == 0:
			return nil, rest, "the data term is not smooth"
		case t.boundsUnknown():
		case !is[framework.Proximal[T]](t) || t.op != nil && (t.size != m.n || !framework.IsIsometry(t.op)):
			return nil, rest, t.name + " has no closed-form prox on the unknown"
		case rest.penalty != nil:
			return nil, rest, rest.penalty.name + " and " + t.name + " have no closed-form prox together"
		default:
			rest.penalty = t
		}
	}
	if t := rest.penalty; t != nil && rest.bounded() {
		if e, ok := t.fn.(framework.Entrywise); !ok || !e.Entrywise() || t.op != nil {
			return nil, rest, t.name + " and the constraints have no closed-form prox together"
		}
	}
	return smooth, rest, ""
}

func (s proxSum[T]) bounded() bool { return !math.IsInf(s.lo, -1) || !math.IsInf(s.hi, 1) }

// prox sets dst = prox(v). It uses the first temporary.
func (s proxSum[T]) prox(m *model[T], dst, v []T, step float64) {
	switch t := s.penalty; {
	case t == nil:
		kernel.Clamp(dst, v, s.lo, s.hi)
		return
	case t.op == nil:
		t.fn.(framework.Proximal[T]).Prox(dst, v, step*t.weight)
	default:
		coefficients := m.view(t, v)
		t.fn.(framework.Proximal[T]).Prox(coefficients, coefficients, step*t.weight)
		m.adjoint(t, dst, coefficients)
	}
	if s.bounded() {
		kernel.Clamp(dst, dst, s.lo, s.hi)
	}
}

// feasibleShare returns the largest s ≤ 1 at which the conjugate of the sum is
// zero at −s·gradient, or 0 if that is not known. It overwrites the gradient.
func (s proxSum[T]) feasibleShare(m *model[T], gradient []T) float64 {
	if s.penalty == nil || !is[framework.Seminorm[T]](s.penalty) || !isCone(s.lo, s.hi) {
		return 0
	}
	kernel.Clamp(gradient, gradient, -s.hi, -s.lo) // the rest is the constraint's to absorb
	return min(1, s.penalty.weight/s.penalty.fn.(framework.Seminorm[T]).DualNorm(m.view(s.penalty, gradient)))
}
