package seismic

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
)

const (
	mostWavelets = 4
	mostSamples  = 1 << 16 // of a wavelet
)

// Types returns the operators that pipelines can name.
func Types[T framework.Float]() []framework.OperatorType[T] {
	return []framework.OperatorType[T]{{
		Spec: spec(),
		InShape: func(args framework.Args[T], out framework.Space) (framework.Shape, error) {
			n := len(args.Sources("wavelet"))
			if n > 1 {
				return slices.Concat(framework.Shape{n}, out.Shape), checkCount(n)
			}
			return out.Shape, nil
		},
		Axes: describeAxes[T],
		New:  newWaveletOperator[T],
	}, layerDifferenceType[T](), focusingType[T]()}
}

func newWaveletOperator[T framework.Float](args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
	time, err := readTimeAxis(args, in)
	if err != nil {
		return nil, err
	}
	r := &recipe[T]{args: args, time: time, samples: in.Shape[len(in.Shape)-1]}
	wavelets, err := r.wavelets()
	if err != nil {
		return nil, err
	}
	wavelets, nodes, err := r.changing(wavelets)
	if err != nil {
		return nil, err
	}
	if nodes != nil {
		op, err := newVarying(in.Shape, wavelets, nodes, time)
		if err != nil {
			return nil, err
		}
		op.steady.describeLines(in)
		return op, nil
	}
	op, err := newOperator(in.Shape, wavelets, time)
	if err != nil {
		return nil, err
	}
	op.describeLines(in)
	return op, nil
}

func spec() framework.Spec {
	positive := &framework.Range{Max: math.MaxFloat64, AboveMin: true}
	return framework.Spec{Name: "seismic_wavelet", Help: "convolution of each trace with a seismic or ultrasonic pulse", Formula: "w ∗ {v}", Outputs: outputs(), Params: []framework.Param{
		{Name: "wavelet", Kind: framework.Sources, Default: "ricker", Choices: []string{"ricker", "ormsby", "gabor", "estimate", "extract"},
			Help: "a name or a file, or a list of up to 4; estimate uses the data's spectrum, and extract cuts an echo out of them"},
		{Name: "frequency", Kind: framework.Numbers, Unit: "Hz", Range: &framework.Range{Max: math.MaxFloat64},
			Help: "in the wavelets' order: the peak of each ricker or gabor, and the four corners of each ormsby"},
		{Name: "dt", Kind: framework.Number, Unit: "s", Range: positive, Help: "the time between samples; by default as the input file says"},
		{Name: "length", Kind: framework.Int, Unit: "samples", Range: &framework.Range{Min: 1, Max: mostSamples},
			Help: "of each named wavelet; by default until a formula dies away, 51 for estimate and 25 for extract"},
		{Name: "phase", Kind: framework.Numbers, Unit: "degrees", Range: &framework.Range{Min: -360, Max: 360}, Choices: []string{"auto"},
			Help: `rotate every wavelet, or each by its own angle; 90 turns a cosine into minus a sine, and "auto" fits the strongest echoes`},
		{Name: "bandwidth", Kind: framework.Number, Default: 0.6, Range: &framework.Range{Min: 0.01, Max: 2},
			Help: "of a gabor pulse, 6 dB down, as a fraction of its frequency"},
		{Name: "echo_trace", Kind: framework.Int, Default: 0, Range: &framework.Range{Max: math.MaxFloat64}, Help: "the trace that extract cuts from, counted from 0"},
		{Name: "echo_time", Kind: framework.Number, Unit: "s", Help: "the centre of the echo that extract cuts; by default the trace's strongest"},
		{Name: "start_time", Kind: framework.Number, Unit: "s", Help: "the time of the first sample; by default as the input file says, or 0"},
		{Name: "velocity", Kind: framework.Numbers, Unit: "m/s", Range: positive, Help: "one, or one for each layer; it turns two-way time into depth in the table and the picture"},
		{Name: "thickness", Kind: framework.Numbers, Unit: "m", Range: positive, Help: "of each layer but the last"},
		{Name: "windows", Kind: framework.Int, Range: &framework.Range{Min: 1, Max: mostWindows}, Help: "how many wavelets to estimate along the trace, which are blended"},
		{Name: "q", Kind: framework.Number, Range: &framework.Range{Min: 1, Max: math.MaxFloat64}, Help: "the quality factor: at time t the wavelet's spectrum is multiplied by exp(−π f t / q)"},
	}}
}

func checkCount(wavelets int) error {
	if wavelets < 1 || wavelets > mostWavelets {
		return framework.BadParam("wavelet", "there are %d wavelets; give 1 to %d", wavelets, mostWavelets)
	}
	return nil
}
