// Package slopes estimates how events shift from trace to trace, by Fomel's "Applications of plane-wave destruction filters".
package slopes

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
	"github.com/recon/recon/internal/numeric/traces"
)

// Field holds, for each sample of an array with time last, how its event goes on to the next trace along one axis.
type Field struct {
	Shape framework.Shape
	Axis  int
	// Slope is how many samples later the event comes there.
	Slope []float32
	// Trust falls from 1 to 0 where the two traces are less alike than most, as across a fault. It is 0 in the last trace.
	Trust []float32
	spans []span
}

// span is the pair of live traces that a trace and the next lie between. It has no traces if there is no such pair.
type span struct{ first, traces int }

// findGaps gives each trace its span.
func (f *Field) findGaps(y []float32) {
	n := f.Samples()
	_, length, stride := grid.Around(f.Shape[:len(f.Shape)-1], f.Axis)
	f.spans = make([]span, len(y)/n)
	isLive := func(trace int) bool { return kernel.MaxAbs(y[trace*n:][:n]) > 0 }
	for first := range f.spans {
		if !isLive(first) {
			continue
		}
		left, distance := length-1-first/stride%length, 1
		for distance <= left && !isLive(first+distance*stride) {
			distance++
		}
		for k := 0; k < distance && distance <= left; k++ {
			f.spans[first+k*stride] = span{first, distance}
		}
	}
}

// continueOverGaps starts each gap from the slopes beside it, as a shift of over half a period has a wrong minimum nearer to zero.
func (f *Field) continueOverGaps() {
	n := f.Samples()
	_, length, stride := grid.Around(f.Shape[:len(f.Shape)-1], f.Axis)
	for trace, s := range f.spans {
		if s.traces < 2 {
			continue
		}
		own, beside := f.Slope[trace*n:][:n], 0.0
		for _, offset := range []int{-1, s.traces} {
			if other := s.first + offset*stride; s.first/stride%length+offset >= 0 && f.spans[other].traces == 1 {
				beside++
				kernel.Combine(own, own, f.Slope[other*n:][:n], 1-1/beside, 1/beside)
			}
		}
	}
}

// Window is the standard deviation of the Gaussian over which a slope is fitted.
type Window struct{ Traces, Samples float64 }

// DefaultWindow holds some ten periods of a usual seismic wavelet, in one pair of traces. On simulated
// sections with statics and faults, a window across several traces lost up to 0.07 in correlation with the truth.
var DefaultWindow = Window{Samples: 25}

const (
	// steepest is in samples a trace. Events of usual frequencies are aliased beyond it.
	steepest = 4
	// Each Gauss-Newton step moves a slope by at most one sample, so these reach the steepest and settle.
	steps = steepest + 2
)

// Samples returns the length of a trace.
func (f *Field) Samples() int { return f.Shape[len(f.Shape)-1] }

// Next returns how far the next trace lies from the one that starts at an index, or 0 if there is none.
func (f *Field) Next(start int) int {
	if _, n, stride := grid.Around(f.Shape, f.Axis); start/stride%n < n-1 {
		return stride
	}
	return 0
}

// Filter compares two traces at sample t: Σ Taps[k]·(next[t+Ahead+k−1] − own[t−Behind−k+1]) is zero for a plane wave of its slope.
type Filter struct {
	Taps          [3]float32
	Behind, Ahead int
}

// NewFilter shifts by whole samples, and by an all-pass filter for the rest.
func NewFilter(slope float32) Filter {
	whole := int(math.Floor(float64(slope) + 0.5))
	p := slope - float32(whole)
	return Filter{Taps: [3]float32{(1 - p) * (2 - p) / 12, (2 + p) * (2 - p) / 6, (1 + p) * (2 + p) / 12}, Behind: whole / 2, Ahead: whole - whole/2}
}

// Fits reports whether the filter at sample t lies within traces of n samples.
func (f Filter) Fits(t, n int) bool {
	return min(t+f.Ahead, t-f.Behind) >= 1 && max(t+f.Ahead, t-f.Behind) < n-1
}

