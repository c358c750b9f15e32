package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// best is the feasible estimate with the least objective that the checks of a convex solve have seen.
type best[T framework.Float] struct {
	x         []T // nil until there is one
	objective float64
}

// A splitting method's objective overshoots in its first steps, and when its ρ changes, but in
// bench/stopping never by this factor after this iteration.
const divergenceFactor, divergenceFrom = 30, 20

// offer keeps a copy of x, if it is the best so far.
func (b *best[T]) offer(x []T, e evidence) {
	if e.violation > 0 || math.IsInf(e.objective+e.slack, 1) || b.isBelow(e) {
		return
	}
	if b.x == nil {
		b.x = kernel.Alloc[T](len(x))
	}
	kernel.Copy(b.x, x)
	b.objective = e.objective
}

func (b *best[T]) isBelow(e evidence) bool { return b.x != nil && b.objective < e.objective }

// showsDivergence reports whether rounding drives the iterates away. The methods converge
// in exact arithmetic, and float64 has not been seen to do this.
func (b *best[T]) showsDivergence(iteration int, objective float64) bool {
	return kernel.Size[T]() == 4 && b.x != nil && iteration >= divergenceFrom && objective > divergenceFactor*b.objective && !math.IsInf(objective, 1)
}
