package stop

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/linsolve"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Certifier proves lower bounds on the minimum, by duality. For subgradients pᵢ at points zᵢ with
// r = Σ Kᵢᵀpᵢ = 0, and any x,
//
//	minimum ≥ Σ fᵢ(zᵢ) + ⟨pᵢ, Kᵢx − zᵢ⟩.
//
// A method's subgradients leave a small r. One penalty, the pivot, cancels it through the
// pseudo-inverse of its transform. The data term cancels what lies in that transform's null space.
type Certifier[T framework.Float] struct {
	Model *model.Model[T]
	split splitPoints[T] // nil if the method has none
	pivot int            // the term's index
	gram  *linsolve.GramInverse[T]

	// fixed is Σ Kᵢᵀpᵢ over the other penalties, and others that with the data term's.
	fixed, others, work []T
	data                dataDual[T]
	balanced            []T // the pivot's dual variable
	polisher            *polisher[T]
	point, subgradient  []T // z and p of one penalty at a time
}

// splitPoints is a method that keeps, for some terms, the point v with z = prox(v) and p = ρ(v − z).
type splitPoints[T framework.Float] interface {
	// SplitPoint returns nil for a term that is not split.
	SplitPoint(term int) (v []T, rho float64)
}

const (
	mostPolishings = 3
	// A sum of adjoints counts as zero within this many roundings of its parts.
	roundingsInSum = 100
)

// NewCertifier returns nil if the problem has no pivot, or the method cannot give the subgradients.
func NewCertifier[T framework.Float](m *model.Model[T], method model.Method[T]) *Certifier[T] {
	c := &Certifier[T]{Model: m}
	c.split, _ = method.(splitPoints[T])
	if len(m.Latents) > 0 || len(m.Nonconvex()) > 0 || m.Components() != nil || m.DataAreConstraint() {
		return nil
	}
	for i, t := range m.Terms {
		_, weights, quadratic := t.AsQuadratic()
		suits := model.Is[framework.Seminorm[T]](t) && model.Is[framework.Proximal[T]](t) || quadratic && weights == nil && model.Is[framework.Smooth[T]](t)
		// The pivot with the most entries has the most freedom.
		if i > 0 && suits && linsolve.HasGramInverse(m, t) && (c.pivot == 0 || t.Size > m.Terms[c.pivot].Size) {
			c.pivot = i
		}
	}
	for i, t := range m.Terms {
		if v, _ := c.splitPoint(i); c.pivot == 0 || v == nil && i != c.pivot && !model.Is[framework.Smooth[T]](t) && !c.absorbs(t) {
			return nil
		}
	}
	return c
}

func (c *Certifier[T]) splitPoint(i int) ([]T, float64) {
	if c.split == nil {
		return nil, 0
	}
	return c.split.SplitPoint(i)
}

