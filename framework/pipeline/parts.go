package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// solveParts solves each frame and channel by itself. The frames of a channel share their weights, so that a film does not flicker.
func (b *runner[T]) solveParts(ctx context.Context, s *build.Setup[T], opt RunOptions) (*solvers.Result[T], build.Search, error) {
	start, parts := time.Now(), s.Parts
	state, err := newPartsState(s, b.Regularizers, opt.Checkpoint)
	if err == nil && state.search.Weights == nil {
		state.search, err = b.chooseChannelWeights(ctx, s, opt)
	}
	if err == nil && ctx.Err() == nil {
		err = state.save()
	}
	options, deadline := b.SolverOptions(), time.Now().Add(b.SolverOptions().TimeLimit)
	options.Progress = opt.Progress
	for k := 0; k < len(state.parts) && err == nil; k++ {
		if state.parts[k].Status.Settled() {
			continue
		}
		if options.TimeLimit > 0 { // each part gets an equal share of what is left
			options.TimeLimit = max(1, time.Until(deadline)/time.Duration(len(state.parts)-k))
		}
		options.Checkpoint = state.checkpointOf(k)
		err = b.solvePart(ctx, s, state, k, options)
		if err == nil && state.parts[k].Status == solvers.RoundingLimit && b.mayRaisePrecision() {
			return &solvers.Result[T]{Status: solvers.RoundingLimit}, state.search, state.discard()
		}
		err = cmp.Or(err, state.saveIfDue(ctx))
	}
	if err != nil {
		return nil, state.search, err
	}
	whole := joinParts(state.parts)
	whole.X, whole.Elapsed = framework.Array[T]{Shape: s.UnknownSpace.Shape, Data: state.x}, time.Since(start)
	whole.Reason = describeParts(parts) + whole.Reason
	return whole, state.search, state.finish(whole.Status)
}

func (b *runner[T]) solvePart(ctx context.Context, s *build.Setup[T], state *partsState[T], k int, options solvers.Options) error {
	frame, channel, lambdas := k%s.Parts.Frames, k/s.Parts.Frames, map[int]float64{}
	for _, w := range state.search.Weights[min(len(state.search.Weights), channel*len(s.Auto)):][:len(s.Auto)] {
		lambdas[w.Regularizer] = w.Lambda
	}
	_, part, err := s.Parts.Build(frame, channel, lambdas)
	if err != nil {
		return err
	}
	options.Cache = part.SolverCache
	solved, err := solvers.Solve(ctx, part.Problem, options)
	if err != nil {
		return err
	}
	grid.Put(s.Parts.Unknowns(frame, channel), state.x, solved.X.Data)
	solved.X, solved.Latent = framework.Array[T]{}, nil
	state.parts[k] = *solved
	return nil
}

func describeParts[T framework.Float](p *build.Parts[T]) string {
	if p.Frames*p.Channels == 1 {
		return ""
	}
	return fmt.Sprintf("each of the %d frames and channels is a problem of its own, in which ", p.Frames*p.Channels)
}

var statusFromBest = []solvers.Status{solvers.Converged, solvers.Direct, solvers.Stationary, solvers.RoundingLimit, solvers.IterationLimit, solvers.TimeLimit, solvers.Interrupted}

// joinParts reports the least settled status, the summed objective and the widest gap, with the steps and the history of the part that took most.
func joinParts[T framework.Float](parts []solvers.Result[T]) *solvers.Result[T] {
	whole := slices.MaxFunc(parts, func(a, b solvers.Result[T]) int {
		return cmp.Or(min(1, len(a.History))-min(1, len(b.History)), a.Iteration-b.Iteration)
	})
	whole.Objective = 0
	for _, part := range parts {
		whole.Objective, whole.Gap, whole.Iteration = whole.Objective+part.Objective, max(whole.Gap, part.Gap), max(whole.Iteration, part.Iteration)
		whole.Certified = whole.Certified && part.Certified
		if slices.Index(statusFromBest, part.Status) > slices.Index(statusFromBest, whole.Status) {
			whole.Status = part.Status
		}
	}
	return &whole
}

// A search on few data is noisy, so below this many the median of three frames' weights is taken.
const enoughForOneSearch = 1 << 16

// chooseChannelWeights returns the automatic weights channel by channel. They are searched on frames of middling brightness.
func (b *runner[T]) chooseChannelWeights(ctx context.Context, s *build.Setup[T], opt RunOptions) (all build.Search, err error) {
	if len(s.Auto) == 0 {
		return all, nil
	}
	parts, quartiles := s.Parts, []int{2}
	if s.DataSpace.Shape.Size() < enoughForOneSearch*parts.Frames*parts.Channels && parts.Frames >= 3 {
		quartiles = []int{1, 2, 3}
	}
	for channel := range parts.Channels {
		frames, found := framesByEnergy(parts, channel), make([][]solvers.Weight, len(s.Auto))
		for _, quartile := range quartiles {
			builder, part, err := parts.Build(frames[quartile*len(frames)/4], channel, nil)
			if err != nil {
				return all, err
			}
			search, err := builder.ChooseWeights(ctx, part, opt.Searching, nil, parts.Channels*len(quartiles))
			if err != nil {
				return all, err
			}
			for i, w := range search.Weights {
				w.Channel = parts.ChannelName(channel)
				found[i], all.TimedOut = append(found[i], w), all.TimedOut || search.TimedOut
			}
		}
		for _, tried := range found {
			slices.SortFunc(tried, func(a, b solvers.Weight) int { return cmp.Compare(a.Lambda, b.Lambda) })
			all.Weights = append(all.Weights, tried[len(tried)/2])
		}
	}
	return all, nil
}

func framesByEnergy[T framework.Float](parts *build.Parts[T], channel int) []int {
	frames, energies := make([]int, parts.Frames), make([]float64, parts.Frames)
	for frame := range frames {
		y := parts.Data(frame, channel)
		frames[frame], energies[frame] = frame, kernel.Dot(y, y)
	}
	slices.SortStableFunc(frames, func(a, b int) int { return cmp.Compare(energies[a], energies[b]) })
	return frames
}
