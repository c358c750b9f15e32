package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// ssrDescent is Algorithm 1 of Boßmann, Krause-Solberg, Maly and Sissouno: steepest
// descent on Z = (x⁺, x⁻) ≥ 0, with an exact line search that stops at the first bound.
type ssrDescent[T framework.Float] struct {
	*model[T]
	leastSquares[T]
	form         framework.Reweighted[T]
	signed       bool // whether the form's magnitudes are Z itself, not x⁺ + x⁻
	z, direction []T
	x, m, slopes []T
	steepness    float64
}

func ssrRefusal[T framework.Float](m *model[T]) string {
	p, refusal := asLeastSquares(m)
	if refusal != "" {
		return refusal
	}
	if pairs := p.forms[0].pairs(); len(p.forms) > 1 || pairs.Exclusive || pairs.Side != framework.Absolute && pairs.Side != framework.Signed {
		return "it needs one nonconvex term, a penalty such as ssr"
	}
	if p.lo != 0 && !math.IsInf(p.lo, -1) || !math.IsInf(p.hi, 1) {
		return "it takes no bound but nonnegative"
	}
	return ""
}

func newSSRDescent[T framework.Float](m *model[T]) method[T] {
	s := &ssrDescent[T]{model: m, z: kernel.Alloc[T](2 * m.n), direction: kernel.Alloc[T](2 * m.n), x: m.vector()}
	s.leastSquares, _ = asLeastSquares(m)
	s.form, s.signed = s.forms[0].fn.(framework.Reweighted[T]), s.forms[0].pairs().Side == framework.Signed
	s.m, s.slopes = kernel.Alloc[T](s.form.Parts()), kernel.Alloc[T](s.form.Parts())
	return s
}

// unfold sets x from z and returns the quadratic form's value there, leaving its slopes.
func (s *ssrDescent[T]) unfold(z []T) float64 {
	kernel.Sub(s.x, z, z[s.n:])
	if copy(s.m, z); !s.signed {
		kernel.Combine(s.m, z, z[s.n:], 1, 1)
	}
	return s.forms[0].weight * s.form.Slopes(s.slopes, s.m)
}

func (s *ssrDescent[T]) step() {
	s.unfold(s.z)
	slope, gradient := s.temporary(1, s.data.size), s.temporary(2, s.n)
	s.data.fn.(framework.Smooth[T]).Gradient(slope, s.view(s.data, s.x))
	kernel.Scale(gradient, s.x, s.ridge)
	s.addAdjoint(s.data, gradient, slope, 1)

	room, blocking := math.Inf(1), -1
	for i, z := range s.z {
		g := float64(gradient[i%s.n])*float64(1-2*(i/s.n)) + s.forms[0].weight*float64(s.slopes[i%len(s.slopes)]) + s.l1
		if z == 0 && g > 0 || i >= s.n && s.lo == 0 {
			g = 0
		}
		if s.direction[i] = T(g); g > 0 && float64(z)/g < room {
			room, blocking = float64(z)/g, i
		}
	}
	s.steepness = length(s.direction)
	curvature := 2*s.unfold(s.direction) + s.ridge*kernel.Dot(s.x, s.x)
	seen := s.view(s.data, s.x)
	if copy(slope, seen); s.weights != nil {
		kernel.Mul(slope, seen, s.weights, 1)
	}
	curvature += kernel.Dot(slope, seen)
	// The paper caps the step at 1 for unit columns; this cap follows the operator's scale.
	step := min(room, positiveOr(s.steepness*s.steepness/curvature, math.Inf(1)), 20/s.smoothness(s.terms[:1]))
	kernel.Combine(s.z, s.z, s.direction, 1, -step)
	if kernel.Clamp(s.z, s.z, 0, math.Inf(1)); step == room {
		s.z[blocking] = 0
	}
}

// assess counts the decrease that a free step would bring as slack, since blocked steps move little.
func (s *ssrDescent[T]) assess() ([]T, evidence) {
	kernel.Sub(s.x, s.z, s.z[s.n:])
	slack := s.steepness * s.steepness / s.smoothness(s.terms[:1])
	return s.x, evidence{objective: s.objectiveAt(s.x), slack: slack, residual: s.steepness, gap: math.Inf(1)}
}
