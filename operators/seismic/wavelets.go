package seismic

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/traces"
)

// pulse is a wavelet with peak 1, as a function of time.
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

// chirplet is Boßmann and Ma's asymmetric Gaussian chirplet: a cosine under a Gaussian, whose spectrum is 6 dB down
// at frequency·(1 ± bandwidth/2). The Gaussian's rate is then 1 + asymmetry times as large before its centre and
// 1 − asymmetry times after it, and the frequency changes by chirp each second. Without those it is Gabor's pulse.
type chirplet struct{ frequency, bandwidth, asymmetry, chirp float64 }

func (c chirplet) rate() float64 { return square(math.Pi*c.frequency*c.bandwidth) / (4 * math.Ln2) }

// analytic returns the envelope times the complex carrier.
func (c chirplet) analytic(t float64) complex128 {
	return cmplx.Rect(math.Exp(-c.rate()*(1-c.asymmetry*math.Copysign(1, t))*t*t), math.Pi*t*(2*c.frequency+c.chirp*t))
}

func (c chirplet) pulse() pulse {
	return pulse{reach: math.Sqrt(9 / c.rate() / (1 - math.Abs(c.asymmetry))), at: func(t float64) float64 { return real(c.analytic(t)) }}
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

// rotate advances every frequency's phase: w·cos φ − H[w]·sin φ, with H the Hilbert transform.
func rotate(w []float64, degrees float64) []float64 {
	if degrees == 0 {
		return w
	}
	n := fft.FastSize(8 * len(w))
	coefficients := traces.Spectrum(w, n)
	for i := range coefficients {
		coefficients[i] *= cmplx.Rect(1/float64(n), degrees*math.Pi/180)
	}
	return fourier.NewFFT(n).Sequence(nil, coefficients)[:len(w)]
}

// minimumPhase returns the wavelet of the same spectrum that starts at its centre and comes as early as any can. That
// is the exponential of its cepstrum, folded onto positive times.
func minimumPhase(w []float64) []float64 {
	// The logarithm needs a floor, for which this is the customary prewhitening.
	const floor = 0.01
	n := fft.FastSize(8*len(w)) * 2
	transform, coefficients, peak := fourier.NewFFT(n), traces.Spectrum(w, n), 0.0
	for _, c := range coefficients {
		peak = max(peak, cmplx.Abs(c))
	}
	for i, c := range coefficients {
		coefficients[i] = complex(math.Log(cmplx.Abs(c)+floor*peak)/float64(n), 0)
	}
	cepstrum := transform.Sequence(nil, coefficients)
	floats.Scale(2, cepstrum[1:n/2])
	clear(cepstrum[n/2+1:])
	for i, c := range transform.Coefficients(coefficients, cepstrum) {
		coefficients[i] = cmplx.Exp(c) / complex(float64(n), 0)
	}
	return centredOn(transform.Sequence(nil, coefficients)[:len(w)], 0)
}

// centredOn pads a wavelet with zeros so that an index becomes length/2.
func centredOn(w []float64, centre int) []float64 {
	reach := max(centre, len(w)-1-centre)
	padded := make([]float64, 2*reach+1)
	copy(padded[reach-centre:], w)
	return padded
}

// centroid returns the index about which a wavelet's energy lies, and its standard deviation.
func centroid(w []float64) (index, width float64) {
	return stat.PopMeanStdDev(floats.Span(make([]float64, len(w)+1), 0, float64(len(w)))[:len(w)], floats.MulTo(make([]float64, len(w)), w, w))
}

func square(v float64) float64 { return v * v }
