package nonconvex

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/convex"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// proximalGradient is FISTA with nonconvex terms: each step takes their tangents
// at the extrapolated point, backtracks on their curvature too, and restarts when
// the objective rises. On a nonnegative unknown it is accelerated projected gradient.
type proximalGradient[T framework.Float] struct {
	*convex.FISTA[T]
	tangents                   []*Tangent[T]
	at                         [][]T     // the magnitudes at y
	values                     []float64 // at x
	nextMagnitudes, nextSlopes []T
	objective                  float64
	lastY                      []T
}

const (
	// The curvature of the tangents changes with x, so the step may lengthen faster than in FISTA.
	lipschitzDecay = 0.9
	// mostLipschitz, a multiple of the smooth terms' own, ends a backtracking that rounding would not.
	mostLipschitz = 1e9
	// gainInStep tightens a constraint's penalty about as fast as gainInRound does.
	gainInStep = 1.02
)

// ProximalRefusal says why the proximal gradient method cannot take the problem, or is empty.
func ProximalRefusal[T framework.Float](m *model.Model[T]) string {
	_, rest, refusal := convex.SplitSmooth(m)
	switch {
	case len(m.Nonconvex()) == 0:
		return "the problem is convex"
	case refusal != "":
		return refusal
	case rest.Penalty != nil && rest.Penalty.Op != nil:
		return rest.Penalty.Name + " has a transform"
	case rest.Penalty != nil && !model.Is[framework.Seminorm[T]](rest.Penalty):
		return rest.Penalty.Name + " has no closed-form prox together with " + rest.Nonconvex[0].Name
	}
	for _, t := range rest.Nonconvex {
		if t.Op != nil {
			return t.Name + " acts on a transform"
		}
	}
	return ""
}

// NewProximalGradient starts the method.
func NewProximalGradient[T framework.Float](m *model.Model[T]) model.Method[T] {
	p := &proximalGradient[T]{FISTA: convex.StartFISTA(m), tangents: NewTangents(m), objective: math.Inf(1)}
	p.LipschitzDecay = lipschitzDecay
	most := 0
	for _, g := range p.tangents {
		p.at, p.values, most = append(p.at, kernel.Alloc[T](len(g.weights))), append(p.values, 0), max(most, len(g.weights))
	}
	p.nextMagnitudes, p.nextSlopes = kernel.Alloc[T](most), kernel.Alloc[T](most)
	return p
}

func (p *proximalGradient[T]) Step() {
	p.TakeGradient()
	for k, g := range p.tangents {
		if g.frozen {
			continue
		}
		if g.exclusion != nil && !math.IsInf(p.objective, 1) {
			g.fn.Magnitudes(p.at[k], p.X.X)
			g.tighten(p.at[k], p.values[k], gainInStep)
		}
		g.fn.Magnitudes(p.at[k], p.Y.X)
		g.linearize(p.at[k])
	}
	var objective float64
	for accepted := false; !accepted; {
		p.Used = p.Lipschitz
		kernel.Combine(p.Target, p.Y.X, p.Gradient, 1, -1/p.Used)
		// Shrinkages toward zero compose, in any order.
		copy(p.Next.X, p.Target)
		for _, g := range p.tangents {
			g.convex.(framework.Proximal[T]).Prox(p.Next.X, p.Next.X, g.Weight/p.Used)
		}
		p.Rest.Prox(p.Model, p.Next.X, p.Next.X, 1/p.Used)
		var excess float64
		objective, excess = p.penaltyCurvature()
		accepted = p.Accepts(excess+p.SmoothCurvature(), mostLipschitz*p.LipschitzBound)
	}
	for i, t := range p.Smooth {
		objective += t.Weight * t.Fn.Value(p.Next.Images[i])
	}
	if t := p.Rest.Penalty; t != nil {
		objective += t.Weight * t.Fn.Value(p.Next.X)
	}
	p.Advance(objective > p.objective && !anyStillPenalty(p.tangents))
	p.objective = objective
}

// penaltyCurvature returns the nonconvex terms' value at the next point, and twice
// its height above their tangents.
func (p *proximalGradient[T]) penaltyCurvature() (value, excess float64) {
	for k, g := range p.tangents {
		if g.frozen {
			continue
		}
		m, slopes := p.nextMagnitudes[:len(g.weights)], p.nextSlopes[:len(g.weights)]
		g.fn.Magnitudes(m, p.Next.X)
		p.values[k] = g.fn.Slopes(slopes, m)
		value += g.Weight * g.Gain * p.values[k]
		// The change of slope along the step, which does not cancel as the values would.
		kernel.Combine(slopes, slopes, g.weights, g.Gain, -1)
		excess += g.Weight * max(0, kernel.DotDifference(slopes, m, p.at[k]))
	}
	return value, excess
}

func (p *proximalGradient[T]) Assess() ([]T, model.Evidence) {
	if anyStillPenalty(p.tangents) {
		x := Enforce(p.tangents, p.X.X)
		return x, p.Model.Unsettled(x)
	}
	// The gradient mapping L·(y − x) stands in for r.
	return p.X.X, model.Evidence{Objective: p.Model.ObjectiveAt(p.X.X), Gap: math.Inf(1), Residual: p.mapping()}
}

func (p *proximalGradient[T]) mapping() float64 {
	r := kernel.Reserve(&p.lastY, p.Model.Len)
	kernel.Combine(r, p.Target, p.Gradient, 1, 1/p.Used) // the last y
	return p.Used * math.Sqrt(kernel.SquaredDistance(r, p.X.X))
}
