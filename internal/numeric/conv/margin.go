package conv

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
)

// This file has the open boundary with a margin that is narrower than the kernel's reach. The scene is zero beyond it.

// Margins returns the entries that lie before and after the output on an axis, for a kernel of some size and a margin
// of at most so many.
func Margins(size, most int) (before, after int) { return min(most, size-1-size/2), min(most, size/2) }

// NewCut is New for an open boundary with at most so many entries of margin on each axis.
func NewCut[T framework.Float](in framework.Shape, factors []framework.Array[T], margin int) *Operator[T] {
	h := outerProduct(factors)
	s := &stage[T]{in: in, out: slices.Clone(in), boundary: Open, method: FFT, beyond: make([]int, len(in))}
	shape, start := slices.Clone(h.Shape), make([]int, len(in))
	for axis, size := range h.Shape {
		before, after := Margins(size, margin)
		s.out[axis] -= before + after
		// No tap that is further from the centre joins the input to the output.
		if reach := s.out[axis] - 1 + after; reach < size/2 {
			shape[axis], start[axis] = 2*reach+1, size/2-reach
		}
		s.beyond[axis] = shape[axis] - 1 - shape[axis]/2 - before
		if shape[axis] > 1 {
			s.axes = append(s.axes, axis)
		}
	}
	s.factor = h
	if !shape.Equal(h.Shape) {
		s.factor = framework.NewArray[T](shape...)
		grid.Pull[T](grid.Window(shape, h.Shape, start, grid.Zero)).Apply(s.factor.Data, h.Data)
	}
	if s.symmetric = isSymmetric(s.factor); s.axes == nil {
		s.method = Direct
	}
	return &Operator[T]{stages: []*stage[T]{s}, boundary: Open}
}

func (s *stage[T]) missing(axis int) int {
	if s.beyond == nil {
		return 0
	}
	return s.beyond[axis]
}

// openLength returns that of a periodic axis on which the kernel's ends wrap onto no output.
func (s *stage[T]) openLength(axis int) int {
	if s.beyond == nil {
		return s.in[axis]
	}
	size := s.factor.Shape[axis]
	before := size - 1 - size/2 - s.beyond[axis]
	return max(s.in[axis]+s.beyond[axis], s.out[axis]+before+size/2)
}
