package diagnose

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Misfit describes a residual.
type Misfit struct {
	RMS float64
	// ChiSquare is the residual's mean square over the noise's variance, or NaN if that is not known.
	ChiSquare float64
	// Correlation is the largest between neighbours on any axis, or 0 if noise would explain it.
	Correlation float64
	// Axis is where that is.
	Axis int
	// far is the correlation at farLag on that axis.
	far float64
}

const (
	// Noise gives a correlation of this many standard errors less than once in a million times.
	significantCorrelation = 5
	// A good regularized fit leaves up to the first correlation, and a robust one up to the second.
	tolerableCorrelation, tolerableIfRobust = 0.3, 0.5
	// A camera's noise is not correlated at this lag, and a scene is, by more than this.
	farLag, tolerableFar = 3, 0.15
	// A residual below this share of the data's deviation does not show in the result, whatever its structure.
	negligibleResidual = 0.02
	// A penalty on the unknown's own entries shrinks them, and so by design leaves a copy of the signal of up to this size.
	shrinkageResidual = 0.75
)

// MeasureMisfit takes a residual that is zero where its weights are.
func MeasureMisfit[T framework.Float](r Data[T]) (m Misfit) {
	var included []T
	count := float64(len(r.Values))
	if r.Weights != nil {
		included = make([]T, len(r.Weights))
		for i, w := range r.Weights {
			if w > 0 {
				included[i] = 1
			}
		}
		count = kernel.Sum(included)
	}
	meanSquare := kernel.Dot(r.Values, r.Values) / count
	m.RMS = math.Sqrt(meanSquare)
	for _, axis := range spatialAxes(r.Space, 2) {
		// The correlation is taken about zero, since an offset is structure too.
		correlation := func(lag int) (value, pairs float64) {
			products, pairs := lagProducts(r.Values, r.Shape, axis, lag)
			if included != nil {
				pairs, _ = lagProducts(included, r.Shape, axis, lag)
			}
			return products / pairs / meanSquare, pairs
		}
		if near, pairs := correlation(1); near*math.Sqrt(pairs) > significantCorrelation && near > m.Correlation {
			m.Correlation, m.Axis = near, axis
			m.far, _ = correlation(min(farLag, r.Shape[axis]-1))
		}
	}
	return m
}

// lagProducts sums the products of the values that lie a lag apart along an axis.
func lagProducts[T framework.Float](values []T, shape framework.Shape, axis, lag int) (sum, pairs float64) {
	outer, n, stride := grid.Around(shape, axis)
	for k := range outer {
		slab := values[k*n*stride:][:n*stride]
		sum += kernel.Dot(slab[lag*stride:], slab)
	}
	return sum, float64(outer * (n - lag) * stride)
}

// Expected is the structure that a fit is known to leave.
type Expected struct {
	// CorrelatedNoise says that the weights allow for correlation over a few pixels.
	CorrelatedNoise bool
	// LargeMisfits says that the data term forgives them.
	LargeMisfits bool
	// Shrinkage says that a penalty acts on the unknown's own entries.
	Shrinkage bool
}

// ResidualWarning is empty unless the residual has structure that is not expected, and that matters beside the data.
func ResidualWarning[T framework.Float](m Misfit, axisName string, d Data[T], expected Expected) string {
	if m.Correlation < tolerableCorrelation || expected.LargeMisfits && m.Correlation < tolerableIfRobust || expected.CorrelatedNoise && m.far < tolerableFar {
		return ""
	}
	var scaled []float64
	for i := range sampled(len(d.Values)) {
		if v := float64(d.Values[i]); d.included(i) {
			if d.Counts {
				v = 2 * math.Sqrt(v)
			}
			if d.Weights != nil {
				v *= math.Sqrt(float64(d.Weights[i]))
			}
			scaled = append(scaled, v)
		}
	}
	mean, deviation := stat.PopMeanStdDev(scaled, nil)
	share := negligibleResidual
	if expected.Shrinkage {
		share = shrinkageResidual
	}
	// Constant data have no deviation, and leave a residual of rounding.
	if m.RMS <= share*deviation+100*kernel.Epsilon[T]()*math.Abs(mean) {
		return ""
	}
	return fmt.Sprintf("there is structure left in the residual: neighbours on the %q axis have a correlation of %.2f, where noise has none; "+
		"lambda may be too large, the operators may not match the measurement, or the noise itself may be correlated", axisName, m.Correlation)
}
