package response

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// This file takes an operator's response to a point for a convolution.

// toPoint returns what a map makes of a point at the middle of an array.
func toPoint[T framework.Float](apply func(dst, src []T) error, in framework.Shape, middle []int, out framework.Shape) (framework.Array[T], error) {
	point, image := kernel.Alloc[T](in.Size()), framework.NewArray[T](out...)
	point[grid.Ravel(middle, in)] = 1
	return image, apply(image.Data, point)
}

func middleOf(shape framework.Shape) []int {
	middle := slices.Clone(shape)
	for axis := range middle {
		middle[axis] /= 2
	}
	return middle
}

// roundings of a response's peak are what an FFT in float32 leaves where there is nothing.
const roundings = 8

// trimmed returns the least box about the middle of a response that holds all of it.
func trimmed[T framework.Float](h framework.Array[T]) framework.Array[T] {
	least, shape := T(roundings*kernel.Epsilon[T]()*kernel.MaxAbs(h.Data)), arrays.Ones(len(h.Shape))
	for axis := range shape {
		_, n, stride := grid.Around(h.Shape, axis)
		for i, v := range h.Data {
			if offset := i/stride%n - n/2; max(v, -v) > least {
				shape[axis] = max(shape[axis], min(n, 2*max(offset, -offset)+1))
			}
		}
	}
	return centred(h, shape)
}

// centred returns a box about the middle of an array, with zeros where it is larger.
func centred[T framework.Float](h framework.Array[T], shape framework.Shape) framework.Array[T] {
	start, box := middleOf(h.Shape), framework.NewArray[T](shape...)
	for axis, n := range shape {
		start[axis] -= n / 2
	}
	grid.Pull[T](grid.Window(shape, h.Shape, start, grid.Zero)).Apply(box.Data, h.Data)
	return box
}

// Blur is a convolution.
type Blur[T framework.Float] struct {
	Kernel   framework.Array[T]
	Boundary conv.Boundary
}

// On returns it for an input's shape.
func (b Blur[T]) On(in framework.Shape) framework.Operator[T] {
	return conv.NewConvolution(in, conv.Factor(b.Kernel), b.Boundary, conv.Quickest)
}

// exactRoundings of an image's norm are what two ways to convolve differ by.
const exactRoundings = 200

// probe is a random array, and what some map makes of it.
type probe[T framework.Float] struct{ x, image []T }

func newProbe[T framework.Float](apply func(dst, src []T) error, in, out framework.Shape) (probe[T], error) {
	p := probe[T]{random.Normal[T](in.Size(), 0), kernel.Alloc[T](out.Size())}
	return p, apply(p.image, p.x)
}

// misfit returns how far an operator's image is from the map's, relatively.
func (p probe[T]) misfit(op framework.Operator[T]) float64 {
	own := kernel.Alloc[T](len(p.image))
	_ = op.Forward(own, p.x) // a convolution does not fail
	return math.Sqrt(kernel.SquaredDistance(own, p.image) / kernel.Dot(p.image, p.image))
}

// AsBlur returns the convolution that an operator equals but for rounding, and whether there is one.
func AsBlur[T framework.Float](op framework.Operator[T]) (b Blur[T], ok bool) {
	in, out := op.InShape(), op.OutShape()
	if len(in) != len(out) {
		return b, false
	}
	size, middle, boundaries := slices.Clone(in), middleOf(out), []conv.Boundary{conv.Reflect, conv.Periodic, conv.Zero}
	for axis, n := range out {
		if size[axis] -= n - 1; size[axis] < 1 {
			return b, false
		}
		middle[axis] += (size[axis] - 1) / 2
	}
	h, err := toPoint(op.Forward, in, middle, out)
	p, failed := newProbe(op.Forward, in, out)
	if err != nil || failed != nil { // it fails again in the solve
		return b, false
	}
	if b.Kernel = trimmed(h); !in.Equal(out) {
		b.Kernel, boundaries = centred(h, size), []conv.Boundary{conv.Open}
	}
	for _, b.Boundary = range boundaries {
		if p.misfit(b.On(in)) <= exactRoundings*kernel.Epsilon[T]() {
			return b, true
		}
	}
	return b, false
}
