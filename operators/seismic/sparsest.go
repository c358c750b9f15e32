package seismic

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
	"github.com/recon/recon/internal/numeric/traces"
)

// This file finds a wavelet's phase as the one at which an ℓ1 deconvolution costs least.

// These were chosen on simulated sections with a Ricker wavelet and 10% of noise. With a reflector at every tenth
// sample the standard error was 1° to 8°, and at every third 5° to 14°. With Gaussian reflectivity, which tells nothing,
// it was never below 7.8°.
const (
	surePhase, doubtfulPhase = 7, 15 // degrees
	// The trial's weight is this share of the data's RMS, for a wavelet of unit norm.
	trialWeight, trialSteps = 0.1, 60
	trialAngles             = 6
	// About so many samples are looked at. Neighbouring traces share their reflectors, so the error comes from the scatter
	// between stretches of time.
	trialSamples, leastTrialTraces, timeStretches = 8192, 8, 16
)

// sparsestPhase tries rotations of the wavelet, or of its minimum-phase form. It returns the standard error in degrees.
func sparsestPhase[T framework.Float](
	data framework.Array[T],
	w []float64,
	minimum []bool,
) (best phase, uncertainty float64) {
	y := trialTraces(data)
	if y.Data == nil {
		return best, math.Inf(1)
	}
	costs := make([][]float64, len(minimum)*trialAngles)
	parallel.Each(len(costs), math.MaxInt32, func(k int) {
		turned := phase{minimum[k/trialAngles], 180 * float64(k%trialAngles) / trialAngles}.give(w)
		// A delay would move the cost from one stretch to the next.
		at, _ := centroid(turned)
		costs[k] = lassoCosts(y, centredOn(turned, int(math.Round(at))))
	})
	least := math.Inf(1)
	for family, isMinimum := range minimum {
		// The cost is about mean − |dip|·cos(2·(angle − best)), and each stretch adds its own dip.
		var mean, scatter float64
		dips := make([]complex128, timeStretches)
		for angle, own := range costs[family*trialAngles:][:trialAngles] {
			for k, cost := range own {
				mean, dips[k] = mean+cost/trialAngles, dips[k]-cmplx.Rect(2*cost/trialAngles, 2*math.Pi*float64(angle)/trialAngles)
			}
		}
		dip := cmplxs.Sum(dips)
		for _, own := range dips {
			scatter += square(imag(own/dip)) * timeStretches / (timeStretches - 1)
		}
		if cost := mean - cmplx.Abs(dip); cost < least {
			least, best, uncertainty = cost, phase{isMinimum, cmplx.Phase(dip) * 90 / math.Pi}, math.Sqrt(scatter)*90/math.Pi
		}
	}
	return best, uncertainty
}

// trialTraces returns evenly spread live ones, with an RMS of 1, or none.
func trialTraces[T framework.Float](data framework.Array[T]) (y framework.Array[float64]) {
	samples, count := data.Shape[len(data.Shape)-1], countTraces(data.Shape)
	wanted := min(count, max(leastTrialTraces, trialSamples/samples))
	for k, next := 0, 0; k < wanted && samples >= timeStretches; k++ {
		for next = max(next, k*count/wanted); next < count && len(y.Data) <= k*samples; next++ {
			if trace := readTrace(data, next); kernel.MaxAbs(trace) > 0 {
				y.Data = append(y.Data, trace...)
			}
		}
	}
	y.Shape = framework.Shape{len(y.Data) / samples, samples}
	kernel.Scale(y.Data, y.Data, 1/traces.RMS(y.Data))
	return y
}

// lassoCosts returns each stretch's share of ½‖w ∗ x − y‖² + weight·‖x‖₁, after some steps of FISTA.
func lassoCosts(y framework.Array[float64], w []float64) []float64 {
	floats.Scale(1/floats.Norm(w, 2), w)
	// The wavelet has been checked, and a convolution cannot fail.
	op, _ := newOperator(y.Shape, [][]float64{w}, timeAxis{})
	vector, step := func() []float64 { return make([]float64, len(y.Data)) }, 1/square(op.NormBound())
	x, ahead, next, residual := vector(), vector(), vector(), vector()
	misfitAt := func(point []float64) {
		_ = op.Forward(residual, point)
		kernel.Sub(residual, residual, y.Data)
	}
	for k := range trialSteps {
		misfitAt(ahead)
		_ = op.Adjoint(next, residual)
		kernel.Combine(next, ahead, next, 1, -step)
		kernel.Shrink(next, next, step*trialWeight)
		momentum := float64(k) / float64(k+3)
		kernel.Combine(ahead, next, x, 1+momentum, -momentum)
		x, next = next, x
	}
	misfitAt(x)
	// The stretches overlap, so that no reflector jumps from one to the next as the phase moves it.
	costs, samples := make([]float64, timeStretches), y.Shape[1]
	for i, r := range residual {
		cost := r*r/2 + trialWeight*math.Abs(x[i])
		whole, part := math.Modf(float64(i%samples) / float64(samples) * timeStretches)
		blend := max(0, min(1, (part-1+stretchOverlap)/stretchOverlap))
		costs[int(whole)] += cost * (1 - blend)
		costs[min(timeStretches-1, int(whole)+1)] += cost * blend
	}
	return costs
}

// stretchOverlap is the share of a stretch over which it gives way to the next.
const stretchOverlap = 0.5
