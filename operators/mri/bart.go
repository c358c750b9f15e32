package mri

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file uses the names that BART's dimensions and ISMRMRD give to axes.

// oneCoilKey says that data of three axes are a volume from a single coil.
const oneCoilKey = "[one coil]"

// encodingAxes are the names of k-space's own axes, in BART's order.
var encodingAxes = []string{"read", "phase", "phase2"}

// isVolume reports whether three axes are all named as those of k-space. Other programs than BART write coils there
// too, so a short first axis counts only if its energy peaks in the middle.
func isVolume[T framework.Float](args framework.Args[T], space framework.Space, data []T) bool {
	var names []string
	for _, a := range space.Real().Described() {
		if !isTime(a) {
			names = append(names, a.Name)
		}
	}
	isReversed := slices.Equal(names, []string{"phase2", "phase", "read"}) && space.Axis(len(space.Shape)-2).Step != 0
	if args.Has("trajectory") || !slices.Equal(names, encodingAxes) && !isReversed {
		return false
	}
	axis := slices.IndexFunc(space.Dimensions, func(a framework.Axis) bool { return !isTime(a) })
	_, n, stride := grid.Around(space.Shape, axis)
	var middle float64
	for i := 0; i*stride < len(data); i++ {
		if offset := i%n - n/2; max(offset, -offset) <= n/8 {
			middle += kernel.Dot(data[i*stride:][:stride], data[i*stride:])
		}
	}
	if isReversed || n > mostCoils || 2*middle > kernel.Dot(data, data) {
		return true
	}
	args.Warn("the file has no axis of coils, but its first, of length %d, does not look like k-space and is taken for them; BART keeps coils in dimension 3", n)
	return false
}

// coordinatesLast moves a trajectory's coordinates from BART's first dimension to the last axis.
func coordinatesLast[T framework.Float](path framework.Array[T], space framework.Space) framework.Array[T] {
	axis := slices.IndexFunc(space.Dimensions, func(a framework.Axis) bool { return a.Name == encodingAxes[0] })
	if axis < 0 || path.Shape[axis] != 3 || path.Shape[len(path.Shape)-1] <= 3 {
		return path
	}
	_, n, stride := grid.Around(path.Shape, axis)
	moved := framework.NewArray[T](append(slices.Delete(slices.Clone(path.Shape), axis, axis+1), n)...)
	for i, v := range path.Data {
		moved.Data[(i/(n*stride)*stride+i%stride)*n+i/stride%n] = v
	}
	return moved
}
