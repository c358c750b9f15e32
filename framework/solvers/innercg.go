package solvers

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// innerCG solves ADMM's linear system where the metric only approximates it. From
// the last x, a fixed reduction of the residual gets ever more exact as ADMM settles.
type innerCG[T framework.Float] struct {
	*model[T]
	metric    *metric[T]
	rho       []float64
	direction []T
}

func (c *innerCG[T]) weigh(rho []float64, _ float64) { c.rho = rho }

// apply returns the system's matrix times d, in the second temporary.
func (c *innerCG[T]) apply(d []T) []T {
	product, part := c.temporary(1, c.n), c.temporary(2, c.n)
	kernel.Scale(product, d, c.metric.floor)
	for i, t := range c.terms {
		c.normal(t, part, d)
		kernel.Combine(product, product, part, 1, c.rho[i])
	}
	return product
}

// solve improves x, and overwrites the right side.
func (c *innerCG[T]) solve(x, right []T) {
	const reduction, mostSteps = 0.03, 50
	residual := right
	kernel.Sub(residual, right, c.apply(x))
	var first, previous float64
	for step := range mostSteps {
		search := c.temporary(1, c.n)
		c.metric.solve(search, residual)
		size := kernel.Dot(residual, search)
		if step == 0 {
			first = size
		}
		if !(size > reduction*reduction*first) {
			return
		}
		kernel.Combine(c.direction, search, c.direction, 1, positiveOr(size/previous, 0))
		product := c.apply(c.direction)
		length := positiveOr(size/kernel.Dot(c.direction, product), 0)
		kernel.Combine(x, x, c.direction, 1, length)
		kernel.Combine(residual, residual, product, 1, -length)
		previous = size
	}
}
