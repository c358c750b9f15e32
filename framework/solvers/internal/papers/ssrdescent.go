package papers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/framework/solvers/internal/nonconvex"
	"github.com/recon/recon/internal/numeric/kernel"
)

// ssrDescent is Algorithm 1 of Boßmann, Krause-Solberg, Maly and Sissouno: steepest
// descent on Z = (x⁺, x⁻) ≥ 0, with an exact line search that stops at the first bound.
type ssrDescent[T framework.Float] struct {
	Model *model.Model[T]
	nonconvex.LeastSquares[T]
	form                framework.Reweighted[T]
	signed              bool // whether the form's magnitudes are Z itself, not x⁺ + x⁻
	z, direction        []T
	x, m, slopes        []T
	gradientNorm        float64
	dataSlope, gradient []T
}

// SSRRefusal says why the SSR paper's method cannot take the problem, or is empty.
func SSRRefusal[T framework.Float](m *model.Model[T]) string {
	p, refusal := nonconvex.AsLeastSquares(m)
	if refusal != "" {
		return refusal
	}
	if pairs := p.Forms[0].AsPairs(); len(p.Forms) > 1 || pairs.Exclusive || pairs.Side != framework.Absolute && pairs.Side != framework.Signed {
		return "it needs one nonconvex term, a penalty such as ssr"
	}
	if p.Lo != 0 && !math.IsInf(p.Lo, -1) || !math.IsInf(p.Hi, 1) {
		return "it takes no bound but nonnegative"
	}
	return ""
}

// NewSSRDescent starts the method from zero.
func NewSSRDescent[T framework.Float](m *model.Model[T]) model.Method[T] {
	s := &ssrDescent[T]{Model: m, z: kernel.Alloc[T](2 * m.Len), direction: kernel.Alloc[T](2 * m.Len), x: m.Vector()}
	s.LeastSquares, _ = nonconvex.AsLeastSquares(m)
	s.form, s.signed = s.Forms[0].Fn.(framework.Reweighted[T]), s.Forms[0].AsPairs().Side == framework.Signed
	s.m, s.slopes = kernel.Alloc[T](s.form.Parts()), kernel.Alloc[T](s.form.Parts())
	return s
}

// setFromSplit sets x from z and returns the quadratic form's value there, leaving its slopes.
func (s *ssrDescent[T]) setFromSplit(z []T) float64 {
	kernel.Sub(s.x, z, z[s.Model.Len:])
	copy(s.m, z)
	if !s.signed {
		kernel.Combine(s.m, z, z[s.Model.Len:], 1, 1)
	}
	return s.Forms[0].Weight * s.form.Slopes(s.slopes, s.m)
}

func (s *ssrDescent[T]) Step() {
	s.setFromSplit(s.z)
	slope, gradient := kernel.Reserve(&s.dataSlope, s.Data.Size), kernel.Reserve(&s.gradient, s.Model.Len)
	s.Data.Fn.(framework.Smooth[T]).Gradient(slope, s.Model.View(s.Data, s.x))
	kernel.Scale(gradient, s.x, s.Ridge)
	s.Model.AddAdjoint(s.Data, gradient, slope, 1)

	room, blocking := math.Inf(1), -1
	for i, z := range s.z {
		g := float64(gradient[i%s.Model.Len])*float64(1-2*(i/s.Model.Len)) + s.Forms[0].Weight*float64(s.slopes[i%len(s.slopes)]) + s.L1
		if z == 0 && g > 0 || i >= s.Model.Len && s.Lo == 0 {
			g = 0
		}
		s.direction[i] = T(g)
		if g > 0 && float64(z)/g < room {
			room, blocking = float64(z)/g, i
		}
	}
	s.gradientNorm = model.Length(s.direction)
	curvature := 2*s.setFromSplit(s.direction) + s.Ridge*kernel.Dot(s.x, s.x)
	seen := s.Model.View(s.Data, s.x)
	copy(slope, seen)
	if s.Weights != nil {
		kernel.Mul(slope, seen, s.Weights, 1)
	}
	curvature += kernel.Dot(slope, seen)
	step := min(room, model.PositiveOr(s.gradientNorm*s.gradientNorm/curvature, math.Inf(1)), ssrLongestStep/s.Model.Smoothness(s.Model.Terms[:1]))
	kernel.Combine(s.z, s.z, s.direction, 1, -step)
	kernel.Clamp(s.z, s.z, 0, math.Inf(1))
	if step == room {
		s.z[blocking] = 0
	}
}

// Assess counts the decrease that a free step would bring as slack, since blocked steps move little.
func (s *ssrDescent[T]) Assess() ([]T, model.Evidence) {
	kernel.Sub(s.x, s.z, s.z[s.Model.Len:])
	slack := s.gradientNorm * s.gradientNorm / s.Model.Smoothness(s.Model.Terms[:1])
	return s.x, model.Evidence{Objective: s.Model.ObjectiveAt(s.x), Slack: slack, Residual: s.gradientNorm, Gap: math.Inf(1)}
}
