package linsolve

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// innerCG solves ADMM's linear system where the metric only approximates it. From
// the last x, a fixed reduction of the residual gets ever more exact as ADMM settles.
type innerCG[T framework.Float] struct {
	Model                *model.Model[T]
	metric               *Metric[T]
	rho                  []float64
	direction            []T
	product, termProduct []T // the matrix times a vector, and one term of that
}

func (c *innerCG[T]) weigh(rho []float64, _ float64) { c.rho = rho }

// apply returns the system's matrix times d,.
func (c *innerCG[T]) apply(d []T) []T {
	product, part := kernel.Reserve(&c.product, c.Model.Len), kernel.Reserve(&c.termProduct, c.Model.Len)
	kernel.Scale(product, d, c.metric.Floor)
	for i, t := range c.Model.Terms {
		c.Model.Normal(t, part, d)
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
		search := kernel.Reserve(&c.product, c.Model.Len)
		c.metric.Solve(search, residual)
		size := kernel.Dot(residual, search)
		if step == 0 {
			first = size
		}
		if !(size > reduction*reduction*first) {
			return
		}
		kernel.Combine(c.direction, search, c.direction, 1, model.PositiveOr(size/previous, 0))
		product := c.apply(c.direction)
		length := model.PositiveOr(size/kernel.Dot(c.direction, product), 0)
		kernel.Combine(x, x, c.direction, 1, length)
		kernel.Combine(residual, residual, product, 1, -length)
		previous = size
	}
}
