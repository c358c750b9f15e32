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