// Estimate takes missing samples for zeros. A trace that has nothing else is bridged: the live traces on either side
// give the slope across it.
func Estimate[T framework.Float](data framework.Array[T], axis int, window Window) *Field {
	size, peak := len(data.Data), traces.Peak(data.Data)
	y := make([]float32, size)
	for i, v := range data.Data {
		if peak > 0 && arrays.Finite(float64(v)) {
			y[i] = float32(float64(v) / peak)
		}
	}
	f := &Field{Shape: data.Shape, Axis: axis, Slope: make([]float32, size), Trust: make([]float32, size)}
	f.findGaps(y)
	above, below, smooth := make([]float32, size), make([]float32, size), smoother(data.Shape, window)
	rounds := 1
	if slices.ContainsFunc(f.spans, func(s span) bool { return s.traces > 1 }) {
		rounds = 2
	}
	for step := range rounds * steps {
		if step == steps {
			f.continueOverGaps()
		}
		// A shift δ changes the difference by δ times the mean of the two traces' derivatives.
		f.compare(y, above, below, func(own, next, derivative float32) (float32, float32) {
			return (next - own) * derivative, derivative * derivative
		})
		smooth(above, below)
		floor := faint(below)
		for i, p := range f.Slope {
			distance := float32(max(1, f.spans[i/f.Samples()].traces))
			f.Slope[i] = min(steepest, max(-steepest, p-min(1, max(-1, above[i]/(below[i]+floor)))/distance))
		}
	}
	f.compare(y, above, below, func(own, next, _ float32) (float32, float32) { return 2 * own * next, own*own + next*next })
	smoother(data.Shape, Window{Samples: window.Samples})(above, below)
	f.setTrust(above, below)
	return f
}

// faint is an energy too small to show a slope, and above the rounding of the smoothing.
func faint(energies []float32) float32 {
	return float32(1e-4*kernel.SumAbs(energies)/float64(len(energies))) + math.SmallestNonzeroFloat32
}

// compare sets two terms at each sample from the two traces, aligned by the present slopes.
func (f *Field) compare(y, above, below []float32, terms func(own, next, derivative float32) (float32, float32)) {
	n := f.Samples()
	parallel.Each(len(y)/n, 16*n, func(trace int) {
		start := trace * n
		clear(above[start:][:n])
		clear(below[start:][:n])
		s := f.spans[trace]
		for t, stride := 0, s.traces*f.Next(start); t < n && stride > 0; t++ {
			i, own := start+t, s.first*n+t
			if h := NewFilter(f.Slope[i] * float32(s.traces)); h.Fits(t, n) {
				a, b := y[own-h.Behind-1:][:3], y[own+stride+h.Ahead-1:][:3]
				own, next := h.Taps[0]*a[2]+h.Taps[1]*a[1]+h.Taps[2]*a[0], h.Taps[0]*b[0]+h.Taps[1]*b[1]+h.Taps[2]*b[2]
				above[i], below[i] = terms(own, next, (a[2]-a[0]+b[2]-b[0])/4)
			}
		}
	})
}

// setTrust takes the square of each correlation's share of the median one.
func (f *Field) setTrust(products, energies []float32) {
	const mostLooked = 1 << 16
	floor, seen := faint(energies), []float32{1}
	for i, product := range products {
		if f.Trust[i] = max(0, product/(energies[i]+floor)); energies[i] > floor && i%(len(products)/mostLooked|1) == 0 {
			seen = append(seen, f.Trust[i])
		}
	}
	slices.Sort(seen)
	usual := max(seen[len(seen)/2], 0.01)
	for i, correlation := range f.Trust {
		share := min(1, correlation/usual)
		if f.Trust[i] = share * share; f.Next(i) == 0 {
			f.Trust[i] = 0
		}
	}
}

// smoother returns a function that averages arrays over a window, in place.
func smoother(shape framework.Shape, window Window) func(...[]float32) {
	var factors []framework.Array[float32]
	for axis, n := range shape {
		sigma := window.Traces
		if axis == len(shape)-1 {
			sigma = window.Samples
		}
		reach := int(min(math.Ceil(3*sigma), float64(n-1)))
		factor := framework.Array[float32]{Shape: arrays.Ones(len(shape))}
		factor.Shape[axis] = 2*reach + 1
		for k := -reach; k <= reach; k++ {
			factor.Data = append(factor.Data, float32(math.Exp(-float64(k*k)/(2*max(sigma*sigma, 1e-6)))))
		}
		factors = append(factors, factor)
	}
	op, result := conv.NewConvolution(shape, factors, conv.Zero, conv.Direct), make([]float32, shape.Size())
	return func(all ...[]float32) {
		for _, values := range all {
			_ = op.Forward(result, values) // a convolution cannot fail
			copy(values, result)
		}
	}
}
