package divide

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/config/record"
)

// Outcome is how a piece's solve ended.
type Outcome struct {
	Status     string        `json:"status"`
	Solver     string        `json:"solver"`
	Iterations int           `json:"iterations"`
	Seconds    float64       `json:"seconds"`
	Objective  record.Number `json:"objective"`
	Gap        record.Number `json:"gap"`
	Certified  bool          `json:"certified,omitempty"`
	Warnings   []string      `json:"warnings"`
	// Residual and Correlation are those of a tile's misfit, and Outliers counts the data that it has left out.
	Residual    record.Number `json:"residual"`
	Correlation record.Number `json:"correlation"`
	Outliers    int           `json:"outliers,omitempty"`
	// ChiSquare is nil in a journal that has none.
	ChiSquare *record.Number `json:"chi_square,omitempty"`
	// Peak is the largest magnitude in the core, and Seams has the tile's values at some points just past each of the
	// core's upper faces.
	Peak  float64   `json:"peak"`
	Seams [][]Point `json:"seams"`

	reason  string
	history []solvers.Progress
}

// OutcomeOf describes a solve.
func OutcomeOf[T framework.Float](r *solvers.Result[T]) Outcome {
	return Outcome{
		Status: r.Status.String(), Solver: r.Solver, Iterations: r.Iteration, Seconds: r.Elapsed.Seconds(),
		Objective: record.Number(r.Objective), Gap: record.Number(r.Gap), Certified: r.Certified, reason: r.Reason, history: r.History,
	}
}

var statusFromBest = []solvers.Status{
	solvers.Converged, solvers.Direct, solvers.Stationary, solvers.Settled,
	solvers.RoundingLimit, solvers.IterationLimit, solvers.TimeLimit, solvers.Interrupted,
}

// JoinOutcomes reports the least settled status, the summed objective and time and the widest gap, with the solver
// and the history of the piece that took most steps.
func JoinOutcomes[T framework.Float](pieces []Outcome) *solvers.Result[T] {
	longest := slices.MaxFunc(pieces, func(a, b Outcome) int {
		return cmp.Or(min(1, len(a.history))-min(1, len(b.history)), a.Iterations-b.Iterations)
	})
	whole, worst := &solvers.Result[T]{History: longest.history, Certified: true}, 0
	whole.Choice = solvers.Choice{Solver: longest.Solver, Reason: cmp.Or(longest.reason, "it suits the pieces")}
	for _, o := range pieces {
		worst = max(worst, slices.IndexFunc(statusFromBest, func(s solvers.Status) bool { return s.String() == o.Status }))
		whole.Objective, whole.Gap = whole.Objective+float64(o.Objective), math.Max(whole.Gap, float64(o.Gap))
		whole.Iteration, whole.Certified = max(whole.Iteration, o.Iterations), whole.Certified && o.Certified
		whole.Elapsed += time.Duration(o.Seconds * float64(time.Second))
	}
	whole.Status = statusFromBest[worst]
	return whole
}

// JoinWarnings gives each kind of warning once, with the number of tiles that drew it. A kind is its words without
// their numbers.
func JoinWarnings(outcomes []Outcome, known []string) (warnings []string) {
	kindOf := func(warning string) string {
		return strings.Join(strings.FieldsFunc(warning, func(r rune) bool { return strings.ContainsRune("0123456789.,+-e%() ", r) }), "")
	}
	counts := map[string]int{}
	for _, o := range outcomes {
		for _, warning := range o.Warnings {
			if counts[kindOf(warning)]++; counts[kindOf(warning)] == 1 && !slices.Contains(known, warning) {
				warnings = append(warnings, warning)
			}
		}
	}
	for i, warning := range warnings {
		warnings[i] = fmt.Sprintf("in %d of %d tiles: %s", counts[kindOf(warning)], len(outcomes), warning)
	}
	return warnings
}

// JoinChiSquares returns the mean of those that are known, or NaN.
func JoinChiSquares(outcomes []Outcome) float64 {
	var sum, count float64
	for _, o := range outcomes {
		if o.ChiSquare != nil && !math.IsNaN(float64(*o.ChiSquare)) {
			sum, count = sum+float64(*o.ChiSquare), count+1
		}
	}
	return sum / count
}
