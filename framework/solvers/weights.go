package solvers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/lambda"
	"github.com/recon/recon/internal/numeric/blocks"
)

// Weight is an automatically chosen lambda, and the search that found it.
type Weight struct {
	// Regularizer is the index in the problem, and Name that regularizer's.
	Regularizer int
	Name        string
	// Channel names the one that the weight is for, where a pipeline solves each by itself. It is otherwise empty.
	Channel string
	Lambda  float64
	// Criterion says what decided, and so what the scores are. "gcv" and "held-out" are least
	// at the best lambda. "path" is the relative change of the result from one lambda to the next, and
	// "discrepancy" the misfit over the noise's. A denoiser's weight, by "noise", one from the data's "spectrum" and one
	// read from a "checkpoint" have no scores.
	Criterion string
	// Reason says why that criterion decided.
	Reason string
	// Curve holds the values tried, in rising order.
	Curve []Trial
	// AtEdge says that the best value is the last one that the search reached.
	AtEdge bool
	// Score is cross-validation's at Lambda, or its least if Lambda was raised only to leave less noise in the unknown.
	// It is NaN if cross-validation was not run or not believed at all. Of two priors for the same data, that with the
	// lower score predicts them better.
	Score float64
	// Noise is the standard deviation, for unit weights, that the misfit at Lambda implies, or 0 if it is not known.
	Noise float64

	doubt string
}

// Term names the regularizer, and any channel, for messages.
//
// Deprecated: It serves recon's own packages. Use Name and Channel.
func (w Weight) Term() string {
	if w.Channel == "" {
		return w.Name
	}
	return w.Name + " in channel " + w.Channel
}

// Warning says why the lambda should not be relied on, or is empty.
func (w Weight) Warning() string {
	const advice = "check the result, or give a number"
	switch {
	case w.AtEdge:
		return fmt.Sprintf("the automatic lambda of %s, %g, is at the end of the values tried, so the data do not determine it; %s", w.Term(), w.Lambda, advice)
	case w.doubt != "":
		return fmt.Sprintf("the automatic lambda of %s, %g, is a guess, as %s; %s", w.Term(), w.Lambda, w.doubt, advice)
	}
	return ""
}

// Trial is a lambda and its score.
type Trial struct{ Lambda, Score float64 }

// Search says which weights ChooseWeights sets, and how.
type Search struct {
	// Regularizers are indices in the problem. Their Lambda is ignored.
	Regularizers []int
	// Discrepancy makes the misfit equal the noise's, instead of cross-validating.
	Discrepancy bool
	// Noise is its standard deviation, for unit weights. It implies Discrepancy,
	// which otherwise estimates it; Poisson data need none.
	Noise float64
	// CrossValidate takes cross-validation's choice even where the data speak against it.
	CrossValidate bool
	// Progress, if not nil, is called after every step of the search's solves.
	Progress func(SearchProgress)
}

// SearchProgress is the state of a search.
type SearchProgress struct {
	// Name is the regularizer's, and Lambda the value being tried.
	Name   string
	Lambda float64
	// Trial counts the values tried, from 1, and Iteration the steps taken with this one.
	Trial, Iteration int
	Elapsed          time.Duration
}

// searchable reports a search that ChooseWeights cannot do on the problem.
func searchable[T framework.Float](p framework.Problem[T], search Search) error {
	_, refittable := p.Data.(framework.Refittable[T])
	_, quadratic := p.Data.(framework.Quadratic[T])
	_, counts := p.Data.(framework.Counting[T])
	switch {
	case slices.ContainsFunc(search.Regularizers, func(i int) bool { return i < 0 || i >= len(p.Regularizers) }):
		return fmt.Errorf("the search is for regularizers %v, but there are %d", search.Regularizers, len(p.Regularizers))
	case slices.ContainsFunc(search.Regularizers, func(i int) bool { _, is := p.Regularizers[i].Penalty.(framework.Denoiser[T]); return is }):
		return errors.New("a denoiser's strength follows from the noise, and is not searched; give it a Lambda of 1")
	case !refittable:
		return errors.New("this data term cannot be refitted to other data, so give lambda as a number")
	case (search.Discrepancy || search.Noise > 0) && !quadratic && !counts:
		return errors.New("the discrepancy principle needs an l2 or poisson data term; leave out criterion and noise")
	}
	return nil
}

// ChooseWeights finds lambdas that predict the data well, with no ground truth,
// and sets them in the problem's Regularizers. Several are searched in turn.
//
// It measures the noise, and cross-validates with a seeded probe that is drawn like it. For a robust
// data term and independent noise it holds out a seeded share of the data. Where the noise cannot be measured
// or the operator is inexact, the steadiness of the result decides. The data term must be framework.Refittable. If
// the context is cancelled, the best so far is kept. If the options' Checkpoint exists, its weights are taken.
func ChooseWeights[T framework.Float](ctx context.Context, p framework.Problem[T], search Search, opt Options) ([]Weight, error) {
	return entry[T]().chooseWeights(ctx, p, nil, search, opt)
}

