package solvers

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/kernel"
)

// primalDual is Chambolle and Pock's method, over-relaxed, with a dual step ρᵢ for
// each term and the metric M in place of a primal step size:
//
//	x = anchor + M⁻¹ Σ ρᵢ Kᵢᵀ(2zᵢ − vᵢ − Kᵢ anchor) / stretch
//
// It converges if stretch·M ≥ Σ ρᵢ KᵢᵀKᵢ. Where the spectra do not guarantee that,
// it is tested along each step.
type primalDual[T framework.Float] struct {
	splitting[T]
	parts           []*part[T]
	metrics         []*metric[T] // one for each part
	bounded         bool         // whether the spectra are upper bounds
	stretch         float64
	anchor          []T
	anchors, images [][]T // Kᵢ anchor and Kᵢ x
}

func newPrimalDual[T framework.Float](m *model[T]) *primalDual[T] {
	p := &primalDual[T]{parts: m.parts(), stretch: 1, bounded: true}
	for _, part := range p.parts {
		metric := newMetric(part.model)
		p.metrics, p.bounded = append(p.metrics, metric), p.bounded && metric.fit >= framework.UpperBound
	}
	p.splitting = newSplitting(m, func(*term[T]) bool { return false }, false)
	p.anchor = kernel.Clone(p.x)
	for _, b := range p.blocks {
		p.anchors, p.images = append(p.anchors, kernel.Clone(b.v)), append(p.images, kernel.Alloc[T](b.size))
	}
	p.state = append(append(p.state, p.anchor), p.anchors...)
	p.weigh()
	return p
}

func (p *primalDual[T]) step() {
	pull, move := p.temporary(1, p.n), p.temporary(2, p.n)
	clear(pull)
	for i, b := range p.blocks {
		kernel.Reflect(p.images[i], b.z, b.v, p.anchors[i], p.rho[i])
		p.addAdjoint(b.term, pull, p.images[i], 1)
	}
	for k, part := range p.parts {
		p.metrics[k].solve(part.of(move), part.of(pull))
	}
	kernel.Combine(p.x, p.anchor, move, 1, 1/p.stretch)
	for i, b := range p.blocks {
		p.forward(b.term, p.images[i], p.x)
	}
	if !p.bounded {
		p.shorten(pull, move)
	}
	kernel.AddDifference(p.anchor, p.x, p.anchor, relaxation)
	for i := range p.blocks {
		p.relax(i, p.images[i])
		kernel.AddDifference(p.anchors[i], p.images[i], p.anchors[i], relaxation)
	}
	if p.rebalance(p) {
		p.weigh()
		p.stretch = max(1, 0.8*p.stretch)
	}
}

func (p *primalDual[T]) weigh() {
	for k, part := range p.parts {
		p.metrics[k].weigh(part.pick(p.rho))
	}
}

func (p *primalDual[T]) energy(i int, d []T) (sum float64) {
	for k, part := range p.parts {
		if own := slices.Index(part.index, i); own >= 0 {
			sum += p.metrics[k].energy(own, part.of(d))
		}
	}
	return sum
}

// shorten raises the stretch if this step shows it too low, and cuts the step to match.
func (p *primalDual[T]) shorten(pull, move []T) {
	if length(move) <= 100*kernel.Epsilon[T]()*p.stretch*length(p.x) {
		return // the images differ by rounding
	}
	var needed float64
	for i, image := range p.images {
		needed += p.rho[i] * kernel.SquaredDistance(image, p.anchors[i])
	}
	excess := needed * p.stretch / kernel.Dot(pull, move)
	if excess = positiveOr(excess, 0); excess <= 1 {
		return
	}
	excess *= 1.1
	p.stretch *= excess
	kernel.AddDifference(p.x, p.anchor, p.x, 1-1/excess)
	for i, image := range p.images {
		kernel.AddDifference(image, p.anchors[i], image, 1-1/excess)
	}
}
