package splitting

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/linsolve"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
)

// PrimalDual is Chambolle and Pock's method, over-relaxed, with a dual step ρᵢ for
// each term and the metric M in place of a primal step size:
//
//	x = anchor + M⁻¹ Σ ρᵢ Kᵢᵀ(2zᵢ − vᵢ − Kᵢ anchor) / metricScale
//
// It converges if metricScale·M ≥ Σ ρᵢ KᵢᵀKᵢ. Where the spectra do not guarantee that,
// it is tested along each step.
type PrimalDual[T framework.Float] struct {
	Splitting[T]
	parts              []*model.Part[T]
	metrics            []*linsolve.Metric[T] // one for each part
	bounded            bool                  // whether the spectra are upper bounds
	metricScale        float64
	damping            float64 // of the metrics
	anchor, adjointSum []T     // the latter is the sum in the formula
	images             [][]T   // Kᵢ x, for the blocks that have an anchor
	// With a response, the data term's operator is applied within the metric's transform.
	// Its image then holds its share of that sum before a step, and K(x − anchor) after it.
	Response []T
	dataView *fft.View[T]
	move     []T // M⁻¹ times the sum, where the step must be tested
}

const (
	// The metric's scale is raised this much past what a step needed, and lowered by this factor when the ρᵢ change, so that it is tested anew.
	scaleHeadroom, scaleDecay = 1.1, 0.8
	// An approximate spectrum is most wrong where it is least, as the edges then dominate. Past this scale it loses, and
	// the metric's floor is raised instead, by steps until the spectrum is dropped. On blurs with a zero or a reflecting
	// boundary and little noise, scales from 2 to 16 and first floors up to 1e-3 do about as well.
	losingScale, leastDamping, dampingGrowth = 4, 1e-4, 3
	// A merged convolution's image of the anchor is updated by differences, and made afresh after this many steps.
	refreshEvery = 256
	// A step of this many roundings of x says nothing about the scale.
	unresolvedRoundings = 100
)

// NewPrimalDual starts the primal-dual method.
func NewPrimalDual[T framework.Float](m *model.Model[T]) *PrimalDual[T] {
	p := &PrimalDual[T]{parts: m.Parts(), metricScale: 1, bounded: true, images: make([][]T, len(m.Terms))}
	for _, part := range p.parts {
		metric := linsolve.NewMetric(part.Model)
		p.metrics, p.bounded = append(p.metrics, metric), p.bounded && metric.Fit >= framework.UpperBound
	}
	p.Splitting = newSplitting(m, func(*model.Term[T]) bool { return false })
	p.anchor, p.adjointSum = kernel.Clone(p.x), m.Vector()
	p.state = append(p.state, p.anchor)
	for i, b := range p.Blocks {
		if b.Z == nil || b.Op == nil {
			continue
		}
		b.anchor = kernel.Clone(b.V)
		p.state = append(p.state, b.anchor)
		if b.FitsTarget() {
			p.images[i], b.Z = b.Z, nil
		} else {
			p.images[i] = m.Zeros(b.Size)
		}
	}
	p.mergeBlur()
	p.reweigh()
	return p
}

// mergeBlur sets the response, if the data term's operator is a convolution along just the metric's axes.
func (p *PrimalDual[T]) mergeBlur() {
	metric, data := p.metrics[0], p.Blocks[0]
	if data.Traits.Kernel == nil || len(p.parts) > 1 || !p.bounded || !data.FitsTarget() || metric.Basis != framework.Fourier || len(metric.Axes) < 2 {
		return
	}
	h := data.Traits.Kernel()
	last := slices.Clone(h.Shape)
	for axis := range last {
		if last[axis]--; last[axis] > 0 != slices.Contains(metric.Axes, axis) {
			return
		}
	}
	if h.Data != nil {
		p.Response, p.dataView = fft.KernelResponse(metric.Plan, metric.On, h.Data, h.Shape, last), metric.Plan.View(data.Op.OutShape())
	}
}

// Step implements model.Method.
func (p *PrimalDual[T]) Step() {
	move := p.x
	if !p.bounded {
		move = kernel.Reserve(&p.move, p.Model.Len)
	}
	if metric := p.metrics[0]; p.Response != nil {
		metric.Plan.Balance(p.x, p.images[0], metric.View.Of(p.adjointSum), p.dataView.Of(p.images[0]), metric.Gain, p.Response)
	} else {
		for k, part := range p.parts {
			p.metrics[k].Solve(part.Of(move), part.Of(p.adjointSum))
		}
	}
	if p.bounded {
		kernel.Advance(p.x, p.anchor, relaxation)
		p.applyOperators()
	} else {
		kernel.Combine(p.x, p.anchor, move, 1, 1/p.metricScale)
		p.applyOperators()
		p.shorten(move)
		kernel.AddDifference(p.anchor, p.x, p.anchor, relaxation)
	}
	if p.metricScale > losingScale && p.damping < 1 {
		p.damping, p.metricScale = min(1, max(leastDamping, dampingGrowth*p.damping)), 1
		p.weigh()
	}
	p.gather(relaxation)
	if p.Response != nil && p.iteration%refreshEvery == refreshEvery-1 {
		p.Model.Forward(p.Model.Terms[0], p.Blocks[0].anchor, p.anchor) // which rounding lets drift
	}
	if p.rebalance(p) {
		p.reweigh()
		p.metricScale = max(1, scaleDecay*p.metricScale)
	}
}

