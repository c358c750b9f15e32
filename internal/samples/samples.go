// Package samples simulates the example pipelines' measurements and knows their
// ground truth. It sums over points and shares no code with the operators, so it
// is also an independent check on them.
package samples

import (
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/random"
)

// Counts returns seeded Poisson counts with the given means.
func Counts(means framework.Array[float64], seed uint64) framework.Array[float64] {
	rng, counts := random.New(seed), framework.NewArray[float64](means.Shape...)
	for i, mean := range means.Data {
		if mean > 0 {
			counts.Data[i] = distuv.Poisson{Lambda: mean, Src: rng}.Rand()
		}
	}
	return counts
}

func square(v float64) float64 { return v * v }
