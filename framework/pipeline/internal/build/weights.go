package build

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Search is the outcome of choosing weights.
type Search struct {
	Weights  []solvers.Weight
	TimedOut bool
	score    float64 // of cross-validation, at those weights
}

// Settle chooses the weights, once for each channel, so that a film does not flicker. If the problem is solved in
// pieces, or stands for some, it also finds the levels that a denoiser works from. All go into the known settings.
func (b *Builder[T]) Settle(ctx context.Context, s *Setup[T], progress func(solvers.SearchProgress), checkpoint *solvers.Checkpoint) (all Search, err error) {
	p := s.Pieces
	if p == nil {
		if all, err = b.chooseWeights(ctx, s, progress, checkpoint, 1); err == nil && b.Selection != nil {
			err = b.estimateLevels(s)
		}
		return all, err
	}
	// A search on few data is noisy, so below this many the median of three frames' weights is taken.
	const enoughForOneSearch = 1 << 16
	searches := 1
	if s.DataSpace.Shape.Size() < enoughForOneSearch*p.Tiles() && p.Frames >= 3 {
		searches = 3
	}
	for channel := 0; b.HasUnsettled(s) && channel < len(p.known); channel++ {
		frames := divide.Representative(searches, grid.Ascending(p.Tiles())[channel*p.Frames:][:p.Frames], func(k int) float64 {
			y := divide.Take(p.data(k), s.recording.Values)
			return kernel.Dot(y, y)
		})
		found, levels := make([][]solvers.Weight, len(s.Auto)), map[string][]float64{}
		for _, k := range frames {
			own, piece, err := p.Build(k)
			if err != nil {
				return all, err
			}
			search, err := own.chooseWeights(ctx, piece, progress, nil, len(p.known)*searches)
			if err = cmp.Or(err, own.estimateLevels(piece)); err != nil {
				return all, err
			}
			for i, w := range search.Weights {
				w.Channel = p.ChannelName(channel)
				found[i], all.TimedOut = append(found[i], w), all.TimedOut || search.TimedOut
			}
			for _, key := range []string{noiseKey, contrastKey, searchedNoiseKey} {
				levels[key] = append(levels[key], own.Known.Numbers(key)...)
			}
			for i := range b.Regularizers { // the other frames take the first one's priors
				maps.Copy(p.known[channel], own.Known.Under(estimates.TypeKey(i)))
			}
		}
		for _, tried := range found {
			slices.SortFunc(tried, func(a, b solvers.Weight) int { return cmp.Compare(a.Lambda, b.Lambda) })
			w := tried[len(tried)/2]
			all.Weights, p.known[channel][estimates.LambdaKey(w.Regularizer)] = append(all.Weights, w), []estimates.Value{estimates.Number(w.Lambda)}
		}
		for key, tried := range levels {
			if slices.Sort(tried); tried != nil {
				p.known[channel][key] = []estimates.Value{estimates.Number(tried[len(tried)/2])}
			}
		}
	}
	b.Known.Gather(p.known)
	return all, nil
}

const noiseKey, contrastKey, searchedNoiseKey = "solver.noise", "solver.[contrast]", "solver.[noise]"

// HasUnsettled reports whether Settle has anything to find.
func (b *Builder[T]) HasUnsettled(s *Setup[T]) bool {
	return len(s.Auto) > 0 || b.unknownLevels(s) != nil
}

// unknownLevels returns the keys of those that a denoiser needs. Each frame has its own contrast, unless it is in
// tiles.
func (b *Builder[T]) unknownLevels(s *Setup[T]) (keys []string) {
	if !slices.ContainsFunc(s.Regularizers, IsDenoiser) || s.Components != nil { // the solve refuses those
		return nil
	}
	if !b.Solver.Args.Has("noise") && b.Known[noiseKey] == nil {
		keys = append(keys, noiseKey)
	}
	if b.Selection != nil && b.Known[contrastKey] == nil {
		keys = append(keys, contrastKey)
	}
	return keys
}

