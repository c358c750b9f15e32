package mri

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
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
		}, Outputs: []framework.Output{{Name: "sensitivities", Help: "the sensitivities, of shape (coils, [z,] y, x), after any mixing"}}},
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

// matrixOf returns a parameter that has the coils on one of its two axes, or nil if it is absent.
func matrixOf[T framework.Float](args framework.Args[T], name string, coilAxis, coils int) (coilMatrix, error) {
	a := complexArray(args, name)
	if a.Data == nil {
		return nil, nil
	}
	shape := a.Shape[:len(a.Shape)-1]
	if err := arrays.CheckFinite(a); err != nil {
		return nil, &framework.ParamError{Name: name, Err: err}
	} else if len(shape) != 2 || shape[coilAxis] != coils {
		return nil, framework.BadParam(name, "it has shape %v, but needs two axes, with the data's %d coils on axis %d; transpose = true in its table exchanges them", shape, coils, coilAxis)
	} else if kernel.MaxAbs(a.Data) == 0 {
		return nil, framework.BadParam(name, "it is zero everywhere")
	}
	m := newCoilMatrix(shape[0], shape[1])
	for i := range shape.Size() {
		m[i/shape[1]][i%shape[1]] = complex(float64(a.Data[2*i]), float64(a.Data[2*i+1]))
	}
	return m, nil
}

// estimate checks the data's axes, and finds the matrix that whitens and compresses the coils.
func estimate[T framework.Float](args framework.Args[T], space framework.Space) (found framework.Args[T], err error) {
	if err := checkComplex(space); err != nil {
		return nil, err
	}
	found, args = framework.Args[T]{}, maps.Clone(args)
	if axis := slices.IndexFunc(space.Dimensions, isTime); axis > 1 {
		return nil, fmt.Errorf("the frames are on axis %d of shape %v, but mri takes them first; add %s to [input]", axis, space.Real().Shape, arrays.TransposeKey(arrays.AxisFirst(len(space.Shape)-1, axis)))
	} else if axis >= 0 && !args.Has("frame_axis") {
		found["frame_axis"], args["frame_axis"] = axis, axis
	}
	data, err := args.Data()
	if err != nil {
		return nil, err
	}
	k, err := kspaceOf(args, data)
	if err == nil && !args.Has("trajectory") {
		err = k.checkOrder(args.Warn)
	}
	switch {
	case err != nil:
		return nil, err
	case k.coils > mostCoils:
		return nil, fmt.Errorf("the data have shape %v, and so %d coils, but at most %d are taken; the coils must come before the axes of k-space, as transpose in [input] can arrange", space.Real().Shape, k.coils, mostCoils)
	case !args.Has("noise") && !args.Has("coils"):
		return found, nil
	case args.Has("mixing"):
		return nil, framework.BadParam("mixing", "it takes the place of noise and coils; give it or those")
	}
	mixing, err := mixingFor(args, k)
	if err == nil && k.hasCoils {
		a := asArray[T](mixing)
		found.SetArray("mixing", a, framework.Space{Shape: a.Shape[:2]}.Complex())
	}
	return found, err
}

func isTime(a framework.Axis) bool { return a.Kind == framework.TimeAxis }

func mixingFor[T framework.Float](args framework.Args[T], k kspace[T]) (coilMatrix, error) {
	mixing := newCoilMatrix(k.coils, k.coils)
	for i := range mixing {
		mixing[i][i] = 1
	}
	scan, err := matrixOf(args, "noise", 0, k.coils)
	switch {
	case err != nil:
		return nil, err
	case scan != nil && len(scan[0]) < 4*k.coils:
		return nil, framework.BadParam("noise", "it has %d samples of each coil, too few for their covariance; give a noise scan of at least %d", len(scan[0]), 4*k.coils)
	case scan != nil:
		mixing = covariance(k.coils, len(scan[0]), func(coil, i int) complex128 { return scan[coil][i] }).whitening()
	case args.Has("noise"):
		mixing = outerCovariance(args, k).whitening()
	}
	if kept := args.Int("coils"); kept > 0 && kept < k.coils {
		_, components := mixing.times(k.signalCovariance()).times(mixing.adjoint()).principal()
		mixing = components[:kept].times(mixing)
	}
	return mixing, nil
}

func outerCovariance[T framework.Float](args framework.Args[T], k kspace[T]) coilMatrix {
	path := trajectoryOf(args)
	return k.outerCovariance(func(frame, point int) (squares float64) {
		if path.Data != nil {
			rank := path.Shape[len(path.Shape)-1]
			own := path.Data[(frame*k.samples.Size()+point)*rank%len(path.Data):][:rank]
			return kernel.Dot(own, own)
		}
		for _, n := range slices.Backward(k.samples) {
			offset := float64(point%n-n/2) / float64(n)
			point, squares = point/n, squares+offset*offset
		}
		return squares
	})
}

