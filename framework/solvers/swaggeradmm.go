package solvers

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// swaggerADMM is Saunders and Goyal's ADMM for a transform B: it splits z = B x, and
// its step in z runs their Algorithm 1. That term's ρ stays large enough for the
// step to be a convex problem. For a constraint, λ and ρ grow until z meets it.
type swaggerADMM[T framework.Float] struct {
	admm     *admm[T]
	whole    *model[T]
	tangents []*tangent[T]
	block    int
	inner    *innerSwagger[T]
}

func swaggerADMMRefusal[T framework.Float](m *model[T]) string {
	if refusal := reweightedRefusal(m); refusal != "" {
		return refusal
	}
	return needOneForm(m.nonconvex())
}

func newSwaggerADMM[T framework.Float](m *model[T]) method[T] {
	t := m.nonconvex()[0]
	s := &swaggerADMM[T]{whole: m, tangents: newTangents(m), block: slices.Index(m.terms, t)}
	s.inner = &innerSwagger[T]{squaredL1: newSquaredL1(t), gain: s.tangents[0].gain, v: kernel.Alloc[T](t.size), last: kernel.Alloc[T](t.size)}
	s.admm = newADMM(m.withPenalties(map[*term[T]]framework.Function[T]{t: s.inner}))
	s.admm.relaxBy = 1
	s.stiffen()
	return s
}

// stiffen keeps ρ above the penalty's curvature, 2λ‖S‖, and not far below the data term's.
func (s *swaggerADMM[T]) stiffen() {
	b := s.admm.blocks[s.block]
	if needed := max(4*b.weight*s.inner.gain*s.inner.rowSum, s.admm.stiffness/s.admm.normSquared(b.term)); s.admm.rho[s.block] < needed {
		s.admm.changeRho(s.block, 1.2*needed)
		s.admm.reweigh()
	}
}

func (s *swaggerADMM[T]) step() {
	s.admm.iterate()
	if s.inner.Exclusive && s.inner.value(s.admm.blocks[s.block].z) > 0 && s.inner.gain < s.tangents[0].stop {
		s.inner.gain *= 1.005
		s.stiffen()
	}
}

func (s *swaggerADMM[T]) assess() ([]T, evidence) {
	x, e := s.admm.assess()
	x = enforce(s.tangents, x)
	e.objective, e.gap = s.whole.objectiveAt(x), math.Inf(1)
	if s.inner.Exclusive && s.inner.value(s.admm.blocks[s.block].z) > 0 {
		e.slack = math.Inf(1)
	}
	return x, e
}

// innerSwagger gives the quadratic form a prox.
type innerSwagger[T framework.Float] struct {
	*squaredL1[T]
	gain    float64
	v, last []T
}

func (f *innerSwagger[T]) Value(v []T) float64 { return f.gain * f.value(v) }

func (f *innerSwagger[T]) Prox(dst, v []T, step float64) {
	const mostSteps = 100
	copy(f.v, v)
	copy(dst, f.v)
	for range mostSteps {
		copy(f.last, dst)
		copy(dst, f.v)
		f.step(dst, f.last, 2*step*f.gain, 0)
		if kernel.SquaredDistance(dst, f.last) <= 1e-14*kernel.Dot(dst, dst) {
			return
		}
	}
}
