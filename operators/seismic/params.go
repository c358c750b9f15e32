package seismic

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/units"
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
		New: func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			time, err := readTimeAxis(args, in)
			if err != nil {
				return nil, err
			}
			wavelets, err := (&recipe[T]{args: args, time: time, samples: in.Shape[len(in.Shape)-1]}).wavelets()
			if err != nil {
				return nil, err
			}
			op, err := newOperator(in.Shape, wavelets, time)
			if err != nil {
				return nil, err
			}
			op.lines = in.Described()[len(op.in)-len(op.out) : len(op.in)-1]
			return op, nil
		},
	}}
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
		{Name: "phase", Kind: framework.Numbers, Unit: "degrees", Range: &framework.Range{Min: -360, Max: 360},
			Help: "rotate every wavelet, or each by its own angle; 90 turns a cosine into minus a sine"},
		{Name: "bandwidth", Kind: framework.Number, Default: 0.6, Range: &framework.Range{Min: 0.01, Max: 2},
			Help: "of a gabor pulse, 6 dB down, as a fraction of its frequency"},
		{Name: "echo_trace", Kind: framework.Int, Default: 0, Range: &framework.Range{Max: math.MaxFloat64}, Help: "the trace that extract cuts from, counted from 0"},
		{Name: "echo_time", Kind: framework.Number, Unit: "s", Help: "the centre of the echo that extract cuts; by default the trace's strongest"},
		{Name: "start_time", Kind: framework.Number, Unit: "s", Help: "the time of the first sample; by default as the input file says, or 0"},
		{Name: "velocity", Kind: framework.Number, Unit: "m/s", Range: positive, Help: "turns two-way time into depth in the table and the picture"},
	}}
}

func checkCount(wavelets int) error {
	if wavelets < 1 || wavelets > mostWavelets {
		return framework.BadParam("wavelet", "there are %d wavelets; give 1 to %d", wavelets, mostWavelets)
	}
	return nil
}

// timeAxis places samples in time and depth. Its dt and velocity are 0 if unknown.
type timeAxis struct{ dt, start, velocity float64 }

func (a timeAxis) time(sample float64) float64  { return a.start + sample*a.dt }
func (a timeAxis) depth(sample float64) float64 { return a.velocity * a.time(sample) / 2 }

func readTimeAxis[T framework.Float](args framework.Args[T], in framework.Space) (timeAxis, error) {
	a := timeAxis{dt: in.SampleInterval, velocity: args.Number("velocity")}
	if last := len(in.Shape) - 1; last >= 0 && in.Axis(last).Step > 0 {
		axis := in.Axis(last)
		if step, isTime := units.Convert(axis.Step, axis.Unit, "s"); isTime {
			a.dt = step
			a.start, _ = units.Convert(axis.Origin, axis.Unit, "s")
		}
	}
	if args.Has("start_time") {
		a.start = args.Number("start_time")
	}
	if args.Has("dt") {
		a.dt = args.Number("dt")
	}
	if in.Color {
		return a, framework.BadParam("wavelet", "the last axis is colour, not time; pick a channel in [input]")
	}
	if a.velocity > 0 {
		return a, a.require("velocity")
	}
	return a, in.Shape.Validate()
}

func (a timeAxis) require(user string) error {
	if a.dt == 0 {
		return framework.BadParam("dt", "%s needs the time between samples, and the input does not state it; give it in seconds, as in dt = 0.004", user)
	}
	return nil
}

// describeAxes makes the last axis of both arrays time, if its step is known.
func describeAxes[T framework.Float](args framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
	time, err := readTimeAxis(args, out)
	if err != nil || time.dt == 0 {
		return nil, nil, err
	}
	outAxes = out.Described()
	last := len(outAxes) - 1
	outAxes[last] = framework.Axis{Name: "time", Kind: framework.SampleAxis, Origin: time.start, Step: time.dt, Unit: "s"}
	if last == 1 {
		outAxes[0].Name, outAxes[0].Kind = "trace", framework.TraceAxis
	}
	out.Dimensions = outAxes
	return out.With(in.Shape).Dimensions, outAxes, nil
}
