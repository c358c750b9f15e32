package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// proximalGradient is FISTA with nonconvex terms: each step takes their tangents
// at the extrapolated point, backtracks on their curvature too, and restarts when
// the objective rises. On a nonnegative unknown it is accelerated projected gradient.
type proximalGradient[T framework.Float] struct {
	*fista[T]
	tangents  []*tangent[T]
	at        [][]T     // the magnitudes at y
	values    []float64 // at x
	spare     [2][]T    // magnitudes and slopes at the next point
	objective float64
}

func proximalRefusal[T framework.Float](m *model[T]) string {
	_, rest, refusal := splitSmooth(m)
	switch {
	case len(m.nonconvex()) == 0:
		return "the problem is convex"
	case refusal != "":
		return refusal
	case rest.penalty != nil && rest.penalty.op != nil:
		return rest.penalty.name + " has a transform"
	case rest.penalty != nil && !is[framework.Seminorm[T]](rest.penalty):
		return rest.penalty.name + " has no closed-form prox together with " + rest.nonconvex[0].name
	}
	for _, t := range rest.nonconvex {
		if t.op != nil {
			return t.name + " acts on a transform"
		}
	}
	return ""
}

func newProximalGradient[T framework.Float](m *model[T]) method[T] {
	p := &proximalGradient[T]{fista: startFISTA(m), tangents: newTangents(m), objective: math.Inf(1)}
	p.easing = 0.9
	most := 0
	for _, g := range p.tangents {
		p.at, p.values, most = append(p.at, kernel.Alloc[T](len(g.weights))), append(p.values, 0), max(most, len(g.weights))
	}
	p.spare = [2][]T{kernel.Alloc[T](most), kernel.Alloc[T](most)}
	return p
}

func (p *proximalGradient[T]) step() {
	p.takeGradient()
	for k, g := range p.tangents {
		if g.frozen {
			continue
		}
		if g.exclusion != nil && !math.IsInf(p.objective, 1) {
			g.fn.Magnitudes(p.at[k], p.x.x)
			g.tighten(p.at[k], p.values[k], 1.02)
		}
		g.fn.Magnitudes(p.at[k], p.y.x)
		g.touch(p.at[k])
	}
	var objective float64
	for accepted := false; !accepted; {
		p.used = p.lipschitz
		kernel.Combine(p.target, p.y.x, p.gradient, 1, -1/p.used)
		// Shrinkages toward zero compose, in any order.
		copy(p.next.x, p.target)
		for _, g := range p.tangents {
			g.convex.(framework.Proximal[T]).Prox(p.next.x, p.next.x, g.weight/p.used)
		}
		p.rest.prox(p.model, p.next.x, p.next.x, 1/p.used)
		var bend float64
		objective, bend = p.penaltyBend()
		accepted = p.accepts(bend+p.smoothBend(), 1e9*p.ceiling)
	}
	for i, t := range p.smooth {
		objective += t.weight * t.fn.Value(p.next.images[i])
	}
	if t := p.rest.penalty; t != nil {
		objective += t.weight * t.fn.Value(p.next.x)
	}
	p.advance(objective > p.objective && !underWay(p.tangents))
	p.objective = objective
}

// penaltyBend returns the nonconvex terms' value at the next point, and twice
// its height above their tangents.
func (p *proximalGradient[T]) penaltyBend() (value, bend float64) {
	for k, g := range p.tangents {
		if g.frozen {
			continue
		}
		m, slopes := p.spare[0][:len(g.weights)], p.spare[1][:len(g.weights)]
		g.fn.Magnitudes(m, p.next.x)
		p.values[k] = g.fn.Slopes(slopes, m)
		value += g.weight * g.gain * p.values[k]
		// The change of slope along the step, which does not cancel as the values would.
		kernel.Combine(slopes, slopes, g.weights, g.gain, -1)
		bend += g.weight * max(0, kernel.DotDifference(slopes, m, p.at[k]))
	}
	return value, bend
}

func (p *proximalGradient[T]) assess() ([]T, evidence) {
	if underWay(p.tangents) {
		x := enforce(p.tangents, p.x.x)
		return x, p.unsettled(x)
	}
	// The gradient mapping L·(y − x) stands in for r.
	return p.x.x, evidence{objective: p.objectiveAt(p.x.x), gap: math.Inf(1), residual: p.mapping()}
}

func (p *proximalGradient[T]) mapping() float64 {
	r := p.temporary(1, p.n)
	kernel.Combine(r, p.target, p.gradient, 1, 1/p.used) // the last y
	return p.used * math.Sqrt(kernel.SquaredDistance(r, p.x.x))
}
