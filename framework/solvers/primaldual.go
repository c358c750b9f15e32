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
	parts        []*part[T]
	metrics      []*metric[T] // one for each part
	bounded      bool         // whether the spectra are upper bounds
	stretch      float64
	anchor, pull []T   // pull is the sum in the formula
	images       [][]T // Kᵢ x, for the blocks that have an anchor
}

func newPrimalDual[T framework.Float](m *model[T]) *primalDual[T] {
	p := &primalDual[T]{parts: m.parts(), stretch: 1, bounded: true, images: make([][]T, len(m.terms))}
	for _, part := range p.parts {
		metric := newMetric(part.model)
		p.metrics, p.bounded = append(p.metrics, metric), p.bounded && metric.fit >= framework.UpperBound
	}
	p.splitting = newSplitting(m, func(*term[T]) bool { return false })
	p.anchor, p.pull = kernel.Clone(p.x), m.vector()
	p.state = append(p.state, p.anchor)
	for i, b := range p.blocks {
		if b.z != nil && b.op != nil {
			b.anchor, p.images[i] = kernel.Clone(b.v), kernel.Alloc[T](b.size)
			p.state = append(p.state, b.anchor)
		}
	}
	p.reweigh()
	return p
}

func (p *primalDual[T]) step() {
	move := p.temporary(1, p.n)
	for k, part := range p.parts {
		p.metrics[k].solve(part.of(move), part.of(p.pull))
	}
	kernel.Combine(p.x, p.anchor, move, 1, 1/p.stretch)
	for i, image := range p.images {
		if image != nil {
			p.forward(p.terms[i], image, p.x)
		}
	}
	if !p.bounded {
		p.shorten(move)
	}
	kernel.AddDifference(p.anchor, p.x, p.anchor, relaxation)
	p.gather(relaxation)
	if p.rebalance(p) {
		p.reweigh()
		p.stretch = max(1, 0.8*p.stretch)
	}
}

// gather updates the terms, unless relax is 0, and sums the next pull.
func (p *primalDual[T]) gather(relax float64) {
	pull := total[T]{model: p.model, array: p.pull}
	for i, b := range p.blocks {
		switch image := p.images[i]; {
		case b.fused != nil:
			sweep := p.sweep(i, pull.sum(), relax)
			sweep.Anchor = p.anchor[b.from:b.to]
			b.fused.Sweep(sweep)
		case b.op == nil:
			p.updateOwn(i, pull.sum(), p.anchor, relax)
		default:
			p.relax(i, image, relax)
			kernel.RelaxAndReflect(image, b.anchor, image, b.z, b.v, relax, p.rho[i])
			pull.add(b.term, image, 1)
		}
	}
}

func (p *primalDual[T]) weigh() {
	for k, part := range p.parts {
		p.metrics[k].weigh(part.pick(p.rho))
	}
}

func (p *primalDual[T]) reweigh() {
	p.weigh()
	p.gather(0)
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
func (p *primalDual[T]) shorten(move []T) {
	if length(move) <= 100*kernel.Epsilon[T]()*p.stretch*length(p.x) {
		return // the images differ by rounding
	}
	var needed float64
	for i, b := range p.blocks {
		switch own := move[b.from:b.to]; {
		case b.fused != nil:
			needed += p.rho[i] * b.fused.Energy(own) / (p.stretch * p.stretch)
		case b.op == nil:
			needed += p.rho[i] * kernel.Dot(own, own) / (p.stretch * p.stretch)
		default:
			needed += p.rho[i] * kernel.SquaredDistance(p.images[i], b.anchor)
		}
	}
	excess := needed * p.stretch / kernel.Dot(p.pull, move)
	if excess = positiveOr(excess, 0); excess <= 1 {
		return
	}
	excess *= 1.1
	p.stretch *= excess
	kernel.AddDifference(p.x, p.anchor, p.x, 1-1/excess)
	for i, image := range p.images {
		kernel.AddDifference(image, p.blocks[i].anchor, image, 1-1/excess)
	}
}
