// Package noise makes rough estimates of the noise in data. Its functions see
// each datum times the root of its weight; counts they see as 2·√y, whose noise is 1.
package noise

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
)

// MedianSize is the median magnitude of a normal variable of deviation 1.
const MedianSize = 0.6745

// MedianError over √n is the relative standard error of the median magnitude of n normal values.
const MedianError = 1.17

func whitened[T framework.Float](y framework.Array[T], weights []T, counts bool, i int) float64 {
	v := float64(y.Data[i])
	if counts {
		v = 2 * math.Sqrt(v)
	}
	if weights == nil {
		return v
	}
	return v * math.Sqrt(float64(weights[i]))
}

// Scale returns the data's root mean square.
func Scale[T framework.Float](y framework.Array[T], weights []T, counts bool) float64 {
	var sum float64
	for i := range y.Data {
		v := whitened(y, weights, counts, i)
		sum += v * v
	}
	return math.Sqrt(sum / float64(len(y.Data)))
}

// Level returns the noise's standard deviation, from the median size of third
// differences, along the axis where that is least. It is too high for data that are
// not smooth, and never below a thousandth of their Scale.
func Level[T framework.Float](y framework.Array[T], weights []T, counts bool) float64 {
	const mostSamples = 20_000
	scale := Scale(y, weights, counts)
	level := scale
	for axis := range y.Shape {
		_, n, stride := grid.Around(y.Shape, axis)
		var sizes []float64
		for i := 0; n >= 8 && i < len(y.Data); i += len(y.Data)/mostSamples | 1 {
			if i/stride%n+3 >= n {
				continue
			}
			at := func(k int) float64 { return whitened(y, weights, counts, i+k*stride) }
			if d := at(0) - 3*at(1) + 3*at(2) - at(3); d != 0 && weights[i]*weights[i+stride]*weights[i+2*stride]*weights[i+3*stride] > 0 {
				sizes = append(sizes, math.Abs(d))
			}
		}
		if slices.Sort(sizes); len(sizes) > 0 {
			level = min(level, sizes[len(sizes)/2]/(MedianSize*math.Sqrt(20)))
		}
	}
	return max(level, scale/1000)
}
