package solvers

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// certifier proves lower bounds on the minimum, by duality. For subgradients pᵢ at points zᵢ with
// r = Σ Kᵢᵀpᵢ = 0, and any x,
//
//	minimum ≥ Σ fᵢ(zᵢ) + ⟨pᵢ, Kᵢx − zᵢ⟩.
//
// A method's subgradients leave a small r. One penalty, the pivot, cancels it through the
// pseudo-inverse of its transform. The data term cancels what lies in that transform's null space.
type certifier[T framework.Float] struct {
	*model[T]
	split splitPoints[T] // nil if the method has none
	pivot int            // the term's index
	gram  *gramInverse[T]

	// fixed is Σ Kᵢᵀpᵢ over the other penalties, and others that with the data term's.
	fixed, others, work []T
	data                dataDual[T]
	balanced            []T // the pivot's dual variable
	polisher            *polisher[T]
}

// splitPoints is a method that keeps, for some terms, the point v with z = prox(v) and p = ρ(v − z).
type splitPoints[T framework.Float] interface {
	// splitPoint returns nil for a term that is not split.
	splitPoint(term int) (v []T, rho float64)
}

const (
	mostPolishings = 3
	// A sum of adjoints counts as zero within this many roundings of its parts.
	roundingsInSum = 100
)

// newCertifier returns nil if the problem has no pivot, or the method cannot give the subgradients.
func newCertifier[T framework.Float](m *model[T], method method[T]) *certifier[T] {
	c := &certifier[T]{model: m}
	c.split, _ = method.(splitPoints[T])
	if len(m.latents) > 0 || len(m.nonconvex()) > 0 {
		return nil
	}
	for i, t := range m.terms {
		_, weights, quadratic := t.quadratic()
		suits := is[framework.Seminorm[T]](t) && is[framework.Proximal[T]](t) || quadratic && weights == nil && is[framework.Smooth[T]](t)
		// The pivot with the most entries has the most freedom.
		if i > 0 && suits && m.hasGramInverse(t) && (c.pivot == 0 || t.size > m.terms[c.pivot].size) {
			c.pivot = i
		}
	}
	for i, t := range m.terms {
		if v, _ := c.splitPoint(i); c.pivot == 0 || v == nil && i != c.pivot && !is[framework.Smooth[T]](t) && !c.absorbs(t) {
			return nil
		}
	}
	return c
}

func (c *certifier[T]) splitPoint(i int) ([]T, float64) {
	if c.split == nil {
		return nil, 0
	}
	return c.split.splitPoint(i)
}

// absorbs reports whether a term is a sign constraint beside an entrywise pivot. Its subgradient
// is then free to cancel, entry by entry, whatever points out of the feasible set.
func (c *certifier[T]) absorbs(t *term[T]) bool {
	pivot := c.terms[c.pivot]
	entrywise, ok := pivot.fn.(framework.Entrywise)
	return ok && entrywise.Entrywise() && pivot.op == nil && t.boundsUnknown() && isCone(c.problem.Bounds())
}

// minorant is a term's value at K x, and that of a tangent to it.
type minorant struct {
	value, tangent float64
	quadratic      bool
}

// scaled returns the tangent's value if the subgradient is multiplied by a share up to 1. No
// term is negative, so the share of the tangent is always valid; a quadratic has a better one.
func (m minorant) scaled(share float64) float64 {
	if !m.quadratic {
		return share * m.tangent
	}
	root := (1-share)*math.Sqrt(m.value) + share*math.Sqrt(m.value-m.tangent)
	return m.value - root*root
}

// lowerBound returns a bound on the minimum, which is 0 if none can be had. It stops improving it at the goal.
func (c *certifier[T]) lowerBound(x []T, goal float64) (bound float64) {
	pivot := c.terms[c.pivot]
	if c.gram == nil {
		c.gram, c.fixed, c.others, c.work = newGramInverse(c.model, pivot), c.vector(), c.vector(), c.vector()
		c.balanced = kernel.Alloc[T](pivot.size)
	}
	penalties := c.gatherPenalties(x)
	c.startData(x)
	if !is[framework.Seminorm[T]](pivot) {
		return c.quadraticBound(x, penalties)
	}
	v, rho := c.splitPoint(c.pivot)
	if kernel.Fill(c.balanced, 0); v == nil {
		bound, _ = c.seminormBound(x, penalties)
		return bound
	}
	subgradientAt(pivot, c.temporary(1, pivot.size), c.balanced, v, rho)
	for range mostPolishings {
		c.polish(rho)
		latest, unscaled := c.seminormBound(x, penalties)
		worthMore := unscaled >= goal && goal-latest < (goal-bound)/2
		if bound = max(bound, latest); bound >= goal || !worthMore {
			break
		}
	}
	return bound
}

