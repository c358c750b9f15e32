package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/kernel"
	"github.com/recon/recon/internal/random"
	"github.com/recon/recon/internal/sketch"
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
	halfMisfit   float64 // the data term at half the data: the scale of objectives
	last         Progress
	next         int // the iteration of the next check
	nextRounding int
	rounding     float64
}

// landmark is an earlier estimate, as a sketch.
type landmark[T framework.Float] struct {
	x                []T
	iteration        int
	objective, drift float64
}

const (
	firstLandmark = 4
	landmarkRatio = 1.5
	// An estimate overrules a duality gap only where it is this much smaller.
	gapPreference = 5
)

// newJudge takes whether the method is gradual.
func newJudge[T framework.Float](m *model[T], tolerance float64, isGradual bool) *judge[T] {
	j := &judge[T]{model: m, tolerance: tolerance, halfMisfit: m.terms[0].fn.Value(m.halfData()), sketch: kernel.Alloc[T](sketch.Size(m.n)), next: 1}
	j.margin = min(16, max(1, math.Sqrt(float64(1<<17)/float64(m.n))))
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
	// No term is negative, so the objective bounds its own excess.
	excess := max(0, min(e.gap, estimate, e.objective))
	v := verdict{Progress: Progress{Iteration: iteration, Objective: e.objective, Gap: math.Inf(1)}, certified: e.gap <= estimate}
	if excess < e.objective || excess == 0 {
		v.Gap = positiveOr(excess/(e.objective-excess), 0)
	}
	if e.violation > 0 {
		v.Gap, v.certified = max(v.Gap, 10*e.violation/max(j.scale, length(x))), false
	}
	switch {
	case math.IsInf(e.slack, 1):
		v.Gap = e.slack
	case v.Gap <= j.tolerance:
		v.status = Converged
	case math.IsInf(e.objective, 1):
	case e.objective <= j.roundingAt(iteration, x, e.objective) && e.violation <= j.tolerance*j.scale/10 && j.fitsData(x):
		v.status, v.Gap = Converged, 0 // the minimum is zero, as nearly as can be told
	case j.rounding > j.tolerance*e.objective && iteration >= 200 && math.Abs(j.older.objective-e.objective) <= j.rounding/4:
		v.status = RoundingLimit
	}
	j.schedule(v.Progress)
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
	if due := k * math.Pow(now.Gap/j.tolerance, 1/max(2, positiveOr(order, 0))); due < float64(j.next) {
		j.next = min(j.next, max(int(due)+1, now.Iteration+1+now.Iteration/20))
	}
	j.last = now
}

// fitsData reports whether the misfit is as good as zero. A huge weight's rounding
// can swamp one that is not.
func (j *judge[T]) fitsData(x []T) bool {
	data := j.terms[0]
	return data.fn.Value(j.view(data, x)) <= max(100*kernel.Epsilon[T](), 1e-10)*j.halfMisfit
}

// roundingAt returns how much the objective grows when x is disturbed in its last
// digits. It is measured only once it may matter.
func (j *judge[T]) roundingAt(iteration int, x []T, objective float64) float64 {
	if iteration < j.nextRounding || iteration < 100 && objective > 4e-5*j.halfMisfit {
		return j.rounding
	}
	j.nextRounding = 2 * iteration
	size := max(8*kernel.Epsilon[T](), 1e-12) * max(j.scale, length(x)) / math.Sqrt(float64(j.n))
	rng, disturbed := random.New(0), j.temporary(2, j.n)
	for i, v := range x {
		disturbed[i] = v + T(size*float64(2*rng.IntN(2)-1))
	}
	j.project(disturbed)
	j.rounding = positiveOr(j.objectiveAt(disturbed)-objective, 0)
	return j.rounding
}
