package pipeline

import (
	"context"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
)

// chooseWeights sets the lambdas that the pipeline leaves to recon.
func (b *builder[T]) chooseWeights(_ context.Context, s *setup[T]) ([]solvers.Weight, error) {
	if len(s.auto) == 0 {
		return nil, nil
	}
	return nil, b.regularizers[s.auto[0]].blame(framework.BadParam("lambda", "give a number, as in lambda = 0.01"))
}
