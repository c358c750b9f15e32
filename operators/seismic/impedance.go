package seismic

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/traces"
)

// The unknown is u = log(z/z₀), with z₀ the background's geometric mean. The traces are w ∗ ½∇u, and lack the lowest
// frequencies. So that band holds the background instead: the data become y + g ∗ log(background/z₀), for a wide
// Gaussian g, and the operator is one convolution with w ∗ ½∇ + g.

// The first two leave to the background what lies below about a twentieth of the peak frequency, where a wavelet has no energy.
const (
	// backgroundPeriods is g's standard deviation, in periods of the wavelet's peak frequency.
	backgroundPeriods = 4
	// backgroundGain is g's sum, as a share of the peak gain of w ∗ ½∇.
	backgroundGain = 0.1
	// largestReflection is an RMS reflection coefficient far above that of any rock.
	largestReflection = 0.5
)

// ImpedanceType returns the operator "seismic_impedance". It is no part of Types.
//
// Deprecated: It serves recon's own packages. operators.Types has it.
func ImpedanceType[T framework.Float]() framework.OperatorType[T] {
	params := pulseParams("velocity", "thickness")
	return framework.OperatorType[T]{
		Spec: framework.Spec{Name: "seismic_impedance", Help: "traces from acoustic impedance, whose lowest frequencies a background model gives", Formula: "w ∗ ½∇ log {v}", Params: append(params,
			framework.Param{Name: "background", Kind: framework.Values, AlongData: true, Required: true, Help: "a smooth impedance model of the data's shape, or one trace for all; the result has its unit"},
			gainParam,
		)},
		Axes:     describeAxes[T],
		Estimate: estimatePhase[T],
		Measure:  withBackground[T],
		New:      newImpedance[T],
	}
}

// backgroundBand is what the operator and its data share. It takes the wavelet's band from the recording, which needs no dt.
type backgroundBand struct {
	gaussian []float64
	logs     []float64 // log(background/z₀) at each sample
	level    float64   // z₀
}

func newBackgroundBand[T framework.Float](args framework.Args[T], recorded framework.Array[T]) (b backgroundBand, err error) {
	background, err := arrays.Spread(args.Array("background"), framework.Space{Shape: recorded.Shape})
	if err != nil {
		return b, &framework.ParamError{Name: "background", Err: err}
	}
	for _, z := range background {
		b.logs = append(b.logs, math.Log(float64(z)))
	}
	if !arrays.AllFinite(b.logs) {
		return b, framework.BadParam("background", "every impedance must be positive and finite; fill its gaps")
	}
	mean := stat.Mean(b.logs, nil)
	floats.AddConst(-mean, b.logs)
	samples := recorded.Shape[len(recorded.Shape)-1]
	w, err := estimate(recorded, min(estimateLength, samples), nil)
	if err != nil {
		return b, &framework.ParamError{Name: "wavelet", Err: err}
	}
	if err := checkGain(args, recorded, w); err != nil {
		return b, err
	}
	n, peak, frequency := fft.FastSize(8*len(w)), 0.0, 0.0
	for i, c := range traces.Spectrum(halfDifference(w), n) {
		if gain := cmplx.Abs(c); gain > peak {
			peak, frequency = gain, float64(i)/float64(n)
		}
	}
	sigma := min(backgroundPeriods/frequency, float64(samples)/3)
	b.gaussian = pulse{at: func(t float64) float64 { return math.Exp(-square(t/sigma) / 2) }}.sample(2*int(3*sigma)+1, 1)
	floats.Scale(backgroundGain*peak/floats.Sum(b.gaussian), b.gaussian)
	b.level = math.Exp(mean)
	return b, nil
}

var gainParam = framework.Param{Name: "gain", Kind: framework.Number, Default: 1.0, Unit: "data units", Range: &framework.Range{Max: math.MaxFloat64, AboveMin: true},
	Help: "the amplitude that a reflection coefficient of 1 would have, as a well tie gives it"}

// checkGain refuses one that no rock could have.
func checkGain[T framework.Float](args framework.Args[T], recorded framework.Array[T], w []float64) error {
	reflection := traces.RMS(recorded.Data) / args.Number("gain") / floats.Norm(w, 2)
	if reflection > largestReflection {
		return framework.BadParam("gain", "the data would need reflection coefficients of about %.3g, and rocks have about 0.05; give the amplitude of a coefficient of 1, which is then near %.2g",
			reflection, reflection*args.Number("gain")/0.05)
	}
	return nil
}

// halfDifference returns the kernel of w ∗ ½∇, where ∇u[t] = u[t+1] − u[t]. Its length is odd.
func halfDifference(w []float64) []float64 {
	h := make([]float64, len(w)/2*2+3)
	for i, v := range w {
		h[i], h[i+1] = h[i]+v/2, h[i+1]-v/2
	}
	return h
}

func withBackground[T framework.Float](args framework.Args[T], recorded framework.Array[T]) (y framework.Array[T], weights []T, err error) {
	band, err := newBackgroundBand(args, recorded)
	if err != nil {
		return y, nil, err
	}
	y = framework.NewArray[T](recorded.Shape...)
	err = convolveTraces(y.Shape, kernel.Convert[T](band.gaussian), conv.Reflect).Forward(y.Data, kernel.Convert[T](band.logs))
	for i, v := range recorded.Data {
		y.Data[i] += v / T(args.Number("gain"))
	}
	return y, nil, err
}

type impedance[T framework.Float] struct {
	*conv.Operator[T]
	level float64
}

func newImpedance[T framework.Float](args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
	r, err := newRecipe(args, in)
	if err != nil {
		return nil, err
	}
	recorded, err := args.Data()
	if err != nil || !recorded.Shape.Equal(in.Shape) {
		return nil, framework.BadParam("background", "seismic_impedance needs measured data, and the operators beside it must keep their shape; to simulate traces, use seismic_wavelet on the reflectivity")
	}
	band, err := newBackgroundBand(args, recorded)
	if err != nil {
		return nil, err
	}
	w, err := r.single()
	if err != nil {
		return nil, err
	}
	h, other := halfDifference(w), band.gaussian
	if len(h) < len(other) {
		h, other = other, h
	}
	floats.Add(h[(len(h)-len(other))/2:][:len(other)], other)
	return &impedance[T]{convolveTraces(in.Shape, kernel.Convert[T](h), conv.Reflect), band.level}, nil
}

func (o *impedance[T]) Physical(dst, u []T) {
	for i, v := range u {
		dst[i] = T(o.level * math.Exp(float64(v)))
	}
}

func (o *impedance[T]) Traits() framework.Traits[T] {
	t := o.Operator.Traits()
	t.Domain = framework.TraceDomain
	return t
}
