package seismic

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/traces"
)

const (
	// wellDamping is the customary prewhitening of the log's autocorrelation.
	wellDamping = 0.01
	// A tie is poor if it explains less of the trace than this, beyond what its free samples would of any trace. That
	// is a correlation of 0.6.
	leastTie = 0.36
	// mostTieShift is in periods. A minimum-phase wavelet's envelope peaks about half a period late.
	mostTieShift = 0.75
)

// fromWell returns the wavelet that best turns the well's reflectivity into its trace. It keeps its amplitude, so that
// the result is in reflection coefficients.
func (r *recipe[T]) fromWell(data framework.Array[T], length int) ([]float64, error) {
	log, index := r.args.Array("reflectivity"), r.args.Int("well_trace")
	switch count := countTraces(data.Shape); {
	case len(log.Data) != r.samples:
		return nil, framework.BadParam(
			"reflectivity",
			"it has %d values, but a well needs one for each of a trace's %d samples, with NaN outside the log",
			len(log.Data),
			r.samples,
		)
	case index >= count || count > 1 && !r.args.Has("well_trace"):
		return nil, framework.BadParam("well_trace", "give the trace at the well, from 0 to %d", count-1)
	}
	reflectivity := readTrace(log, 0)
	var rows, trace []float64
	for t, v := range data.Data[index*r.samples:][:r.samples] {
		if arrays.Finite(float64(v + log.Data[t])) {
			trace = append(trace, float64(v))
			for lag := range length {
				rows = append(rows, 0)
				if t+length/2-lag >= 0 && t+length/2-lag < r.samples {
					rows[len(rows)-1] = reflectivity[t+length/2-lag]
				}
			}
		}
	}
	if trace == nil {
		return nil, framework.BadParam(
			"well_trace",
			"trace %d is missing wherever the log has values; take a neighbour",
			index,
		)
	}
	if len(trace) < 2*length {
		return nil, framework.BadParam(
			"reflectivity",
			"the log and its trace share %d samples, but a wavelet of %d needs twice its length; give a shorter length",
			len(trace),
			length,
		)
	}
	shifted, y := mat.NewDense(len(trace), length, rows), mat.NewVecDense(len(trace), trace)
	var normal mat.Dense
	var correlation, w, synthetic mat.VecDense
	normal.Mul(shifted.T(), shifted)
	for k, damping := 0, wellDamping*mat.Trace(&normal)/float64(length); k < length; k++ {
		normal.Set(k, k, normal.At(k, k)+damping)
	}
	correlation.MulVec(shifted.T(), y)
	if w.SolveVec(&normal, &correlation) != nil || mat.Norm(&w, 2) == 0 {
		return nil, framework.BadParam("reflectivity", "it or the trace at the well is zero, so they give no wavelet")
	}
	synthetic.MulVec(shifted, &w)
	left := square(floats.Distance(synthetic.RawVector().Data, trace, 2)) / floats.Dot(trace, trace)
	explained := 1 - left*float64(len(trace))/float64(len(trace)-length)
	if explained < leastTie {
		r.args.Warn(
			"the well's reflectivity explains only %.0f%% of its trace, so the wavelet is doubtful; check well_trace, and the times of the log",
			100*max(0, explained),
		)
	}
	wavelet := w.RawVector().Data
	late := strongestEcho(wavelet) - length/2
	if explained >= leastTie && math.Abs(float64(late))*traces.MeanFrequency(wavelet) > mostTieShift {
		r.args.Warn(
			"the well's wavelet peaks %d samples from its time zero, so every reflector moves by as many; check the times of the log",
			late,
		)
	}
	taper(wavelet)
	return wavelet, nil
}
