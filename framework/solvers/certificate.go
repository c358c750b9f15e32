package solvers

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/kernel"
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

	others, work []T // Σ Kᵢᵀpᵢ without the pivot's, and an array of that size
	data         dataDual[T]
	// The pivot's dual variable: meeting r = 0, within its ball, and the last one within its ball.
	balanced, feasible, previous []T
}

// splitPoints is a method that keeps, for some terms, the point v with z = prox(v) and p = ρ(v − z).
type splitPoints[T framework.Float] interface {
	// splitPoint returns nil for a term that is not split.
	splitPoint(term int) (v []T, rho float64)
}

const (
	// TV's bound stops improving after 8 to 20 rounds of projections, on photographs of 256².
	mostProjections = 24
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
	root := (1-share)*math.Sqrt(m.value) + share*math.Sqrt(max(0, m.value-m.tangent))
	return m.value - root*root
}

// lowerBound returns a bound on the minimum, which is 0 if none can be had. It stops improving it at the goal.
func (c *certifier[T]) lowerBound(x []T, goal float64) float64 {
	if c.gram == nil {
		c.gram, c.others, c.work = newGramInverse(c.model, c.terms[c.pivot]), c.vector(), c.vector()
	}
	minorants := c.gatherPenalties(x)
	data, noise, balanced := c.balanceData(x)
	if !balanced || c.err != nil {
		return 0
	}
	minorants = append(minorants, data)
	if is[framework.Seminorm[T]](c.terms[c.pivot]) {
		return positiveOr(c.seminormBound(x, minorants, noise, goal), 0)
	}
	return positiveOr(c.quadraticBound(x, minorants), 0)
}

// gatherPenalties sets others from the penalties that are not the pivot.
func (c *certifier[T]) gatherPenalties(x []T) (minorants []minorant) {
	kernel.Fill(c.others, 0)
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
		c.addAdjoint(t, c.others, p, 1)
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
	return minorant{t.weight * t.fn.Value(kx), t.weight*t.fn.Value(z) + kernel.DotDifference(p, kx, z), is[framework.Quadratic[T]](t)}
}

func sumScaled(minorants []minorant, share float64) (sum float64) {
	for _, m := range minorants {
		sum += m.scaled(share)
	}
	return sum
}

// quadraticBound uses the pivot's curvature: the bound at its gradient falls by rᵀ(KᵀK)⁺r / 2λ.
func (c *certifier[T]) quadraticBound(x []T, minorants []minorant) float64 {
	t := c.terms[c.pivot]
	kx, gradient := c.view(t, x), c.temporary(1, t.size)
	value := t.weight * t.fn.Value(kx)
	gradientAt(t, kx, gradient)
	c.addAdjoint(t, c.others, gradient, 1)
	c.gram.solve(c.work, c.others)
	return sumScaled(minorants, 1) + value - math.Abs(kernel.Dot(c.work, c.others))/(2*t.weight)
}

// seminormBound looks for a dual variable that both cancels the others and lies in the pivot's dual
// ball, by alternating projections with Nesterov's momentum. What is left outside the ball is
// mended by scaling all subgradients down.
func (c *certifier[T]) seminormBound(x []T, minorants []minorant, noise, goal float64) (bound float64) {
	t := c.terms[c.pivot]
	c.startPivot()
	kx := c.temporary(1, t.size)
	c.forward(t, kx, x)
	for round := range mostProjections {
		c.residual()
		c.gram.solve(c.work, c.work)
		kernel.Sub(c.balanced, c.balanced, c.view(t, c.work))
		share := min(1, t.weight/t.fn.(framework.Seminorm[T]).DualNorm(c.balanced))
		pairing := kernel.Dot(c.balanced, kx)
		bound = sumScaled(minorants, share) + share*pairing
		unreachable := sumScaled(minorants, 1)+pairing < goal
		if bound >= goal || unreachable || t.size == c.n || round == mostProjections-1 {
			break
		}
		c.feasible, c.previous = c.previous, c.feasible
		t.fn.(framework.Proximal[T]).Prox(c.feasible, c.balanced, t.weight)
		kernel.Sub(c.feasible, c.balanced, c.feasible) // Moreau's identity
		momentum := float64(round) / float64(round+3)
		kernel.Combine(c.balanced, c.feasible, c.previous, 1+momentum, -momentum)
	}
	if c.residual(); !(length(c.work) <= noise+roundingsInSum*kernel.Epsilon[T]()*math.Sqrt(c.normSquared(t))*length(c.balanced)) {
		return 0
	}
	return bound
}

// startPivot takes the method's dual variable, if it has one, and lets any sign constraint absorb what it can.
func (c *certifier[T]) startPivot() {
	t := c.terms[c.pivot]
	if c.balanced == nil {
		c.balanced, c.feasible, c.previous = kernel.Alloc[T](t.size), kernel.Alloc[T](t.size), kernel.Alloc[T](t.size)
	}
	kernel.Fill(c.balanced, 0)
	if v, rho := c.splitPoint(c.pivot); v != nil {
		subgradientAt(t, c.feasible, c.balanced, v, rho)
	}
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
