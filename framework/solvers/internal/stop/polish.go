package stop

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/linsolve"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// polisher brings the dual variables near to both r = 0 and the pivot's dual ball, by alternating projections
// with Nesterov's momentum. The data term must take part: on photographs the gap is otherwise ten times as wide.
type polisher[T framework.Float] struct {
	metric *linsolve.Metric[T]
	rho    []float64
	// The pivot's dual variable in its ball, and it and the data term's point a round before.
	feasible, lastFeasible, lastPoint []T
}

// These gave the narrowest gaps for their cost on TV deblurring of photographs.
const (
	polishingRounds = 8
	pivotRhoShare   = 0.02 // of the method's
)

// polish takes the method's ρ for the pivot.
func (c *Certifier[T]) polish(rho float64) {
	data, pivot, d := c.Model.Terms[0], c.Model.Terms[c.pivot], &c.data
	if c.polisher == nil {
		c.polisher = &polisher[T]{
			metric: linsolve.BuildMetric(c.Model), rho: make([]float64, len(c.Model.Terms)),
			feasible: kernel.Alloc[T](pivot.Size), lastFeasible: kernel.Alloc[T](pivot.Size), lastPoint: kernel.Alloc[T](data.Size),
		}
	}
	p := c.polisher
	p.rho[0], p.rho[c.pivot] = d.rho, pivotRhoShare*rho
	p.metric.Weigh(p.rho)
	for round := range polishingRounds {
		// The least change that cancels r is −ρᵢKᵢw for each term, where (Σ ρᵢKᵢᵀKᵢ) w = r.
		c.sumOthers()
		c.residual()
		w := c.others
		p.metric.Solve(w, c.work)
		c.Model.Forward(data, d.direction, w)
		kw := c.Model.View(pivot, w)
		// The metric may only approximate that matrix, so the step is cut to the best one along w.
		step := min(1, model.PositiveOr(kernel.Dot(c.work, w)/(d.rho*kernel.Dot(d.direction, d.direction)+p.rho[c.pivot]*kernel.Dot(kw, kw)), 0))
		kernel.Combine(c.balanced, c.balanced, kw, 1, -step*p.rho[c.pivot])
		kernel.Combine(d.v, d.v, d.direction, 1, -step)
		if round < polishingRounds-1 {
			momentum := model.NesterovMomentum(round)
			pivot.Fn.(framework.Proximal[T]).Prox(p.feasible, c.balanced, pivot.Weight)
			kernel.Sub(p.feasible, c.balanced, p.feasible) // Moreau's identity
			kernel.Combine(c.balanced, p.feasible, p.lastFeasible, 1+momentum, -momentum)
			kernel.Combine(p.lastPoint, d.v, p.lastPoint, 1+momentum, -momentum)
			p.feasible, p.lastFeasible, d.v, p.lastPoint = p.lastFeasible, p.feasible, p.lastPoint, d.v
		}
		d.moveBy(data, 0)
	}
}
