package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// balancer sets each term's ρ. A splitting method's progress is bounded by
// Σ ρᵢ‖x − x*‖ᵢ² + ‖pᵢ − pᵢ*‖²/ρᵢ, which is least at ρᵢ = ‖pᵢ − pᵢ*‖/‖x − x*‖ᵢ.
// The distances are estimated by the moves over the last epoch. The rule has no
// units, so it follows the scale of the data. Epochs grow geometrically, so the
// method runs ever longer undisturbed.
type balancer[T framework.Float] struct {
	epochEnd    int
	pastX       []T
	pastP       [][]T
	stiffness   float64 // ρ‖K‖² of the data term at the start: the unit of the limits
	moves       []move
	targets     []float64
	epochLength float64
	average     average[T]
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
	averageFrom = 150
	spiralShare = 0.3
)

func (s *splitting[T]) startBalance() {
	s.epochEnd, s.pastX = firstEpoch, s.vector()
	kernel.Copy(s.pastX, s.x)
	s.pastP, s.moves = make([][]T, len(s.blocks)), make([]move, len(s.blocks))
	s.targets = make([]float64, len(s.blocks))
	s.stiffness = s.dataStiffness() * s.normSquared(s.terms[0])
	for i, b := range s.blocks {
		b.ramps = b.fused != nil || is[framework.Seminorm[T]](b.term) && b.op != nil && !framework.IsIsometry(b.op)
		if s.rho = append(s.rho, s.firstRho(i)); b.fused != nil {
			b.sample = kernel.Alloc[T](b.fused.SampleSize())
			s.pastP[i] = kernel.Alloc[T](len(b.sample))
		} else if b.v != nil {
			s.pastP[i] = kernel.Alloc[T](b.size)
		}
	}
}

func (s *splitting[T]) firstRho(i int) float64 {
	b := s.blocks[i]
	unit := s.stiffness / s.normSquared(b.term)
	switch _, _, quadratic := b.quadratic(); {
	case b.v == nil:
		return b.weight
	case i == 0 && quadratic:
		return firstDataShare * unit
	case i == 0:
		return unit
	case b.bounds != nil:
		return minimumShare * minimumShare * unit
	}
	rho := positiveOr(2*b.weight*b.fn.Value(b.v)/kernel.Dot(b.v, b.v), minimumShare*unit)
	if b.ramps {
		rho *= rampStart
	}
	return s.limited(i, rho)
}

func (s *splitting[T]) limited(i int, rho float64) float64 {
	unit := s.stiffness / s.normSquared(s.terms[i])
	reach := min(1e8, 0.01/kernel.Epsilon[T]())
	return max(unit/(reach*reach), min(unit*reach, rho))
}

// norms measures in each term's own norm.
type norms[T framework.Float] interface {
	// energy returns dᵀMᵢd. It may use the first temporary.
	energy(i int, d []T) float64
}

func (s *splitting[T]) norm(n norms[T], i int, d []T) float64 {
	if b := s.blocks[i]; b.fused != nil {
		return math.Sqrt(b.fused.Energy(d[b.from:b.to]))
	}
	return math.Sqrt(n.energy(i, d))
}

// size returns about ‖x‖ᵢ.
func (s *splitting[T]) size(n norms[T], i int) float64 {
	if b := s.blocks[i]; b.anchor != nil && framework.FitOf(b.op, framework.Cosine, s.shape) != framework.NoFit {
		return length(b.anchor) // which saves a transform
	}
	return s.norm(n, i, s.x)
}

// dual returns p = ρ(v − z), or a sample of it. It uses the last two temporaries.
func (s *splitting[T]) dual(i int) []T {
	b := s.blocks[i]
	if b.fused != nil {
		b.fused.Sample(b.sample, b.v, b.weight/s.rho[i], s.rho[i])
		return b.sample
	}
	p := s.temporary(2, b.size)
	kernel.Combine(p, b.v, s.argument(i), s.rho[i], -s.rho[i])
	return p
}

