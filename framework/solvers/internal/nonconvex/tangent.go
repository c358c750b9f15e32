package nonconvex

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Tangent is a nonconvex term's convex stand-in: the sum of its magnitudes,
// weighted by its slopes at some point.
//
// A constraint starts as a weak penalty that grows until it is nearly met. Then
// the entries that may stay are chosen, and the stand-in forbids the others.
type Tangent[T framework.Float] struct {
	*model.Term[T]
	fn         framework.Reweighted[T]
	weights    []T
	convex     framework.Function[T]
	exclusion  *exclusion[T] // nil unless it is a constraint
	Gain, Stop float64       // the factor on the slopes, and the largest that a constraint's may reach
	frozen     bool
}

const (
	// A constraint's penalty starts with this share of the data term's curvature, or this share over
	// the mean row sum of S if that is less. So the first problem is nearly least squares.
	firstGain, firstGainOverRowSum = 1e-3, 1e-2
	// It becomes final at this multiple of that curvature, or once mᵀS m is within this share of ‖m‖².
	finalGain, nearlyMet = 100, 1e-4
)

// NewTangents returns one for each nonconvex term.
func NewTangents[T framework.Float](m *model.Model[T]) (tangents []*Tangent[T]) {
	for _, t := range m.Nonconvex() {
		g := &Tangent[T]{Term: t, fn: t.Fn.(framework.Reweighted[T]), Gain: 1}
		g.weights = kernel.Alloc[T](g.fn.Parts())
		if f, ok := t.Fn.(framework.Pairwise); ok && f.Pairs() != nil && f.Pairs().Exclusive {
			g.exclusion = newExclusion[T](f.Pairs())
			unit := m.ColumnEnergy() / m.NormSquared(t) / t.Weight
			g.Gain, g.Stop = unit*min(firstGain, firstGainOverRowSum/model.MeanRowSum(g.fn)), finalGain*unit
		}
		g.convex = g.fn.Weighted(g.weights)
		tangents = append(tangents, g)
	}
	return tangents
}

// linearize takes the tangent at the magnitudes, and returns the function's value there.
func (g *Tangent[T]) linearize(m []T) float64 {
	value := g.fn.Slopes(g.weights, m)
	kernel.Clamp(g.weights, g.weights, 0, math.Inf(1))
	if g.Gain != 1 {
		kernel.Scale(g.weights, g.weights, g.Gain)
	}
	return value
}

// tighten makes a constraint's penalty stronger, or final once the magnitudes,
// whose value is given, nearly meet it.
func (g *Tangent[T]) tighten(m []T, value, factor float64) {
	if g.exclusion == nil || g.frozen {
		return
	}
	g.Gain *= factor
	if value <= nearlyMet*kernel.Dot(m, m) || g.Gain > g.Stop {
		g.exclusion.choose(m)
		g.convex, g.frozen = g.exclusion, true
	}
}

// anyStillPenalty reports whether some constraint is still a penalty.
func anyStillPenalty[T framework.Float](tangents []*Tangent[T]) bool {
	for _, g := range tangents {
		if g.exclusion != nil && !g.frozen {
			return true
		}
	}
	return false
}

// Enforce returns a copy of x that meets the unfinished constraints on x itself.
func Enforce[T framework.Float](tangents []*Tangent[T], x []T) []T {
	x = kernel.Clone(x)
	for _, g := range tangents {
		if g.exclusion != nil && !g.frozen && g.Op == nil {
			m := make([]T, g.fn.Parts())
			g.fn.Magnitudes(m, x[g.From:g.To])
			g.exclusion.choose(m)
			g.exclusion.Project(x[g.From:g.To])
		}
	}
	return x
}
