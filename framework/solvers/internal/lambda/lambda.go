// Package lambda chooses the weights of a problem's regularizers, by solving it along a path of values.
package lambda

import (
	"errors"
	"slices"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// Weight is a chosen lambda. Its fields are as in solvers.Weight, and Doubt says why it is a guess.
type Weight struct {
	Lambda            float64
	Criterion, Reason string
	Curve             []Trial
	AtEdge            bool
	Doubt             string
	Score, Noise      float64
}

// Trial is a lambda and its score.
type Trial struct{ Lambda, Score float64 }

// Progress is as solvers.SearchProgress.
type Progress struct {
	Name             string
	Lambda           float64
	Trial, Iteration int
	Elapsed          time.Duration
}

// Pace is what a solver declares of its rough solves.
type Pace struct {
	// RoughTolerance, unless 0, is the loosest that costs nothing on the pictures that bench/weights was tuned on.
	// It holds for a convex penalty on a transform, after a blur, a mask or downsampling.
	RoughTolerance float64
	// EvenSteps says that a rough solve lags behind its lambda, so every trial takes the same number of steps.
	EvenSteps bool
	// FixedSteps, unless 0, gives the prediction long before x has settled. Only cross-validation can then decide.
	FixedSteps int
}

// Search says which weights are chosen, and how. Its first fields are as in solvers.Search.
type Search struct {
	Regularizers               []int
	Discrepancy, CrossValidate bool
	Noise                      float64
	Progress                   func(Progress)
	Seed                       uint64
	Pace
}

// Track solves for one data term along a path of weights. The solver keeps its state in the model and the method.
type Track[T framework.Float] struct {
	Data   framework.DataTerm[T]
	Model  *model.Model[T]
	Method model.Method[T]
}

// Fit is a track's solution, which lasts until its next solve, and A times that.
type Fit[T framework.Float] struct{ X, Prediction []T }

// Limits end a trial's solves.
type Limits struct {
	Tolerance             float64
	LeastSteps, MostSteps int
	// Step, if not nil, is called after each.
	Step func(iteration int)
}

// Solver solves a problem with each track's data in place of its own.
type Solver[T framework.Float] func(framework.Problem[T], []*Track[T], Limits) ([]Fit[T], error)

// ErrCancelled is a Solver's way to end the search with the best weights so far.
var ErrCancelled = errors.New("cancelled")

// Choose searches the weights in turn, and sets them in the regularizers of the model's problem. The data term must be
// refittable. If the problem is a sample, whole is the term of all the data, and otherwise nil.
func Choose[T framework.Float](m *model.Model[T], whole framework.DataTerm[T], search Search, solve Solver[T]) (_ []Weight, err error) {
	p := m.Problem
	if p.Data, err = measuredData(p); err != nil {
		return nil, err
	}
	v := newValidator(p, whole, search, solve)
	if t := v.spectralTerm(m); t != nil {
		w := v.chooseBySpectrum(m, t)
		p.Regularizers[t.Source].Lambda = w.Lambda
		return []Weight{w}, m.Err
	}
	guess := m.SmoothGuess()
	if m.Components() != nil {
		return v.separate(m)
	}
	for _, i := range search.Regularizers {
		p.Regularizers[i].Lambda = v.balance(m, guess, i) / idleDivisor
	}
	weights := make([]Weight, len(search.Regularizers))
	for round := range min(2, len(weights)) {
		for k, i := range search.Regularizers {
			start := searchRatio * p.Regularizers[i].Lambda
			if round == 0 {
				start *= searchRatio * idleDivisor
			}
			if weights[k], err = v.choose(i, start); err != nil {
				return nil, err
			}
		}
	}
	return weights, m.Err
}

// Score returns that of the problem's weights as they are.
func Score[T framework.Float](p framework.Problem[T], whole framework.DataTerm[T], search Search, solve Solver[T]) (_ float64, err error) {
	if p.Data, err = measuredData(p); err != nil {
		return 0, err
	}
	v := newValidator(p, whole, search, solve)
	v.limits.Tolerance = trialTolerance
	t, _, err := v.measure()
	return t.score, err
}

// measuredData gives no weight to data that were not measured: those that a mask drops, and zeros that the operator
// cannot reach. They would count as predicted without error, and cross-validation would then fit all the others
// exactly.
func measuredData[T framework.Float](p framework.Problem[T]) (framework.DataTerm[T], error) {
	if p.Operator == nil {
		return p.Data, nil
	}
	data, y := p.Data.(framework.Refittable[T]), p.Data.Observed()
	_, gains := framework.Unmask(p.Operator)
	masked := gains != nil
	if !masked && !slices.Contains(y.Data, 0) {
		return p.Data, nil
	}
	reached := kernel.Alloc[T](len(y.Data))
	if err := p.Operator.Forward(reached, random.Normal[T](p.Shape().Size(), 0)); err != nil {
		return nil, err
	}
	weights, dropped := slices.Clone(data.Weights()), 0
	if weights == nil {
		weights = slices.Repeat([]T{1}, len(y.Data))
	}
	for i, v := range reached {
		if v == 0 && weights[i] > 0 && (masked || y.Data[i] == 0) {
			weights[i], dropped = 0, dropped+1
		}
	}
	if dropped == 0 || kernel.MaxAbs(weights) == 0 {
		return p.Data, nil
	}
	return data.Refit(y, weights)
}

// AtWeight returns the regularizer with another lambda, and the penalty that goes with it.
func AtWeight[T framework.Float](r framework.Regularizer[T], lambda float64) framework.Regularizer[T] {
	if f, ok := r.Penalty.(framework.WeightDependent[T]); ok {
		r.Penalty = f.AtWeight(lambda)
	}
	r.Lambda = lambda
	return r
}
