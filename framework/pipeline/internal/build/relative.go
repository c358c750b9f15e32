package build

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/numeric/traces"
)

// absolute returns the value of a lambda that is given as a share.
func (b *Builder[T]) absolute(lambda spec.Relative, s *Setup[T]) (float64, error) {
	y, err := b.measured()
	switch {
	case err != nil:
		return 0, err
	case lambda.Unit == spec.OfPeak:
		return lambda.Factor * traces.Peak(y.Data), nil
	case lambda.Unit == spec.OfRMS:
		return lambda.Factor * traces.RMS(y.Data), nil
	}
	unit := 1.0
	if lambda.Unit == spec.OfMax {
		unit, err = largestCorrelation(s.Operator, y.Data)
		return lambda.Factor * unit, err
	}
	if s.Operator != nil {
		unit, err = framework.Norm(s.Operator)
	}
	return lambda.Factor * unit * unit * noise.Ratio(y), err
}

// largestCorrelation returns max |Aᵀy|, with missing data as zeros.
func largestCorrelation[T framework.Float](op framework.Operator[T], y []T) (float64, error) {
	if op == nil {
		return traces.Peak(y), nil
	}
	known, back := kernel.Clone(y), make([]T, op.InShape().Size())
	for i, v := range known {
		if !arrays.Finite(float64(v)) {
			known[i] = 0
		}
	}
	err := op.Adjoint(back, known)
	return kernel.MaxAbs(back), err
}
