package seismic

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/units"
)

// timeAxis places samples in time and depth. Its dt is 0 if unknown.
type timeAxis struct {
	dt, start float64
	layers
}

// layers are flat. There are no velocities if they are unknown, and the last layer has no thickness.
type layers struct{ velocities, thicknesses []float64 }

// depthAt returns the depth of a two-way time.
func (l layers) depthAt(time float64) (depth float64) {
	for k, velocity := range l.velocities {
		if k == len(l.thicknesses) || velocity*time/2 <= l.thicknesses[k] {
			return depth + velocity*time/2
		}
		depth, time = depth+l.thicknesses[k], time-2*l.thicknesses[k]/velocity
	}
	return 0
}

// tops returns the two-way time at which each layer begins.
func (l layers) tops() []float64 {
	tops := []float64{0}
	for k, h := range l.thicknesses {
		tops = append(tops, tops[k]+2*h/l.velocities[k])
	}
	return tops
}

func readLayers[T framework.Float](args framework.Args[T]) (layers, error) {
	l := layers{numbers(args, "velocity"), numbers(args, "thickness")}
	if len(l.thicknesses) != max(0, len(l.velocities)-1) {
		return l, framework.BadParam("thickness", "there are %d for %d velocities; give one for each layer but the last, as in velocity = [1480, 6300] and thickness = [0.02]", len(l.thicknesses), len(l.velocities))
	}
	return l, nil
}

func (a timeAxis) time(sample float64) float64  { return a.start + sample*a.dt }
func (a timeAxis) depth(sample float64) float64 { return a.depthAt(a.time(sample)) }

// readSampling takes what the keys leave out from the last axis.
func readSampling[T framework.Float](args framework.Args[T], in framework.Space) timeAxis {
	a := timeAxis{dt: in.SampleInterval}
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
	return a
}

func readTimeAxis[T framework.Float](args framework.Args[T], in framework.Space) (a timeAxis, err error) {
	a = readSampling(args, in)
	if a.layers, err = readLayers(args); err != nil {
		return a, err
	}
	if in.Color {
		return a, framework.BadParam("wavelet", "the last axis is colour, not time; pick a channel in [input]")
	}
	if a.velocities != nil {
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
	out.Dimensions = time.describe(out)
	return out.With(in.Shape).Dimensions, out.Dimensions, nil
}

// describe returns the axes of some traces.
func (a timeAxis) describe(traces framework.Space) []framework.Axis {
	axes := traces.Described()
	last := len(axes) - 1
	axes[last] = framework.Axis{Name: "time", Kind: framework.SampleAxis, Origin: a.start, Step: a.dt, Unit: "s"}
	if last == 1 {
		axes[0].Name, axes[0].Kind = "trace", framework.TraceAxis
	}
	return axes
}
