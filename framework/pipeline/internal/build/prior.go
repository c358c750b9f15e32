package build

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/solvers"
)

// This file chooses the type of a regularizer that leaves it to the data.

func (b *Builder[T]) regularizerType(s *spec.Section) (framework.RegularizerType[T], error) {
	return lookUp(s, b.parts.Regularizers, func(t framework.RegularizerType[T]) string { return t.Name })
}

// chosenType returns the type that has been chosen for the i-th regularizer, and gives the arguments its defaults.
func (b *Builder[T]) chosenType(i int, t framework.RegularizerType[T], args framework.Args[T]) (framework.RegularizerType[T], error) {
	if t.Candidates == nil {
		return t, nil
	} else if args.Text("lambda") != "auto" {
		return t, b.Regularizers[i].BlameParam("lambda", errors.New("a weight means something else to each prior; leave it out, or name the type"))
	}
	name := b.Known.Text(estimates.TypeKey(i))
	if name == "" {
		return t, nil
	}
	section := *b.Regularizers[i].Section
	section.Kind = name
	t, err := b.regularizerType(&section)
	for _, p := range t.Params {
		if !args.Has(p.Name) && p.Default != nil {
			args[p.Name] = p.Default
		}
	}
	return t, err
}

// HasCandidates reports whether the i-th regularizer's type is left to the data.
func (b *Builder[T]) HasCandidates(i int) bool {
	if i >= len(b.Regularizers) {
		return false
	}
	t, _ := b.regularizerType(b.Regularizers[i].Section)
	return t.Candidates != nil
}

// choosePrior searches the weights with each candidate for the i-th regularizer, and keeps the one that then best
// predicts the data. A candidate that the problem cannot take is passed over.
func (b *Builder[T]) choosePrior(ctx context.Context, s *Setup[T], i int, search func() (Search, error)) (best Search, err error) {
	before, kept, scores, least := b.Known.Under(""), estimates.Set(nil), estimates.Set{}, math.Inf(1)
	var refusal error
	for _, name := range b.candidates(s, i) {
		if kept != nil && (ctx.Err() != nil || len(scores) == 1 && distrustsScores(best)) {
			break
		}
		b.Known.Reset(before)
		b.Known[estimates.TypeKey(i)] = []estimates.Value{estimates.Text(name)}
		found, err := Search{}, b.pin(s, nil)
		if err == nil {
			found, err = search()
		}
		if err != nil {
			refusal = errors.Join(refusal, fmt.Errorf("%s: %w", name, err))
			continue
		}
		if found.score == math.MaxFloat64 {
			found.score = math.Inf(1)
		}
		if scores[estimates.ScoreKey(i, name)] = []estimates.Value{estimates.Number(found.score)}; kept == nil || !(found.score >= least) && !math.IsNaN(found.score) && ctx.Err() == nil {
			best.Weights, best.score, kept, least = found.Weights, found.score, b.Known.Under(""), found.score
		}
	}
	if kept == nil {
		return best, b.Regularizers[i].Blame(refusal)
	}
	b.Known.Reset(kept)
	maps.Copy(b.Known, scores)
	return best, b.pin(s, nil)
}

// distrustsScores reports whether a search has set cross-validation aside altogether. That would then prefer whichever
// prior follows the noise or the operator's error most, so the first candidate stays.
func distrustsScores(found Search) bool {
	return slices.ContainsFunc(found.Weights, func(w solvers.Weight) bool {
		return w.Criterion == "path" && math.IsNaN(w.Score)
	})
}

// storedPrior takes the candidate for which a checkpoint holds the weights, if there is one.
func (b *Builder[T]) storedPrior(ctx context.Context, s *Setup[T], i int, checkpoint *solvers.Checkpoint) (Search, bool) {
	if checkpoint == nil {
		return Search{}, false
	} else if _, err := os.Stat(checkpoint.Path); err != nil {
		return Search{}, false
	}
	ended, cancel := context.WithCancel(ctx)
	cancel() // so that nothing is searched
	before := b.Known.Under("")
	for _, name := range b.candidates(s, i) {
		if b.Known[estimates.TypeKey(i)] = []estimates.Value{estimates.Text(name)}; b.pin(s, nil) == nil {
			if found, err := b.search(ended, s, nil, checkpoint, false); err == nil && found.Weights[0].Criterion == "checkpoint" {
				return found, true
			}
		}
		b.Known.Reset(before)
	}
	return Search{}, false
}

func (b *Builder[T]) candidates(s *Setup[T], i int) []string {
	t, _ := b.regularizerType(b.Regularizers[i].Section)
	data := func() (framework.Array[T], error) { return s.Exact.Observed(), nil }
	return t.Candidates(framework.Args[T]{framework.OperatorKey: s.Operator, framework.DataKey: data}, s.UnknownSpace)
}
