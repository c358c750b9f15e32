package build

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/diagnose"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Fit is a result's prediction, with any background, and its residual, scaled so that noise is about even.
type Fit[T framework.Float] struct {
	Predicted, Residual []T
	ResidualName        string
	diagnose.Misfit
}

// Fit compares an estimate of the whole unknown with the data.
func (s *Setup[T]) Fit(x []T) (f Fit[T], err error) {
	data := s.Measured()
	f = Fit[T]{Predicted: x, Residual: kernel.Alloc[T](len(data.Values)), ResidualName: "Residual"}
	if s.Operator != nil {
		f.Predicted = kernel.Alloc[T](len(data.Values))
		predict := s.Operator.Forward
		if s.Pieces != nil && s.Pieces.HaveOwnEstimates() {
			predict = s.Pieces.predict
		}
		if err := predict(f.Predicted, x); err != nil {
			return f, err
		}
	} else if data.Counts {
		f.Predicted = kernel.Clone(x)
	}
	if counting, ok := s.Exact.(framework.Counting[T]); ok {
		background, _ := counting.Counting()
		for i, v := range f.Predicted {
			v += background[min(i, len(background)-1)]
			f.Predicted[i], f.Residual[i] = v, data.Values[i]-v
			if v > 0 {
				f.Residual[i] /= T(math.Sqrt(float64(v)))
			}
		}
		f.ResidualName = "Residual / √prediction"
	} else {
		kernel.Sub(f.Residual, data.Values, f.Predicted)
	}
	for i, w := range s.Weights {
		f.Residual[i] *= T(math.Sqrt(float64(w)))
		if w != 0 && w != 1 && !data.Counts {
			f.ResidualName = "Residual × √weight"
		}
	}
	data.Values = f.Residual
	f.Misfit = diagnose.MeasureMisfit(data)
	return f, nil
}
