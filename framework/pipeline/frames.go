package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/kernel"
)

// solvePieces solves each frame and channel by itself. Its checkpoint is a journal, whose folder holds the pieces that
// have settled and the solver's own checkpoint for each that has not.
func (b *runner[T]) solvePieces(ctx context.Context, s *build.Setup[T], opt RunOptions) (*solvers.Result[T], build.Search, error) {
	start, pieces, options := time.Now(), s.Pieces, b.solverOptions(opt)
	journal, found, err := b.planPieces(ctx, s, opt)
	x, outcomes := kernel.Alloc[T](s.UnknownSpace.Shape.Size()), make([]divide.Outcome, pieces.Tiles())
	unsaved, saved, deadline := []int(nil), time.Now(), time.Now().Add(options.TimeLimit)
	save := func() (err error) {
		for i := 0; journal != nil && err == nil && i < len(unsaved); i++ {
			err = journal.Put(unsaved[i], outcomes[unsaved[i]], kernel.Convert[float64](divide.Take(pieces.Unknowns(unsaved[i]), x)))
		}
		unsaved, saved = nil, time.Now()
		return err
	}
	for k := 0; err == nil && k < len(outcomes); k++ {
		if options.Checkpoint = nil; journal != nil {
			if o, stored, err := journal.Get(k); err == nil {
				outcomes[k] = o
				divide.Put(pieces.Unknowns(k), x, kernel.Convert[T](stored))
				continue
			}
			options.Checkpoint = &solvers.Checkpoint{Path: journal.CheckpointPath(k), Every: opt.Checkpoint.Every}
		}
		if options.TimeLimit > 0 { // each piece gets an equal share of what is left
			options.TimeLimit = max(1, time.Until(deadline)/time.Duration(len(outcomes)-k))
		}
		var solved *solvers.Result[T]
		if solved, err = pieces.Solve(ctx, k, options); err != nil {
			break
		}
		divide.Put(pieces.Unknowns(k), x, solved.X.Data)
		if outcomes[k] = divide.OutcomeOf(solved); solved.Status == solvers.RoundingLimit && b.mayRaisePrecision() {
			if journal != nil {
				journal.Remove()
			}
			return solved, found, nil
		} else if solved.Status.Settled() {
			unsaved = append(unsaved, k)
		}
		if journal != nil && time.Since(saved) >= cmp.Or(opt.Checkpoint.Every, solvers.DefaultCheckpointInterval) {
			err = save()
		}
	}
	if err != nil {
		return nil, found, err
	}
	whole := divide.JoinOutcomes[T](outcomes)
	whole.X, whole.Elapsed = framework.Array[T]{Shape: s.UnknownSpace.Shape, Data: x}, time.Since(start)
	whole.Reason = describePieces(pieces.Tiles()) + whole.Reason
	if journal != nil && (whole.Status.Settled() || whole.Status == solvers.RoundingLimit) {
		journal.Remove()
		return whole, found, nil
	}
	return whole, found, save()
}

func describePieces(count int) string {
	if count == 1 {
		return ""
	}
	return fmt.Sprintf("each of the %d frames and channels is a problem of its own, in which ", count)
}

// planPieces takes the weights and the estimates from the checkpoint, or else finds and stores them. The journal is
// nil if there is no checkpoint, or the search was cancelled.
func (b *runner[T]) planPieces(ctx context.Context, s *build.Setup[T], opt RunOptions) (_ *divide.Journal, found build.Search, err error) {
	if opt.Checkpoint == nil {
		found, err = b.Settle(ctx, s, opt.Searching, nil)
		return nil, found, err
	}
	journal := &divide.Journal{PlanPath: opt.Checkpoint.Path, Folder: opt.Checkpoint.Path + ".parts", Plan: s.Pieces.Plan()}
	if isSaved(opt.Checkpoint) {
		if err := journal.Resume(); err != nil {
			return nil, found, fmt.Errorf("%w %s: %w; remove it, or name another file", solvers.ErrCheckpoint, journal.PlanPath, err)
		}
		s.Pieces.Adopt(journal.Known)
		return journal, build.Search{Weights: journal.ChosenWeights()}, nil
	}
	journal.Remove()
	if found, err = b.Settle(ctx, s, opt.Searching, nil); err != nil || ctx.Err() != nil {
		return nil, found, err
	}
	for i, w := range found.Weights {
		journal.Weights[i].Lambda = w.Lambda
	}
	return journal, found, journal.Save()
}
