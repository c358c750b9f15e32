package seismic

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
)

// mostTraces is how many traces, evenly spread, an estimate uses at most.
const mostTraces = 512

// estimateLength is 0.2 s at the usual 4 ms, which holds a seismic wavelet.
const estimateLength = 51

// extractLength is five periods at five samples each.
const extractLength = 25

var errSilent = errors.New("the data are zero or missing there, so they give no wavelet")

// readTrace returns a trace with zeros for its missing samples.
func readTrace[T framework.Float](data framework.Array[T], index int) []float64 {
	trace := make([]float64, data.Shape[len(data.Shape)-1])
	for i, v := range data.Data[index*len(trace):][:len(trace)] {
		if arrays.Finite(float64(v)) {
			trace[i] = float64(v)
		}
	}
	return trace
}

func countTraces(shape framework.Shape) int { return shape[:len(shape)-1].Size() }

// estimate returns the zero-phase wavelet with the traces' RMS amplitude spectrum,
// which is the source's if the reflectivity is white. A taper smooths that spectrum. The weights of the samples may be nil.
func estimate[T framework.Float](data framework.Array[T], length int, weights []float64) ([]float64, error) {
	n := fft.FastSize(data.Shape[len(data.Shape)-1] + length)
	transform, padded := fourier.NewFFT(n), make([]float64, n)
	coefficients, power := make([]complex128, n/2+1), make([]float64, n/2+1)
	traces := countTraces(data.Shape)
	for i := 0; i < traces; i += (traces + mostTraces - 1) / mostTraces {
		trace := readTrace(data, i)
		floats.AddConst(-floats.Sum(trace)/float64(len(trace)), trace)
		if weights != nil {
			floats.Mul(trace, weights)
		}
		copy(padded, trace)
		for k, c := range transform.Coefficients(coefficients, padded) {
			power[k] += real(c)*real(c) + imag(c)*imag(c)
		}
	}
	// White noise adds a floor, which the quietest tenth of the band shows.
	noise := slices.Sorted(slices.Values(power))[len(power)/10]
	for k, p := range power {
		coefficients[k] = complex(math.Sqrt(max(p-noise, 0)), 0)
	}
	lags := transform.Sequence(padded, coefficients)
	w := make([]float64, length)
	for i := range w {
		w[i] = lags[(i-length/2+n)%n]
	}
	return taperToUnitPeak(w)
}

// extract cuts an echo out of a trace, about the sample centre.
func extract(trace []float64, centre, length int) ([]float64, error) {
	w := make([]float64, length)
	for i := range w {
		if at := centre + i - length/2; at >= 0 && at < len(trace) {
			w[i] = trace[at]
		}
	}
	return taperToUnitPeak(w)
}

// strongestEcho returns the sample at which a trace's envelope peaks.
func strongestEcho(trace []float64) int {
	envelope := rotate(trace, 90)
	for i, v := range trace {
		envelope[i] = math.Hypot(envelope[i], v)
	}
	return floats.MaxIdx(envelope)
}

// taper fades out the outer quarters, symmetrically about index length/2.
func taper(w []float64) {
	floats.Mul(w, window.NewValues(window.Tukey{Alpha: 0.5}.Transform, len(w)/2*2+3)[1:][:len(w)])
}

func taperToUnitPeak(w []float64) ([]float64, error) {
	taper(w)
	peak := kernel.MaxAbs(w)
	if peak == 0 {
		return nil, errSilent
	}
	floats.Scale(1/peak, w)
	return w, nil
}
