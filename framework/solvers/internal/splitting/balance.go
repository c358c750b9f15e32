package splitting

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// balancer sets each term's ρ. A splitting method's progress is bounded by
// Σ ρᵢ‖x − x*‖ᵢ² + ‖pᵢ − pᵢ*‖²/ρᵢ, which is least at ρᵢ = ‖pᵢ − pᵢ*‖/‖x − x*‖ᵢ.
// The distances are estimated by the moves over the last epoch. The rule has no
// units, so it follows the scale of the data. Epochs grow geometrically, so the
// method runs ever longer undisturbed.
type balancer[T framework.Float] struct {
	epochEnd      int
	pastX         []T
	pastP         [][]T
	DataCurvature float64 // ρ‖K‖² of the data term at the start: the unit of the limits
	moves         []move
	targets       []float64
	epochLength   float64
	average       average[T]
	fit           imageTrack[T] // of the data term, if a step gives its K x at no cost
}

// move is what a term did over an epoch: the lengths of Δx in its norm and of Δp, and ‖p‖/‖x‖ᵢ.
type move struct{ primal, dual, ratio float64 }

const (
	firstEpoch  = 3
	epochGrowth = 1.4
	// A quadratic data term that is split starts with this share of its curvature as its ρ.
	firstDataShare = 0.15
	// TV's ρ starts low, where edges form quickly, and rises past its balance, where flat
	// regions settle quickly. That saves about a third of the steps of a short solve.
	rampStart, rampEnd, rampSteps = 0.1, 2, 30
	leastChange                   = 1.2 // a smaller one is not worth its passes
	// minimumShare of the metric goes to every term, so that a constraint that has
	// been inactive can act at once.
	minimumShare = 0.05
	// Averaging costs memory and time, so only long solves do it.
	averageFrom      = 150
	oscillationShare = 0.3
)

// These limits only keep the rule away from overflow and from rounding noise.
const (
	// A target counts as at most this factor from ρ, of which an epoch goes half.
	farthestTarget = 100
	// A target is at most this many times ‖p‖/‖x‖ᵢ.
	mostOverRatio = 1e4
	// ρ exceeds the data term's by at most this factor, and by at most this share of 1/ε.
	widestRho, resolvedShare = 1e8, 0.01
	// A move of this many roundings of x is noise.
	noiseRoundings = 30
)

func (s *Splitting[T]) startBalance() {
	s.epochEnd, s.pastX = firstEpoch, s.Model.Vector()
	kernel.Copy(s.pastX, s.x)
	s.pastP, s.moves = make([][]T, len(s.Blocks)), make([]move, len(s.Blocks))
	s.targets = make([]float64, len(s.Blocks))
	s.DataCurvature = s.Model.EstimateDataCurvature() * s.Model.NormSquared(s.Model.Terms[0])
	if s.Model.DataAreConstraint() {
		s.DataCurvature = s.penaltyCurvature()
	}
	for i, b := range s.Blocks {
		b.hasSpectrum = b.HasSpectrum()
		b.ramps = b.fused != nil || model.Is[framework.Seminorm[T]](b.Term) && b.Op != nil && !framework.IsIsometry(b.Op)
		s.Rho = append(s.Rho, s.firstRho(i))
		if b.fused != nil {
			b.sample = kernel.Alloc[T](b.fused.SampleSize())
			s.pastP[i] = kernel.Alloc[T](len(b.sample))
		} else if b.V != nil {
			s.pastP[i] = kernel.Alloc[T](b.Size)
		}
	}
}

// penaltyCurvature gives the scale where the data are a constraint, which has none.
func (s *Splitting[T]) penaltyCurvature() (sum float64) {
	for _, b := range s.Blocks[1:] {
		image := s.Model.View(b.Term, s.x)
		sum += model.PositiveOr(2*b.Weight*b.Fn.Value(image)/kernel.Dot(image, image), 0) * s.Model.NormSquared(b.Term)
	}
	return model.PositiveOr(sum, 1)
}

func (s *Splitting[T]) firstRho(i int) float64 {
	b := s.Blocks[i]
	unit := s.DataCurvature / s.Model.NormSquared(b.Term)
	switch _, _, quadratic := b.AsQuadratic(); {
	case b.V == nil:
		return b.Weight
	case i == 0 && quadratic:
		return firstDataShare * unit
	case i == 0:
		return unit
	case b.bounds != nil:
		return minimumShare * minimumShare * unit
	}
	rho := model.PositiveOr(2*b.Weight*b.Fn.Value(b.V)/kernel.Dot(b.V, b.V), minimumShare*unit)
	if b.ramps {
		rho *= rampStart
	}
	return s.limited(i, rho)
}

func (s *Splitting[T]) limited(i int, rho float64) float64 {
	unit := s.DataCurvature / s.Model.NormSquared(s.Model.Terms[i])
	reach := min(widestRho, resolvedShare/kernel.Epsilon[T]())
	return max(unit/(reach*reach), min(unit*reach, rho))
}

// norms measures in each term's own norm.
type norms[T framework.Float] interface {
	// energy returns dᵀMᵢd. It may use the model's Image.
	energy(i int, d []T) float64
}

func (s *Splitting[T]) norm(n norms[T], i int, d []T) float64 {
	if b := s.Blocks[i]; b.fused != nil {
		return math.Sqrt(b.fused.Energy(d[b.From:b.To]))
	}
	return math.Sqrt(n.energy(i, d))
}

