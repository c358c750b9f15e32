// Package solvers minimises a framework.Problem. Solve chooses a method from
// what the problem's parts can do, sets its step sizes, and stops when the
// objective is within the tolerance of its minimum.
package solvers

import (
	"time"

	"github.com/recon/recon/framework"
)

// DefaultTolerance is the tolerance that zero stands for.
const DefaultTolerance = 1e-3

// Options are the settings of Solve. The zero value is a good choice.
type Options struct {
	// Solver is one of Names, or "auto" or "" to let Solve choose.
	Solver string
	// Tolerance is how far, relatively, the objective may be above its minimum.
	Tolerance float64
	// Certify makes a problem that has a duality gap go on until that gap meets the
	// tolerance. Otherwise a large problem may stop on an estimate.
	Certify bool
	// StopWhenSettled also ends a solve once its result changes by only a small share of its noise. It does not
	// apply to reweighted penalties or to denoisers.
	StopWhenSettled bool
	// MaxIterations is by default 20,000, and up to 500,000 for small problems.
	MaxIterations int
	// TimeLimit is by default none.
	TimeLimit time.Duration
	// Start, if not nil, is the whole unknown to begin from. It changes where a nonconvex solve ends, and
	// otherwise only the steps needed. Coordinate descent and the SWAGGER and SSR papers' gradient methods have starts of their own.
	Start []float64
	// Seed drives the solvers that try random starts.
	Seed uint64
	// Cache, if not nil, saves work between solves with the same operators.
	Cache *Cache
	// Checkpoint, if not nil, lets a solve that stops early be taken up again.
	Checkpoint *Checkpoint
	// Progress, if not nil, is called after every step.
	Progress func(Progress)
	// Checked, if not nil, is called after each check of the convergence, with a copy of the estimate.
	Checked func(Progress, []float64)
	// Noise is the noise's standard deviation for unit weights, from which a denoiser's strength follows. By default it is estimated.
	Noise float64
	// Contrast is the scene's standard deviation, from which a denoiser's first and last strengths follow. By default it
	// is estimated. The tiles of a scene need the whole's.
	Contrast float64
}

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

// The statuses.
const (
	// Converged means that the objective is within the tolerance of its minimum.
	Converged Status = iota + 1
	IterationLimit
	TimeLimit
	// Interrupted means that the context was cancelled.
	Interrupted
	// RoundingLimit means that the precision cannot resolve the tolerance, or made the iteration diverge.
	RoundingLimit
	// Stationary means that a nonconvex solve has come to rest, or that one with a denoiser has ended. A better point may exist.
	Stationary
	// Direct means that the result is the operator's direct inverse, and nothing was minimised.
	Direct
	// Settled means that the result has all but stopped changing, though the objective may not be near its minimum.
	Settled
)

// Settled reports whether the solve ended as was asked: the status is Settled, or Converged says so.
func (s Status) Settled() bool { return s == Settled || s.Converged() }

// Converged reports whether the status is Converged, Stationary or Direct.
func (s Status) Converged() bool { return s == Converged || s == Stationary || s == Direct }

// String returns the status in lower-case words.
func (s Status) String() string {
	if s < Converged || s > Settled {
		return "unknown"
	}
	return [...]string{
		"converged", "iteration limit", "time limit", "interrupted", "rounding limit", "stationary", "direct", "settled",
	}[s-Converged]
}

// Result is the outcome of a solve, converged or not.
type Result[T framework.Float] struct {
	// X is the whole unknown, and on a convex problem the best that any check saw.
	// framework.Window gives the part under the data.
	X framework.Array[T]
	// Latent holds, at the index of each regularizer that has them, its latent variables.
	Latent [][]T
	// Offset, if not nil, is what the fit adds to A·X to predict the data, such as the sky under point sources.
	Offset []T
	Status Status
	Choice
	// Progress describes X.
	Progress
	// Certified says that Gap is a duality gap, not an estimate.
	Certified bool
	// History has an entry for each check.
	History []Progress
	// Noise and Contrast are those that a denoiser worked from, or else 0.
	Noise, Contrast float64
}
