// Package publish writes a run's result, its parts' further outputs, its figure, its report and its record.
package publish

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/build"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/present/report"
)

// Publisher writes the files of one run.
type Publisher[T framework.Float] struct {
	*build.Builder[T]
	Problem *build.Setup[T]
	// Frame is the input's place in a stack, or nil.
	Frame *int

	standard   *standardImage[T] // nil unless WriteStandard has made it
	spread     []T               // likewise by WriteSpread
	components []report.Field    // likewise by WriteComponents
}

// Outcome is a finished solve, as the files describe it.
type Outcome struct {
	Status solvers.Status
	solvers.Choice
	solvers.Progress
	Certified bool
	History   []solvers.Progress
	Precision string
	Weights   []solvers.Weight
	Quality   *Scores // nil without a ground truth
	// Noise describes that of each channel.
	Noise []string
	// Standard names the method of the standard image, if that was made.
	Standard string
	// Products are the further files written so far.
	Products []string
}

// Scores compare a result with the ground truth, as pipeline.Quality describes.
type Scores struct{ PSNR, SSIM, NMSE float64 }

func (b *Publisher[T]) choices(r *Outcome) spec.Choices {
	chosen := spec.Choices{Lambdas: map[int][]float64{}, Types: map[int]string{}, Precision: r.Precision}
	for _, prior := range b.Known.Priors(len(b.Regularizers)) {
		if prior.Channel == 0 {
			chosen.Types[prior.Regularizer] = prior.Type
		} else if chosen.Types[prior.Regularizer] != prior.Type {
			chosen.Types[prior.Regularizer] = ""
		}
	}
	for _, w := range r.Weights {
		chosen.Lambdas[w.Regularizer] = append(chosen.Lambdas[w.Regularizer], w.Lambda)
	}
	if r.Status == solvers.TimeLimit || r.Status == solvers.Interrupted {
		chosen.Iterations = max(1, r.Iteration)
	}
	return chosen
}
