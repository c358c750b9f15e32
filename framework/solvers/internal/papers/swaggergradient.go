package papers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/convex"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/framework/solvers/internal/nonconvex"
	"github.com/recon/recon/internal/numeric/kernel"
)

// swaggerGradient is Algorithms 1 and 3 of Saunders and Goyal. They write
// |x|ᵀS|x| = ‖x‖₁² − |x|ᵀ(J − S)|x|, and take a gradient step on the second part
// and a proximal step on the first. For a constraint, λ rises by dual ascent.
type swaggerGradient[T framework.Float] struct {
	Model *model.Model[T]
	nonconvex.LeastSquares[T]
	form         *squaredL1[T]
	tangents     []*nonconvex.Tangent[T]
	accelerated  bool
	alpha        float64
	lambda, rate float64
	x, last, z   []T
	y, plain     []T
	t, lastT     float64
	moved        float64
	dataSlope    []T
}

// SwaggerRefusal says why the SWAGGER paper's gradient methods cannot take the problem, or is empty.
func SwaggerRefusal[T framework.Float](m *model.Model[T]) string {
	p, refusal := nonconvex.AsLeastSquares(m)
	if refusal != "" {
		return refusal
	}
	return needOneForm(p.Forms)
}

func needOneForm[T framework.Float](terms []*model.Term[T]) string {
	if len(terms) != 1 || terms[0].AsPairs() == nil || terms[0].AsPairs().Row == nil || terms[0].AsPairs().Side != framework.Absolute {
		return "it needs one nonconvex term, a swagger of absolute values with kappa 1"
	}
	return ""
}

// NewSwaggerGradient starts Algorithm 1, or the accelerated Algorithm 3.
func NewSwaggerGradient[T framework.Float](m *model.Model[T], accelerated bool) model.Method[T] {
	s := &swaggerGradient[T]{Model: m, tangents: nonconvex.NewTangents(m), accelerated: accelerated, y: m.Vector(), plain: m.Vector(), t: 1, lastT: 1}
	s.LeastSquares, _ = nonconvex.AsLeastSquares(m)
	s.form, s.lambda = newSquaredL1(s.Forms[0]), s.Forms[0].Weight
	s.alpha = 1 / (m.Smoothness(m.Terms[:1]) + s.Ridge)

	// Both start from the least-squares solution of least norm.
	fit := convex.NewCG(model.NewModel(framework.Problem[T]{Operator: m.Problem.Operator, Data: m.Problem.Data}, m.Shared))
	for range swaggerStartSteps {
		fit.Step()
	}
	s.x, _ = fit.Assess()
	s.last, s.z = kernel.Clone(s.x), kernel.Clone(s.x)
	if s.form.Exclusive {
		s.lambda, s.rate = 0, model.PositiveOr(swaggerFirstLambda/s.alpha/s.form.value(s.x), 0)
	}
	return s
}

// descend sets dst to the step from x.
func (s *swaggerGradient[T]) descend(dst, x []T) {
	slope := kernel.Reserve(&s.dataSlope, s.Data.Size)
	s.Data.Fn.(framework.Smooth[T]).Gradient(slope, s.Model.View(s.Data, x))
	kernel.Scale(dst, x, 1-s.alpha*s.Ridge)
	s.Model.AddAdjoint(s.Data, dst, slope, -s.alpha)
	if s.Lo == 0 { // a sign that is ruled out must not count in the ℓ1 norm
		kernel.Clamp(dst, dst, 0, math.Inf(1))
	}
	s.form.Step(dst, x, 2*s.alpha*s.lambda, s.alpha*s.L1)
	kernel.Clamp(dst, dst, s.Lo, s.Hi)
}

func (s *swaggerGradient[T]) cost(x []T) float64 {
	return s.Data.Fn.Value(s.Model.View(s.Data, x)) + s.L1*kernel.SumAbs(x) + s.Ridge*kernel.Dot(x, x)/2 + s.lambda*s.form.value(x)
}

func (s *swaggerGradient[T]) Step() {
	s.descend(s.plain, s.x)
	s.moved = math.Sqrt(kernel.SquaredDistance(s.plain, s.x))
	next := s.plain
	if s.accelerated {
		copy(s.y, s.x)
		kernel.AddDifference(s.y, s.z, s.x, s.lastT/s.t)
		kernel.AddDifference(s.y, s.x, s.last, (s.lastT-1)/s.t)
		s.descend(s.z, s.y)
		if s.cost(s.z) <= s.cost(s.plain) {
			next = s.z
		}
		s.t, s.lastT = (1+math.Sqrt(1+4*s.t*s.t))/2, s.t
	}
	s.x, s.last = s.last, s.x
	copy(s.x, next)
	if s.form.Exclusive {
		// Dual ascent alone only nears the λ at which the constraint is met.
		if value := s.form.value(s.x); value > 0 {
			s.lambda = max(s.lambda+s.rate*value, swaggerLeastGrowth*s.lambda)
		}
	}
}

func (s *swaggerGradient[T]) Assess() ([]T, model.Evidence) {
	x := nonconvex.Enforce(s.tangents, s.x)
	e := s.Model.Unsettled(x)
	if kernel.SquaredDistance(x, s.x) == 0 {
		e.Slack, e.Residual = 0, s.moved/s.alpha
	}
	return x, e
}