// rebalance follows every step, and reports whether it changed the ρᵢ or the state.
func (s *splitting[T]) rebalance(n norms[T]) bool {
	s.iteration++
	s.average.add(s.state)
	if s.iteration == s.epochEnd {
		s.epochLength = s.measure(n, true)
	}
	if s.iteration < s.epochEnd+min(1, s.average.count) {
		return false
	}
	// A path much longer than the way it made is a spiral, as on a linear program.
	// Its centre is then far nearer the solution than its end.
	spiral := s.average.count > 0 && s.epochLength < spiralShare*float64(s.average.count)*s.measure(n, false)
	s.average.restart(s.state, spiral, s.iteration >= averageFrom)
	s.epochEnd = int(epochGrowth*float64(s.iteration)) + 2
	changed := spiral
	for i, b := range s.blocks {
		// Halfway to the target, on a logarithmic scale.
		rho := s.limited(i, s.rho[i]*math.Sqrt(max(0.01, min(100, s.targets[i]/s.rho[i]))))
		if b.v != nil && (spiral || max(rho/s.rho[i], s.rho[i]/rho) > leastChange) {
			s.changeRho(i, rho)
			changed = true
		}
	}
	return changed
}

// measure returns the length, in the method's own norm, of the move since the
// last mark. With mark, it sets a new mark and the targets for the ρᵢ.
func (s *splitting[T]) measure(n norms[T], mark bool) float64 {
	var squares float64
	dx := s.residual
	kernel.Sub(dx, s.x, s.pastX)
	for i, b := range s.blocks {
		if b.v == nil {
			continue
		}
		m := &s.moves[i]
		m.primal = s.norm(n, i, dx)
		p := s.dual(i)
		m.dual = math.Sqrt(kernel.SquaredDistance(p, s.pastP[i]))
		squares += s.rho[i]*m.primal*m.primal + m.dual*m.dual/s.rho[i]
		if mark {
			m.ratio = length(p) / s.size(n, i)
			kernel.Copy(s.pastP[i], p)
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
func (s *splitting[T]) aim(n norms[T], dx []T) {
	moved := length(dx)
	if copy(s.targets, s.rho); moved <= 30*kernel.Epsilon[T]()*length(s.x) {
		return // the moves are rounding noise
	}
	// Σ ‖Δx‖ᵢ‖Δp‖ sets the least ρ. The terms that are not split are measured only if their bound could matter.
	total, bound, spare := 0.0, 0.0, math.Inf(1)
	share := func(i int) float64 { return minimumShare / (moved * moved * s.normSquared(s.terms[i])) }
	for i, m := range s.moves {
		if s.blocks[i].v == nil {
			bound += s.rho[i] * minimumShare / share(i)
			continue
		}
		target := m.dual / m.primal
		if ratio := positiveOr(m.ratio, 0); ratio > 0 {
			target = max(ratio, min(1e4*ratio, target))
		}
		if s.blocks[i].ramps && s.iteration < rampSteps {
			target *= rampEnd
		}
		s.targets[i], total, spare = target, total+m.primal*m.dual, min(spare, target/share(i))
	}
	measured := !(total+bound < spare)
	for i, b := range s.blocks {
		if b.v == nil && measured {
			total += s.rho[i] * n.energy(i, dx)
		}
	}
	for i := range s.targets {
		s.targets[i] = positiveOr(max(s.targets[i], total*share(i)), s.rho[i])
	}
}

// changeRho sets a term's ρ, and keeps its z and p. A sweep must follow.
func (s *splitting[T]) changeRho(i int, rho float64) {
	if b := s.blocks[i]; b.fused != nil {
		b.ratio = s.rho[i] / rho
	} else {
		if b.z != nil {
			s.prox(i, b.z) // as its weight may have changed
		}
		kernel.AddDifference(b.v, s.argument(i), b.v, 1-s.rho[i]/rho)
	}
	s.rho[i] = rho
}
