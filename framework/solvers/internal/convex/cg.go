package convex

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/linsolve"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// cg is conjugate gradients on the normal equations, with the residuals kept in
// each term's own space (CGLS) and the operators' spectra as preconditioner.
type cg[T framework.Float] struct {
	Model                 *model.Model[T]
	metric                *linsolve.Metric[T] // nil for none
	x, direction, descent []T
	residuals, changes    [][]T // target − K x, and K direction
	previous              float64
	preconditioned        []T
}

// NewCG starts conjugate gradients.
func NewCG[T framework.Float](m *model.Model[T]) model.Method[T] {
	c := &cg[T]{Model: m, x: m.Vector(), direction: m.Vector(), descent: m.Vector()}
	copy(c.x, m.Start)
	var rho []float64
	for _, t := range m.Terms {
		target, weights, _ := t.AsQuadratic()
		residual := m.Zeros(t.Size)
		startResidual(m, t, residual, target)
		c.residuals, c.changes = append(c.residuals, residual), append(c.changes, m.Zeros(t.Size))
		rho = append(rho, t.Weight)
		if weights != nil {
			rho[len(rho)-1] *= kernel.SumAbs(weights) / float64(t.Size)
		}
	}
	// Without a regularizer, plain CG is what leads to the solution of least norm.
	if len(m.Terms) > 1 {
		c.metric = linsolve.NewMetric(m)
		c.metric.Weigh(rho)
	}
	return c
}

// weighted returns a term's weights times v, in the model's Image if it has any.
func (c *cg[T]) weighted(t *model.Term[T], v []T) []T {
	_, weights, _ := t.AsQuadratic()
	if weights == nil {
		return v
	}
	product := c.Model.Image(t.Size)
	kernel.Mul(product, v, weights, 1)
	return product
}

func (c *cg[T]) Step() {
	clear(c.descent)
	for i, t := range c.Model.Terms {
		c.Model.AddAdjoint(t, c.descent, c.weighted(t, c.residuals[i]), t.Weight)
	}
	search := c.descent
	if c.metric != nil {
		search = kernel.Reserve(&c.preconditioned, c.Model.Len)
		c.metric.Solve(search, c.descent)
	}
	progress := kernel.Dot(c.descent, search)
	kernel.Combine(c.direction, search, c.direction, 1, model.PositiveOr(progress/c.previous, 0))
	c.previous = progress

	var curvature float64
	for i, t := range c.Model.Terms {
		c.Model.Forward(t, c.changes[i], c.direction)
		curvature += t.Weight * kernel.Dot(c.changes[i], c.weighted(t, c.changes[i]))
	}
	// The exact line search stays stable once rounding has spoilt conjugacy.
	step := model.PositiveOr(kernel.Dot(c.descent, c.direction)/curvature, 0)
	if step == 0 {
		c.previous = 0
	}
	kernel.Combine(c.x, c.x, c.direction, 1, step)
	for i, residual := range c.residuals {
		kernel.Combine(residual, residual, c.changes[i], 1, -step)
	}
}

func (c *cg[T]) Assess() ([]T, model.Evidence) { return c.x, assessSmooth(c.Model, c.x, c.descent) }

func assessSmooth[T framework.Float](m *model.Model[T], x, residual []T) model.Evidence {
	a := model.NewAudit(m, x, residual)
	for _, t := range m.Terms {
		a.Smooth(t)
	}
	return a.Finish()
}

// startResidual sets dst, which holds zeros, to target − K x at the start.
func startResidual[T framework.Float](m *model.Model[T], t *model.Term[T], dst, target []T) {
	copy(dst, target)
	if m.Start != nil {
		kernel.Sub(dst, dst, m.View(t, m.Start))
	}
}
