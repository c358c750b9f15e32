package seismic

import (
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/numeric/standard"
	"github.com/recon/recon/internal/numeric/traces"
)

const (
	// leastPrewhitening is the customary 1% of the wavelet's energy, which is added to its spectrum.
	leastPrewhitening = 0.01
	// spikingLengths is the filter's reach on either side, in lengths of the wavelet.
	spikingLengths = 4
)

// Standard is spiking deconvolution: the least-squares filter conj(W)/(Σ|W|² + ε), which turns the wavelet into a spike. The
// prewhitening ε is the noise's share of the data's power, times the wavelets' energy, as Wiener's filter has it for white reflectors.
func (o *operator[T]) Standard() framework.StandardMethod[T] {
	return func(x []T, y framework.Observation[T]) (string, error) {
		reach := spikingLengths * longest(o.wavelets)
		n := fft.FastSize(4 * reach)
		power, spectra, energy := make([]float64, n/2+1), make([][]complex128, len(o.wavelets)), 0.0
		for k, w := range o.wavelets {
			wide := kernel.Convert[float64](w)
			spectra[k], energy = traces.Spectrum(wide, n), energy+floats.Dot(wide, wide)
			for i, c := range spectra[k] {
				power[i] += square(cmplx.Abs(c))
			}
		}
		filled := framework.Array[T]{Shape: o.out, Data: standard.Interpolated(y, o.out, len(o.out)-1)}
		prewhitening := energy * max(leastPrewhitening, square(noise.Ratio(filled)))
		for k, w := range o.wavelets {
			for i, c := range spectra[k] {
				spectra[k][i] = cmplx.Conj(c) / complex(float64(n)*(power[i]+prewhitening), 0)
			}
			// The spectrum has the wavelet's centre at index length/2, and so the filter's that far before index 0.
			filter := fourier.NewFFT(n).Sequence(nil, spectra[k])
			taps := slices.Concat(filter, filter)[n-len(w)/2-reach:][:2*reach+1]
			if err := convolveTraces(o.out, kernel.Convert[T](taps), conv.Zero).Forward(o.component(x, k), filled.Data); err != nil {
				return "", err
			}
		}
		return "spiking deconvolution", nil
	}
}

// Standard takes the middle wavelet for the whole trace.
func (v *varying[T]) Standard() framework.StandardMethod[T] { return v.steady.Standard() }

// Standard is Aᵀy, which sums the traces at each point's delays after a matched filter.
func (f *focusing[T]) Standard() framework.StandardMethod[T] {
	return func(x []T, y framework.Observation[T]) (string, error) {
		if err := f.Adjoint(x, y.Data); err != nil {
			return "", err
		}
		return "delay and sum", standard.FitGain[T](f, x, y)
	}
}
