package mri

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// layout says what the axes of k-space are.
type layout struct {
	frames, coils int
	// frameAxis is 0 or 1, or −1 without frames.
	frameAxis int
	hasCoils  bool
	samples   framework.Shape
}

// layoutOf takes the shape of complex data without the axis of their parts.
func layoutOf[T framework.Float](args framework.Args[T], shape framework.Shape) (l layout, err error) {
	l = layout{frames: 1, coils: 1, frameAxis: -1, samples: shape}
	if args.Has("frame_axis") {
		if l.frameAxis = args.Int("frame_axis"); l.frameAxis >= len(shape)-1 {
			return l, framework.BadParam("frame_axis", "it is %d, but the data have shape %v", l.frameAxis, shape)
		}
		l.frames, l.samples = shape[l.frameAxis], slices.Delete(slices.Clone(shape), l.frameAxis, l.frameAxis+1)
	}
	path := trajectoryOf(args).Shape
	if path == nil {
		l.hasCoils = len(l.samples) > 2 && !args.Bool(oneCoilKey)
	} else {
		path = path[:len(path)-1]
		l.hasCoils = !l.samples.Equal(path) && (l.frameAxis != 0 || !shape.Equal(path))
	}
	if l.hasCoils {
		l.coils, l.samples = l.samples[0], l.samples[1:]
	}
	switch {
	case path == nil && (len(l.samples) < 2 || len(l.samples) > 3):
		return l, fmt.Errorf(`it takes k-space of shape (coils, [kz,] ky, kx), not %v; for frames, say which axis counts them, as in frame_axis = 0`, shape)
	case path != nil && !path.Equal(l.samples) && (l.frameAxis < 0 || !path.Equal(append(framework.Shape{l.frames}, l.samples...))):
		return l, trajectoryMismatch(trajectoryOf(args).Shape, shape)
	case l.frameAxis > 0 && !l.hasCoils:
		return l, framework.BadParam("frame_axis", "it is 1, but data of shape %v have no axis of coils before it", shape)
	}
	return l, nil
}

// trajectoryOf returns the trajectory as real coordinates, of which a third that is always zero is left out, as BART stores one so.
func trajectoryOf[T framework.Float](args framework.Args[T]) framework.Array[T] {
	path := args.Array("trajectory")
	if space := args.Space("trajectory"); space.IsComplex() {
		path = framework.Array[T]{Shape: space.Real().Shape, Data: arrays.MapComplex(path.Data, func(re, _ float64) float64 { return re })}
	}
	path = coordinatesLast(path, args.Space("trajectory"))
	last := len(path.Shape) - 1
	if last < 1 || path.Shape[last] != 3 {
		return path
	}
	var planar []T
	for point := range slices.Chunk(path.Data, 3) {
		if point[2] != 0 {
			return path
		}
		planar = append(planar, point[:2]...)
	}
	return framework.Array[T]{Shape: append(slices.Clone(path.Shape[:last]), 2), Data: planar}
}

func trajectoryMismatch(path, data framework.Shape) error {
	var advice []string
	samples := path[:len(path)-1]
	if last := path[len(path)-1]; (path[0] == 2 || path[0] == 3) && last > 3 {
		samples, advice = path[1:], append(advice, "add "+arrays.TransposeKey(append(grid.Ascending(len(path))[1:], 0))+" to its table")
	}
	for axis := 1; axis < len(data); axis++ {
		if order := arrays.AxisFirst(len(data), axis); samples.Equal(grid.Permute(data, order)[1:]) {
			advice = append(advice, "add "+arrays.TransposeKey(order)+" to [input]")
			break
		}
	}
	if advice == nil {
		advice = []string{"their other axes must be the same"}
	}
	return framework.BadParam("trajectory", "it has shape %v and the data %v, but mri takes (..., dimensions) and (coils, ...); %s", path, data, strings.Join(advice, ", and "))
}

// steps returns the distance, in samples of one coil and frame, from a coil's data to the next one's, and from a frame's.
func (l layout) steps() (coil, frame int) {
	if l.frameAxis == 1 {
		return l.frames, 1
	}
	return 1, l.coils
}

// shape returns that of the data, with the axis of their parts.
func (l layout) shape() framework.Shape {
	var shape framework.Shape
	if l.hasCoils {
		shape = append(shape, l.coils)
	}
	if l.frameAxis >= 0 {
		shape = slices.Insert(shape, l.frameAxis, l.frames)
	}
	return slices.Concat(shape, l.samples, framework.Shape{2})
}

