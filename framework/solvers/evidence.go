package solvers

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// evidence is what a method knows about how good its estimate x is. For any
// subgradients pᵢ of the terms fᵢ at points zᵢ, convexity gives
//
//	objective − minimum ≤ slack + ⟨r, x − x*⟩,  where
//	slack = Σ fᵢ(Kᵢx) − fᵢ(zᵢ) − ⟨pᵢ, Kᵢx − zᵢ⟩  and  r = Σ Kᵢᵀpᵢ.
//
// Everything in it is measured but the minimiser x*.
type evidence struct {
	objective float64
	slack     float64
	residual  float64 // ‖r‖
	gap       float64 // a duality gap, or +Inf
	violation float64 // the distance from x to the constraints that it cannot be projected on
	// extrapolate puts the objective's own fall in the place of ‖r‖ times the move. It is for a method
	// that descends steadily and whose r lies across its path, which makes that product far too large.
	extrapolate bool
}

// audit gathers evidence term by term.
type audit[T framework.Float] struct {
	evidence
	*model[T]
	x         []T
	r         total[T]
	convexity float64 // the modulus of strong convexity found so far
}

// newAudit starts on the estimate x, with r as working memory.
func newAudit[T framework.Float](m *model[T], x, r []T) audit[T] {
	return audit[T]{evidence: evidence{gap: math.Inf(1)}, model: m, x: x, r: total[T]{model: m, array: r}}
}

// smooth takes a term's gradient at K x, which leaves no slack.
func (a *audit[T]) smooth(t *term[T]) {
	kx, p := a.view(t, a.x), a.temporary(0, t.size)
	a.objective += t.weight * t.fn.Value(kx)
	t.fn.(framework.Smooth[T]).Gradient(p, kx)
	a.r.add(t, p, t.weight)
	_, weights, ok := t.quadratic()
	if whole := ok && t.op == nil && t.size == a.n; whole && weights == nil {
		a.convexity += t.weight
	} else if whole {
		a.convexity += t.weight * float64(slices.Min(weights))
	}
}

// subgradient takes the subgradient scale·p of the weighted term at z. It
// overwrites z, which must not be the first temporary.
func (a *audit[T]) subgradient(t *term[T], z, p []T, scale float64) {
	kx := a.view(t, a.x)
	value := t.weight * t.fn.Value(kx)
	a.objective += value
	a.slack += math.Abs(value - t.weight*t.fn.Value(z) - scale*kernel.DotDifference(p, kx, z))
	if c, ok := t.fn.(framework.Constrained[T]); ok && t.op != nil {
		// Outside a constraint the objective can be too low, by about ‖p‖·distance.
		copy(z, kx)
		c.Project(z)
		distance := math.Sqrt(kernel.SquaredDistance(z, kx))
		a.slack += math.Abs(scale * kernel.DotDifference(p, kx, z))
		a.violation = max(a.violation, distance/math.Sqrt(a.normSquared(t)))
	}
	a.r.add(t, p, scale)
}

// fused takes the subgradient ρ(v − z) of a fused term. A seminorm has f(z) = ⟨p, z⟩.
func (a *audit[T]) fused(b *block[T], rho float64) {
	value, pairing := b.fused.Audit(a.r.sum()[b.from:b.to], b.v, a.x[b.from:b.to], b.weight/rho, rho)
	a.objective += b.weight * value
	a.slack += math.Abs(b.weight*value - rho*pairing)
}

// finish measures r. With strong convexity μ, ⟨r, x − x*⟩ − ½μ‖x − x*‖² is at
// most ‖r‖²/2μ, which makes the bound a duality gap.
func (a *audit[T]) finish() evidence {
	a.residual = length(a.r.sum())
	if a.convexity > 0 {
		a.gap = min(a.gap, a.slack+a.residual*a.residual/(2*a.convexity))
	}
	return a.evidence
}
