package solvers

import (
	"math"

	"github.com/recon/recon/framework"
)

// confirmation is what a judge does before it believes an estimated gap. A component of x that
// moves far more slowly than the rest can escape the estimate, but not a duality gap.
type confirmation[T framework.Float] struct {
	required, evenlySeen bool
	certifier            *certifier[T] // nil if the problem has no such bound, or it is not worth its cost
	insist               bool          // on a duality gap
	lowerBound           float64       // the best that the certifier has proved
	// claim is the check at which the estimate first met the tolerance. Its Iteration is 0 before that.
	claim Progress
}

// An estimate stands if it still holds after some multiple of the iterations, with the objective down
// by less than a share of the tolerance. bench/stopping chose these.
const (
	confirmingFall = 0.3
	// The multiple is the first where the data see every component, or a duality gap is within
	// nearTolerances of the tolerance. It is the third where such a gap should be that near and is not, which is a reason
	// for doubt, and where a small problem's gap is within reach, which is worth the steps. Otherwise it is the second.
	briefRatio, usualRatio, patientRatio = 1.4, 2, 3.3
	nearTolerances, withinReach          = 10, 4
	// A doubted estimate also waits for this iteration, by which the balance of the ρᵢ has settled.
	patientFrom = 150
	// The certifier's gap is about this many times the slack, on TV deblurring of photographs.
	gapPerSlack = 2.2
)

// confirmWith sets up the confirmation. A large least-squares problem skips it if the data see every
// component, as the estimate has proved sound there.
func (j *judge[T]) confirmWith(method method[T], insist bool) {
	j.evenlySeen = j.seesEvenly()
	sound := j.evenlySeen && is[framework.Quadratic[T]](j.terms[0]) && j.n > largeProblem
	if j.required = len(j.nonconvex()) == 0 && (insist || !sound); j.required {
		j.certifier, j.insist = newCertifier(j.model, method), insist
	}
}

// seesEvenly reports whether the data are unweighted, and are the unknown or a blur of it. No region and no
// slow variation is then left to the penalties alone, and the metric holds the operator's conditioning.
func (m *model[T]) seesEvenly() bool {
	data := m.terms[0]
	blurs := data.op != nil && framework.FitOf(data.op, framework.Cosine, m.shape) != framework.NoFit &&
		framework.SignOf(data.op) == framework.NoNegativeEntry && !hidesEntries(data.op)
	return dataWeights(data) == nil && (data.op == nil || blurs)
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

// tightenBound asks the certifier for a bound, if the evidence suggests that one would meet
// the tolerance, or if an estimate that meets it is about to be judged. The estimate has no margin.
func (j *judge[T]) tightenBound(iteration int, x []T, e evidence, estimate float64) bool {
	allowed := j.tolerance * e.objective
	if j.certifier == nil || !(estimate <= allowed) || math.IsInf(e.objective, 1) || j.certifier.split == nil && !math.IsInf(e.gap, 1) {
		return false
	}
	if gapPerSlack*e.slack > allowed && !j.claimIsOlderBy(briefRatio, iteration) {
		return false
	}
	j.lowerBound = max(j.lowerBound, j.certifier.lowerBound(x, e.objective/(1+j.tolerance)))
	return true
}

func (j *judge[T]) claimIsOlderBy(ratio float64, iteration int) bool {
	return j.claim.Iteration > 0 && float64(iteration) >= ratio*float64(j.claim.Iteration)
}

// confirmed takes a check whose estimated gap meets the tolerance, and reports whether the solve may stop.
func (j *judge[T]) confirmed(now Progress, e evidence) bool {
	switch {
	case j.insist && (j.certifier != nil || !math.IsInf(e.gap, 1)):
		return false
	case !j.required || e.extrapolate && j.n > largeProblem: // that estimate is already the objective's fall over a doubling
		return true
	case j.claim.Iteration == 0 || j.claim.Objective-now.Objective > confirmingFall*j.tolerance*now.Objective:
		j.claim = now
		return false
	}
	switch proven := min(e.gap, now.Objective-j.lowerBound) / now.Objective; {
	case proven <= withinReach*j.tolerance && j.n <= largeProblem:
		return j.claimIsOlderBy(patientRatio, now.Iteration)
	case j.evenlySeen || proven <= nearTolerances*j.tolerance:
		return j.claimIsOlderBy(briefRatio, now.Iteration)
	case j.certifier != nil && j.certifier.split != nil:
		return j.claimIsOlderBy(patientRatio, now.Iteration) && now.Iteration >= patientFrom
	}
	return j.claimIsOlderBy(usualRatio, now.Iteration)
}
