package pipeline

import (
	"context"
	"errors"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
)

// chooseWeights sets the lambdas that the pipeline leaves to recon.
func (b *builder[T]) chooseWeights(ctx context.Context, s *setup[T]) ([]solvers.Weight, error) {
	if len(s.auto) == 0 {
		return nil, nil
	}
	args := b.solver.args
	search := solvers.Search{Regularizers: s.auto, Discrepancy: args.Text("criterion") == "discrepancy"}
	if args.Text("criterion") != "gcv" {
		search.Noise = args.Number("noise")
	}
	problem := s.Problem
	if sample, ok := b.tiled(s); ok {
		problem = sample
	}
	options, limited := b.solverOptions(), ctx
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, options.TimeLimit)
		defer cancel()
	}
	weights, err := solvers.ChooseWeights(limited, problem, search, options)
	if refusal, ok := errors.AsType[*framework.ParamError](err); ok && refusal.Name == "lambda" {
		return nil, b.regularizers[s.auto[0]].blame(err)
	}
	if limited.Err() != nil && ctx.Err() == nil {
		b.warn("the search for lambda reached the time limit, and kept its best value so far")
	}
	for _, w := range weights {
		if s.Regularizers[w.Regularizer].Lambda = w.Lambda; w.AtEdge {
			b.warn("the automatic lambda of %s, %g, is at the end of the values tried, so the data do not determine it; check the result, or give a number", w.Name, w.Lambda)
		}
	}
	return weights, err
}
