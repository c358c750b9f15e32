package solvers

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// cg is conjugate gradients on the normal equations, with the residuals kept in
// each term's own space (CGLS) and the operators' spectra as preconditioner.
type cg[T framework.Float] struct {
	*model[T]
	metric                *metric[T] // nil for none
	x, direction, descent []T
	residuals, changes    [][]T // target − K x, and K direction
	previous              float64
}

func newCG[T framework.Float](m *model[T]) method[T] {
	c := &cg[T]{model: m, x: m.vector(), direction: m.vector(), descent: m.vector()}
	var rho []float64
	for _, t := range m.terms {
		target, weights, _ := t.quadratic()
		residual := kernel.Alloc[T](t.size)
		copy(residual, target)
		c.residuals, c.changes = append(c.residuals, residual), append(c.changes, kernel.Alloc[T](t.size))
		if rho = append(rho, t.weight); weights != nil {
			rho[len(rho)-1] *= kernel.SumAbs(weights) / float64(t.size)
		}
	}
	// Without a regularizer, plain CG is what leads to the solution of least norm.
	if len(m.terms) > 1 {
		c.metric = newMetric(m)
		c.metric.weigh(rho)
	}
	return c
}

// weighted returns a term's weights times v, in a temporary if it has any.
func (c *cg[T]) weighted(t *term[T], v []T) []T {
	_, weights, _ := t.quadratic()
	if weights == nil {
		return v
	}
	product := c.temporary(0, t.size)
	kernel.Mul(product, v, weights, 1)
	return product
}

func (c *cg[T]) step() {
	clear(c.descent)
	for i, t := range c.terms {
		c.addAdjoint(t, c.descent, c.weighted(t, c.residuals[i]), t.weight)
	}
	search := c.descent
	if c.metric != nil {
		search = c.temporary(1, c.n)
		c.metric.solve(search, c.descent)
	}
	progress := kernel.Dot(c.descent, search)
	kernel.Combine(c.direction, search, c.direction, 1, positiveOr(progress/c.previous, 0))
	c.previous = progress

	var curvature float64
	for i, t := range c.terms {
		c.forward(t, c.changes[i], c.direction)
		curvature += t.weight * kernel.Dot(c.changes[i], c.weighted(t, c.changes[i]))
	}
	// The exact line search stays stable once rounding has spoilt conjugacy.
	step := positiveOr(kernel.Dot(c.descent, c.direction)/curvature, 0)
	if step == 0 {
		c.previous = 0
	}
	kernel.Combine(c.x, c.x, c.direction, 1, step)
	for i, residual := range c.residuals {
		kernel.Combine(residual, residual, c.changes[i], 1, -step)
	}
}

func (c *cg[T]) assess() ([]T, evidence) { return c.x, assessSmooth(c.model, c.x) }

func assessSmooth[T framework.Float](m *model[T], x []T) evidence {
	a := newAudit(m, x, m.temporary(2, m.n))
	for _, t := range m.terms {
		a.smooth(t)
	}
	return a.finish()
}