func (p *PrimalDual[T]) applyOperators() {
	for i, image := range p.images {
		if image != nil && (i > 0 || p.Response == nil) {
			p.Model.Forward(p.Model.Terms[i], image, p.x)
		}
	}
}

// gather updates the terms, unless relax is 0, and sums the adjoints for the next step.
func (p *PrimalDual[T]) gather(relax float64) {
	adjointSum := model.Total[T]{Model: p.Model, Array: p.adjointSum}
	for i, b := range p.Blocks {
		switch {
		case b.fused != nil:
			fresh := !adjointSum.Started && len(p.parts) == 1
			adjointSum.Started = adjointSum.Started || fresh
			sweep := p.sweep(i, adjointSum.Sum(), relax)
			sweep.Fresh = fresh
			sweep.Anchor = p.anchor[b.From:b.To]
			b.fused.Sweep(sweep)
		case b.Op == nil:
			p.updateOwn(i, adjointSum.Sum(), p.anchor, relax)
		default:
			p.reflect(i, relax)
			if i > 0 || p.Response == nil {
				adjointSum.Add(b.Term, p.images[i], 1)
			}
		}
	}
	adjointSum.Sum()
}

// reflect updates a block that has an anchor, and replaces its image by ρ(2z − v − anchor).
func (p *PrimalDual[T]) reflect(i int, relax float64) {
	b, image, rho := p.Blocks[i], p.images[i], p.Rho[i]
	whole := 1.0 // how much of the anchor the image includes
	if i == 0 && p.Response != nil {
		whole = 0
	}
	switch target, weights, _ := b.AsQuadratic(); {
	case b.Z != nil:
		p.relax(i, image, relax)
		kernel.RelaxAndReflect(image, b.anchor, b.Z, b.V, relax, rho)
	case weights == nil:
		kernel.RelaxQuadratic(image, b.anchor, b.V, target, b.Weight/(b.Weight+rho), relax, rho, whole)
	default:
		kernel.RelaxWeightedQuadratic(image, b.anchor, b.V, target, weights, b.Weight/rho, relax, rho, whole)
	}
}

func (p *PrimalDual[T]) weigh() {
	for k, part := range p.parts {
		p.metrics[k].Damping = p.damping
		p.metrics[k].Weigh(part.Pick(p.Rho))
	}
}

func (p *PrimalDual[T]) reweigh() {
	p.weigh()
	p.gather(0)
}

func (p *PrimalDual[T]) energy(i int, d []T) (sum float64) {
	for k, part := range p.parts {
		if own := slices.Index(part.Index, i); own >= 0 {
			sum += p.metrics[k].Energy(own, part.Of(d))
		}
	}
	return sum
}

// shorten raises the metricScale if this step shows it too low, and cuts the step to match.
func (p *PrimalDual[T]) shorten(move []T) {
	if model.Length(move) <= unresolvedRoundings*kernel.Epsilon[T]()*p.metricScale*model.Length(p.x) {
		return // the images differ by rounding
	}
	var needed float64
	for i, b := range p.Blocks {
		switch own := move[b.From:b.To]; {
		case b.fused != nil:
			needed += p.Rho[i] * b.fused.Energy(own) / (p.metricScale * p.metricScale)
		case b.Op == nil:
			needed += p.Rho[i] * kernel.Dot(own, own) / (p.metricScale * p.metricScale)
		default:
			needed += p.Rho[i] * kernel.SquaredDistance(p.images[i], b.anchor)
		}
	}
	excess := needed * p.metricScale / kernel.Dot(p.adjointSum, move)
	excess = model.PositiveOr(excess, 0)
	if excess <= 1 {
		return
	}
	excess *= scaleHeadroom
	p.metricScale *= excess
	kernel.AddDifference(p.x, p.anchor, p.x, 1-1/excess)
	for i, image := range p.images {
		kernel.AddDifference(image, p.Blocks[i].anchor, image, 1-1/excess)
	}
}

// Retune implements model.Retunable.
func (p *PrimalDual[T]) Retune(i int, ratio float64) {
	p.scaleDual(i, ratio)
	p.reweigh()
}
