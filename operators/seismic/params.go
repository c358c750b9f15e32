package seismic

import (
	"maps"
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
			if args.Text("phase") == freePhase {
				return out.Complex().Shape, nil
			} else if n > 1 {
				return slices.Concat(framework.Shape{n}, out.Shape), checkCount(n)
			}
			return out.Shape, nil
		},
		Axes:     waveletAxes[T],
		Estimate: estimatePhase[T],
		New:      newWaveletOperator[T],
	}, layerDifferenceType[T](), focusingType[T](), radonType[T](), prestackType[T]()}
}

func newWaveletOperator[T framework.Float](args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
	if args.Text("phase") == freePhase {
		return newAnyPhase(args, in)
	}
	r, err := newRecipe(args, in)
	if err != nil {
		return nil, err
	}
	time := r.time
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
	op.doubts = r.phaseDoubts(wavelets)
	return op, nil
}

// pulseParams are those of an operator with one steady wavelet, but for some more that it does not take.
func pulseParams(without ...string) []framework.Param {
	params := slices.DeleteFunc(spec().Params, func(p framework.Param) bool {
		return p.Name == "windows" || p.Name == "q" || slices.Contains(without, p.Name)
	})
	phase := paramNamed(params, "phase")
	phase.Choices, phase.Help = slices.DeleteFunc(phase.Choices, func(word string) bool { return word == freePhase }), phaseHelp
	return params
}

func paramNamed(params []framework.Param, name string) *framework.Param {
	return &params[slices.IndexFunc(params, func(p framework.Param) bool { return p.Name == name })]
}

// numbers also takes a single one, as a Go program may give it.
func numbers[T framework.Float](args framework.Args[T], name string) []float64 {
	if single, ok := args[name].(float64); ok {
		return []float64{single}
	}
	return args.Numbers(name)
}

const phaseHelp = `rotate every wavelet, or each by its own angle; 90 turns a cosine into minus a sine; "auto" fits it to the data; ` +
	`"minimum" is an impulsive source's`

func spec() framework.Spec {
	positive := &framework.Range{Max: math.MaxFloat64, AboveMin: true}
	return framework.Spec{Name: "seismic_wavelet", Help: "convolution of each trace with a seismic or ultrasonic pulse", Formula: "w ∗ {v}", Outputs: outputs(), Params: []framework.Param{
		{Name: "wavelet", Kind: framework.Sources, Default: "ricker", Choices: []string{"ricker", "ormsby", "gabor", "chirplet", "estimate", "extract", "well"},
			Help: "a name or a file, or a list of up to 4; estimate uses the data's spectrum, extract cuts an echo out of them, and well ties them to reflectivity"},
		{Name: "center", Kind: framework.Int, Range: &framework.Range{Max: mostSamples}, Unit: "samples",
			Help: "the index of time zero in a wavelet's file; 0 for one that starts at its first sample; by default length / 2"},
		{Name: "frequency", Kind: framework.Numbers, Unit: "Hz", Range: &framework.Range{Max: math.MaxFloat64},
			Help: "in the wavelets' order: the peak of each ricker, gabor or chirplet, and the four corners of each ormsby; a chirplet without one is fitted to an echo"},
		{Name: "dt", Kind: framework.Number, Unit: "s", Range: positive, Help: "the time between samples; by default as the input file says"},
		{Name: "length", Kind: framework.Int, Unit: "samples", Range: &framework.Range{Min: 1, Max: mostSamples},
			Help: "of each named wavelet; by default until a formula dies away, 51 for estimate and well, and 25 for extract"},
		{Name: "phase", Kind: framework.Numbers, Unit: "degrees", Range: &framework.Range{Min: -360, Max: 360}, Choices: []string{"auto", "minimum", freePhase},
			Help: phaseHelp + `; "free" gives each echo its own, and makes the unknown complex`},
		{Name: "minimum_phase", Kind: framework.Bool, Help: "give the wavelet a minimum phase, before any rotation by phase"},
		{Name: "bandwidth", Kind: framework.Number, Default: 0.6, Range: &framework.Range{Min: 0.01, Max: 2},
			Help: "of a gabor pulse or a chirplet, 6 dB down, as a fraction of its frequency"},
		{Name: "asymmetry", Kind: framework.Number, Range: &framework.Range{Min: -mostAsymmetry, Max: mostAsymmetry}, Help: "of a chirplet; above 0 it rises faster than it decays"},
		{Name: "chirp", Kind: framework.Number, Unit: "Hz/s", Help: "the rate at which a chirplet's frequency rises"},
		{Name: "reflectivity", Kind: framework.Values, Help: "for well: the reflection coefficient at each sample of a trace, and NaN outside the log"},
		{Name: "well_trace", Kind: framework.Int, Range: &framework.Range{Max: math.MaxFloat64}, Help: "the trace at the well, counted from 0"},
		{Name: "echo_trace", Kind: framework.Int, Default: 0, Range: &framework.Range{Max: math.MaxFloat64}, Help: "the trace of the echo for extract or a fitted chirplet, counted from 0"},
		{Name: "echo_time", Kind: framework.Number, Unit: "s", Help: "the centre of that echo; by default the trace's strongest"},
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

// merged returns the estimates of both, either of which may be nil.
func merged[T framework.Float](a, b framework.Args[T]) framework.Args[T] {
	both := framework.Args[T]{}
	maps.Copy(both, a)
	maps.Copy(both, b)
	return both
}