// gatherPenalties sets fixed from the penalties that are not the pivot.
func (c *certifier[T]) gatherPenalties(x []T) (minorants []minorant) {
	kernel.Fill(c.fixed, 0)
	for i, t := range c.terms {
		if i == 0 || i == c.pivot || c.absorbs(t) {
			continue
		}
		z, p := c.temporary(1, t.size), c.temporary(2, t.size)
		if v, rho := c.splitPoint(i); v != nil {
			subgradientAt(t, z, p, v, rho)
		} else {
			c.forward(t, z, x)
			gradientAt(t, z, p)
		}
		minorants = append(minorants, c.minorant(t, x, z, p))
		c.addAdjoint(t, c.fixed, p, 1)
	}
	return minorants
}

// gradientAt sets p to the gradient of the weighted term at z.
func gradientAt[T framework.Float](t *term[T], z, p []T) {
	t.fn.(framework.Smooth[T]).Gradient(p, z)
	kernel.Scale(p, p, t.weight)
}

// subgradientAt sets z = prox(v), and the subgradient p = ρ(v − z) of the weighted term there. v may be p.
func subgradientAt[T framework.Float](t *term[T], z, p, v []T, rho float64) {
	t.fn.(framework.Proximal[T]).Prox(z, v, t.weight/rho)
	kernel.Sub(p, v, z)
	kernel.Scale(p, p, rho)
}

func (c *certifier[T]) minorant(t *term[T], x, z, p []T) minorant {
	kx := c.view(t, x)
	value, tangent := t.weight*t.fn.Value(kx), t.weight*t.fn.Value(z)+kernel.DotDifference(p, kx, z)
	// A tangent above the function is rounding error, which must count against the bound.
	return minorant{value, value - math.Abs(value-tangent), is[framework.Quadratic[T]](t)}
}

func sumScaled(minorants []minorant, share float64) (sum float64) {
	for _, m := range minorants {
		sum += m.scaled(share)
	}
	return sum
}

// quadraticBound uses the pivot's curvature: the bound at its gradient falls by rᵀ(KᵀK)⁺r / 2λ.
func (c *certifier[T]) quadraticBound(x []T, penalties []minorant) float64 {
	t := c.terms[c.pivot]
	data, ok := c.balanceData(x)
	if !ok {
		return 0
	}
	kx := c.view(t, x)
	value := t.weight * t.fn.Value(kx)
	gradientAt(t, kx, c.balanced)
	c.residual()
	c.gram.solve(c.others, c.work)
	return positiveOr(sumScaled(penalties, 1)+data.tangent+value-math.Abs(kernel.Dot(c.work, c.others))/(2*t.weight), 0)
}

// seminormBound cancels r with the pivot's dual variable. If that leaves the pivot's dual ball, all
// subgradients are scaled down until it fits. The unscaled bound is not valid, but shows what polishing could reach.
func (c *certifier[T]) seminormBound(x []T, penalties []minorant) (bound, unscaled float64) {
	t := c.terms[c.pivot]
	data, ok := c.balanceData(x)
	if !ok {
		return 0, 0
	}
	for range 2 { // the second pass removes the first one's rounding
		c.residual()
		c.gram.solve(c.work, c.work)
		kernel.Sub(c.balanced, c.balanced, c.view(t, c.work))
	}
	c.residual()
	if !(length(c.work) <= c.data.noise+roundingsInSum*kernel.Epsilon[T]()*math.Sqrt(c.normSquared(t))*length(c.balanced)) {
		return 0, 0
	}
	share := min(1, t.weight/t.fn.(framework.Seminorm[T]).DualNorm(c.balanced))
	pairing := kernel.Dot(c.balanced, c.view(t, x))
	return positiveOr(sumScaled(penalties, share)+data.scaled(share)+share*pairing, 0), sumScaled(penalties, 1) + data.tangent + pairing
}

// sumOthers sets others from the data term's subgradient, and lets any sign constraint absorb what it can.
func (c *certifier[T]) sumOthers() {
	c.adjoint(c.terms[0], c.others, c.data.p)
	kernel.Combine(c.others, c.others, c.fixed, 1, 1)
	if slices.ContainsFunc(c.terms, c.absorbs) {
		lo, hi := c.problem.Bounds()
		kernel.Clamp(c.others, c.others, -hi, -lo)
	}
}

// residual sets work = r.
func (c *certifier[T]) residual() {
	c.adjoint(c.terms[c.pivot], c.work, c.balanced)
	kernel.Combine(c.work, c.work, c.others, 1, 1)
}
