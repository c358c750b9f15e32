package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// tangent is a nonconvex term's convex stand-in: the sum of its magnitudes,
// weighted by its slopes at some point.
//
// A constraint starts as a weak penalty that grows until it is nearly met. Then
// the entries that may stay are chosen, and the stand-in forbids the others.
type tangent[T framework.Float] struct {
	*term[T]
	fn         framework.Reweighted[T]
	weights    []T
	convex     framework.Function[T]
	exclusion  *exclusion[T] // nil unless it is a constraint
	gain, stop float64       // the factor on the slopes, and the largest that a constraint's may reach
	frozen     bool
}

func (m *model[T]) nonconvex() (terms []*term[T]) {
	for _, t := range m.terms {
		if is[framework.Reweighted[T]](t) {
			terms = append(terms, t)
		}
	}
	return terms
}

func (t *term[T]) pairs() *framework.Pairs {
	if p, ok := t.fn.(framework.Pairwise); ok {
		return p.Pairs()
	}
	return nil
}

func newTangents[T framework.Float](m *model[T]) (tangents []*tangent[T]) {
	for _, t := range m.nonconvex() {
		g := &tangent[T]{term: t, fn: t.fn.(framework.Reweighted[T]), gain: 1}
		g.weights = kernel.Alloc[T](g.fn.Parts())
		if pairs := t.pairs(); pairs != nil && pairs.Exclusive {
			g.exclusion = newExclusion[T](pairs)
			unit := m.columnEnergy() / m.normSquared(t) / t.weight
			g.gain, g.stop = unit*min(1e-3, 1e-2/meanRowSum(g.fn)), 100*unit
		}
		g.convex = g.fn.Weighted(g.weights)
		tangents = append(tangents, g)
	}
	return tangents
}

// meanRowSum returns the mean of S·1 for a quadratic form, or 1 if that is zero.
func meanRowSum[T framework.Float](f framework.Reweighted[T]) float64 {
	ones, slopes := make([]T, f.Parts()), make([]T, f.Parts())
	kernel.Fill(ones, 1)
	return positiveOr(f.Slopes(slopes, ones)/float64(len(ones)), 1)
}

// columnEnergy estimates the data term's mean curvature along one entry of x.
func (m *model[T]) columnEnergy() float64 {
	probe := random.Normal[T](m.shape.Size(), 0)
	seen := m.view(m.terms[0], probe)
	return positiveOr(kernel.Dot(seen, seen)/kernel.Dot(probe, probe), 1) * m.dataStiffness()
}

// touch takes the tangent at the magnitudes, and returns the function's value there.
func (g *tangent[T]) touch(m []T) float64 {
	value := g.fn.Slopes(g.weights, m)
	kernel.Clamp(g.weights, g.weights, 0, math.Inf(1))
	if g.gain != 1 {
		kernel.Scale(g.weights, g.weights, g.gain)
	}
	return value
}

// tighten makes a constraint's penalty stronger, or final once the magnitudes,
// whose value is given, nearly meet it.
func (g *tangent[T]) tighten(m []T, value, factor float64) {
	if g.exclusion == nil || g.frozen {
		return
	}
	if g.gain *= factor; value <= 1e-4*kernel.Dot(m, m) || g.gain > g.stop {
		g.exclusion.choose(m)
		g.convex, g.frozen = g.exclusion, true
	}
}

// underWay reports whether some constraint is still a penalty.
func underWay[T framework.Float](tangents []*tangent[T]) bool {
	for _, g := range tangents {
		if g.exclusion != nil && !g.frozen {
			return true
		}
	}
	return false
}

// enforce returns a copy of x that meets the unfinished constraints on x itself.
func enforce[T framework.Float](tangents []*tangent[T], x []T) []T {
	x = kernel.Clone(x)
	for _, g := range tangents {
		if g.exclusion != nil && !g.frozen && g.op == nil {
			m := make([]T, g.size)
			g.fn.Magnitudes(m, x[:g.size])
			g.exclusion.choose(m)
			g.exclusion.Project(x[:g.size])
		}
	}
	return x
}

// unsettled is the evidence on an estimate of a problem that is still changing.
func (m *model[T]) unsettled(x []T) evidence {
	return evidence{objective: m.objectiveAt(x), slack: math.Inf(1), gap: math.Inf(1)}
}
