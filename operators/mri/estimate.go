package mri

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file takes from the data what a pipeline leaves out: the coils' mixing, the sampling and the sensitivities.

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
	if isVolume(args, space, data.Data) {
		found[oneCoilKey], args[oneCoilKey] = true, true
	}
	k, err := kspaceOf(args, data)
	if err == nil && !args.Has("trajectory") {
		err = k.checkOrder(args.Warn)
	}
	switch {
	case err != nil:
		return nil, err
	case space.Axis(0).Name == "slice" && space.Shape[0] > 1 && k.coils > 1 && !args.Has("sensitivities"):
		return nil, fmt.Errorf("the coils see each of the %d slices differently, and frames share their sensitivities; "+
			"use \"recon batch --frames --stack\", or pick one slice with crop in [input]", space.Shape[0])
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
		found["noise"], found["coils"] = nil, nil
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
