package convex

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// ProxSum is the nonsmooth part of a problem where it has a prox as a whole: one
// penalty on x or on an orthogonal transform of it, intervals on x, or an
// entrywise penalty together with intervals.
type ProxSum[T framework.Float] struct {
	Penalty   *model.Term[T] // may be nil
	lo, hi    float64
	Nonconvex []*model.Term[T] // which are the caller's to apply
}

// SplitSmooth separates the smooth terms from the rest, or says why it cannot.
func SplitSmooth[T framework.Float](m *model.Model[T]) (smooth []*model.Term[T], rest ProxSum[T], refusal string) {
	if len(m.Latents) > 0 {
		return nil, rest, m.Latents[0].JointTerm.Name + " has latent variables"
	}
	rest.lo, rest.hi = m.Problem.Bounds()
	for i, t := range m.Terms {
		switch {
		case model.Is[framework.Smooth[T]](t):
			smooth = append(smooth, t)
		case model.Is[framework.Reweighted[T]](t):
			rest.Nonconvex = append(rest.Nonconvex, t)
		case i == 0:
			return nil, rest, "the data term is not smooth"
		case t.BoundsUnknown():
		case !model.Is[framework.Proximal[T]](t) || t.Op != nil && (t.Size != m.Len || !framework.IsIsometry(t.Op)):
			return nil, rest, t.Name + " has no closed-form prox on the unknown"
		case rest.Penalty != nil:
			return nil, rest, rest.Penalty.Name + " and " + t.Name + " have no closed-form prox together"
		default:
			rest.Penalty = t
		}
	}
	if t := rest.Penalty; t != nil && rest.bounded() {
		if e, ok := t.Fn.(framework.Entrywise); !ok || !e.Entrywise() || t.Op != nil {
			return nil, rest, t.Name + " and the constraints have no closed-form prox together"
		}
	}
	return smooth, rest, ""
}

func (s ProxSum[T]) bounded() bool { return !math.IsInf(s.lo, -1) || !math.IsInf(s.hi, 1) }

// Prox sets dst = prox(v). It uses the model's Image.
func (s ProxSum[T]) Prox(m *model.Model[T], dst, v []T, step float64) {
	switch t := s.Penalty; {
	case t == nil:
		kernel.Clamp(dst, v, s.lo, s.hi)
		return
	case t.Op == nil:
		t.Fn.(framework.Proximal[T]).Prox(dst, v, step*t.Weight)
	default:
		coefficients := m.View(t, v)
		t.Fn.(framework.Proximal[T]).Prox(coefficients, coefficients, step*t.Weight)
		m.Adjoint(t, dst, coefficients)
	}
	if s.bounded() {
		kernel.Clamp(dst, dst, s.lo, s.hi)
	}
}

// feasibleShare returns the largest s ≤ 1 at which the conjugate of the sum is
// zero at −s·gradient, or 0 if that is not known. It overwrites the gradient.
func (s ProxSum[T]) feasibleShare(m *model.Model[T], gradient []T) float64 {
	if s.Penalty == nil || !model.Is[framework.Seminorm[T]](s.Penalty) || !model.IsCone(s.lo, s.hi) {
		return 0
	}
	kernel.Clamp(gradient, gradient, -s.hi, -s.lo) // the rest is the constraint's to absorb
	return min(1, s.Penalty.Weight/s.Penalty.Fn.(framework.Seminorm[T]).DualNorm(m.View(s.Penalty, gradient)))
}
