package solvers

import (
	"math"

	"github.com/recon/recon/framework"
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
func (c *certifier[T]) startData(x []T) {
	t, d := c.terms[0], &c.data
	if d.v == nil {
		d.v, d.z, d.p, d.direction = kernel.Alloc[T](t.size), kernel.Alloc[T](t.size), kernel.Alloc[T](t.size), kernel.Alloc[T](t.size)
	}
	v, rho := c.splitPoint(0)
	if d.split, d.rho = v != nil, rho; d.split {
		kernel.Copy(d.v, v)
	} else {
		c.forward(t, d.v, x)
		d.rho = t.fn.(framework.Smooth[T]).Curvature()
	}
	d.noise = 4 * kernel.Epsilon[T]() * d.rho * math.Sqrt(c.normSquared(t)) * length(d.v)
	d.moveBy(t, 0)
}

// balanceData moves the data term's subgradient until others has no more than rounding noise in
// the pivot's null space, and reports whether it succeeded.
func (c *certifier[T]) balanceData(x []T) (minorant, bool) {
	t, d := c.terms[0], &c.data
	for range mostNullRounds {
		if c.sumOthers(); c.gram.null != nil {
			c.gram.nullPart(c.work, c.others)
		}
		if c.gram.null == nil || length(c.work) <= d.noise {
			return c.minorant(t, x, d.z, d.p), c.err == nil
		}
		c.forward(t, d.direction, c.work)
		d.cancel(t, kernel.Dot(c.work, c.work))
	}
	return minorant{}, false
}

// moveBy sets z and p for the point v − step·direction, and returns ⟨p, direction⟩.
func (d *dataDual[T]) moveBy(t *term[T], step float64) float64 {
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
func (d *dataDual[T]) cancel(t *term[T], amount float64) {
	target := kernel.Dot(d.p, d.direction) - amount
	step := positiveOr(amount/(d.rho*kernel.Dot(d.direction, d.direction)), 0)
	short, shortBy, long, longBy := 0.0, amount, math.Inf(1), 0.0
	for trial := 1; step > 0; trial++ {
		left := d.moveBy(t, step) - target
		if math.Abs(left) <= secantReduction*amount || trial == mostSecantSteps {
			break
		}
		next := step + (step-short)*min(10, positiveOr(left/(shortBy-left), 10))
		if left > 0 {
			short, shortBy = step, left
		} else {
			long, longBy = step, left
		}
		if step = next; !math.IsInf(long, 1) {
			step = short + (long-short)*max(0.1, min(0.9, shortBy/(shortBy-longBy)))
		}
	}
	kernel.Combine(d.v, d.v, d.direction, 1, -step)
}
