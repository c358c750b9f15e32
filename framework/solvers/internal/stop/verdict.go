package stop

import "time"

// Progress holds the figures of a check, as solvers.Progress describes them.
type Progress struct {
	Iteration      int
	Objective, Gap float64
	Elapsed        time.Duration
}

// Outcome says whether a check ends the solve.
type Outcome int

// The outcomes.
const (
	Continue Outcome = iota
	Converged
	// RoundingLimit means that the precision cannot resolve the tolerance.
	RoundingLimit
)

// Verdict is the result of a check.
type Verdict struct {
	Progress
	Outcome Outcome
	// Certified says that the gap is a duality gap.
	Certified bool
}

func (v Verdict) proves(tolerance float64) bool { return v.Certified && v.Gap <= tolerance }
