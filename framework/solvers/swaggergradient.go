package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// swaggerGradient is Algorithms 1 and 3 of Saunders and Goyal. They write
// |x|ᵀS|x| = ‖x‖₁² − |x|ᵀ(J − S)|x|, and take a gradient step on the second part
// and a proximal step on the first. For a constraint, λ rises by dual ascent.
type swaggerGradient[T framework.Float] struct {
	*model[T]
	leastSquares[T]
	form         *squaredL1[T]
	tangents     []*tangent[T]
	accelerated  bool
	alpha        float64
	lambda, rate float64
	x, last, z   []T
	y, plain     []T
	t, lastT     float64
	moved        float64
}

func swaggerRefusal[T framework.Float](m *model[T]) string {
	p, refusal := asLeastSquares(m)
	if refusal != "" {
		return refusal
	}
	return needOneForm(p.forms)
}

func needOneForm[T framework.Float](terms []*term[T]) string {
	if len(terms) != 1 || terms[0].pairs() == nil || terms[0].pairs().Row == nil || terms[0].pairs().Side != framework.Absolute {
		return "it needs one nonconvex term, a swagger of absolute values with kappa 1"
	}
	return ""
}

func newSwaggerGradient[T framework.Float](m *model[T], accelerated bool) method[T] {
	s := &swaggerGradient[T]{model: m, tangents: newTangents(m), accelerated: accelerated, y: m.vector(), plain: m.vector(), t: 1, lastT: 1}
	s.leastSquares, _ = asLeastSquares(m)
	s.form, s.lambda = newSquaredL1(s.forms[0]), s.forms[0].weight
	s.alpha = 1 / (m.smoothness(m.terms[:1]) + s.ridge)

	// Both start from the least-squares solution of least norm.
	fit := newCG(newModel(framework.Problem[T]{Operator: m.problem.Operator, Data: m.problem.Data}, m.workshop))
	for range 100 {
		fit.step()
	}
	s.x, _ = fit.assess()
	s.last, s.z = kernel.Clone(s.x), kernel.Clone(s.x)
	if s.form.Exclusive {
		s.lambda, s.rate = 0, positiveOr(5e-4/s.alpha/s.form.value(s.x), 0)
	}
	return s
}

// descend sets dst to the step from x.
func (s *swaggerGradient[T]) descend(dst, x []T) {
	slope := s.temporary(1, s.data.size)
	s.data.fn.(framework.Smooth[T]).Gradient(slope, s.view(s.data, x))
	kernel.Scale(dst, x, 1-s.alpha*s.ridge)
	s.addAdjoint(s.data, dst, slope, -s.alpha)
	if s.lo == 0 { // a sign that is ruled out must not count in the ℓ1 norm
		kernel.Clamp(dst, dst, 0, math.Inf(1))
	}
	s.form.step(dst, x, 2*s.alpha*s.lambda, s.alpha*s.l1)
	kernel.Clamp(dst, dst, s.lo, s.hi)
}

func (s *swaggerGradient[T]) cost(x []T) float64 {
	return s.data.fn.Value(s.view(s.data, x)) + s.l1*kernel.SumAbs(x) + s.ridge*kernel.Dot(x, x)/2 + s.lambda*s.form.value(x)
}

func (s *swaggerGradient[T]) step() {
	s.descend(s.plain, s.x)
	s.moved = math.Sqrt(kernel.SquaredDistance(s.plain, s.x))
	next := s.plain
	if s.accelerated {
		copy(s.y, s.x)
		kernel.AddDifference(s.y, s.z, s.x, s.lastT/s.t)
		kernel.AddDifference(s.y, s.x, s.last, (s.lastT-1)/s.t)
		if s.descend(s.z, s.y); s.cost(s.z) <= s.cost(s.plain) {
			next = s.z
		}
		s.t, s.lastT = (1+math.Sqrt(1+4*s.t*s.t))/2, s.t
	}
	s.x, s.last = s.last, s.x
	copy(s.x, next)
	if s.form.Exclusive {
		// Dual ascent alone only nears the λ at which the constraint is met.
		if value := s.form.value(s.x); value > 0 {
			s.lambda = max(s.lambda+s.rate*value, 1.002*s.lambda)
		}
	}
}

func (s *swaggerGradient[T]) assess() ([]T, evidence) {
	x := enforce(s.tangents, s.x)
	e := s.unsettled(x)
	if kernel.SquaredDistance(x, s.x) == 0 {
		e.slack, e.residual = 0, s.moved/s.alpha
	}
	return x, e
}
