// Package traces conditions recordings whose last axis is time. It skips missing samples.
package traces

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
)

// mean accumulates the finite values that it is given.
type mean struct{ sum, count float64 }

func (m *mean) add(v, times float64) {
	if arrays.Finite(v) {
		m.sum, m.count = m.sum+times*v, m.count+times
	}
}

func (m mean) value() float64 { return m.sum / max(1, m.count) }

// RMS returns the root mean square.
func RMS[T framework.Float](values []T) float64 {
	var squares mean
	for _, v := range values {
		squares.add(float64(v)*float64(v), 1)
	}
	return math.Sqrt(squares.value())
}

// Peak returns the largest magnitude.
func Peak[T framework.Float](values []T) float64 {
	lo, hi := extremes(values)
	return float64(max(-lo, hi))
}

// extremes returns a range that holds 0.
func extremes[T framework.Float](values []T) (lo, hi T) {
	for _, v := range values {
		if arrays.Finite(float64(v)) {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	return lo, hi
}

func length[T framework.Float](y framework.Array[T]) int { return y.Shape[len(y.Shape)-1] }

// ClippingLevels returns the smallest and the largest value, each only if several samples have it.
func ClippingLevels[T framework.Float](values []T) (levels []float64) {
	const leastPile = 4 // fewer may be equal by rounding
	lo, hi := extremes(values)
	for _, level := range []T{lo, hi} {
		pile := 0
		for _, v := range values {
			if v == level && level != 0 {
				pile++
			}
		}
		if pile >= leastPile {
			levels = append(levels, float64(level))
		}
	}
	return levels
}

// RemoveDrift subtracts the mean over a centred window, which is cut at a trace's ends.
func RemoveDrift[T framework.Float](y framework.Array[T], window int) {
	n := length(y)
	stored, half := make([]T, n), min(window/2, n)
	for trace := range slices.Chunk(y.Data, n) {
		copy(stored, trace)
		var running mean
		for t := -half; t < n; t++ {
			if t+half < n {
				running.add(float64(stored[t+half]), 1)
			}
			if t > half {
				running.add(float64(stored[t-half-1]), -1)
			}
			if t >= 0 {
				trace[t] -= T(running.value())
			}
		}
	}
}

// RemoveMeanTrace subtracts the mean of all traces from each.
func RemoveMeanTrace[T framework.Float](y framework.Array[T]) {
	means := make([]mean, length(y))
	for i, v := range y.Data {
		means[i%len(means)].add(float64(v), 1)
	}
	for i := range y.Data {
		y.Data[i] -= T(means[i%len(means)].value())
	}
}

// ApplyGain multiplies by (t/T)^power, where the first sample is taken some samples after t = 0 and the last at T.
func ApplyGain[T framework.Float](y framework.Array[T], first, power float64) {
	gains := make([]T, length(y))
	for t := range gains {
		gains[t] = T(math.Pow(max(0, first+float64(t))/max(1, first+float64(len(gains)-1)), power))
	}
	for i := range y.Data {
		y.Data[i] *= gains[i%len(gains)]
	}
}
