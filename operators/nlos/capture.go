package nlos

import (
	"errors"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/units"
)

func transientType[T framework.Float]() framework.OperatorType[T] {
	length := &framework.Range{Min: 1e-4, Max: 1000}
	params := append([]framework.Param{
		{
			Name: "laser",
			Kind: framework.Values,
			Unit: "m",
			Help: "the points that it lit on the wall, of shape (..., 3); one serves all; by default as the input file says",
		},
		{Name: "sensor", Kind: framework.Values, Unit: "m", Help: "likewise the points that it watched"},
		{
			Name: "all_pairs",
			Kind: framework.Bool,
			Help: "the data are (laser points..., sensor points..., bins); by default as their shape says",
		},
		{
			Name: "laser_origin",
			Kind: framework.Values,
			Unit: "m",
			Help: "the laser's own place, if the times include its way to the wall",
		},
		{Name: "sensor_origin", Kind: framework.Values, Unit: "m", Help: "likewise the sensor's"},
		{
			Name:  "width",
			Kind:  framework.Numbers,
			Unit:  "m",
			Range: length,
			Help:  "of the volume: one value, or [down the rows, along the columns]; by default that of the scan",
		},
		{
			Name: "center",
			Kind: framework.Numbers,
			Unit: "m",
			Help: "of the volume, as [down the rows, along the columns]; by default that of the scan",
		},
		{
			Name:  "voxels",
			Kind:  framework.Ints,
			Range: &framework.Range{Min: 2, Max: 4096},
			Help:  "the volume's rows and columns; by default those of the scan",
		},
	}, wallParams()...)
	for i, p := range params {
		if p.Name == "bin_width" || p.Name == "time_zero" {
			params[i].Required, params[i].Default, params[i].Help = false, nil, p.Help+"; by default as the input file says"
		}
	}
	return framework.OperatorType[T]{
		Spec: wallSpec(
			"nlos_transient",
			"non-line-of-sight imaging with any points of the laser and of the sensor on a wall",
			params,
		),
		Estimate: estimateCapture[T],
		Measure: func(args framework.Args[T], recorded framework.Array[T]) (y framework.Array[T], weights []T, err error) {
			c, err := readCapture(args)
			if err == nil {
				err = c.check(recorded.Shape)
			}
			if err != nil {
				return y, nil, err
			}
			late, err := delays(args)
			if err != nil {
				return y, nil, err
			}
			recorded.Shape = append(slices.Clone(c.wall.shape), recorded.Shape[len(recorded.Shape)-1])
			return measure(args, c.geometry, recorded, c.wall.pitches(), late)
		},
		InShape: func(args framework.Args[T], _ framework.Space) (framework.Shape, error) {
			c, err := readCapture(args)
			return c.shape(), err
		},
		Axes: func(args framework.Args[T], _, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
			c, err := readCapture(args)
			if err != nil {
				return nil, nil, err
			}
			outAxes = slices.Repeat([]framework.Axis{{Name: "point", Kind: framework.TraceAxis}}, len(out.Shape))
			outAxes[len(outAxes)-1] = gateAxis(args, c.gate)
			return c.axes(), outAxes, nil
		},
		New: newCapture[T],
	}
}

// capture is a wall's points, and the volume behind them.
type capture struct {
	geometry
	wall wall
}

