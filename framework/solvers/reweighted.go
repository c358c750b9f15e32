package solvers

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// reweighted runs a splitting method on the problem with its nonconvex terms
// replaced by tangents, and moves the tangents a little every few steps.
//
// A tangent taken early would lock in the noise of the start, and a strongly
// regularized start its blur. So the solve opens with weak convex penalties and
// flat tangents, which are ℓ1 or TV, and brings both to full strength gradually.
type reweighted[T framework.Float] struct {
	*model[T]
	inner     method[T]
	engine    *splitting[T]
	tangents  []*tangent[T]
	trails    []*trail[T]
	iteration int
}

// trail is the damped magnitudes at which a tangent is taken.
type trail[T framework.Float] struct {
	block          int
	at, move, last []T
	damping, level float64
}

const (
	stepsInRound = 5
	flatRounds   = 6
	rampRounds   = 20
	flatShare    = 0.1  // a flat tangent's weight, of the mean slope
	weakShare    = 0.15 // a convex penalty's first weight, of its own
	mostDamping  = 0.4
)

func reweightedRefusal[T framework.Float](m *model[T]) string {
	if len(m.nonconvex()) == 0 {
		return "the problem is convex"
	}
	for _, t := range m.terms {
		if !is[framework.Reweighted[T]](t) && !is[framework.Proximal[T]](t) {
			return t.name + " has no proximal map"
		}
	}
	return ""
}

// withPenalties returns the model with other functions in place of some terms'.
func (m *model[T]) withPenalties(replaced map[*term[T]]framework.Function[T]) *model[T] {
	p := m.problem
	p.Regularizers = slices.Clone(p.Regularizers)
	for t, fn := range replaced {
		p.Regularizers[t.source].Penalty = fn
	}
	replacement := newModel(p, m.workshop)
	replacement.cache = m.cache
	return replacement
}

func newReweighted[T framework.Float](m *model[T]) method[T] {
	r := &reweighted[T]{model: m, tangents: newTangents(m)}
	start, standIns := m.firstGuess(), map[*term[T]]framework.Function[T]{}
	for _, g := range r.tangents {
		parts := len(g.weights)
		t := &trail[T]{block: slices.Index(m.terms, g.term), at: kernel.Alloc[T](parts), move: kernel.Alloc[T](parts), last: kernel.Alloc[T](parts), damping: mostDamping}
		g.fn.Magnitudes(t.at, m.view(g.term, start))
		t.level = flatLevel(g, t.at)
		kernel.Fill(g.weights, T(t.level))
		r.trails, standIns[g.term] = append(r.trails, t), g.convex
		if g.exclusion != nil { // without its Sweep, as the function will be swapped
			standIns[g.term] = struct{ swappable[T] }{g.convex.(swappable[T])}
		}
	}
	if convex := m.withPenalties(standIns); admmMerit(convex) != "" {
		a := newADMM(convex)
		r.inner, r.engine = a, &a.splitting
	} else {
		p := newPrimalDual(convex)
		r.inner, r.engine = p, &p.splitting
	}
	return r
}

type swappable[T framework.Float] interface {
	framework.Function[T]
	framework.Proximal[T]
}

func flatLevel[T framework.Float](g *tangent[T], at []T) float64 {
	g.touch(at)
	return flatShare * kernel.SumAbs(g.weights) / float64(len(g.weights))
}

func (r *reweighted[T]) step() {
	r.inner.step()
	if r.iteration++; r.iteration%stepsInRound != 0 {
		return
	}
	ramp := min(1, float64(r.iteration/stepsInRound-flatRounds)/rampRounds)
	for i, b := range r.engine.blocks {
		if t := r.terms[i]; i > 0 && b.v != nil && !is[framework.Reweighted[T]](t) {
			b.weight = t.weight * math.Pow(weakShare, 1-max(0, ramp))
		}
	}
	for k, g := range r.tangents {
		if t := r.trails[k]; !g.frozen {
			g.fn.Magnitudes(t.move, r.engine.argument(t.block))
			r.follow(g, t, ramp)
		}
	}
}

// follow moves a tangent toward the magnitudes in the trail's move.
func (r *reweighted[T]) follow(g *tangent[T], t *trail[T], ramp float64) {
	if ramp <= 0 {
		copy(t.at, t.move)
		t.level = math.Sqrt(t.level * flatLevel(g, t.at))
		kernel.Fill(g.weights, T(t.level))
		return
	}
	kernel.Sub(t.move, t.move, t.at)
	// Moves that reverse mean that competing entries switch each other on and off.
	if kernel.Dot(t.move, t.last) < -0.3*length(t.move)*length(t.last) {
		t.damping = max(0.002, t.damping/2)
	} else {
		t.damping = min(mostDamping, 1.1*t.damping)
	}
	kernel.Combine(t.at, t.at, t.move, 1, t.damping)
	t.move, t.last = t.last, t.move
	if g.tighten(t.at, g.touch(t.at), 1.15); g.frozen {
		r.engine.terms[t.block].fn = g.convex
	}
	if ramp < 1 {
		kernel.Scale(g.weights, g.weights, ramp)
		kernel.Shift(g.weights, g.weights, (1-ramp)*t.level)
	}
}

func (r *reweighted[T]) assess() ([]T, evidence) {
	x, e := r.inner.assess()
	if underWay(r.tangents) || r.iteration <= stepsInRound*(flatRounds+rampRounds) {
		x = enforce(r.tangents, x)
		return x, r.unsettled(x)
	}
	e.objective, e.gap = r.objectiveAt(x), math.Inf(1)
	return x, e
}
