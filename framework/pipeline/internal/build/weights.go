package build

import (
	"context"
	"errors"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
)

// Search is the outcome of choosing weights.
type Search struct {
	Weights  []solvers.Weight
	TimedOut bool
}

// ChooseWeights sets the lambdas that the pipeline leaves to recon. It shares the time limit among some searches.
func (b *Builder[T]) ChooseWeights(ctx context.Context, s *Setup[T], progress func(solvers.SearchProgress), checkpoint *solvers.Checkpoint, searches int) (found Search, err error) {
	if len(s.Auto) == 0 {
		return found, nil
	}
	criterion := b.Solver.Args.Text("criterion")
	wanted := solvers.Search{Regularizers: s.Auto, Discrepancy: criterion == "discrepancy", CrossValidate: criterion == "gcv", Progress: progress}
	if !wanted.CrossValidate {
		wanted.Noise = b.Solver.Args.Number("noise")
	}
	problem := framework.Problem[T]{Operator: s.Operator, Data: s.Exact, Regularizers: s.Regularizers}
	var whole framework.DataTerm[T]
	if sample, ok := b.searchSample(s); ok {
		problem, whole = sample, s.Exact
	}
	options, limited := b.SolverOptions(), ctx
	options.Checkpoint = checkpoint
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, options.TimeLimit/time.Duration(searches))
		defer cancel()
	}
	found.Weights, err = solvers.ChooseWeightsOnSample(limited, problem, whole, wanted, options)
	if refusal, ok := errors.AsType[*framework.ParamError](err); ok && refusal.Name == "lambda" {
		return found, b.Regularizers[s.Auto[0]].Blame(err)
	}
	found.TimedOut = limited.Err() != nil && ctx.Err() == nil
	if err != nil {
		return found, err
	}
	return found, b.pin(s, found.Weights)
}

// pin builds the regularizers again as if the pipeline gave the chosen lambdas. A part may derive
// other settings from its lambda, and the search's solves may have tuned it.
func (b *Builder[T]) pin(s *Setup[T], weights []solvers.Weight) (err error) {
	defer func(built int, held float64) { b.Built, b.Held = b.Built[:built], held }(len(b.Built), b.Held)
	b.lambdas = map[int]float64{}
	for _, w := range weights {
		b.lambdas[w.Regularizer] = w.Lambda
	}
	for i := 0; i < len(b.Regularizers) && err == nil; i++ {
		s.Regularizers[i], err = b.regularizer(i, s)
	}
	return err
}