func readCapture[T framework.Float](args framework.Args[T]) (c capture, err error) {
	if !args.Has("bin_width") {
		return c, framework.BadParam("bin_width", "the input does not state it; give it in seconds, as in 16e-12")
	}
	if c.wall, err = readWall(args); err != nil {
		return c, err
	}
	v := c.wall.under
	if args.Has("width") {
		v.sides, err = readPair("width", args.Numbers("width"))
	}
	if args.Has("center") && err == nil {
		v.centre, err = readPair("center", args.Numbers("center"))
	}
	if args.Has("voxels") && err == nil {
		var counts [2]int
		counts, err = readPair("voxels", args.Ints("voxels"))
		v.rows, v.cols = counts[0], counts[1]
	}
	if err == nil && !(min(v.sides[0], v.sides[1]) > 0) {
		err = framework.BadParam("width", "the points span none; give the volume's in metres")
	}
	if err != nil {
		return c, err
	}
	var aside [2]float64
	for k, all := range [][]r3.Vec{c.wall.lasers, c.wall.sensors} {
		for _, p := range all {
			aside[k] = max(aside[k], math.Abs(p.X-v.centre[0]), math.Abs(p.Y-v.centre[1]))
		}
	}
	c.wall.isConfocal = c.wall.isConfocal && v == c.wall.under
	c.geometry, err = readGeometry(args, v, aside)
	return c, err
}

func (c capture) check(recorded framework.Shape) error {
	last := len(recorded) - 1
	if last < 1 || !slices.Equal(arrays.Squeeze(recorded[:last], 1), arrays.Squeeze(c.wall.shape, 1)) {
		return framework.BadParam(
			"sensor",
			"with the laser's points it makes histograms of shape %v, but the input has shape %v; that must be the points' axes and then the time bins",
			c.wall.shape,
			recorded,
		)
	}
	return nil
}

// estimateCapture takes what the pipeline leaves out from the data's shape and time axis.
func estimateCapture[T framework.Float](given framework.Args[T], data framework.Space) (framework.Args[T], error) {
	args, found, last := maps.Clone(given), framework.Args[T]{}, len(data.Shape)-1
	fill := func(name string, value any) {
		if !args.Has(name) {
			args[name], found[name] = value, value
		}
	}
	time := data.Axis(last)
	if step, isTime := units.Convert(time.Step, time.Unit, "s"); isTime && step > 0 {
		middle, _ := units.Convert(time.Origin, time.Unit, "s")
		fill("bin_width", step)
		fill("time_zero", step/2-middle)
	}
	laser, laserErr := readPoints(args, "laser")
	sensor, sensorErr := readPoints(args, "sensor")
	if laserErr == nil && sensorErr == nil && laser.shape != nil && sensor.shape != nil &&
		data.Shape[:last].Equal(slices.Concat(laser.shape, sensor.shape)) {
		fill("all_pairs", true)
	}
	pairs := len(laser.at) * len(sensor.at)
	if pairs > data.Shape.Size()/data.Shape[last] && args.Bool("all_pairs") && !args.Simulation() {
		return nil, framework.BadParam(
			"all_pairs",
			"it makes %d histograms, but the input has shape %v; leave it out",
			pairs,
			data.Shape,
		)
	}
	c, err := readCapture(args)
	if err != nil {
		return nil, err
	}
	late, err := delays(args)
	bins := data.Shape[last]
	if late != nil {
		bins -= int(slices.Min(late))
	}
	if reach := estimateReach(args, c.geometry, bins); reach != c.reach {
		fill("max_range", reach)
	}
	return found, err
}

func newCapture[T framework.Float](args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
	c, err := readCapture(args)
	if err != nil {
		return nil, err
	}
	if args.Simulation() && hasOrigins(args) {
		return nil, errors.New("a simulation counts time from the wall; leave out laser_origin and sensor_origin")
	}
	return newHidden(args, c.geometry, in.Shape, c.wall.pitches(), func(g geometry) (framework.Operator[T], error) {
		if c.wall.isConfocal {
			return newConfocal[T](g)
		}
		var transport framework.Operator[T] = newPaths[T](g, c.wall)
		if quick := newEllipsoids[T](g, c.wall); quick != nil {
			transport = quick
		}
		if out := transport.OutShape(); g.sigma > 0 {
			return framework.Chain(transport, along[T](out, len(out)-1, gaussian(g.sigma/g.width, g.bins-1), conv.Zero))
		}
		return transport, nil
	})
}
