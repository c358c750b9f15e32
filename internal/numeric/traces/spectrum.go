package traces

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Spectrum returns the DFT of x padded to n samples, up to the Nyquist frequency.
func Spectrum(x []float64, n int) []complex128 {
	padded := make([]float64, n)
	copy(padded, x)
	return fourier.NewFFT(n).Coefficients(nil, padded)
}

// MeanFrequency returns the centroid of a pulse's power spectrum, in cycles for each sample.
func MeanFrequency(w []float64) float64 {
	n := fft.FastSize(8 * len(w))
	var moment, mass float64
	for i, c := range Spectrum(w, n) {
		power := cmplx.Abs(c) * cmplx.Abs(c)
		moment, mass = moment+power*float64(i)/float64(n), mass+power
	}
	return moment / mass
}

// Quadrature returns each trace's Hilbert transform, which turns a cosine into a sine.
func Quadrature[T framework.Float](y framework.Array[T]) []T {
	samples := y.Shape[len(y.Shape)-1]
	taps := framework.Array[T]{Shape: framework.Shape{1, 2*samples - 1}, Data: make([]T, 2*samples-1)}
	for lag := 1; lag < samples; lag += 2 {
		taps.Data[samples-1+lag], taps.Data[samples-1-lag] = T(2/(math.Pi*float64(lag))), T(-2/(math.Pi*float64(lag)))
	}
	turned := kernel.Alloc[T](len(y.Data))
	filter := conv.NewConvolution(
		framework.Shape{len(y.Data) / samples, samples},
		[]framework.Array[T]{taps},
		conv.Zero,
		conv.Quickest,
	)
	_ = filter.Forward(turned, y.Data) // a convolution cannot fail
	return turned
}

// Envelope returns the modulus of each trace's analytic signal.
func Envelope[T framework.Float](y framework.Array[T]) []T {
	envelope := Quadrature(y)
	kernel.Modulus(envelope, y.Data, envelope)
	return envelope
}
