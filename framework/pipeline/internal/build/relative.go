package build

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/numeric/response"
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
	case lambda.Unit == spec.OfNoise, lambda.Unit == spec.OfLaplace:
		unit, err := b.gradientNoise(s.Operator, y)
		if lambda.Unit == spec.OfLaplace {
			unit *= noise.Ratio(y)
		}
		return lambda.Factor * unit, err
	}
	unit := 1.0
	if lambda.Unit == spec.OfMax {
		unit, err = largestCorrelation(s.Operator, y.Data)
		return lambda.Factor * unit, err
	}
	if lambda.Unit == spec.OfNorm {
		if s.Operator != nil {
			unit, err = response.Gain(s.Operator)
		}
		return lambda.Factor * unit, err
	}
	if s.Operator != nil {
		unit, err = framework.Norm(s.Operator)
	}
	return lambda.Factor * unit * unit * noise.Ratio(y), err
}

// gradientNoise returns the root mean square of Aᵀn, for noise n at the data's usual brightness. For counts n is taken
// over that brightness, as their term's gradient is.
func (b *Builder[T]) gradientNoise(op framework.Operator[T], y framework.Array[T]) (float64, error) {
	if t, err := b.dataType(b.Data); err != nil || t.Estimate != nil || t.Labels {
		return 0, cmp.Or(err, fmt.Errorf("a share of the noise means nothing to the data term %q; leave lambda out", t.Name))
	} else if b.Data.Args.Has("weights") {
		return 0, errors.New("a share of the noise does not allow for weights in [data]; leave lambda out, or give a number")
	}
	known, weights, counts := framework.NewArray[T](y.Shape...), make([]T, len(y.Data)), b.Data.Part.Counts
	for i, v := range y.Data {
		if arrays.Finite(float64(v)) {
			known.Data[i], weights[i] = v, 1
		}
	}
	m := noise.Behind(op, known, weights, counts)
	if !m.Measured {
		m = m.Times(math.Pow(noise.Level(known, weights, counts), 2))
	}
	levels := noise.LocalMeans(known)
	slices.Sort(levels)
	usual := cmp.Or(float64(levels[len(levels)/2]), kernel.Sum(levels)/float64(len(levels)))
	kernel.Fill(known.Data, T(usual))
	m.Fixed = nil
	drawn := noise.Draw(m, known, weights, random.New(0).NormFloat64)
	back := drawn
	if op != nil {
		back = make([]T, op.InShape().Size())
		if err := op.Adjoint(back, drawn); err != nil {
			return 0, err
		}
	}
	if counts && usual > 0 {
		return traces.RMS(back) / usual, nil
	}
	return traces.RMS(back), nil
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
