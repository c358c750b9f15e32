package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/sketch"
)

// judge decides when to check a solve, and whether it has converged.
//
// Without a duality gap, the unknown in the evidence is x − x*. The judge measures
// how far x moved while the iteration count doubled, and sums that over all
// doublings to come, at the rate at which it has been shrinking.
type judge[T framework.Float] struct {
	*model[T]
	tolerance float64
	// margin multiplies the estimate. Small problems get more: their steps are
	// cheap, and one slow component weighs more in them.
	margin       float64
	startsLate   bool
	older, newer landmark[T]
	sketcher     sketch.Sketcher[T]
	sketch       []T     // of the estimate at this check
	scale        float64 // the largest ‖x‖ seen at a landmark
	last         Progress
	next         int // the iteration of the next check
	roundingMeter
	confirmation[T]
}

// landmark is an earlier estimate, as a sketch.
type landmark[T framework.Float] struct {
	x                []T
	iteration        int
	objective, drift float64
}

const (
	// largeProblem is the number of unknowns from which a check's cost matters more than a wider margin.
	largeProblem  = 1 << 17
	firstLandmark = 4
	landmarkRatio = 1.5
	// An estimate overrules a duality gap only where it is this much smaller.
	gapPreference = 5
)

// newJudge takes whether the method is gradual.
func newJudge[T framework.Float](m *model[T], tolerance float64, isGradual bool) *judge[T] {
	j := &judge[T]{model: m, tolerance: tolerance, sketch: kernel.Alloc[T](sketch.Size(m.n)), next: 1}
	j.halfMisfit = m.terms[0].fn.Value(m.halfData())
	j.margin = min(16, max(1, math.Sqrt(largeProblem/float64(m.n))))
	if j.startsLate = isGradual && j.margin == 1; j.startsLate {
		j.next = 2 * firstLandmark
	}
	return j
}

// needsNoEvidence reports whether the check that is due only sets the first landmark.
func (j *judge[T]) needsNoEvidence() bool { return j.startsLate && j.newer.x == nil }

// verdict is the outcome of a check. Its status is zero if the solve goes on.
type verdict struct {
	Progress
	status    Status
	certified bool
}

func (j *judge[T]) check(iteration int, x []T, e evidence) verdict {
	estimate := j.estimate(iteration, x, e)
	if !math.IsInf(e.gap, 1) && !e.extrapolate {
		estimate *= gapPreference
	}
	v := j.weigh(iteration, x, e, estimate)
	if !v.proves(j.tolerance) && j.tightenBound(iteration, x, e, estimate/j.margin) {
		v = j.weigh(iteration, x, e, estimate)
	}
	rounding := j.roundingAt(iteration, x, e.objective)
	switch {
	case math.IsInf(e.slack, 1):
		v.Gap, v.certified = e.slack, false
	case math.IsInf(e.objective, 1):
	case e.objective > 0 && e.objective <= rounding && e.violation <= j.tolerance*j.scale/10 && j.fitsData(x):
		v.status, v.Gap, v.certified = Converged, 0, false // the minimum is zero, as nearly as can be told
	case v.Gap <= j.tolerance && e.objective > 0 && rounding > roundingOverstatement*j.tolerance*e.objective:
		v.status, v.Gap, v.certified = RoundingLimit, rounding/e.objective, false
	case v.Gap <= j.tolerance && (v.certified || j.confirmed(v.Progress, e)):
		v.status = Converged
	case rounding > j.tolerance*e.objective && iteration >= stalledFrom && math.Abs(j.older.objective-e.objective) <= rounding/4:
		v.status, v.Gap, v.certified = RoundingLimit, max(v.Gap, rounding/e.objective), false
	}
	j.schedule(v.Progress)
	return v
}

func (v verdict) proves(tolerance float64) bool { return v.certified && v.Gap <= tolerance }

// weigh returns the relative gap: the proven one if that meets the tolerance, and otherwise the lesser of it and the estimate.
func (j *judge[T]) weigh(iteration int, x []T, e evidence, estimate float64) verdict {
	relative := func(excess float64) float64 {
		if excess <= 0 {
			return 0
		}
		return positiveOr(excess/(e.objective-excess), math.Inf(1))
	}
	// No term is negative, so 0 is always a lower bound.
	proven, estimated := relative(min(e.gap, e.objective-j.lowerBound)), relative(estimate)
	v := verdict{Progress: Progress{Iteration: iteration, Objective: e.objective, Gap: estimated}}
	if proven <= max(estimated, j.tolerance) && !math.IsInf(proven, 1) {
		v.Gap, v.certified = proven, true
	}
	if e.violation > 0 {
		v.Gap, v.certified = max(v.Gap, 10*e.violation/max(j.scale, length(x))), false
	}
	return v
}

// start sets the first landmark.
func (j *judge[T]) start(iteration int, x []T) {
	j.estimate(iteration, x, evidence{objective: math.NaN()})
	j.next = j.nextLandmark()
}

// estimate returns a conservative estimate of objective − minimum, and keeps the landmarks.
func (j *judge[T]) estimate(iteration int, x []T, e evidence) float64 {
	j.sketcher.Take(j.sketch, x)
	due := iteration >= j.nextLandmark()
	if due {
		j.older, j.newer = j.newer, j.older
	}
	estimate, drift := math.Inf(1), 0.0
	if past := j.older; past.x != nil {
		perDoubling := math.Ln2 / math.Log(float64(iteration)/float64(past.iteration))
		drift = e.residual * math.Sqrt(kernel.SquaredDistance(j.sketch, past.x)) * perDoubling
		if e.extrapolate {
			drift = math.Abs(past.objective-e.objective) * perDoubling
		}
		rate := min(0.95, positiveOr(math.Pow(drift/past.drift, perDoubling), 1))
		toCome := drift * max(2, 2*rate/(1-rate))
		// r can be small by chance, so the objective must have settled too.
		settling := math.Abs(past.objective-e.objective) * perDoubling / 4
		if float64(iteration) >= 2*firstLandmark*math.Sqrt(j.margin) && !math.IsNaN(settling) {
			estimate = max(e.slack+j.margin*toCome, j.margin*settling)
		}
	}
	if due {
		if j.newer.x == nil {
			j.newer.x = kernel.Alloc[T](len(j.sketch))
		}
		copy(j.newer.x, j.sketch)
		j.newer.iteration, j.newer.objective, j.newer.drift = iteration, e.objective, drift
		j.scale = max(j.scale, length(j.sketch))
	}
	return estimate
}

func (j *judge[T]) nextLandmark() int {
	return max(firstLandmark, int(math.Ceil(landmarkRatio*float64(j.newer.iteration))))
}

// schedule puts the next check where the gap should reach the tolerance, if that
// is before the next landmark.
func (j *judge[T]) schedule(now Progress) {
	j.next = j.nextLandmark()
	k := float64(now.Iteration)
	order := math.Log(j.last.Gap/now.Gap) / math.Log(k/float64(j.last.Iteration))
	if due := k * math.Pow(now.Gap/j.tolerance, 1/max(2, positiveOr(order, 0))); due < float64(j.next) && now.Gap > j.tolerance {
		j.next = min(j.next, max(int(due)+1, now.Iteration+1+now.Iteration/20))
	}
	j.last = now
}
