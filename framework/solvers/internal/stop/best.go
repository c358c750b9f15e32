package stop

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Best is the feasible estimate with the least objective that the checks of a convex solve have seen.
type Best[T framework.Float] struct {
	X         []T // nil until there is one
	Objective float64
}

// A splitting method's objective overshoots in its first steps, and when its ρ changes, but in
// bench/stopping never by this factor after this iteration.
const divergenceFactor, divergenceFrom = 30, 20

// Offer keeps a copy of x, if it is the best so far.
func (b *Best[T]) Offer(x []T, e model.Evidence) {
	if e.Violation > 0 || math.IsInf(e.Objective+e.Slack, 1) || b.IsBelow(e) {
		return
	}
	if b.X == nil {
		b.X = kernel.Alloc[T](len(x))
	}
	kernel.Copy(b.X, x)
	b.Objective = e.Objective
}

// IsBelow reports whether it has a lower objective than the evidence.
func (b *Best[T]) IsBelow(e model.Evidence) bool { return b.X != nil && b.Objective < e.Objective }

// ShowsDivergence reports whether rounding drives the iterates away. The methods converge
// in exact arithmetic, and float64 has not been seen to do this.
func (b *Best[T]) ShowsDivergence(iteration int, objective float64) bool {
	return kernel.Size[T]() == 4 && b.X != nil && iteration >= divergenceFrom && objective > divergenceFactor*b.Objective && !math.IsInf(objective, 1)
}
