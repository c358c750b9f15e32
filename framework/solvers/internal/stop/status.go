package stop

import "time"

// Progress is the state of a solve. Its figures are those of the latest check.
type Progress struct {
	Iteration int
	Objective float64
	// Gap bounds (objective − minimum) / minimum. It is +Inf while nothing is known.
	// On a nonconvex problem it measures against the stationary point ahead.
	Gap     float64
	Elapsed time.Duration
}

// Status says why a solve stopped.
type Status int

// The statuses, which package solvers describes.
const (
	Converged Status = iota + 1
	IterationLimit
	TimeLimit
	Interrupted
	RoundingLimit
	Stationary
)

// Settled reports whether the status is Converged or Stationary.
func (s Status) Settled() bool { return s == Converged || s == Stationary }

// String returns the status in lower-case words.
func (s Status) String() string {
	if s < Converged || s > Stationary {
		return "unknown"
	}
	return [...]string{"converged", "iteration limit", "time limit", "interrupted", "rounding limit", "stationary"}[s-Converged]
}