// IsDenoiser reports whether a regularizer is one, and is switched on.
func IsDenoiser[T framework.Float](r framework.Regularizer[T]) bool {
	_, denoises := r.Penalty.(framework.Denoiser[T])
	return denoises && r.Lambda > 0
}

// unchanged is a denoiser that costs nothing.
type unchanged[T framework.Float] struct{}

func (unchanged[T]) Value([]T) float64 { return 0 }

func (unchanged[T]) Denoise(dst, v []T, _ float64) error {
	copy(dst, v)
	return nil
}

// estimateLevels takes the solver's own estimates, which it has after one step. Only the noise behind an operator
// depends on the regularizers, as the solver measures it by a pilot solve.
func (b *Builder[T]) estimateLevels(s *Setup[T]) error {
	if b.unknownLevels(s) == nil {
		return nil
	}
	quick := Setup[T]{Problem: framework.Problem[T]{Operator: s.Operator, Data: s.Data}}
	quick.Regularizers = []framework.Regularizer[T]{{Lambda: 1, Penalty: unchanged[T]{}}}
	if s.Operator != nil && slices.Contains(b.unknownLevels(s), noiseKey) {
		quick.Regularizers = s.Regularizers
	}
	_, err := b.Solve(context.Background(), &quick, solvers.Options{MaxIterations: 1, Noise: b.Solver.Args.Number("noise")})
	if errors.Is(err, solvers.ErrUnsuited) {
		return nil // the solve itself says why
	}
	return err
}

func (b *Builder[T]) withLevels(options solvers.Options) solvers.Options {
	if known := b.Known.Numbers(noiseKey); known != nil && known[0] > 0 {
		options.Noise = known[0]
	}
	if known := b.Known.Numbers(contrastKey); known != nil && known[0] > 0 {
		options.Contrast = known[0]
	}
	return options
}

// Solve minimises a problem with the levels that are known, or enters those that the solver finds.
func (b *Builder[T]) Solve(ctx context.Context, s *Setup[T], options solvers.Options) (*solvers.Result[T], error) {
	options = b.withLevels(options)
	options.Cache = s.SolverCache
	if options.Start == nil {
		options.Start = s.start
	}
	if options.Start != nil && s.Components != nil {
		options.Start = s.startOfComponents(options.Start)
	}
	solved, err := solvers.Solve(ctx, s.Posed(s.Problem), options)
	if err == nil && s.Components != nil {
		err = s.sumComponents(solved)
	}
	if err == nil {
		s.offset = solved.Offset
	}
	if err == nil && solved.Noise > 0 && options.Noise == 0 {
		b.Known[noiseKey] = []estimates.Value{estimates.Number(solved.Noise)}
	}
	if err == nil && solved.Contrast > 0 && b.Selection != nil {
		b.Known[contrastKey] = []estimates.Value{estimates.Number(solved.Contrast)}
	}
	return solved, err
}

// chooseWeights sets the priors and the lambdas that the pipeline leaves to recon. It shares the time limit among some
// searches.
func (b *Builder[T]) chooseWeights(ctx context.Context, s *Setup[T], progress func(solvers.SearchProgress), checkpoint *solvers.Checkpoint, searches int) (found Search, err error) {
	if len(s.Auto) == 0 {
		return found, nil
	}
	limited := ctx
	if limit := b.SolverOptions().TimeLimit; limit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, limit/time.Duration(searches))
		defer cancel()
	}
	open := slices.DeleteFunc(slices.Clone(s.Auto), func(i int) bool { return !b.HasCandidates(i) || b.Known[estimates.TypeKey(i)] != nil })
	if len(open) == 0 {
		found, err = b.search(limited, s, progress, checkpoint, false)
	}
	for k := 0; err == nil && k < len(open); k++ {
		var stored bool
		if found, stored = b.storedPrior(ctx, s, open[k], checkpoint); !stored {
			found, err = b.choosePrior(limited, s, open[k], func() (Search, error) { return b.search(limited, s, progress, nil, true) })
		}
	}
	found.TimedOut = limited.Err() != nil && ctx.Err() == nil
	if err != nil {
		return found, err
	}
	return found, b.pin(s, found.Weights)
}

