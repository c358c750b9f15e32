package pipeline

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
)

// search is the outcome of choosing weights.
type search struct {
	weights  []solvers.Weight
	timedOut bool
}

// chooseWeights sets the lambdas that the pipeline leaves to recon.
func (b *builder[T]) chooseWeights(ctx context.Context, s *setup[T], opt RunOptions) (found search, err error) {
	if len(s.auto) == 0 {
		return found, nil
	}
	criterion := b.solver.args.Text("criterion")
	wanted := solvers.Search{Regularizers: s.auto, Discrepancy: criterion == "discrepancy", CrossValidate: criterion == "gcv", Progress: opt.Searching}
	if !wanted.CrossValidate {
		wanted.Noise = b.solver.args.Number("noise")
	}
	problem := framework.Problem[T]{Operator: s.Operator, Data: s.exact, Regularizers: s.Regularizers}
	if sample, ok := b.tiled(s); ok {
		problem = sample
	}
	options, limited := b.solverOptions(), ctx
	options.Checkpoint = opt.Checkpoint
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, options.TimeLimit)
		defer cancel()
	}
	found.weights, err = solvers.ChooseWeights(limited, problem, wanted, options)
	if refusal, ok := errors.AsType[*framework.ParamError](err); ok && refusal.Name == "lambda" {
		return found, b.regularizers[s.auto[0]].blame(err)
	}
	found.timedOut = limited.Err() != nil && ctx.Err() == nil
	if err != nil {
		return found, err
	}
	return found, b.pin(s, found.weights)
}

// pin builds the regularizers again as if the pipeline gave the chosen lambdas. A part may derive
// other settings from its lambda, and the search's solves may have tuned it.
func (b *builder[T]) pin(s *setup[T], weights []solvers.Weight) (err error) {
	defer func(built int, held float64) { b.built, b.held = b.built[:built], held }(len(b.built), b.held)
	for i, r := range b.regularizers {
		pinned := *r.section
		pinned.args = maps.Clone(r.args)
		if at := slices.IndexFunc(weights, func(w solvers.Weight) bool { return w.Regularizer == i }); at >= 0 {
			pinned.args["lambda"] = weights[at].Lambda
		}
		s.Regularizers[i], err = b.regularizer(&regularizer{&pinned, r.transform}, s)
		if err != nil {
			return err
		}
	}
	return nil
}

// doubtSearch waits until the solve has kept its precision, as another one searches again.
func (b *builder[T]) doubtSearch(found search) {
	if found.timedOut {
		b.warn("the search for lambda reached the time limit, and kept its best value so far")
	}
	for _, w := range found.weights {
		b.doubt(w.Warning())
	}
}
