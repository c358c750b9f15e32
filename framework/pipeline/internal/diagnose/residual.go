package diagnose

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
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
	// coarse is the mean square of sums over blocks, as a multiple of what independent values would give.
	coarse float64
}

const (
	// Noise gives a correlation of this many standard errors less than once in a million times.
	significantCorrelation = 5
	// A good fit leaves a covariance between neighbours that exceeds the noise's own by up to this share of its variance.
	tolerableExcess = 0.18
	// Where the noise is not known it leaves up to the first correlation, and a robust one up to the second.
	tolerableCorrelation, tolerableIfRobust = 0.3, 0.5
	// A camera's noise is not correlated at this lag, and a scene is, by more than this.
	farLag, tolerableFar = 3, 0.15
	// A fit follows the data at coarse scales, so the sums of blocks of so many values vary less than the noise's do.
	// Good fits of the tuning pictures of bench/weights reach 2.5 times that, and over-smoothed ones 6 or more.
	blockValues, tolerableCoarse = 64, 4
	// A residual below this share of the data's deviation does not show in the result, whatever its structure.
	negligibleResidual = 0.02
	// A blur that is estimated from the picture leaves up to this share in the good results of docs/blur.md.
	blindResidual = 0.06
	// A penalty on the unknown's own entries shrinks them, and so by design leaves a copy of the signal of up to this size.
	shrinkageResidual = 0.75
	// What is neither such a copy nor noise has been dropped. Beyond this size, 15% of the energy, the scene is not sparse.
	droppedResidual = 0.39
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
	m.RMS, m.coarse = math.Sqrt(meanSquare), blockEnergy(r)/meanSquare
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

// blockEnergy returns the mean square of the sums over some blocks, over the number of values in each. It is 0 if there
// are too few blocks to tell.
func blockEnergy[T framework.Float](r Data[T]) (energy float64) {
	const fewestBlocks, mostBlocks = 64, 1024
	axes, block, across := spatialAxes(r.Space, 2), arrays.Ones(len(r.Shape)), slices.Clone(r.Shape)
	axes = axes[max(0, len(axes)-2):]
	for _, axis := range axes {
		block[axis] = int(math.Round(math.Pow(blockValues, 1/float64(len(axes)))))
		across[axis] /= block[axis]
	}
	if axes == nil || across.Size() < fewestBlocks {
		return 0
	}
	count := min(mostBlocks, across.Size())
	for k := range count {
		start := grid.Unravel(k*across.Size()/count, across)
		for axis := range start {
			start[axis] *= block[axis]
		}
		sum, first := 0.0, grid.Ravel(start, r.Shape)
		for i := range blockValues {
			sum += float64(r.Values[first+grid.Offset(i, block, r.Shape)])
		}
		energy += sum * sum / float64(count*blockValues)
	}
	return energy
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
	// Noise is that of the data, or nil.
	Noise *noise.Model
	// LargeMisfits says that the data term forgives them.
	LargeMisfits bool
	// EstimatedBlur says that the operator was found in the picture itself.
	EstimatedBlur bool
	// Shrinkage says that a penalty acts on the unknown's own entries.
	Shrinkage bool
	// Sparsity says that it also sets them to zero. Copy is then the residual's correlation with the prediction.
	Sparsity bool
	Copy     float64
}

// isExplained reports whether the noise accounts for a residual's correlation.
func (e Expected) isExplained(m Misfit) bool {
	switch {
	case e.LargeMisfits && m.Correlation < tolerableIfRobust:
		return true
	case e.Noise == nil || !e.Noise.Measured || math.IsNaN(m.ChiSquare):
		return m.Correlation < tolerableCorrelation
	case e.Noise.Textured: // which may be correlated over a few pixels
		return m.Correlation < tolerableCorrelation || m.far < tolerableFar
	}
	return min(m.Correlation, m.Correlation*m.ChiSquare-e.Noise.NeighbourShare()) < tolerableExcess
}

// isCoarse reports a misfit that is too faint to show between neighbours, but adds up over blocks.
func (e Expected) isCoarse(m Misfit) bool {
	isWhite := e.Noise != nil && e.Noise.Measured && !e.Noise.Textured && !e.Noise.IsCorrelated()
	return isWhite && !e.LargeMisfits && m.coarse*min(1, m.ChiSquare) > tolerableCoarse
}

// ResidualWarning is empty unless the residual has structure that is not expected, and that matters beside the data.
// Place is called only then.
func ResidualWarning[T framework.Float](m Misfit, axisName string, d Data[T], expected Expected, place func() string) string {
	share := negligibleResidual
	if expected.Shrinkage {
		share = shrinkageResidual
	} else if expected.EstimatedBlur {
		share = blindResidual
	}
	isExplained := expected.isExplained(m)
	dropped := m.RMS * math.Sqrt(max(0, m.Correlation-expected.Copy*expected.Copy))
	dropsScene := expected.Sparsity && !isExplained && dropped > d.negligible(droppedResidual)
	if !dropsScene && (isExplained && !expected.isCoarse(m) || m.RMS <= d.negligible(share)) {
		return ""
	}
	evidence := fmt.Sprintf("neighbours on the %q axis have a correlation of %.2f", axisName, m.Correlation)
	if isExplained {
		evidence = fmt.Sprintf("its means over %d neighbours vary %.2g times as much as noise would", blockValues, math.Sqrt(m.coarse))
	}
	if !math.IsNaN(m.ChiSquare) {
		evidence += fmt.Sprintf(", and χ² is %.3g", m.ChiSquare)
	}
	if dropsScene {
		return fmt.Sprintf("there is structure left in the residual: %s; it holds %.0f%% of the data's energy, so the scene is less sparse than the penalty "+
			"makes it, or the operators do not match the measurement; lower lambda, or take another penalty", evidence, min(100, 100*math.Pow(dropped/d.negligible(1), 2)))
	}
	return fmt.Sprintf("there is structure left in the residual: %s; %s", evidence, place())
}

// negligible returns a share of the data's deviation, as the residual is scaled.
func (d Data[T]) negligible(share float64) float64 {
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
	// Constant data have no deviation, and leave a residual of rounding.
	mean, deviation := stat.PopMeanStdDev(scaled, nil)
	return share*deviation + 100*kernel.Epsilon[T]()*math.Abs(mean)
}

// A good fit of faint noise on a detailed scene has a χ² down to about 0.1, and one below this keeps nearly all the
// noise.
const insideNoise = 0.05

// OverfitWarning is empty unless the residual is far smaller than the noise, and that noise matters beside the data.
func OverfitWarning[T framework.Float](m Misfit, d Data[T]) string {
	if !(m.ChiSquare < insideNoise) || m.RMS <= math.Sqrt(m.ChiSquare)*d.negligible(negligibleResidual) {
		return ""
	}
	return fmt.Sprintf("the fit is far inside the noise, with a χ² of %.2g, so the result has taken the noise for the scene; raise lambda or leave it out", m.ChiSquare)
}

// Compression leaves good fits up to this multiple of the finest detail's variance, on the tuning pictures of
// bench/weights.
const tolerableIfUnmeasured = 10

// GuessWarning is for a weight that was searched without a measure of the noise. It is empty unless the fit leaves far
// more than the data's finest detail.
func GuessWarning(m Misfit) string {
	if !(m.ChiSquare > tolerableIfUnmeasured) {
		return ""
	}
	return fmt.Sprintf("the noise could not be measured, as in a heavily compressed picture, and the fit leaves %.2g times the variance of the finest detail; "+
		"lambda is a guess that may be too large, so try a quarter of it, or use recon sweep", m.ChiSquare)
}