// measure mixes the coils, and gives no weight to the Cartesian data that were not sampled.
func measure[T framework.Float](args framework.Args[T], recorded framework.Array[T]) (y framework.Array[T], weights []T, err error) {
	k, err := kspaceOf(args, recorded)
	if err != nil {
		return y, nil, err
	}
	mixing, err := matrixOf(args, "mixing", 1, k.coils)
	mixed := k
	if mixing != nil {
		mixed.coils, mixed.values = len(mixing), kernel.Alloc[T](len(k.values)/k.coils*len(mixing))
		for frame := range k.frames {
			mix(mixing, func(coil int) []T { return mixed.of(coil, frame) }, func(coil int) []T { return k.of(coil, frame) })
		}
	}
	y = framework.Array[T]{Shape: mixed.shape(), Data: mixed.values}
	if err != nil || args.Has("trajectory") {
		return y, nil, err
	}
	pattern, err := arrays.Spread(samplingOf(args, k), framework.Space{Shape: append(framework.Shape{k.frames}, k.samples...)})
	if err != nil {
		return y, nil, &framework.ParamError{Name: "sampling", Err: err}
	} else if !slices.Contains(pattern, 0) {
		return y, nil, nil
	}
	mixed.values = kernel.Alloc[T](len(y.Data))
	for i := range mixed.coils * k.frames {
		own := pattern[i%k.frames*k.samples.Size():][:k.samples.Size()]
		kernel.Planar[T]{Re: own, Im: own}.Interleave(mixed.of(i/k.frames, i%k.frames))
	}
	return y, mixed.values, nil
}

func samplingOf[T framework.Float](args framework.Args[T], k kspace[T]) framework.Array[T] {
	if args.Has("sampling") {
		return args.Array("sampling")
	}
	return framework.Array[T]{Shape: append(framework.Shape{k.frames}, k.samples...), Data: k.pattern()}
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
	for _, name := range []string{"z", "y", "x"}[3-rank:] {
		inAxes = append(inAxes, framework.Axis{Name: name, Kind: framework.SpaceAxis})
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

// takeFromData fills in the sampling and the sensitivities, and returns the data's layout.
func (opt *Options[T]) takeFromData(args framework.Args[T], in framework.Space) (layout, error) {
	data, err := args.Data()
	if err != nil {
		return layout{}, err
	} else if data.Shape[len(data.Shape)-1] != 2 {
		return layout{}, checkComplex(framework.Space{Shape: data.Shape})
	}
	k, err := kspaceOf(args, data)
	if err != nil {
		return k.layout, err
	}
	picture := in.Real().Shape[min(1, k.frameAxis+1):]
	opt.TrajectoryForEachFrame = len(opt.Trajectory.Shape) > len(k.samples)+1
	switch {
	case opt.Trajectory.Data != nil && (len(picture) != opt.Trajectory.Shape[len(opt.Trajectory.Shape)-1] || !arrays.AllFinite(opt.Trajectory.Data)):
		return k.layout, nil // which newGridding reports
	case opt.Trajectory.Data != nil:
		err = checkReach(args, opt.Trajectory, picture)
	case !picture.Equal(k.samples):
		err = fmt.Errorf("Cartesian k-space of shape %v gives a picture of that shape, not %v; pad or crop the data", k.samples, picture) //nolint:staticcheck // a name
	default:
		opt.Sampling = samplingOf(args, k)
	}
	if err == nil && opt.Sensitivities.Data == nil && k.coils > 1 {
		opt.Sensitivities, err = estimateSensitivities(args, k, picture, opt.Trajectory.Data)
	}
	mixing, mixingErr := matrixOf(args, "mixing", 1, k.coils)
	switch given, size := opt.Sensitivities, 2*picture.Size(); {
	case err != nil || mixingErr != nil:
		return k.layout, cmp.Or(err, mixingErr)
	case given.Data == nil || !picture.Equal(given.Shape[1:len(given.Shape)-1]): // which newOperator judges
	case given.Shape[0] != k.coils:
		return k.layout, framework.BadParam("sensitivities", "they are for %d coils, but the data have %d", given.Shape[0], k.coils)
	case mixing != nil:
		opt.Sensitivities = framework.NewArray[T](append(framework.Shape{len(mixing)}, given.Shape[1:]...)...)
		mix(mixing, func(coil int) []T { return opt.Sensitivities.Data[coil*size:][:size] }, func(coil int) []T { return given.Data[coil*size:][:size] })
	}
	return k.layout, nil
}

func estimateSensitivities[T framework.Float](args framework.Args[T], k kspace[T], picture framework.Shape, trajectory []T) (found framework.Array[T], err error) {
	var centre calibration
	var noise float64
	if trajectory == nil {
		variances, _ := outerCovariance(args, k).principal()
		noise = variances[len(variances)/2] / float64(k.frames)
		centre, err = k.cartesianCentre()
	} else {
		centre = k.griddedCentre(picture, trajectory)
	}
	if err == nil && !slices.ContainsFunc(slices.Concat(centre.coils...), func(z complex128) bool { return z != 0 }) {
		err = framework.BadParam("sensitivities", "they cannot be estimated, as nothing is sampled near the centre of k-space; give them")
	}
	if err != nil {
		return found, err
	}
	const leastHeld = 0.02
	found, held := sensitivities[T](centre, picture, noise)
	if held < leastHeld {
		args.Warn("the centre of k-space, of shape %v, determines the sensitivities poorly; give sensitivities, or sample more of it", centre.shape)
	}
	return found, nil
}

// Produce implements framework.Producer.
func (o *operator[T]) Produce(string, framework.Solution[T]) (framework.Product, error) {
	pairs := make([]T, 2*len(o.sensitivities.Re))
	o.sensitivities.Interleave(pairs)
	return framework.Product{Array: framework.Array[float64]{Shape: slices.Concat([]int{o.coils}, o.picture, []int{2}), Data: kernel.Convert[float64](pairs)}, Complex: true}, nil
}