// primalMove returns ‖dx‖ᵢ, where dx is the move since the last mark.
func (s *Splitting[T]) primalMove(n norms[T], i int, dx []T, mark bool) float64 {
	if i > 0 || s.fit.image == nil {
		return s.norm(n, i, dx)
	}
	return s.fit.move(mark)
}

// size returns about ‖x‖ᵢ.
func (s *Splitting[T]) size(n norms[T], i int) float64 {
	if i == 0 && s.fit.image != nil {
		return model.Length(s.fit.image)
	}
	if b := s.Blocks[i]; b.anchor != nil && b.hasSpectrum {
		return model.Length(b.anchor) // which saves a transform
	}
	return s.norm(n, i, s.x)
}

// dual returns p = ρ(v − z) in the model's Image, or a sample of it.
func (s *Splitting[T]) dual(i int) []T {
	b := s.Blocks[i]
	if b.fused != nil {
		b.fused.Sample(b.sample, b.V, b.Weight/s.Rho[i], s.Rho[i])
		return b.sample
	}
	p, z := s.Model.Image(b.Size), b.Z
	if z == nil {
		z = p
		s.prox(i, z)
	}
	kernel.Combine(p, b.V, z, s.Rho[i], -s.Rho[i])
	return p
}

// rebalance follows every step, and reports whether it changed the ρᵢ or the state.
func (s *Splitting[T]) rebalance(n norms[T]) bool {
	s.iteration++
	s.average.add(s.state)
	if s.iteration == s.epochEnd {
		s.epochLength = s.measure(n, true)
	}
	if s.iteration < s.epochEnd+min(1, s.average.count) {
		return false
	}
	// If the net move is under 30% of the path's length, the iterates oscillate, as on a
	// linear program: restart from their mean.
	oscillates := s.average.count > 0 && s.epochLength < oscillationShare*float64(s.average.count)*s.measure(n, false)
	s.average.restart(s.state, oscillates, s.iteration >= averageFrom)
	s.epochEnd = int(epochGrowth*float64(s.iteration)) + 2
	changed := oscillates
	for i, b := range s.Blocks {
		// Halfway to the target, on a logarithmic scale.
		rho := s.limited(i, s.Rho[i]*math.Sqrt(max(1.0/farthestTarget, min(farthestTarget, s.targets[i]/s.Rho[i]))))
		if b.V != nil && (oscillates || max(rho/s.Rho[i], s.Rho[i]/rho) > leastChange) {
			s.ChangeRho(i, rho)
			changed = true
		}
	}
	return changed
}

// measure returns the length, in the method's own norm, of the move since the
// last mark. With mark, it sets a new mark and the targets for the ρᵢ.
func (s *Splitting[T]) measure(n norms[T], mark bool) float64 {
	var squares float64
	dx := s.residual
	kernel.Sub(dx, s.x, s.pastX)
	for i, b := range s.Blocks {
		if b.V == nil {
			continue
		}
		m := &s.moves[i]
		m.primal = s.primalMove(n, i, dx, mark)
		p := s.dual(i)
		m.dual = math.Sqrt(kernel.SquaredDistance(p, s.pastP[i]))
		squares += s.Rho[i]*m.primal*m.primal + m.dual*m.dual/s.Rho[i]
		if mark {
			kernel.Copy(s.pastP[i], p)
			m.ratio = model.Length(s.pastP[i]) / s.size(n, i)
		}
	}
	if mark {
		s.aim(n, dx)
		kernel.Copy(s.pastX, s.x)
	}
	return math.Sqrt(squares)
}

// aim sets the targets from the moves. ‖p‖/‖x‖ᵢ keeps the first epochs' oscillation
// from lowering ρ, and keeps ρ finite for a term that has become an equation.
func (s *Splitting[T]) aim(n norms[T], dx []T) {
	moved := model.Length(dx)
	copy(s.targets, s.Rho)
	if moved <= noiseRoundings*kernel.Epsilon[T]()*model.Length(s.x) {
		return // the moves are rounding noise
	}
	// Σ ‖Δx‖ᵢ‖Δp‖ sets the least ρ. The terms that are not split are measured only if their bound could matter.
	total, bound, spare := 0.0, 0.0, math.Inf(1)
	share := func(i int) float64 { return minimumShare / (moved * moved * s.Model.NormSquared(s.Model.Terms[i])) }
	for i, m := range s.moves {
		if s.Blocks[i].V == nil {
			bound += s.Rho[i] * minimumShare / share(i)
			continue
		}
		target := m.dual / m.primal
		if ratio := model.PositiveOr(m.ratio, 0); ratio > 0 {
			target = max(ratio, min(mostOverRatio*ratio, target))
		}
		if s.Blocks[i].ramps && s.iteration < rampSteps {
			target *= rampEnd
		}
		s.targets[i], total, spare = target, total+m.primal*m.dual, min(spare, target/share(i))
	}
	measured := !(total+bound < spare)
	for i, b := range s.Blocks {
		if b.V == nil && measured {
			total += s.Rho[i] * n.energy(i, dx)
		}
	}
	for i := range s.targets {
		s.targets[i] = model.PositiveOr(max(s.targets[i], total*share(i)), s.Rho[i])
	}
}

// ChangeRho sets a term's ρ, and keeps its z and p. A sweep must follow.
func (s *Splitting[T]) ChangeRho(i int, rho float64) {
	if b := s.Blocks[i]; b.fused != nil {
		b.ratio = s.Rho[i] / rho
	} else {
		if b.Z != nil {
			s.prox(i, b.Z) // as its weight may have changed
		}
		kernel.AddDifference(b.V, s.Argument(i), b.V, 1-s.Rho[i]/rho)
	}
	s.Rho[i] = rho
}
