package stop

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/sketch"
)

// Judge decides when to check a solve, and whether it has converged.
//
// Without a duality gap, the unknown in the evidence is x − x*. The judge measures
// how far x moved while the iteration count doubled, and sums that over all
// doublings to come, at the rate at which it has been shrinking.
type Judge[T framework.Float] struct {
	Model     *model.Model[T]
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
	Next         int // the iteration of the next check
	roundingMeter
	confirmation[T]
	trialPoint []T // where the rounding is measured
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

// These are cautious round figures. The CVXPY references and bench/stopping hold the estimate to them.
const (
	widestMargin = 16
	// The drift is taken to shrink by at least this factor for each doubling, and the moves to come to
	// be at least this many times the last.
	slowestRate, leastMovesToCome = 0.95, 2
	// The objective's change over a doubling, divided by this, must also be within the tolerance.
	settlingAllowance = 4
	// A constraint's violation, relative to ‖x‖, counts this many times in the gap.
	violationWeight = 10
	// The gap is taken to fall at least as this power of the iteration count, and checks lie at least a twentieth of it apart.
	leastOrder, checksInCount = 2, 20
)

// NewJudge takes whether the method is gradual.
func NewJudge[T framework.Float](m *model.Model[T], tolerance float64, isGradual bool) *Judge[T] {
	j := &Judge[T]{Model: m, tolerance: tolerance, sketch: kernel.Alloc[T](sketch.Size(m.Len)), Next: 1}
	j.halfMisfit = m.Terms[0].Fn.Value(m.HalfData())
	j.margin = min(widestMargin, max(1, math.Sqrt(largeProblem/float64(m.Len))))
	j.startsLate = isGradual && j.margin == 1
	if j.startsLate {
		j.Next = 2 * firstLandmark
	}
	return j
}

// NeedsNoEvidence reports whether the check that is due only sets the first landmark.
func (j *Judge[T]) NeedsNoEvidence() bool { return j.startsLate && j.newer.x == nil }

// Check weighs the evidence on an estimate, and schedules the next check.
func (j *Judge[T]) Check(iteration int, x []T, e model.Evidence) Verdict {
	j.confirmsAt = 0
	estimate := j.estimate(iteration, x, e)
	if !math.IsInf(e.Gap, 1) && !e.Extrapolate {
		estimate *= gapPreference
	}
	v := j.weigh(iteration, x, e, estimate)
	if !v.proves(j.tolerance) && j.tightenBound(iteration, x, e, estimate/j.margin) {
		v = j.weigh(iteration, x, e, estimate)
	}
	rounding := j.roundingAt(iteration, x, e.Objective)
	switch {
	case math.IsInf(e.Slack, 1):
		v.Gap, v.Certified = e.Slack, false
	case math.IsInf(e.Objective, 1):
	case e.Objective > 0 && e.Objective <= rounding && e.Violation <= j.tolerance*j.scale/violationWeight && j.isAsGoodAsZero(x, e.Objective):
		v.Outcome, v.Gap, v.Certified = Converged, 0, false // the minimum is zero, as nearly as can be told
	case v.Gap <= j.tolerance && e.Objective > 0 && rounding > roundingOverstatement*j.tolerance*e.Objective:
		v.Outcome, v.Gap, v.Certified = RoundingLimit, rounding/e.Objective, false
	case v.Gap <= j.tolerance && (v.Certified || j.confirmed(v.Progress, e)):
		v.Outcome = Converged
	case rounding > j.tolerance*e.Objective && iteration >= stalledFrom && math.Abs(j.older.objective-e.Objective) <= rounding/roundingOverstatement:
		v.Outcome, v.Gap, v.Certified = RoundingLimit, max(v.Gap, rounding/e.Objective), false
	}
	j.schedule(v.Progress)
	return v
}

// weigh returns the relative gap: the proven one if that meets the tolerance, and otherwise the lesser of it and the estimate.
func (j *Judge[T]) weigh(iteration int, x []T, e model.Evidence, estimate float64) Verdict {
	relative := func(excess float64) float64 {
		if excess <= 0 {
			return 0
		}
		return model.PositiveOr(excess/(e.Objective-excess), math.Inf(1))
	}
	// No term is negative, so 0 is always a lower bound.
	proven, estimated := relative(min(e.Gap, e.Objective-j.lowerBound)), relative(estimate)
	v := Verdict{Progress: Progress{Iteration: iteration, Objective: e.Objective, Gap: estimated}}
	if proven <= max(estimated, j.tolerance) && !math.IsInf(proven, 1) {
		v.Gap, v.Certified = proven, true
	}
	if e.Violation > 0 {
		v.Gap, v.Certified = max(v.Gap, violationWeight*e.Violation/max(j.scale, model.Length(x))), false
	}
	return v
}

// Start sets the first landmark.
func (j *Judge[T]) Start(iteration int, x []T) {
	j.estimate(iteration, x, model.Evidence{Objective: math.NaN()})
	j.Next = j.nextLandmark()
}

// estimate returns a conservative estimate of objective − minimum, and keeps the landmarks.
func (j *Judge[T]) estimate(iteration int, x []T, e model.Evidence) float64 {
	j.sketcher.Take(j.sketch, x)
	due := iteration >= j.nextLandmark()
	if due {
		j.older, j.newer = j.newer, j.older
	}
	estimate, drift := math.Inf(1), 0.0
	if past := j.older; past.x != nil {
		perDoubling := math.Ln2 / math.Log(float64(iteration)/float64(past.iteration))
		drift = e.Residual * math.Sqrt(kernel.SquaredDistance(j.sketch, past.x)) * perDoubling
		if e.Extrapolate {
			drift = math.Abs(past.objective-e.Objective) * perDoubling
		}
		rate := min(slowestRate, model.PositiveOr(math.Pow(drift/past.drift, perDoubling), 1))
		toCome := drift * max(leastMovesToCome, leastMovesToCome*rate/(1-rate))
		// r can be small by chance, so the objective must have settled too.
		settling := math.Abs(past.objective-e.Objective) * perDoubling / settlingAllowance
		if float64(iteration) >= 2*firstLandmark*math.Sqrt(j.margin) && !math.IsNaN(settling) {
			estimate = max(e.Slack+j.margin*toCome, j.margin*settling)
		}
	}
	if due {
		if j.newer.x == nil {
			j.newer.x = kernel.Alloc[T](len(j.sketch))
		}
		copy(j.newer.x, j.sketch)
		j.newer.iteration, j.newer.objective, j.newer.drift = iteration, e.Objective, drift
		j.scale = max(j.scale, model.Length(j.sketch))
	}
	return estimate
}

func (j *Judge[T]) nextLandmark() int {
	return max(firstLandmark, int(math.Ceil(landmarkRatio*float64(j.newer.iteration))))
}

// schedule puts the next check where the gap should reach the tolerance, or a large
// problem's claim be confirmed, if that is well before the next landmark.
func (j *Judge[T]) schedule(now Progress) {
	j.Next = j.nextLandmark()
	k := float64(now.Iteration)
	order := math.Log(j.last.Gap/now.Gap) / math.Log(k/float64(j.last.Iteration))
	if due := k * math.Pow(now.Gap/j.tolerance, 1/max(leastOrder, model.PositiveOr(order, 0))); due < float64(j.Next) && now.Gap > j.tolerance {
		j.Next = min(j.Next, max(int(due)+1, now.Iteration+1+now.Iteration/checksInCount))
	}
	if j.Model.Len > largeProblem {
		if j.confirmsAt > now.Iteration {
			j.Next = min(j.Next, j.confirmsAt)
		}
		if j.confirmsAt > j.nextLandmark() && float64(j.confirmsAt) <= landmarkRatio*k {
			j.Next = j.confirmsAt // which sets the landmark too
		} else if j.Next+j.Next/checksInCount >= j.nextLandmark() {
			j.Next = j.nextLandmark()
		}
	}
	j.last = now
}

// DropMargin makes the estimates less cautious, for solves that only compare weights.
func (j *Judge[T]) DropMargin() { j.margin = 1 }
