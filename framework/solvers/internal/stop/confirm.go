package stop

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
)

// confirmation is what a judge does before it believes an estimated gap. A component of x that
// moves far more slowly than the rest can escape the estimate, but not a duality gap.
type confirmation[T framework.Float] struct {
	required, evenlySeen bool
	certifier            *Certifier[T] // nil if the problem has no such bound, or it is not worth its cost
	insist               bool          // on a duality gap
	lowerBound           float64       // the best that the certifier has proved
	// claim is the check at which the estimate first met the tolerance. Its Iteration is 0 before that.
	claim Progress
	// confirmsAt is the iteration that the present check found the claim to wait for, or 0.
	confirmsAt int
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

// ConfirmWith sets up the confirmation. A large least-squares problem skips it if the data see every
// component, as the estimate has proved sound there.
func (j *Judge[T]) ConfirmWith(method model.Method[T], insist bool) {
	if lender, ok := method.(interface{ Scratch() []T }); ok {
		j.trialPoint = lender.Scratch()
	}
	j.evenlySeen = seesEvenly(j.Model)
	sound := j.evenlySeen && model.Is[framework.Quadratic[T]](j.Model.Terms[0]) && j.Model.Len > largeProblem
	j.required = len(j.Model.Nonconvex()) == 0 && (insist || !sound)
	// Where the data see every component, a gap does not change how an estimate is confirmed, and on a large deblurring it costs more than all steps.
	costly := j.evenlySeen && j.Model.Terms[0].Op != nil && j.Model.Len > largeProblem || model.IsFrugal(method)
	if j.required && (insist || !costly) {
		j.certifier, j.insist = NewCertifier(j.Model, method), insist
	}
}

// seesEvenly reports whether the data are unweighted, and are the unknown or a blur of it. No region and no
// slow variation is then left to the penalties alone, and the metric holds the operator's conditioning.
func seesEvenly[T framework.Float](m *model.Model[T]) bool {
	data := m.Terms[0]
	blurs := data.HasSpectrum() && framework.SignOf(data.Op) == framework.NoNegativeEntry && !hidesEntries(data.Op)
	return model.DataWeights(data) == nil && (data.Op == nil || blurs)
}

// hidesEntries reports whether an operator has a mask at its end, or fewer outputs than the part of its input under them.
func hidesEntries[T framework.Float](op framework.Operator[T]) bool {
	_, gains := framework.Unmask(op)
	_, window := framework.Window(op)
	return gains != nil || op.OutShape().Size() < window.Size()
}

// tightenBound asks the certifier for a bound, if the evidence suggests that one would meet
// the tolerance, or if an estimate that meets it is about to be judged. The estimate has no margin.
func (j *Judge[T]) tightenBound(iteration int, x []T, e model.Evidence, estimate float64) bool {
	allowed := j.tolerance * e.Objective
	if j.certifier == nil || !(estimate <= allowed) || math.IsInf(e.Objective, 1) || j.certifier.split == nil && !math.IsInf(e.Gap, 1) {
		return false
	}
	if gapPerSlack*e.Slack > allowed && !j.claimIsOlderBy(briefRatio, iteration) {
		return false
	}
	j.lowerBound = max(j.lowerBound, j.certifier.LowerBound(x, e.Objective/(1+j.tolerance)))
	return true
}

func (j *Judge[T]) claimIsOlderBy(ratio float64, iteration int) bool {
	return j.claim.Iteration > 0 && float64(iteration) >= ratio*float64(j.claim.Iteration)
}

// confirmed takes a check whose estimated gap meets the tolerance, and reports whether the solve may stop.
func (j *Judge[T]) confirmed(now Progress, e model.Evidence) bool {
	switch {
	case j.insist && (j.certifier != nil || !math.IsInf(e.Gap, 1)):
		return false
	case !j.required || e.Extrapolate && j.Model.Len > largeProblem: // that estimate is already the objective's fall over a doubling
		return true
	case j.claim.Iteration == 0 || j.claim.Objective-now.Objective > confirmingFall*j.tolerance*now.Objective:
		j.claim = now
	}
	j.confirmsAt = j.confirmingIteration(now, e)
	return now.Iteration >= j.confirmsAt
}

// confirmingIteration returns the iteration from which the claim stands, on the present evidence.
func (j *Judge[T]) confirmingIteration(now Progress, e model.Evidence) int {
	after := func(ratio float64) int { return int(math.Ceil(ratio * float64(j.claim.Iteration))) }
	projects := j.Model.Terms[0].Traits.RowGains != nil // whose gap can stay wide long after the objective has settled
	switch proven := min(e.Gap, now.Objective-j.lowerBound) / now.Objective; {
	case proven <= withinReach*j.tolerance && j.Model.Len <= largeProblem:
		return after(patientRatio)
	case j.evenlySeen || proven <= nearTolerances*j.tolerance:
		return after(briefRatio)
	case j.certifier != nil && j.certifier.split != nil && (!projects || j.Model.Len <= largeProblem):
		return max(after(patientRatio), patientFrom)
	}
	return after(usualRatio)
}
