package stop

import (
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/system/snapshot"
)

// KeepState saves or restores the judge, with the progress and the best estimate of its solve.
func (j *Judge[T]) KeepState(s *snapshot.Snapshot, r *Progress, b *Best[T]) {
	model.KeepCounts(s, "judge.counts", &r.Iteration, &j.Next, &j.nextRounding, &j.last.Iteration, &j.older.iteration, &j.newer.iteration)
	model.KeepNumbers(s, "judge.numbers", &r.Objective, &r.Gap, &j.scale, &j.rounding, &j.last.Gap, &j.older.objective, &j.older.drift, &j.newer.objective, &j.newer.drift)
	snapshot.Slice(s, "judge.older", &j.older.x)
	snapshot.Slice(s, "judge.newer", &j.newer.x)
	if s.Has("best.x") {
		snapshot.Slice(s, "best.x", &b.X)
		model.KeepCounts(s, "confirmation.counts", &j.claim.Iteration)
		model.KeepNumbers(s, "confirmation.numbers", &j.claim.Objective, &j.lowerBound, &b.Objective)
	}
}
