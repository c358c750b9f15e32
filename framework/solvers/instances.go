package solvers

import (
	"context"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// entryPoints lead to all of this package's generic code. The exported functions reach them through
// kernel.Instance, so that importers do not compile the solvers again.
type entryPoints[T framework.Float] struct {
	solve         func(context.Context, framework.Problem[T], Options) (*Result[T], error)
	choice        func(framework.Problem[T], Options) (Choice, error)
	memory        func(framework.Problem[T], framework.Shape, Options) float64
	chooseWeights func(context.Context, framework.Problem[T], framework.DataTerm[T], Search, Options) ([]Weight, error)
	crossValidate func(context.Context, framework.Problem[T], framework.DataTerm[T], Options) (float64, error)
}

func entry[T framework.Float]() entryPoints[T] { return kernel.Instance[entryPoints[T]](instances()) }

//go:noinline
func instances() (single, double any) {
	return entryPoints[float32]{solveProblem[float32], choice[float32], entriesNeeded[float32], chooseWeights[float32], crossValidate[float32]},
		entryPoints[float64]{solveProblem[float64], choice[float64], entriesNeeded[float64], chooseWeights[float64], crossValidate[float64]}
}
