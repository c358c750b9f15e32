package seismic

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/recon/recon/internal/numeric/fft"
)

// pulse is a zero-phase wavelet with peak 1, as a function of time.
type pulse struct {
	at    func(t float64) float64
	reach float64 // it is negligible this long after its centre
}

// ricker is (1 − 2a)·exp(−a), with a = (πft)².
func ricker(frequency float64) pulse {
	return pulse{reach: 1.5 / frequency, at: func(t float64) float64 {
		a := square(math.Pi * frequency * t)
		return (1 - 2*a) * math.Exp(-a)
	}}
}

// gabor is a cosine under a Gaussian. Its spectrum is 6 dB down at f·(1 ± bandwidth/2).
func gabor(frequency, bandwidth float64) pulse {
	rate := square(math.Pi*frequency*bandwidth) / (4 * math.Ln2)
	return pulse{reach: math.Sqrt(9 / rate), at: func(t float64) float64 {
		return math.Exp(-rate*t*t) * math.Cos(2*math.Pi*frequency*t)
	}}
}

// ormsby has a trapezoidal spectrum with the four corners f.
func ormsby(f []float64) pulse {
	// triangle is the transform of max(corner − |frequency|, 0).
	triangle := func(corner, t float64) float64 {
		if t == 0 {
			return corner * corner
		}
		return square(math.Sin(math.Pi*corner*t) / (math.Pi * t))
	}
	lowPass := func(pass, stop, t float64) float64 { return (triangle(stop, t) - triangle(pass, t)) / (stop - pass) }
	return pulse{reach: 1 / min(f[1]-f[0], f[3]-f[2]), at: func(t float64) float64 {
		return (lowPass(f[2], f[3], t) - lowPass(f[0], f[1], t)) / (f[3] + f[2] - f[1] - f[0])
	}}
}

// sample returns the pulse with its centre at index length/2.
func (p pulse) sample(length int, dt float64) []float64 {
	w := make([]float64, length)
	for i := range w {
		w[i] = p.at(float64(i-length/2) * dt)
	}
	return w
}

// spectrum returns the DFT of x padded to n samples, up to the Nyquist frequency.
func spectrum(x []float64, n int) []complex128 {
	padded := make([]float64, n)
	copy(padded, x)
	return fourier.NewFFT(n).Coefficients(nil, padded)
}

// rotate advances every frequency's phase: w·cos φ − H[w]·sin φ, with H the Hilbert transform.
func rotate(w []float64, degrees float64) []float64 {
	if degrees == 0 {
		return w
	}
	n := fft.FastSize(8 * len(w))
	coefficients := spectrum(w, n)
	for i := range coefficients {
		coefficients[i] *= cmplx.Rect(1/float64(n), degrees*math.Pi/180)
	}
	return fourier.NewFFT(n).Sequence(nil, coefficients)[:len(w)]
}

func square(v float64) float64 { return v * v }
