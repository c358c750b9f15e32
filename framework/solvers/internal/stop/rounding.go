package stop

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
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
	// leastDisturbance is relative to x. A float64 solve gains nothing from resolving more.
	leastDisturbance = 1e-12
	// A misfit is as good as zero within this many roundings of its scale, or within this share of it.
	zeroRoundings, zeroShare = 100, 1e-10
	// Rounded data explain a misfit only while that is below this share of its scale, a hundredth of the usual tolerance.
	roundedDataShare = 1e-5
)

func disturbance[T framework.Float]() float64 {
	return max(disturbedUnits*kernel.Epsilon[T](), leastDisturbance)
}

// roundingAt returns how much the objective grows when x is disturbed in its last
// digits. It is measured only once it may matter.
func (j *Judge[T]) roundingAt(iteration int, x []T, objective float64) float64 {
	if iteration < j.nextRounding || iteration < roundingFrom && objective > roundingBelow*j.halfMisfit {
		return j.rounding
	}
	j.nextRounding = 2 * iteration
	size := disturbance[T]() * max(j.scale, model.Length(x)) / math.Sqrt(float64(j.Model.Len))
	rng, disturbed := random.New(0), kernel.Reserve(&j.trialPoint, j.Model.Len)
	for i, v := range x {
		disturbed[i] = v + T(size*float64(2*rng.IntN(2)-1))
	}
	j.Model.Project(disturbed)
	j.rounding = model.PositiveOr(j.Model.ObjectiveAt(disturbed)-objective, 0)
	return j.rounding
}

// isAsGoodAsZero compares the objective with the misfit of the best constant x. Neither a huge
// weight's rounding nor a large offset in the data may pass an objective that is not.
func (j *Judge[T]) isAsGoodAsZero(x []T, objective float64) bool {
	data, flat := j.Model.Terms[0], kernel.Reserve(&j.trialPoint, j.Model.Len)
	misfit := data.Fn.Value(j.Model.View(data, x))
	kernel.Fill(flat, 1)
	unit := j.Model.View(data, flat)
	kernel.Fill(flat, T(j.Model.BestLevel(unit)))
	spread := min(j.halfMisfit, data.Fn.Value(j.Model.View(data, flat)))

	// Data that a constant fits have no spread, so the misfit may also be that of rounding them.
	nudged := j.Model.Image(data.Size)
	kernel.Scale(nudged, j.Model.Observed, 1+disturbance[T]())
	floor := data.Fn.Value(nudged)
	// An offset takes up digits, so faint noise can hide in the rounding; the allowance shrinks with the spread's share.
	share := max(zeroRoundings*kernel.Epsilon[T]()*model.PositiveOr(spread/j.halfMisfit, 0), zeroShare)
	return objective <= share*spread || spread <= floor && floor <= roundedDataShare*j.halfMisfit && misfit <= zeroRoundings*floor
}
