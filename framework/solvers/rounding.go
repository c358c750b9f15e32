package solvers

import (
	"math"

	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// roundingMeter measures how much of the objective the precision leaves in doubt.
type roundingMeter struct {
	halfMisfit   float64 // the data term at half the data: the scale of objectives
	rounding     float64
	nextRounding int
}

const (
	// The disturbance is this many units in the last place of x, to cover an operator's own rounding.
	disturbedUnits = 8
	// So the measure overstates the error of an objective, by this factor or more.
	roundingOverstatement = 4
	// Rounding is measured from this iteration on, or once the objective is below this share of its
	// scale. Above that share, float32 resolves 1e-3 of the objective.
	roundingFrom, roundingBelow = 100, 4e-5
	// stalledFrom is the iteration from which an objective that stays within its rounding ends a solve.
	stalledFrom = 200
)

// roundingAt returns how much the objective grows when x is disturbed in its last
// digits. It is measured only once it may matter.
func (j *judge[T]) roundingAt(iteration int, x []T, objective float64) float64 {
	if iteration < j.nextRounding || iteration < roundingFrom && objective > roundingBelow*j.halfMisfit {
		return j.rounding
	}
	j.nextRounding = 2 * iteration
	size := max(disturbedUnits*kernel.Epsilon[T](), 1e-12) * max(j.scale, length(x)) / math.Sqrt(float64(j.n))
	rng, disturbed := random.New(0), j.temporary(2, j.n)
	for i, v := range x {
		disturbed[i] = v + T(size*float64(2*rng.IntN(2)-1))
	}
	j.project(disturbed)
	j.rounding = positiveOr(j.objectiveAt(disturbed)-objective, 0)
	return j.rounding
}

// fitsData reports whether the misfit is as good as zero, beside that of the best constant x. Neither
// a huge weight's rounding nor a large offset in the data may pass one that is not.
func (j *judge[T]) fitsData(x []T) bool {
	data, flat := j.terms[0], j.temporary(1, j.n)
	misfit := data.fn.Value(j.view(data, x))
	kernel.Fill(flat, 1)
	unit := j.view(data, flat)
	kernel.Fill(flat, T(j.bestLevel(unit)))
	spread := min(j.halfMisfit, data.fn.Value(j.view(data, flat)))

	// Data that a constant fits have no spread, so the misfit may also be that of rounding them.
	nudged := j.temporary(0, data.size)
	kernel.Scale(nudged, j.observed, 1+disturbedUnits*kernel.Epsilon[T]())
	floor := data.fn.Value(nudged)
	return misfit <= max(100*kernel.Epsilon[T](), 1e-10)*spread || spread <= floor && floor <= 1e-5*j.halfMisfit && misfit <= 100*floor
}