// search finds the lambdas for the regularizers as they are, and their score if that is wanted.
func (b *Builder[T]) search(ctx context.Context, s *Setup[T], progress func(solvers.SearchProgress), checkpoint *solvers.Checkpoint, scored bool) (found Search, err error) {
	criterion := b.Solver.Args.Text("criterion")
	wanted := solvers.Search{Discrepancy: criterion == "discrepancy", CrossValidate: criterion == "gcv", Progress: progress}
	if !wanted.CrossValidate {
		wanted.Noise = b.Solver.Args.Number("noise")
	}
	var denoisers []int
	for _, i := range s.Auto {
		if IsDenoiser(s.Regularizers[i]) {
			denoisers = append(denoisers, i)
		} else {
			wanted.Regularizers = append(wanted.Regularizers, i)
		}
	}
	problem := s.Posed(framework.Problem[T]{Operator: s.Operator, Data: s.Exact, Regularizers: s.Regularizers})
	if sample, ok := b.searchSample(s); ok {
		problem = sample
	}
	options, whole := b.SolverOptions(), described[T]{s.Exact, s}
	if options.Checkpoint = checkpoint; wanted.Regularizers != nil {
		found.Weights, err = solvers.ChooseWeightsOnSample(ctx, problem, whole, wanted, options)
	}
	if refusal, ok := errors.AsType[*framework.ParamError](err); ok && refusal.Name == "lambda" {
		return found, b.Regularizers[s.Auto[0]].Blame(err)
	} else if err != nil {
		return found, err
	}
	if found.score = math.NaN(); found.Weights != nil {
		last := found.Weights[len(found.Weights)-1]
		if found.score = last.Score; last.Noise > 0 && !s.Noise().Measured {
			b.Known[searchedNoiseKey] = []estimates.Value{estimates.Number(last.Noise)}
		}
	}
	for _, i := range denoisers {
		found.Weights = append(found.Weights, solvers.Weight{
			Regularizer: i, Name: s.Regularizers[i].Name, Lambda: 1, Score: math.NaN(),
			Criterion: "noise", Reason: "a denoiser's strength follows from the noise",
		})
	}
	slices.SortFunc(found.Weights, func(a, b solvers.Weight) int { return a.Regularizer - b.Regularizer })
	if scored && ctx.Err() == nil && (math.IsNaN(found.score) || slices.ContainsFunc(s.Regularizers, IsDenoiser)) {
		if err = b.estimateLevels(s); err == nil { // a search leaves denoisers out
			found.score, err = solvers.CrossValidate(ctx, problem, whole, b.withLevels(options))
		}
	}
	return found, err
}

// pin builds the regularizers again as if the pipeline gave the chosen lambdas. A part may derive
// other settings from its lambda, and the search's solves may have tuned it.
func (b *Builder[T]) pin(s *Setup[T], weights []solvers.Weight) (err error) {
	defer func(built int, held float64) { b.Built, b.Held = b.Built[:built], held }(len(b.Built), b.Held)
	for _, w := range weights {
		b.Known[estimates.LambdaKey(w.Regularizer)] = []estimates.Value{estimates.Number(w.Lambda)}
	}
	for i := 0; i < len(b.Regularizers) && err == nil; i++ {
		s.Regularizers[i], err = b.regularizer(i, s.bare())
	}
	return err
}

// DoubtSearch warns of weights that may be wrong.
func (b *Builder[T]) DoubtSearch(found Search) {
	if found.TimedOut {
		b.Warn("the search for lambda reached the time limit, and kept its best value so far")
	}
	for _, w := range found.Weights {
		b.Doubt(w.Warning())
	}
}