// kspace is measured data.
type kspace[T framework.Float] struct {
	layout
	values []T
}

func kspaceOf[T framework.Float](args framework.Args[T], data framework.Array[T]) (k kspace[T], err error) {
	if err := arrays.CheckFinite(data); err != nil {
		return k, fmt.Errorf("k-space: %w, and 0 where nothing was sampled", err)
	} else if kernel.MaxAbs(data.Data) == 0 {
		return k, errors.New("k-space is zero everywhere")
	}
	k.values = data.Data
	k.layout, err = layoutOf(args, data.Shape[:len(data.Shape)-1])
	return k, err
}

// of returns one coil's samples in one frame, as pairs.
func (k kspace[T]) of(coil, frame int) []T {
	coilStep, frameStep := k.steps()
	return k.values[2*k.samples.Size()*(coil*coilStep+frame*frameStep):][:2*k.samples.Size()]
}

func (k kspace[T]) at(coil, frame, point int) complex128 {
	pair := k.of(coil, frame)[2*point:]
	return complex(float64(pair[0]), float64(pair[1]))
}

// pattern returns, frame by frame, 1 where any coil has a value.
func (k kspace[T]) pattern() []T {
	points := k.samples.Size()
	sampled := make([]T, k.frames*points)
	for i := range k.coils * k.frames {
		own := sampled[i%k.frames*points:]
		for j, v := range k.of(i/k.frames, i%k.frames) {
			if v != 0 {
				own[j/2] = 1
			}
		}
	}
	return sampled
}

// checkOrder refuses Cartesian data whose energy shows that the coils are on another axis, or that k-space is not centred.
func (k kspace[T]) checkOrder(warn func(string, ...any)) error {
	// k-space has most of its energy within this share of an axis around its peak. Shorter axes than leastSide show too little.
	const centralShare, mostEnergy, leastSide = 8, 0.5, 24
	shape := k.shape()
	shape = shape[:len(shape)-1]
	peaks, peaked := make([]int, len(shape)), make([]bool, len(shape))
	for axis, n := range shape {
		_, _, stride := grid.Around(shape, axis)
		profile := make([]float64, n)
		for i, run := 0, 2*stride; i*run < len(k.values); i++ {
			if own := k.values[i*run:][:run]; stride == 1 {
				profile[i%n] += float64(own[0])*float64(own[0]) + float64(own[1])*float64(own[1])
			} else {
				profile[i%n] += kernel.Dot(own, own)
			}
		}
		peaks[axis] = floats.MaxIdx(profile)
		var central float64
		for i := -n / (2 * centralShare); i <= n/(2*centralShare); i++ {
			central += profile[grid.Wrap(peaks[axis]+i, n)]
		}
		peaked[axis] = n >= leastSide && central > mostEnergy*floats.Sum(profile)
	}
	first, coilAxis := len(shape)-len(k.samples), 0
	if k.frameAxis == 0 {
		coilAxis = 1
	}
	for axis := first; axis < len(shape) && k.hasCoils; axis++ {
		if order := grid.Ascending(len(shape)); peaked[coilAxis] && !peaked[axis] && shape[axis] < shape[coilAxis] {
			order = slices.Insert(slices.Delete(order, axis, axis+1), coilAxis, axis)
			return fmt.Errorf("the data have shape %v, in which axis %d, of length %d, is k-space, and axis %d, of length %d, looks like the coils; mri takes (coils, [kz,] ky, kx), so add %s to [input]",
				shape, coilAxis, shape[coilAxis], axis, shape[axis], arrays.TransposeKey(order))
		}
	}
	if k.hasCoils && peaked[coilAxis] && len(k.samples) == 2 && shape[coilAxis] > mostCoils {
		return fmt.Errorf("the data have shape %v, whose first axis is k-space and not coils; give a volume from one coil a first axis of length 1", shape)
	}
	for axis := first; axis < len(shape); axis++ {
		if n := shape[axis]; peaked[axis] && math.Abs(float64(peaks[axis]-n/2)) > float64(n)*(0.5-1.0/(2*centralShare)) {
			warn("k-space peaks at index %d of %d on axis %d, but must be centred; apply fftshift to it", peaks[axis], n, axis)
		}
	}
	return nil
}

// mostCoils bounds the work of mixing them, and is more than any scanner has.
const mostCoils = 128
