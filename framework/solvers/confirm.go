package solvers

import (
	"math"

	"github.com/recon/recon/framework"
)

// confirmation is what a judge does before it believes an estimated gap. A component of x that
// moves far more slowly than the rest can escape the estimate, but not a duality gap.
type confirmation[T framework.Float] struct {
	required   bool
	certifier  *certifier[T] // nil if the problem has no such bound, or it is not worth its cost
	insist     bool          // on a duality gap
	lowerBound float64       // the best that the certifier has proved
	// claim is the check at which the estimate first met the tolerance. Its Iteration is 0 before that.
	claim Progress
}

// An estimate stands if it still holds after this many times the iterations, with the objective
// down by less than this share of the tolerance. Where a duality gap could have proved it and
// has not, that is a reason to doubt it, so it must hold for longer. bench/stopping chose these.
const (
	confirmingRatio, unprovenRatio = 2, 4
	confirmingFall                 = 0.5
)

// confirmWith sets up the confirmation. Large problems skip it where the estimate has proved sound:
// with unweighted least squares and an operator that has a spectrum, as no component is then much slower than the rest.
func (j *judge[T]) confirmWith(method method[T], insist bool) {
	data := j.terms[0]
	_, weights, quadratic := data.quadratic()
	even := quadratic && weights == nil && (data.op == nil || framework.FitOf(data.op, framework.Cosine, j.shape) != framework.NoFit && !hidesEntries(data.op))
	if j.required = len(j.nonconvex()) == 0 && (insist || j.n <= largeProblem || !even); j.required {
		j.certifier, j.insist = newCertifier(j.model, method), insist
	}
}

// hidesEntries reports whether an operator has a mask at its end, or fewer outputs than the part of its input under them.
func hidesEntries[T framework.Float](op framework.Operator[T]) bool {
	if masked, ok := op.(framework.Masked[T]); ok {
		if _, gains := masked.Unmask(); gains != nil {
			return true
		}
	}
	_, window := framework.Window(op)
	return op.OutShape().Size() < window.Size()
}

// tightenBound asks the certifier for a bound, if the estimate without its margin suggests that one would do.
func (j *judge[T]) tightenBound(x []T, e evidence, estimate float64) bool {
	if j.certifier == nil || !(max(estimate, e.slack) <= j.tolerance*e.objective) || math.IsInf(e.objective, 1) {
		return false
	}
	if j.certifier.split == nil && !math.IsInf(e.gap, 1) {
		return false // the method's own gap is as good
	}
	j.lowerBound = max(j.lowerBound, j.certifier.lowerBound(x, e.objective/(1+j.tolerance)))
	return true
}

// confirmed takes a check whose estimated gap meets the tolerance, and reports whether the solve may stop.
func (j *judge[T]) confirmed(now Progress, e evidence) bool {
	provable := j.certifier != nil || !math.IsInf(e.gap, 1)
	switch {
	case j.insist && provable:
		return false
	case !j.required || e.extrapolate && j.n > largeProblem: // the estimate is already the objective's fall over a doubling
		return true
	case j.claim.Iteration == 0 || j.claim.Objective-now.Objective > confirmingFall*j.tolerance*now.Objective:
		j.claim = now
		return false
	case j.certifier != nil && now.Objective > (1+j.tolerance)*j.lowerBound:
		return now.Iteration >= unprovenRatio*j.claim.Iteration
	}
	return now.Iteration >= confirmingRatio*j.claim.Iteration
}
