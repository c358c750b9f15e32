package array

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
)

// WriteOptions say how to write an array.
type WriteOptions struct {
	Like    *Info       // the input, whose metadata are kept where they still fit
	Axes    []Axis      // the array's; by default the input's, if that has the same shape
	Color   bool        // the last axis is a colour axis
	Bits    int         // 8 or 16 for integer pictures, 32 or 64 for floats; 0 for the format's default
	Raw     bool        // values are counts, not fractions of full scale
	Key     string      // the variable's name
	Bounds  *[2]float64 // constraints that the values meet, and must still meet once rounded
	Comment string      // stored where the format has a place for it
	Begun   string      // a folder with some of a store's chunks, which is used up
	Peak    float64     // the largest magnitude, if that is known; it spares a pass over the values
}

// CheckBits refuses Bits unless it is 0 or one of those allowed.
func (o WriteOptions) CheckBits(format string, allowed ...int) error {
	if o.Bits == 0 || slices.Contains(allowed, o.Bits) {
		return nil
	}
	return fmt.Errorf("%s cannot be written with bits = %d; it takes %v", format, o.Bits, allowed)
}

// LikeShaped returns the input's description if it has this shape, else an empty one.
func (o WriteOptions) LikeShaped(shape []int) Info {
	if o.Like == nil || !slices.Equal(o.Like.Shape, shape) {
		return Info{}
	}
	return *o.Like
}

// AxesOf returns what is known of each axis of the array to write, in a new list.
func (o WriteOptions) AxesOf(shape []int) []Axis {
	known := Info{Shape: shape, Axes: o.Axes}
	if o.Axes == nil {
		known.Axes = o.LikeShaped(shape).Axes
	}
	axes := known.Described()
	if last := len(axes) - 1; o.Color && last > 0 && axes[last].Kind != framework.ComplexAxis && !strings.ContainsRune("CS", Letter(axes[last])) {
		axes[last] = lettered['S']
	}
	return axes
}

// World returns the input's, or nil.
func (o WriteOptions) World() *World {
	if o.Like == nil {
		return nil
	}
	return o.Like.World
}

// Header returns the input's, or nil.
func (o WriteOptions) Header() *Header {
	if o.Like == nil {
		return nil
	}
	return o.Like.Header
}

// Output is an array on its way to a file.
type Output struct {
	WriteOptions
	Extension string // of the file, in lower case
	Values    Values
	Shape     []int
	// Complex says that Values has a real and an imaginary part for each entry of Shape.
	Complex  bool
	Warnings []string
}

// Warn adds a warning.
func (o *Output) Warn(format string, args ...any) {
	o.Warnings = append(o.Warnings, fmt.Sprintf(format, args...))
}

// FloatType returns the type that Bits asks for, or else the fallback.
func (o *Output) FloatType(fallback Type) Type {
	if o.Bits == 0 {
		return fallback
	}
	return Type{IEEE, o.Bits / 8}
}

// WriteFloats writes the values as IEEE floats in the order of the runs.
func (o *Output) WriteFloats(w io.Writer, e Encoding, runs Runs) error {
	var scratch Scratch
	for start := range runs.Starts {
		if err := o.WriteRun(w, e, start, runs.Step, runs.Len, &scratch); err != nil {
			return err
		}
	}
	return nil
}

// WriteRun writes n values, from index at and step apart, as IEEE floats.
func (o *Output) WriteRun(w io.Writer, e Encoding, at, step, n int, scratch *Scratch) error {
	asHeld := step == 1 && e.Type == o.Values.Type()
	for perBlock := BlockBytes / e.Size; n > 0; at, n = at+perBlock*step, n-perBlock {
		if asHeld && !e.foreign() {
			if _, err := w.Write(o.Values.Bytes(at, min(n, perBlock))); err != nil {
				return err
			}
			continue
		}
		block := scratch.Get(min(n, perBlock) * e.Size)
		if asHeld {
			copy(block, o.Values.Bytes(at, min(n, perBlock)))
		} else if err := o.gather(block, e.Type, at, step); err != nil {
			return err
		}
		if e.foreign() {
			SwapBytes(block, e.Size)
		}
		if _, err := w.Write(block); err != nil {
			return err
		}
	}
	return nil
}

func (o *Output) gather(block []byte, t Type, at, step int) error {
	if t == Float64 {
		dst := view[float64](block)
		for i := range dst {
			dst[i] = o.Values.At(at + i*step)
		}
		return nil
	}
	dst := view[float32](block)
	for i := range dst {
		v := o.Values.At(at + i*step)
		dst[i] = o.narrow(v)
		if math.IsInf(float64(dst[i]), 0) && !math.IsInf(v, 0) {
			return fmt.Errorf("the value %g is too large for float32; set bits = 64", v)
		}
	}
	return nil
}

// narrow rounds to float32, inward where the nearest value would break the bounds.
func (o *Output) narrow(v float64) float32 {
	near := float32(v)
	switch {
	case o.Bounds == nil:
	case float64(near) < o.Bounds[0] && v >= o.Bounds[0]:
		return math.Nextafter32(near, math.MaxFloat32)
	case float64(near) > o.Bounds[1] && v <= o.Bounds[1]:
		return math.Nextafter32(near, -math.MaxFloat32)
	}
	return near
}

// WriteChunk writes a box of the array, with its axes in the given order, as IEEE floats. Where the box
// reaches past the array, it writes zeros. The box is in that order too.
func (o *Output) WriteChunk(w io.Writer, e Encoding, order []int, box Box, scratch *Scratch) error {
	shape, strides, last := grid.Permute(o.Shape, order), grid.Permute(Strides(o.Shape), order), len(order)-1
	inside := min(box.Shape[last], shape[last]-box.Start[last])
	zeros := make([]byte, box.Shape[last]*e.Size)
	for row := range grid.Size(box.Shape[:last]) {
		at, n := box.Start[last]*strides[last], inside
		for axis, i := range grid.Unravel(row, box.Shape[:last]) {
			at += (box.Start[axis] + i) * strides[axis]
			if box.Start[axis]+i >= shape[axis] {
				n = 0
			}
		}
		if n > 0 {
			if err := o.WriteRun(w, e, at, strides[last], n, scratch); err != nil {
				return err
			}
		}
		if _, err := w.Write(zeros[n*e.Size:]); err != nil {
			return err
		}
	}
	return nil
}

// ChunkShape returns chunks of at most the given number of values, which keep the last axes whole and divide the array about evenly.
func ChunkShape(shape []int, most int) []int {
	chunk := make([]int, len(shape))
	for axis, n := range slices.Backward(shape) {
		chunk[axis] = CeilDiv(n, CeilDiv(n, max(1, most)))
		most /= n
	}
	return chunk
}

// Store is a folder that is being written. Its functions take slash-separated names, and may be called concurrently.
type Store struct {
	Put func(name string, content []byte) error
	Has func(name string) bool
}
