package seismic

import (
	"math"
	"math/cmplx"

	"github.com/recon/recon/framework"
)

// peakPhasor returns a trace's analytic signal where its envelope peaks, between samples.
func peakPhasor(trace []float64) complex128 {
	at, quadrature := strongestEcho(trace), rotate(trace, -90)
	if at == 0 || at == len(trace)-1 {
		return 0
	}
	before, peak, after := complex(trace[at-1], quadrature[at-1]), complex(trace[at], quadrature[at]), complex(trace[at+1], quadrature[at+1])
	// The centroid of the envelope's upper half is less noisy than the top of a parabola, and right for a clipped echo too.
	var moment, mass float64
	for _, step := range []int{-1, 1} {
		for t := at + max(0, step); t >= 0 && t < len(trace); t += step {
			excess := math.Hypot(trace[t], quadrature[t]) - cmplx.Abs(peak)/2
			if excess <= 0 {
				break
			}
			moment, mass = moment+excess*float64(t-at), mass+excess
		}
	}
	if mass == 0 {
		return 0
	}
	turn := cmplx.Phase(after*cmplx.Conj(peak) + peak*cmplx.Conj(before)) // for each sample
	return peak * cmplx.Rect(1, turn*moment/mass)
}

// fitPhase returns the rotation, from −90 to 90 degrees, that gives a wavelet the phase of the traces' strongest echoes.
// Those may have either sign, so their doubled phases are averaged. Agreement is 1 if all have the same.
func fitPhase[T framework.Float](data framework.Array[T], w []float64) (degrees, agreement float64) {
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

// rotation returns the angle for wavelet k.
func (r *recipe[T]) rotation(k int, w []float64) (float64, error) {
	if r.args.Text("phase") != "auto" {
		if given := r.args.Numbers("phase"); len(given) > 0 {
			return given[k%len(given)], nil
		}
		return 0, nil
	}
	data, err := r.args.Data()
	if r.args.Simulation() {
		return 0, nil
	} else if err != nil {
		return 0, &framework.ParamError{Name: "phase", Err: err}
	}
	degrees, agreement := fitPhase(data, w)
	if !(agreement >= leastAgreement) {
		r.args.Warn("the traces' strongest echoes do not agree on a phase, so the fitted %.0f° is doubtful; give phase in degrees", degrees)
	}
	return degrees, nil
}
