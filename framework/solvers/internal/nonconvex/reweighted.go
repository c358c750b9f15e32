package nonconvex

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/framework/solvers/internal/splitting"
	"github.com/recon/recon/internal/numeric/kernel"
)

// reweighted runs a splitting method on the problem with its nonconvex terms
// replaced by tangents, and moves the tangents a little every few steps.
//
// A tangent taken early would lock in the noise of the start, and a strongly
// regularized start its blur. So the solve opens with weak convex penalties and
// flat tangents, which are ℓ1 or TV, and brings both to full strength gradually.
type reweighted[T framework.Float] struct {
	Model     *model.Model[T]
	inner     model.Method[T]
	engine    *splitting.Splitting[T]
	tangents  []*Tangent[T]
	points    []*dampedPoint[T]
	iteration int
}

// dampedPoint is the damped magnitudes at which a tangent is taken.
type dampedPoint[T framework.Float] struct {
	block          int
	at, move, last []T
	damping, level float64
}

// The schedule of the continuation, which bench/papers scores on the SWAGGER paper's experiments with LN-TV.
const (
	// The tangents move after each round. They are flat for some rounds, and then gain their slopes over some more.
	stepsInRound, flatRounds, rampRounds = 5, 6, 20
	flatShare                            = 0.1  // a flat tangent's weight, of the mean slope
	weakShare                            = 0.15 // a convex penalty's first weight, of its own
	// A tangent goes this share of the way to the current magnitudes. The share halves after a move
	// whose cosine with the last is below reversal, and otherwise grows by dampingGrowth.
	leastDamping, mostDamping = 0.002, 0.4
	reversal, dampingGrowth   = -0.3, 1.1
	// gainInRound is the factor by which a constraint's penalty tightens.
	gainInRound = 1.15
)

// ReweightedRefusal says why reweighting cannot take the problem, or is empty.
func ReweightedRefusal[T framework.Float](m *model.Model[T]) string {
	if len(m.Nonconvex()) == 0 {
		return "the problem is convex"
	}
	for _, t := range m.Terms {
		if !model.Is[framework.Reweighted[T]](t) && !model.Is[framework.Proximal[T]](t) {
			return t.Name + " has no proximal map"
		}
	}
	return ""
}

// NewReweighted starts a splitting method on flat tangents.
func NewReweighted[T framework.Float](m *model.Model[T]) model.Method[T] {
	r := &reweighted[T]{Model: m, tangents: NewTangents(m)}
	start, standIns := m.FirstGuess(), map[*model.Term[T]]framework.Function[T]{}
	for _, g := range r.tangents {
		parts := len(g.weights)
		t := &dampedPoint[T]{block: slices.Index(m.Terms, g.Term), at: kernel.Alloc[T](parts), move: kernel.Alloc[T](parts), last: kernel.Alloc[T](parts), damping: mostDamping}
		g.fn.Magnitudes(t.at, m.View(g.Term, start))
		t.level = flatLevel(g, t.at)
		kernel.Fill(g.weights, T(t.level))
		r.points, standIns[g.Term] = append(r.points, t), g.convex
		if g.exclusion != nil { // without its Sweep, as the function will be swapped
			standIns[g.Term] = struct{ swappable[T] }{g.convex.(swappable[T])}
		}
	}
	if convexModel := m.WithPenalties(standIns); splitting.ADMMMerit(convexModel) != "" {
		a := splitting.NewADMM(convexModel)
		r.inner, r.engine = a, &a.Splitting
	} else {
		p := splitting.NewPrimalDual(convexModel)
		r.inner, r.engine = p, &p.Splitting
	}
	return r
}

type swappable[T framework.Float] interface {
	framework.Function[T]
	framework.Proximal[T]
}

func flatLevel[T framework.Float](g *Tangent[T], at []T) float64 {
	g.linearize(at)
	return flatShare * kernel.SumAbs(g.weights) / float64(len(g.weights))
}

func (r *reweighted[T]) Step() {
	r.inner.Step()
	r.iteration++
	if r.iteration%stepsInRound != 0 {
		return
	}
	ramp := min(1, float64(r.iteration/stepsInRound-flatRounds)/rampRounds)
	for i, b := range r.engine.Blocks {
		if t := r.Model.Terms[i]; i > 0 && b.V != nil && !model.Is[framework.Reweighted[T]](t) {
			b.Weight = t.Weight * math.Pow(weakShare, 1-max(0, ramp))
		}
	}
	for k, g := range r.tangents {
		if t := r.points[k]; !g.frozen {
			g.fn.Magnitudes(t.move, r.engine.Argument(t.block))
			r.follow(g, t, ramp)
		}
	}
}

// follow moves a tangent toward the magnitudes in the point's move.
func (r *reweighted[T]) follow(g *Tangent[T], t *dampedPoint[T], ramp float64) {
	if ramp <= 0 {
		copy(t.at, t.move)
		t.level = math.Sqrt(t.level * flatLevel(g, t.at))
		kernel.Fill(g.weights, T(t.level))
		return
	}
	kernel.Sub(t.move, t.move, t.at)
	// Moves that reverse mean that competing entries switch each other on and off.
	if kernel.Dot(t.move, t.last) < reversal*model.Length(t.move)*model.Length(t.last) {
		t.damping = max(leastDamping, t.damping/2)
	} else {
		t.damping = min(mostDamping, dampingGrowth*t.damping)
	}
	kernel.Combine(t.at, t.at, t.move, 1, t.damping)
	t.move, t.last = t.last, t.move
	g.tighten(t.at, g.linearize(t.at), gainInRound)
	if g.frozen {
		r.engine.Model.Terms[t.block].Fn = g.convex
	}
	if ramp < 1 {
		kernel.Scale(g.weights, g.weights, ramp)
		kernel.Shift(g.weights, g.weights, (1-ramp)*t.level)
	}
}

func (r *reweighted[T]) Assess() ([]T, model.Evidence) {
	x, e := r.inner.Assess()
	if anyStillPenalty(r.tangents) || r.iteration <= stepsInRound*(flatRounds+rampRounds) {
		x = Enforce(r.tangents, x)
		return x, r.Model.Unsettled(x)
	}
	e.Objective, e.Gap = r.Model.ObjectiveAt(x), math.Inf(1)
	return x, e
}