// ChooseWeightsOnSample is ChooseWeights for a problem that holds only some parts of a large measurement, with the same axes.
// A sample has few flat regions, so the noise's correlation is measured on the whole, unless that is nil.
//
// Deprecated: It serves recon's own packages. Use ChooseWeights.
func ChooseWeightsOnSample[T framework.Float](ctx context.Context, p framework.Problem[T], whole framework.DataTerm[T], search Search, opt Options) ([]Weight, error) {
	return entry[T]().chooseWeights(ctx, p, whole, search, opt)
}

// CrossValidate returns the Weight.Score of a problem as it is, which may have a denoiser. If the problem is a sample
// of a large measurement, whole is the term of all the data, and otherwise nil.
func CrossValidate[T framework.Float](ctx context.Context, p framework.Problem[T], whole framework.DataTerm[T], opt Options) (float64, error) {
	return entry[T]().crossValidate(ctx, p, whole, opt)
}

func crossValidate[T framework.Float](ctx context.Context, p framework.Problem[T], whole framework.DataTerm[T], opt Options) (float64, error) {
	if err := cmp.Or(p.Validate(), searchable(p, Search{})); err != nil {
		return 0, err
	}
	score, err := lambda.Score(p, whole, lambda.Search{Seed: opt.Seed}, trackSolver[T](ctx, opt))
	if errors.Is(err, lambda.ErrCancelled) {
		return 0, ctx.Err()
	}
	return score, err
}

func chooseWeights[T framework.Float](ctx context.Context, p framework.Problem[T], whole framework.DataTerm[T], search Search, opt Options) ([]Weight, error) {
	if err := searchable(p, search); err != nil {
		return nil, &framework.ParamError{Name: "lambda", Err: err}
	}
	for _, i := range search.Regularizers {
		p.Regularizers[i].Lambda = 1
	}
	m, chosen, err := planForm(p, Options{Solver: opt.Solver}, false)
	if err != nil {
		return nil, err
	}
	if stored := storedWeights(m, search.Regularizers, opt.Checkpoint); stored != nil {
		for _, w := range stored {
			p.Regularizers[w.Regularizer].Lambda = w.Lambda
		}
		return stored, nil
	}
	if simpler, ok := withStandIns(p, search.Regularizers); ok {
		opt.Solver, opt.Checkpoint = "", nil
		weights, err := chooseWeights(ctx, simpler, whole, search, opt)
		for _, w := range weights {
			p.Regularizers[w.Regularizer] = lambda.AtWeight(p.Regularizers[w.Regularizer], w.Lambda)
		}
		return weights, err
	}
	if weights, err := chooseByPartner(ctx, p, whole, search, opt); weights != nil || err != nil {
		return weights, err
	}
	found, err := lambda.Choose(m, whole, search.internal(chosen.pace, opt.Seed), trackSolver[T](ctx, opt))
	var weights []Weight
	for k, w := range found {
		i := search.Regularizers[k]
		weights = append(weights, weightOf(w, i, p.Regularizers[i].Name))
	}
	return weights, err
}

func (s Search) internal(pace lambda.Pace, seed uint64) lambda.Search {
	search := lambda.Search{
		Regularizers: s.Regularizers, Discrepancy: s.Discrepancy, CrossValidate: s.CrossValidate, Noise: s.Noise,
		Seed: seed, Pace: pace,
	}
	if s.Progress != nil {
		search.Progress = func(p lambda.Progress) { s.Progress(SearchProgress(p)) }
	}
	return search
}

func weightOf(found lambda.Weight, regularizer int, name string) Weight {
	w := Weight{
		Regularizer: regularizer, Name: name, Lambda: found.Lambda, Criterion: found.Criterion, Reason: found.Reason,
		AtEdge: found.AtEdge, Score: found.Score, Noise: found.Noise, doubt: found.Doubt,
	}
	for _, t := range found.Curve {
		w.Curve = append(w.Curve, Trial(t))
	}
	return w
}

// standIn is a penalty that shares its best weight with a quicker one, which it returns with its transform.
type standIn[T framework.Float] interface {
	SearchedAs() (framework.Operator[T], framework.Function[T])
}

// withStandIns returns the problem as the search solves it, if that differs. A denoiser is left out of it.
func withStandIns[T framework.Float](p framework.Problem[T], searched []int) (_ framework.Problem[T], differs bool) {
	p.Regularizers = slices.Clone(p.Regularizers)
	for i, r := range p.Regularizers {
		_, ofComponents := p.Operator.(*blocks.Sum[T])
		if f, ok := r.Penalty.(standIn[T]); ok && slices.Contains(searched, i) && !ofComponents {
			p.Regularizers[i].Transform, p.Regularizers[i].Penalty = f.SearchedAs()
			differs = true
		} else if _, denoises := r.Penalty.(framework.Denoiser[T]); denoises && r.Lambda > 0 {
			p.Regularizers[i].Lambda, differs = 0, true
		}
	}
	return p, differs
}
