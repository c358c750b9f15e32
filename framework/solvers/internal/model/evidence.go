package model

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Evidence is what a method knows about how good its estimate x is. For any
// subgradients pᵢ of the terms fᵢ at points zᵢ, convexity gives
//
//	objective − minimum ≤ slack + ⟨r, x − x*⟩,  where
//	slack = Σ fᵢ(Kᵢx) − fᵢ(zᵢ) − ⟨pᵢ, Kᵢx − zᵢ⟩  and  r = Σ Kᵢᵀpᵢ.
//
// Everything in it is measured but the minimiser x*.
type Evidence struct {
	Objective float64
	Slack     float64
	Residual  float64 // ‖r‖
	Gap       float64 // a duality gap, or +Inf
	Violation float64 // the distance from x to the constraints that it cannot be projected on
	// Extrapolate puts the objective's own fall in the place of ‖r‖ times the move. It is for a method
	// that descends steadily and whose r lies across its path, which makes that product far too large.
	Extrapolate bool
}

// Audit gathers evidence term by term.
type Audit[T framework.Float] struct {
	Evidence
	Model     *Model[T]
	X         []T
	R         Total[T]
	convexity float64 // the modulus of strong convexity found so far
}

// NewAudit starts on the estimate x, with r as working memory.
func NewAudit[T framework.Float](m *Model[T], x, r []T) Audit[T] {
	return Audit[T]{Evidence: Evidence{Gap: math.Inf(1)}, Model: m, X: x, R: Total[T]{Model: m, Array: r}}
}

// Smooth takes a term's gradient at K x, which leaves no slack.
func (a *Audit[T]) Smooth(t *Term[T]) {
	kx, p := a.Model.View(t, a.X), a.Model.Image(t.Size)
	a.Objective += t.Weight * t.Fn.Value(kx)
	t.Fn.(framework.Smooth[T]).Gradient(p, kx)
	a.R.Add(t, p, t.Weight)
	a.convexity += a.Model.Convexity(t)
}

// Convexity returns a term's modulus of strong convexity, or 0 unless it is a quadratic on x itself.
func (m *Model[T]) Convexity(t *Term[T]) float64 {
	switch _, weights, ok := t.AsQuadratic(); {
	case !ok || t.Op != nil || t.Size != m.Len:
		return 0
	case weights == nil:
		return t.Weight
	default:
		return t.Weight * float64(slices.Min(weights))
	}
}

// Subgradient takes the subgradient scale·p of the weighted term at z. It
// overwrites z, which must not be the model's Image.
func (a *Audit[T]) Subgradient(t *Term[T], z, p []T, scale float64) {
	kx := a.Model.View(t, a.X)
	value := t.Weight * t.Fn.Value(kx)
	a.Objective += value
	a.Slack += math.Abs(value - t.Weight*t.Fn.Value(z) - scale*kernel.DotDifference(p, kx, z))
	if c, ok := t.Fn.(framework.Constrained[T]); ok && t.Op != nil {
		// Outside a constraint the objective can be too low, by about ‖p‖·distance.
		copy(z, kx)
		c.Project(z)
		distance := math.Sqrt(kernel.SquaredDistance(z, kx))
		a.Slack += math.Abs(scale * kernel.DotDifference(p, kx, z))
		a.Violation = max(a.Violation, distance/math.Sqrt(a.Model.NormSquared(t)))
	}
	a.R.Add(t, p, scale)
}

// Finish measures r. With strong convexity μ, ⟨r, x − x*⟩ − ½μ‖x − x*‖² is at
// most ‖r‖²/2μ, which makes the bound a duality gap.
func (a *Audit[T]) Finish() Evidence {
	a.Residual = Length(a.R.Sum())
	if a.convexity > 0 {
		a.Gap = min(a.Gap, a.Slack+a.Residual*a.Residual/(2*a.convexity))
	}
	return a.Evidence
}

// Unsettled is the evidence on an estimate of a problem that is still changing.
func (m *Model[T]) Unsettled(x []T) Evidence {
	return Evidence{Objective: m.ObjectiveAt(x), Slack: math.Inf(1), Gap: math.Inf(1)}
}