// absorbs reports whether a term is a sign constraint beside an entrywise pivot. Its subgradient
// is then free to cancel, entry by entry, whatever points out of the feasible set.
func (c *Certifier[T]) absorbs(t *model.Term[T]) bool {
	pivot := c.Model.Terms[c.pivot]
	entrywise, ok := pivot.Fn.(framework.Entrywise)
	return ok && entrywise.Entrywise() && pivot.Op == nil && t.BoundsUnknown() && model.IsCone(c.Model.Problem.Bounds())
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

// LowerBound returns a bound on the minimum, which is 0 if none can be had. It stops improving it at the goal.
func (c *Certifier[T]) LowerBound(x []T, goal float64) (bound float64) {
	pivot := c.Model.Terms[c.pivot]
	if c.gram == nil {
		c.gram, c.fixed, c.others, c.work = linsolve.NewGramInverse(c.Model, pivot), c.Model.Vector(), c.Model.Vector(), c.Model.Vector()
		c.balanced = kernel.Alloc[T](pivot.Size)
	}
	penalties := c.gatherPenalties(x)
	c.startData(x)
	if !model.Is[framework.Seminorm[T]](pivot) {
		return c.quadraticBound(x, penalties)
	}
	v, rho := c.splitPoint(c.pivot)
	kernel.Fill(c.balanced, 0)
	if v == nil {
		bound, _ = c.seminormBound(x, penalties)
		return bound
	}
	subgradientAt(pivot, kernel.Reserve(&c.point, pivot.Size), c.balanced, v, rho)
	for range mostPolishings {
		c.polish(rho)
		latest, unscaled := c.seminormBound(x, penalties)
		worthMore := unscaled >= goal && goal-latest < (goal-bound)/2
		bound = max(bound, latest)
		if bound >= goal || !worthMore {
			break
		}
	}
	return bound
}

// gatherPenalties sets fixed from the penalties that are not the pivot.
func (c *Certifier[T]) gatherPenalties(x []T) (minorants []minorant) {
	kernel.Fill(c.fixed, 0)
	for i, t := range c.Model.Terms {
		if i == 0 || i == c.pivot || c.absorbs(t) {
			continue
		}
		z, p := kernel.Reserve(&c.point, t.Size), kernel.Reserve(&c.subgradient, t.Size)
		if v, rho := c.splitPoint(i); v != nil {
			subgradientAt(t, z, p, v, rho)
		} else {
			c.Model.Forward(t, z, x)
			gradientAt(t, z, p)
		}
		minorants = append(minorants, c.minorant(t, x, z, p))
		c.Model.AddAdjoint(t, c.fixed, p, 1)
	}
	return minorants
}

// gradientAt sets p to the gradient of the weighted term at z.
func gradientAt[T framework.Float](t *model.Term[T], z, p []T) {
	t.Fn.(framework.Smooth[T]).Gradient(p, z)
	kernel.Scale(p, p, t.Weight)
}

// subgradientAt sets z = prox(v), and the subgradient p = ρ(v − z) of the weighted term there. v may be p.
func subgradientAt[T framework.Float](t *model.Term[T], z, p, v []T, rho float64) {
	t.Fn.(framework.Proximal[T]).Prox(z, v, t.Weight/rho)
	kernel.Sub(p, v, z)
	kernel.Scale(p, p, rho)
}

func (c *Certifier[T]) minorant(t *model.Term[T], x, z, p []T) minorant {
	kx := c.Model.View(t, x)
	value, tangent := t.Weight*t.Fn.Value(kx), t.Weight*t.Fn.Value(z)+kernel.DotDifference(p, kx, z)
	// A tangent above the function is rounding error, which must count against the bound.
	return minorant{value, value - math.Abs(value-tangent), model.Is[framework.Quadratic[T]](t)}
}

func sumScaled(minorants []minorant, share float64) (sum float64) {
	for _, m := range minorants {
		sum += m.scaled(share)
	}
	return sum
}

// quadraticBound uses the pivot's curvature: the bound at its gradient falls by rᵀ(KᵀK)⁺r / 2λ.
func (c *Certifier[T]) quadraticBound(x []T, penalties []minorant) float64 {
	t := c.Model.Terms[c.pivot]
	data, ok := c.balanceData(x)
	if !ok {
		return 0
	}
	kx := c.Model.View(t, x)
	value := t.Weight * t.Fn.Value(kx)
	gradientAt(t, kx, c.balanced)
	c.residual()
	c.gram.Solve(c.others, c.work)
	return model.PositiveOr(sumScaled(penalties, 1)+data.tangent+value-math.Abs(kernel.Dot(c.work, c.others))/(2*t.Weight), 0)
}

// seminormBound cancels r with the pivot's dual variable. If that leaves the pivot's dual ball, all
// subgradients are scaled down until it fits. The unscaled bound is not valid, but shows what polishing could reach.
func (c *Certifier[T]) seminormBound(x []T, penalties []minorant) (bound, unscaled float64) {
	t := c.Model.Terms[c.pivot]
	data, ok := c.balanceData(x)
	if !ok {
		return 0, 0
	}
	for range 2 { // the second pass removes the first one's rounding
		c.residual()
		c.gram.Solve(c.work, c.work)
		kernel.Sub(c.balanced, c.balanced, c.Model.View(t, c.work))
	}
	c.residual()
	if !(model.Length(c.work) <= c.data.noise+roundingsInSum*kernel.Epsilon[T]()*math.Sqrt(c.Model.NormSquared(t))*model.Length(c.balanced)) {
		return 0, 0
	}
	share := min(1, t.Weight/t.Fn.(framework.Seminorm[T]).DualNorm(c.balanced))
	pairing := kernel.Dot(c.balanced, c.Model.View(t, x))
	return model.PositiveOr(sumScaled(penalties, share)+data.scaled(share)+share*pairing, 0), sumScaled(penalties, 1) + data.tangent + pairing
}

// sumOthers sets others from the data term's subgradient, and lets any sign constraint absorb what it can.
func (c *Certifier[T]) sumOthers() {
	c.Model.Adjoint(c.Model.Terms[0], c.others, c.data.p)
	kernel.Combine(c.others, c.others, c.fixed, 1, 1)
	if slices.ContainsFunc(c.Model.Terms, c.absorbs) {
		lo, hi := c.Model.Problem.Bounds()
		kernel.Clamp(c.others, c.others, -hi, -lo)
	}
}

// residual sets work = r.
func (c *Certifier[T]) residual() {
	c.Model.Adjoint(c.Model.Terms[c.pivot], c.work, c.balanced)
	kernel.Combine(c.work, c.work, c.others, 1, 1)
}
