package seismic

import (
	"math"
	"math/cmplx"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// peakPhasor returns a trace's analytic signal where its envelope peaks, between samples.
func peakPhasor(trace []float64) complex128 {
	at, quadrature := strongestEcho(trace), rotate(trace, -90)
	if at == 0 || at == len(trace)-1 {
		return 0
	}
	before := complex(trace[at-1], quadrature[at-1])
	peak := complex(trace[at], quadrature[at])
	after := complex(trace[at+1], quadrature[at+1])
	envelope := make([]float64, len(trace))
	kernel.Modulus(envelope, trace, quadrature)
	turn := cmplx.Phase(after*cmplx.Conj(peak) + peak*cmplx.Conj(before)) // for each sample
	return peak * cmplx.Rect(1, turn*(upperCentroid(envelope, at)-float64(at)))
}

// upperCentroid returns that of the upper half of an envelope's peak. It is less noisy than the top of a parabola, and
// right for a clipped echo too.
func upperCentroid(envelope []float64, peak int) float64 {
	var moment, mass float64
	for _, step := range []int{-1, 1} {
		for t := peak + max(0, step); t >= 0 && t < len(envelope) && envelope[t] > envelope[peak]/2; t += step {
			moment, mass = moment+(envelope[t]-envelope[peak]/2)*float64(t-peak), mass+envelope[t]-envelope[peak]/2
		}
	}
	return float64(peak) + moment/max(mass, math.SmallestNonzeroFloat64)
}

// fitEchoes returns the rotation, from −90 to 90 degrees, that gives a wavelet the phase of the traces' strongest echoes.
// Those may have either sign, so their doubled phases are averaged. Agreement is 1 if all have the same.
func fitEchoes[T framework.Float](data framework.Array[T], w []float64) (degrees, agreement float64) {
	var sum complex128
	var energy float64
	count := countTraces(data.Shape)
	for i := 0; i < count; i += (count + mostTraces - 1) / mostTraces {
		phasor := peakPhasor(readTrace(data, i))
		sum, energy = sum+phasor*phasor, energy+square(cmplx.Abs(phasor))
	}
	own := peakPhasor(append(append([]float64{0}, w...), 0))
	return cmplx.Phase(sum*cmplx.Conj(own*own)) * 90 / math.Pi, cmplx.Abs(sum) / energy
}

// leastAgreement is that of phases with a standard deviation of about 35 degrees.
const leastAgreement = 0.5
