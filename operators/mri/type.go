package mri

import (
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Types returns the operators that pipelines name "fourier" and "mri".
func Types[T framework.Float]() []framework.OperatorType[T] {
	return []framework.OperatorType[T]{fourierType[T](), {
		Spec: framework.Spec{Name: "mri", Help: "magnetic resonance: centred, complex k-space of shape (coils, [kz,] ky, kx), with zeros where it is not sampled", Params: []framework.Param{
			{Name: "sensitivities", Kind: framework.Values, Complex: true, Choices: []string{"auto"}, Help: "of shape (coils, [z,] y, x); by default estimated from the centre of k-space, by ESPIRiT"},
			{Name: "trajectory", Kind: framework.Values, Complex: true, Unit: "cycles for the field of view",
				Help: "of shape (..., dimensions), in the order of the picture's axes; the data then have shape (coils, ...)"},
			{Name: "size", Kind: framework.Ints, Unit: "pixels", Range: &framework.Range{Min: 1, Max: mostSide}, Help: "with a trajectory: the picture's side or shape; by default as far as the trajectory reaches"},
			{Name: "sampling", Kind: framework.Values, Help: "1 where Cartesian k-space is sampled, and 0 elsewhere; by default where the data are not zero"},
			{Name: "frame_axis", Kind: framework.Int, Range: &framework.Range{Max: 1}, Help: "the axis of the data that counts frames, before or after the coils'; by default one that is named T"},
			{Name: "noise", Kind: framework.Values, Complex: true, Choices: []string{"auto"},
				Help: `whiten the coils' noise, from a noise scan of shape (coils, samples), or with "auto" from the outer k-space`},
			{Name: "coils", Kind: framework.Int, Range: &framework.Range{Min: 1, Max: mostCoils}, Help: "compress the data to this many principal coils, which is quicker"},
			{Name: "mixing", Kind: framework.Values, Complex: true, Help: "in place of noise and coils: the matrix of shape (new coils, coils) to apply to the data and the sensitivities"},
			realParam,
		}, Outputs: []framework.Output{{Name: "sensitivities", Help: "the sensitivities, of shape (coils, [z,] y, x), after any mixing"}}, LeadingAxes: []string{"slice", "time", "coil"}},
		Estimate: estimate[T], Measure: measure[T], InShape: inShape[T], Axes: describeAxes[T], New: fromArgs[T],
	}}
}

const mostSide = 1 << 14

// complexArray returns a parameter as pairs, whether its file is complex or real.
func complexArray[T framework.Float](args framework.Args[T], name string) framework.Array[T] {
	a := args.Array(name)
	if a.Data == nil || args.Space(name).IsComplex() {
		return a
	}
	pairs := framework.NewArray[T](append(slices.Clone(a.Shape), 2)...)
	for i, v := range a.Data {
		pairs.Data[2*i] = v
	}
	return pairs
}

// pictureOf returns the shape of one frame.
func pictureOf[T framework.Float](args framework.Args[T], l layout) (framework.Shape, error) {
	path := trajectoryOf(args)
	if path.Data == nil && args.Has("size") {
		return nil, framework.BadParam("size", "it is for a trajectory; Cartesian k-space has the picture's shape")
	} else if path.Data == nil {
		return l.samples, nil
	}
	rank, size, given := path.Shape[len(path.Shape)-1], args.Ints("size"), args.Space("sensitivities").Real().Shape
	switch {
	case rank != 2 && rank != 3:
		return nil, framework.BadParam("trajectory", "it has shape %v, but needs 2 or 3 coordinates on its last axis", path.Shape)
	case len(size) == 1 || len(size) == rank:
		return slices.Repeat(size, rank/len(size)), nil
	case size != nil:
		return nil, framework.BadParam("size", "it has %d values, but the trajectory has %d dimensions", len(size), rank)
	case len(given) >= rank:
		return given[len(given)-rank:], nil
	}
	picture := make(framework.Shape, rank)
	for axis, reach := range reachOf(path) {
		if !(reach <= mostSide/2) {
			return nil, framework.BadParam("trajectory", "it reaches %.4g, but is in cycles for the field of view, of which a picture of n pixels has ±n/2", reach)
		}
		const rounding = 1e-3
		picture[axis] = 2 * max(1, int(math.Ceil(reach-rounding)))
	}
	// Spokes miss an axis by a little, and so reach less far along it.
	if longest := slices.Max(picture); 10*slices.Min(picture) >= 9*longest {
		return slices.Repeat(framework.Shape{longest}, rank), nil
	}
	return picture, nil
}

// reachOf returns the largest size of each coordinate.
func reachOf[T framework.Float](path framework.Array[T]) []float64 {
	reach := make([]float64, path.Shape[len(path.Shape)-1])
	for i, v := range path.Data {
		reach[i%len(reach)] = max(reach[i%len(reach)], math.Abs(float64(v)))
	}
	return reach
}

// checkReach refuses a trajectory in another unit, and warns of one that does not suit the picture.
func checkReach[T framework.Float](args framework.Args[T], path framework.Array[T], picture framework.Shape) error {
	const rounding, leastSide = 1.01, 16
	reach := reachOf(path)
	if furthest := slices.Max(reach); furthest <= rounding*math.Pi && (slices.Max(picture) >= leastSide || path.Shape.Size() > leastSide*leastSide*leastSide) {
		return framework.BadParam("trajectory", "it reaches only %.3g, but is in cycles for the field of view, of which a picture of n pixels has ±n/2; multiply it by n, or radians by n/2π", furthest)
	}
	for axis, n := range picture {
		if reach[axis] > rounding*float64(n)/2+1 {
			args.Warn("the trajectory reaches %.4g on axis %d, past the ±%d of a picture of shape %v, so its outer samples wrap around; raise size", reach[axis], axis, n/2, picture)
		}
	}
	return nil
}

func inShape[T framework.Float](args framework.Args[T], out framework.Space) (framework.Shape, error) {
	if err := checkComplex(out); err != nil {
		return nil, err
	}
	l, err := layoutOf(args, out.Real().Shape)
	if err != nil {
		return nil, err
	}
	picture, err := pictureOf(args, l)
	if l.frameAxis >= 0 {
		picture = append(framework.Shape{l.frames}, picture...)
	}
	return unknownSpace(args, framework.Space{Shape: picture}).Shape, err
}

// frameAxisOf returns the data's axis of frames, or −1. In a simulation, a scene whose first axis is time has frames.
func frameAxisOf[T framework.Float](args framework.Args[T], in framework.Space) int {
	if args.Has("frame_axis") || isTime(in.Axis(0)) {
		return args.Int("frame_axis")
	}
	return -1
}

func describeAxes[T framework.Float](args framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
	outAxes = make([]framework.Axis, len(out.Shape))
	outAxes[len(outAxes)-1].Kind = framework.ComplexAxis
	rank, frameAxis, time := len(in.Shape), frameAxisOf(args, in), framework.Axis{Name: "time", Kind: framework.TimeAxis}
	if in.IsComplex() || !args.Simulation() && !args.Bool("real") {
		rank--
	}
	if frameAxis >= 0 && frameAxis < len(outAxes)-1 {
		if isTime(out.Axis(frameAxis)) {
			time = out.Axis(frameAxis)
		}
		inAxes, outAxes[frameAxis], rank = append(inAxes, time), time, rank-1
	}
	if rank < 2 || rank > 3 {
		return nil, outAxes, nil // New reports it
	}
	for k, name := range []string{"z", "y", "x"}[3-rank:] {
		a := framework.Axis{Name: name, Kind: framework.SpaceAxis}
		// Samples that lie 1/L apart in Cartesian k-space give a field of view of L.
		if axis := len(out.Shape) - 1 - rank + k; axis >= 0 && !args.Has("trajectory") {
			if unit, ok := strings.CutPrefix(out.Axis(axis).Unit, "1/"); ok && out.Axis(axis).Step > 0 {
				a.Step, a.Unit, outAxes[axis] = 1/(out.Axis(axis).Step*float64(out.Shape[axis])), unit, out.Axis(axis)
			}
		}
		inAxes = append(inAxes, a)
	}
	return append(inAxes, framework.Axis{Kind: framework.ComplexAxis})[:len(in.Shape)], outAxes, nil
}

func fromArgs[T framework.Float](args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
	frameAxis := frameAxisOf(args, in)
	opt := Options[T]{Sensitivities: complexArray(args, "sensitivities"), Sampling: args.Array("sampling"), Trajectory: trajectoryOf(args), Frames: frameAxis >= 0}
	if opt.Trajectory.Data != nil && opt.Sampling.Data != nil {
		return nil, framework.BadParam("sampling", "it is for Cartesian k-space; with a trajectory, exclude samples by the weights of [data]")
	}
	l := layout{frameAxis: frameAxis, hasCoils: true}
	opt.TrajectoryForEachFrame = opt.Frames && len(opt.Trajectory.Shape) > 2 && opt.Trajectory.Shape[0] == in.Shape[0]
	if !args.Simulation() && args.Has(framework.DataKey) {
		var err error
		if l, err = opt.takeFromData(args, in); err != nil {
			return nil, err
		}
	}
	op, err := newOperator(in, opt)
	if err == nil && opt.Trajectory.Data != nil {
		err = checkReach(args, opt.Trajectory, op.picture)
	}
	if err != nil {
		return nil, err
	}
	l.coils, l.frames, l.samples = op.coils, op.frames, op.out[len(in.Real().Shape)-len(op.picture)+1:len(op.out)-1]
	op.out = l.shape()
	op.coilStep, op.frameStep = l.steps()
	return op, nil
}

// Produce implements framework.Producer.
func (o *operator[T]) Produce(string, framework.Solution[T]) (framework.Product, error) {
	pairs := make([]T, 2*len(o.sensitivities.Re))
	o.sensitivities.Interleave(pairs)
	return framework.Product{Array: framework.Array[float64]{Shape: slices.Concat([]int{o.coils}, o.picture, []int{2}), Data: kernel.Convert[float64](pairs)}, Complex: true}, nil
}
