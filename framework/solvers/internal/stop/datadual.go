package stop

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// dataDual is a subgradient p of the data term at z. Both follow from the point v, so v can be moved freely.
type dataDual[T framework.Float] struct {
	v, z, p   []T
	rho       float64 // of a split term; otherwise a bound on the curvature
	split     bool
	noise     float64 // the norm of the rounding error in Aᵀp
	direction []T     // along which v is being moved
}

const (
	// One round suffices for a null space of constants. With a constant for each colour, a few do.
	mostNullRounds  = 12
	mostSecantSteps = 30
	// A secant search ends when it has cut the part of r along its direction to this share.
	secantReduction = 1e-3
)

// startData takes the method's subgradient of the data term, or else the gradient at x.
func (c *Certifier[T]) startData(x []T) {
	t, d := c.Model.Terms[0], &c.data
	if d.v == nil {
		d.v, d.z, d.p, d.direction = kernel.Alloc[T](t.Size), kernel.Alloc[T](t.Size), kernel.Alloc[T](t.Size), kernel.Alloc[T](t.Size)
	}
	v, rho := c.splitPoint(0)
	d.split, d.rho = v != nil, rho
	if d.split {
		kernel.Copy(d.v, v)
	} else {
		c.Model.Forward(t, d.v, x)
		d.rho = t.Fn.(framework.Smooth[T]).Curvature()
	}
	const roundings = 4 // in the prox, and in the adjoint that follows
	d.noise = roundings * kernel.Epsilon[T]() * d.rho * math.Sqrt(c.Model.NormSquared(t)) * model.Length(d.v)
	d.moveBy(t, 0)
}

// balanceData moves the data term's subgradient until others has no more than rounding noise in
// the pivot's null space, and reports whether it succeeded.
func (c *Certifier[T]) balanceData(x []T) (minorant, bool) {
	t, d := c.Model.Terms[0], &c.data
	for range mostNullRounds {
		c.sumOthers()
		if c.gram.Null != nil {
			c.gram.NullPart(c.work, c.others)
		}
		if c.gram.Null == nil || model.Length(c.work) <= d.noise {
			return c.minorant(t, x, d.z, d.p), c.Model.Err == nil
		}
		c.Model.Forward(t, d.direction, c.work)
		d.cancel(t, kernel.Dot(c.work, c.work))
	}
	return minorant{}, false
}

// moveBy sets z and p for the point v − step·direction, and returns ⟨p, direction⟩.
func (d *dataDual[T]) moveBy(t *model.Term[T], step float64) float64 {
	if d.split {
		kernel.Combine(d.p, d.v, d.direction, 1, -step)
		subgradientAt(t, d.z, d.p, d.p, d.rho)
	} else {
		kernel.Combine(d.z, d.v, d.direction, 1, -step)
		gradientAt(t, d.z, d.p)
	}
	return kernel.Dot(d.p, d.direction)
}

// cancel moves v so that ⟨p, direction⟩ falls by the given amount. It is monotone in the
// step, with a slope of at most ρ‖direction‖², so the first step is never too long.
func (d *dataDual[T]) cancel(t *model.Term[T], amount float64) {
	// The secant method is safeguarded as usual: a bounded extrapolation, and steps well inside a bracket.
	const mostExtrapolation, bracketMargin = 10, 0.1
	target := kernel.Dot(d.p, d.direction) - amount
	step := model.PositiveOr(amount/(d.rho*kernel.Dot(d.direction, d.direction)), 0)
	short, shortBy, long, longBy := 0.0, amount, math.Inf(1), 0.0
	for trial := 1; step > 0; trial++ {
		left := d.moveBy(t, step) - target
		if math.Abs(left) <= secantReduction*amount || trial == mostSecantSteps {
			break
		}
		next := step + (step-short)*min(mostExtrapolation, model.PositiveOr(left/(shortBy-left), mostExtrapolation))
		if left > 0 {
			short, shortBy = step, left
		} else {
			long, longBy = step, left
		}
		step = next
		if !math.IsInf(long, 1) {
			step = short + (long-short)*max(bracketMargin, min(1-bracketMargin, shortBy/(shortBy-longBy)))
		}
	}
	kernel.Combine(d.v, d.v, d.direction, 1, -step)
}
