// Package diagnose finds the ordinary defects of data and of results, and words a warning
// that names the key that mends each. Its thresholds give no warning on scikit-image's
// photographs with Gaussian or Poisson noise.
package diagnose

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/noise"
)

// Data are measured values.
type Data[T framework.Float] struct {
	framework.Space
	Values []T
	// Weights are nil for ones. An entry of weight 0 is excluded.
	Weights []T
	// Counts says that the noise is Poisson's.
	Counts bool
}

// mostSamples keeps a statistic of a large array within a millisecond.
const mostSamples = 1 << 14

func (d Data[T]) included(i int) bool {
	return (d.Weights == nil || d.Weights[i] > 0) && arrays.Finite(float64(d.Values[i]))
}

// sampled yields indices spread over n entries. The stride is odd and no multiple of 3,
// so that it falls on every column and colour of the usual shapes.
func sampled(n int) func(func(int) bool) {
	stride := n/mostSamples | 1
	if stride%3 == 0 {
		stride += 2
	}
	return func(yield func(int) bool) {
		for i := 0; i < n; i += stride {
			if !yield(i) {
				return
			}
		}
	}
}

// sample returns some of the included values.
func (d Data[T]) sample() (values []float64) {
	for i := range sampled(len(d.Values)) {
		if d.included(i) {
			values = append(values, float64(d.Values[i]))
		}
	}
	return values
}

// spatialAxes returns the axes but colour that have at least the given length.
func spatialAxes(space framework.Space, least int) []int {
	axes, _ := space.Axes(nil)
	return slices.DeleteFunc(axes, func(axis int) bool { return space.Shape[axis] < least })
}

func quantile(sorted []float64, share float64) float64 {
	return sorted[int(math.Round(share*float64(len(sorted)-1)))]
}

// meanAndDeviation returns the mean, and the mean distance from it.
func meanAndDeviation(values []float64) (mean, deviation float64) {
	for _, v := range values {
		mean += v / float64(len(values))
	}
	for _, v := range values {
		deviation += math.Abs(v-mean) / float64(len(values))
	}
	return mean, deviation
}

// roughness returns the noise's standard deviation as second differences along an axis of this
// stride show it, from a sample of their sizes. It is 0 for data that are mostly smooth
// or flat. Values given as NaN are passed over.
func (d Data[T]) roughness(stride int, value func(int) float64) float64 {
	const samplesUsed = 2000 // whose median is good to 3%
	var sizes []float64
	for i := stride; i+stride < len(d.Values); i += len(d.Values)/samplesUsed | 1 {
		size := math.Abs(value(i-stride) - 2*value(i) + value(i+stride))
		if d.included(i-stride) && d.included(i) && d.included(i+stride) && !math.IsNaN(size) {
			sizes = append(sizes, size)
		}
	}
	if sizes == nil {
		return 0
	}
	slices.Sort(sizes)
	return quantile(sizes, 0.5) / (noise.MedianSize * math.Sqrt(6))
}
