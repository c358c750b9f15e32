package solvers

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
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
	// With a response, the data term's operator is applied within the metric's transform.
	// Its image then holds its share of the pull before a step, and K(x − anchor) after it.
	response []T
	dataView *fft.View[T]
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
		if b.z == nil || b.op == nil {
			continue
		}
		b.anchor = kernel.Clone(b.v)
		if p.state = append(p.state, b.anchor); b.fitsTarget() {
			p.images[i], b.z = b.z, nil
		} else {
			p.images[i] = kernel.Alloc[T](b.size)
		}
	}
	metric, data := p.metrics[0], p.blocks[0]
	if c, ok := data.op.(fused.Convolution[T]); ok && len(p.parts) == 1 && p.bounded && data.fitsTarget() && metric.basis == framework.Fourier {
		if p.response = c.Response(metric.plan, metric.on, metric.axes); p.response != nil {
			p.dataView = metric.plan.View(data.op.OutShape())
		}
	}
	p.reweigh()
	return p
}

// fitsTarget reports whether the term is a quadratic with a target, whose update is one kernel.
func (t *term[T]) fitsTarget() bool {
	target, _, _ := t.quadratic()
	return target != nil
}

func (p *primalDual[T]) step() {
	move := p.x
	if !p.bounded {
		move = p.temporary(1, p.n)
	}
	if metric := p.metrics[0]; p.response != nil {
		metric.plan.Balance(p.x, p.images[0], metric.view.Of(p.pull), p.dataView.Of(p.images[0]), metric.gain, p.response)
	} else {
		for k, part := range p.parts {
			p.metrics[k].solve(part.of(move), part.of(p.pull))
		}
	}
	if p.bounded {
		kernel.Advance(p.x, p.anchor, relaxation)
		p.applyOperators()
	} else {
		kernel.Combine(p.x, p.anchor, move, 1, 1/p.stretch)
		p.applyOperators()
		p.shorten(move)
		kernel.AddDifference(p.anchor, p.x, p.anchor, relaxation)
	}
	if p.gather(relaxation); p.response != nil && p.iteration%256 == 255 {
		p.forward(p.terms[0], p.blocks[0].anchor, p.anchor) // which rounding lets drift
	}
	if p.rebalance(p) {
		p.reweigh()
		p.stretch = max(1, 0.8*p.stretch)
	}
}

func (p *primalDual[T]) applyOperators() {
	for i, image := range p.images {
		if image != nil && (i > 0 || p.response == nil) {
			p.forward(p.terms[i], image, p.x)
		}
	}
}

// gather updates the terms, unless relax is 0, and sums the next pull.
func (p *primalDual[T]) gather(relax float64) {
	pull := total[T]{model: p.model, array: p.pull}
	for i, b := range p.blocks {
		switch {
		case b.fused != nil:
			fresh := !pull.started && len(p.parts) == 1
			pull.started = pull.started || fresh
			sweep := p.sweep(i, pull.sum(), relax)
			sweep.Fresh = fresh
			sweep.Anchor = p.anchor[b.from:b.to]
			b.fused.Sweep(sweep)
		case b.op == nil:
			p.updateOwn(i, pull.sum(), p.anchor, relax)
		default:
			if p.reflect(i, relax); i > 0 || p.response == nil {
				pull.add(b.term, p.images[i], 1)
			}
		}
	}
	pull.sum()
}

// reflect updates a block that has an anchor, and replaces its image by ρ(2z − v − anchor).
func (p *primalDual[T]) reflect(i int, relax float64) {
	b, image, rho := p.blocks[i], p.images[i], p.rho[i]
	whole := 1.0 // how much of the anchor the image includes
	if i == 0 && p.response != nil {
		whole = 0
	}
	switch target, weights, _ := b.quadratic(); {
	case b.z != nil:
		p.relax(i, image, relax)
		kernel.RelaxAndReflect(image, b.anchor, b.z, b.v, relax, rho)
	case weights == nil:
		kernel.RelaxQuadratic(image, b.anchor, b.v, target, b.weight/(b.weight+rho), relax, rho, whole)
	default:
		kernel.RelaxWeightedQuadratic(image, b.anchor, b.v, target, weights, b.weight/rho, relax, rho, whole)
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
