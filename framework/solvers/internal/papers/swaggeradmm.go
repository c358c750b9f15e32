package papers

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/framework/solvers/internal/nonconvex"
	"github.com/recon/recon/framework/solvers/internal/splitting"
	"github.com/recon/recon/internal/numeric/kernel"
)

// swaggerADMM is Saunders and Goyal's ADMM for a transform B: it splits z = B x, and
// its step in z runs their Algorithm 1. That term's ρ stays large enough for the
// step to be a convex problem. For a constraint, λ and ρ grow until z meets it.
type swaggerADMM[T framework.Float] struct {
	admm     *splitting.ADMM[T]
	whole    *model.Model[T]
	tangents []*nonconvex.Tangent[T]
	block    int
	inner    *innerSwagger[T]
}

// SwaggerADMMRefusal says why the SWAGGER paper's ADMM cannot take the problem, or is empty.
func SwaggerADMMRefusal[T framework.Float](m *model.Model[T]) string {
	if refusal := nonconvex.ReweightedRefusal(m); refusal != "" {
		return refusal
	}
	return needOneForm(m.Nonconvex())
}

// NewSwaggerADMM starts the method.
func NewSwaggerADMM[T framework.Float](m *model.Model[T]) model.Method[T] {
	t := m.Nonconvex()[0]
	s := &swaggerADMM[T]{whole: m, tangents: nonconvex.NewTangents(m), block: slices.Index(m.Terms, t)}
	s.inner = &innerSwagger[T]{squaredL1: newSquaredL1(t), gain: s.tangents[0].Gain, v: kernel.Alloc[T](t.Size), last: kernel.Alloc[T](t.Size)}
	s.admm = splitting.NewADMM(m.WithPenalties(map[*model.Term[T]]framework.Function[T]{t: s.inner}))
	s.admm.RelaxBy = 1
	s.raiseRho()
	return s
}

// raiseRho keeps ρ above the penalty's curvature, 2λ‖S‖, and not far below the data term's.
func (s *swaggerADMM[T]) raiseRho() {
	b := s.admm.Blocks[s.block]
	if needed := max(swaggerRhoOverForm*b.Weight*s.inner.gain*s.inner.rowSum, s.admm.DataCurvature/s.admm.Model.NormSquared(b.Term)); s.admm.Rho[s.block] < needed {
		s.admm.ChangeRho(s.block, swaggerRhoMargin*needed)
		s.admm.Reweigh()
	}
}

func (s *swaggerADMM[T]) Step() {
	s.admm.Iterate()
	if s.inner.Exclusive && s.inner.value(s.admm.Blocks[s.block].Z) > 0 && s.inner.gain < s.tangents[0].Stop {
		s.inner.gain *= swaggerGainInStep
		s.raiseRho()
	}
}

func (s *swaggerADMM[T]) Assess() ([]T, model.Evidence) {
	x, e := s.admm.Assess()
	x = nonconvex.Enforce(s.tangents, x)
	e.Objective, e.Gap = s.whole.ObjectiveAt(x), math.Inf(1)
	if s.inner.Exclusive && s.inner.value(s.admm.Blocks[s.block].Z) > 0 {
		e.Slack = math.Inf(1)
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
	copy(f.v, v)
	copy(dst, f.v)
	for range swaggerInnerSteps {
		copy(f.last, dst)
		copy(dst, f.v)
		f.Step(dst, f.last, 2*step*f.gain, 0)
		if kernel.SquaredDistance(dst, f.last) <= swaggerInnerMoveSquared*kernel.Dot(dst, dst) {
			return
		}
	}
}
