package solvers

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
)

// Weight is an automatically chosen lambda, and the search that found it.
type Weight struct {
	// Regularizer is the index in the problem, and Name that regularizer's.
	Regularizer int
	Name        string
	Lambda      float64
	// Criterion says what the scores are: "gcv" and "held-out" are least at the best lambda, and
	// "discrepancy" is the misfit over the noise's, which is 1 there.
	Criterion string
	// Curve holds the values tried, in rising order.
	Curve []Trial
	// AtEdge says that the best value is the last one that the search reached.
	AtEdge bool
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
}

// searchable reports a search that ChooseWeights cannot do on the problem.
func searchable[T framework.Float](p framework.Problem[T], search Search) error {
	_, refittable := p.Data.(framework.Refittable[T])
	_, quadratic := p.Data.(framework.Quadratic[T])
	_, counts := p.Data.(framework.Counting[T])
	switch {
	case slices.ContainsFunc(search.Regularizers, func(i int) bool { return i < 0 || i >= len(p.Regularizers) }):
		return fmt.Errorf("the search is for regularizers %v, but there are %d", search.Regularizers, len(p.Regularizers))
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
// For l2 and Poisson data the criterion is generalised cross-validation, with the
// degrees of freedom from a seeded random probe through the solver. For others it
// is the misfit on a seeded share of the data that is held out. The data term must
// be framework.Refittable. If the context is cancelled, the best so far is kept.
func ChooseWeights[T framework.Float](ctx context.Context, p framework.Problem[T], search Search, opt Options) ([]Weight, error) {
	if err := searchable(p, search); err != nil {
		return nil, &framework.ParamError{Name: "lambda", Err: err}
	}
	for _, i := range search.Regularizers {
		p.Regularizers[i].Lambda = 1
	}
	m, _, err := plan(p, opt.Solver)
	if err != nil {
		return nil, err
	}
	v, guess := newValidator(ctx, p, search, opt), m.firstGuess()
	for _, i := range search.Regularizers {
		// Too weak to matter much while the others are searched.
		p.Regularizers[i].Lambda = v.balance(m, guess, i) / 100
	}
	weights := make([]Weight, len(search.Regularizers))
	for round := range min(2, len(weights)) {
		for k, i := range search.Regularizers {
			start := 2 * p.Regularizers[i].Lambda
			if round == 0 {
				start *= 150
			}
			if weights[k], err = v.choose(i, start); err != nil {
				return nil, err
			}
			weights[k].Regularizer, weights[k].Name, p.Regularizers[i].Lambda = i, p.Regularizers[i].Name, weights[k].Lambda
		}
	}
	return weights, m.err
}
