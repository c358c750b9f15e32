package kernel

// Planar holds complex numbers as their real parts and their imaginary parts.
type Planar[T Float] struct{ Re, Im []T }

// ReservePlanar returns n entries of a buffer, which grows as needed.
func ReservePlanar[T Float](buffer *Planar[T], n int) Planar[T] {
	return Planar[T]{Reserve(&buffer.Re, n), Reserve(&buffer.Im, n)}
}

// Part returns n entries from an index on.
func (z Planar[T]) Part(from, n int) Planar[T] { return Planar[T]{z.Re[from:][:n], z.Im[from:][:n]} }

// Clear sets every entry to zero.
func (z Planar[T]) Clear() {
	clear(z.Re)
	clear(z.Im)
}

// MulReal multiplies each entry by a real factor.
func (z Planar[T]) MulReal(factors []T) {
	Mul(z.Re, z.Re, factors, 1)
	Mul(z.Im, z.Im, factors, 1)
}

// Deinterleave sets z from pairs of real and imaginary parts, on one core.
func (z Planar[T]) Deinterleave(pairs []T) {
	done := z.inVectors(pairs)
	if done > 0 {
		deinterleaveVector(&pairs[0], &z.Re[0], &z.Im[0], done/plainLanes[T]())
	}
	for i := done; i < len(z.Re); i++ {
		z.Re[i], z.Im[i] = pairs[2*i], pairs[2*i+1]
	}
}

// Interleave undoes Deinterleave.
func (z Planar[T]) Interleave(pairs []T) {
	done := z.inVectors(pairs)
	if done > 0 {
		interleaveVector(&pairs[0], &z.Re[0], &z.Im[0], done/plainLanes[T]())
	}
	for i := done; i < len(z.Re); i++ {
		pairs[2*i], pairs[2*i+1] = z.Re[i], z.Im[i]
	}
}

// inVectors checks the lengths, and returns how many entries fill whole vectors.
func (z Planar[T]) inVectors(pairs []T) int {
	_, _ = pairs[:2*len(z.Re):len(pairs)], z.Im[:len(z.Re):len(z.Im)]
	if !vectorized {
		return 0
	}
	return len(z.Re) / plainLanes[T]() * plainLanes[T]()
}

// A stencil is StencilWidth entries wide on each axis. Its weights along a row are padded with zeros to StencilRow.
const (
	StencilWidth = 6
	StencilRow   = 8
)

// Stencils are separable weights around points of a grid of two or three axes. Each must lie within the grid, with its padding.
type Stencils[T Float] struct {
	// Starts has the offset of each point's first entry, in bytes.
	Starts []int
	// Weights has, for each point, those along a row, those of the rows, and with three axes those of the planes.
	Weights []T
	// Row and Plane are the grid's strides. The latter is 0 for two axes.
	Row, Plane int
}

// PerPoint returns the number of weights that a point has.
func (s Stencils[T]) PerPoint() int { return StencilRow + StencilWidth*min(s.Plane+1, 2) }

// Part returns the stencils of some points.
func (s Stencils[T]) Part(from, to int) Stencils[T] {
	s.Starts, s.Weights = s.Starts[from:to], s.Weights[from*s.PerPoint():to*s.PerPoint()]
	return s
}

// Gather sets each point's value, as a pair, to the weighted sum of the grid. It runs on one core.
func (s Stencils[T]) Gather(values []T, grid Planar[T]) {
	switch n := len(values[:2*len(s.Starts)]) / 2; {
	case n == 0:
	case !vectorized:
		clear(values[:2*n])
		s.eachRow(grid, func(point int, along []T, row Planar[T], weight T) {
			var re, im T
			for k, w := range along {
				re, im = re+w*row.Re[k], im+w*row.Im[k]
			}
			values[2*point] += weight * re
			values[2*point+1] += weight * im
		})
	case s.Plane == 0:
		gatherPlaneStencilsVector(&values[0], &grid.Re[0], &grid.Im[0], &s.Starts[0], &s.Weights[0], n, s.Row*Size[T](), 0)
	default:
		gatherVolumeStencilsVector(&values[0], &grid.Re[0], &grid.Im[0], &s.Starts[0], &s.Weights[0], n, s.Row*Size[T](), s.Plane*Size[T]())
	}
}

// Spread adds the adjoint of Gather to the grid.
func (s Stencils[T]) Spread(grid Planar[T], values []T) {
	switch n := len(values[:2*len(s.Starts)]) / 2; {
	case n == 0:
	case !vectorized:
		s.eachRow(grid, func(point int, along []T, row Planar[T], weight T) {
			re, im := weight*values[2*point], weight*values[2*point+1]
			for k, w := range along {
				row.Re[k] += w * re
				row.Im[k] += w * im
			}
		})
	case s.Plane == 0:
		spreadPlaneStencilsVector(&values[0], &grid.Re[0], &grid.Im[0], &s.Starts[0], &s.Weights[0], n, s.Row*Size[T](), 0)
	default:
		spreadVolumeStencilsVector(&values[0], &grid.Re[0], &grid.Im[0], &s.Starts[0], &s.Weights[0], n, s.Row*Size[T](), s.Plane*Size[T]())
	}
}

func (s Stencils[T]) eachRow(grid Planar[T], visit func(point int, along []T, row Planar[T], weight T)) {
	single := [1]T{1}
	for point, start := range s.Starts {
		weights, planes := s.Weights[point*s.PerPoint():][:s.PerPoint()], single[:]
		if s.Plane > 0 {
			planes = weights[StencilRow+StencilWidth:]
		}
		for plane, outer := range planes {
			for row, inner := range weights[StencilRow:][:StencilWidth] {
				visit(point, weights[:StencilWidth], grid.Part(start/Size[T]()+plane*s.Plane+row*s.Row, StencilWidth), outer*inner)
			}
		}
	}
}
