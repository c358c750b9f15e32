package framework

import (
	"fmt"
	"slices"

	"github.com/recon/recon/internal/numeric/grid"
)

// Float is the element type of a reconstruction.
type Float interface{ float32 | float64 }

// Shape is the length of each axis, the slowest first, as in NumPy.
type Shape []int

// Size returns the number of entries.
func (s Shape) Size() int { return grid.Size(s) }

// Equal reports whether two shapes are the same.
func (s Shape) Equal(other Shape) bool { return slices.Equal(s, other) }

// String formats a shape as "(480, 640)".
func (s Shape) String() string { return grid.Format(s) }

// maxEntries keeps sizes, and sizes in bytes, far from overflow.
const maxEntries = 1 << 48

// Validate reports a shape that has no axis, an empty axis or an absurd size.
func (s Shape) Validate() error {
	if len(s) == 0 || slices.Min(s) < 1 {
		return fmt.Errorf("shape %v is empty; every axis needs a length of at least 1", s)
	}
	size := 1.0
	for _, n := range s {
		size *= float64(n)
	}
	if size > maxEntries {
		return fmt.Errorf("shape %v has %.3g entries, too large for any memory", s, size)
	}
	return nil
}

// Array is a row-major array.
type Array[T Float] struct {
	Shape Shape
	Data  []T
}

// NewArray returns an array of zeros.
func NewArray[T Float](shape ...int) Array[T] {
	return Array[T]{Shape: shape, Data: make([]T, grid.Size(shape))}
}

// Validate reports an invalid shape, or data of another size.
func (a Array[T]) Validate() error {
	if err := a.Shape.Validate(); err != nil {
		return err
	}
	if len(a.Data) != a.Shape.Size() {
		return fmt.Errorf("shape %v needs %d values, but there are %d", a.Shape, a.Shape.Size(), len(a.Data))
	}
	return nil
}

// Space describes the arrays that a part acts on.
type Space struct {
	Shape Shape
	// Color marks the last axis as a picture's channels.
	Color bool
	// SampleInterval is the time between samples on the last axis, in seconds; 0 if unknown.
	SampleInterval float64
}

// With returns the space with another shape. It stays a colour space while the
// last axis keeps its length.
func (s Space) With(shape Shape) Space {
	s.Color = s.Color && len(shape) > 1 && shape[len(shape)-1] == s.Shape[len(s.Shape)-1]
	s.Shape = shape
	return s
}

// Axes checks a choice of axes and counts negative ones from the end. No choice
// means every axis but the colour axis.
func (s Space) Axes(chosen []int) ([]int, error) {
	if err := s.Shape.Validate(); err != nil {
		return nil, err
	}
	rank := len(s.Shape)
	var axes []int
	for _, axis := range chosen {
		if axis < -rank || axis >= rank {
			return nil, fmt.Errorf("shape %v has no axis %d; its axes are 0 to %d", s.Shape, axis, rank-1)
		}
		if axis = (axis + rank) % rank; slices.Contains(axes, axis) {
			return nil, fmt.Errorf("axis %d is named twice", axis)
		}
		axes = append(axes, axis)
	}
	for axis := 0; len(chosen) == 0 && axis < rank; axis++ {
		if !s.Color || axis < rank-1 || rank == 1 {
			axes = append(axes, axis)
		}
	}
	return axes, nil
}
