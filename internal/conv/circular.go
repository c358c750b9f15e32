package conv

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/fft"
	"github.com/recon/recon/internal/grid"
	"github.com/recon/recon/internal/kernel"
)

// fftGrid returns a quick shape on which periodic convolution gives the right output.
func (s *stage[T]) fftGrid() framework.Shape {
	on := slices.Clone(s.in)
	for _, axis := range s.axes {
		n, k := s.in[axis], s.factor.Shape[axis]
		switch {
		case s.boundary == Periodic && fft.FastSize(n) == n:
			continue
		case s.boundary == Open:
		case s.boundary == Zero:
			n += k / 2
		default:
			n += k - 1
		}
		on[axis] = fft.FastLength(n, axis == len(on)-1)
	}
	return on
}

// laneWaste is the factor by which too few lines leave vector lanes idle.
func (s *stage[T]) laneWaste() int {
	return max(1, kernel.CellSize[T]()*s.in[s.axes[len(s.axes)-1]]/s.in.Size())
}

// fftCost estimates the time of one application by FFT, in the units of directCost.
func (s *stage[T]) fftCost() float64 {
	return float64(s.fftGrid().Size()) * (2.5 + 2.5*float64(len(s.axes)*s.laneWaste()))
}

// circular convolves by FFT on a larger periodic grid.
type circular[T framework.Float] struct {
	plan           *fft.Plan[T]
	response, work []T
	// Each pair is for the forward direction, then the adjoint. They are nil if
	// the grid is the array's own.
	enter, leave [2]*grid.Remap[T]
}

func newCircular[T framework.Float](s *stage[T]) *circular[T] {
	on := s.fftGrid()
	c := &circular[T]{plan: fft.Fourier[T](on, s.axes), work: kernel.Alloc[T](on.Size())}
	impulse := s.wrapped(on)
	grid.Pull[T](grid.Broadcast(on, impulse.Shape)).Apply(c.work, impulse.Data)
	c.response = c.plan.Response(c.work)
	if on.Equal(s.out) {
		c.work = nil
		return c
	}
	before := s.before()
	extend := grid.Map{Target: on, From: s.in, Source: func(axis, i int) int {
		if s.boundary != Open && i >= max(s.in[axis], on[axis]-before[axis]) {
			i -= on[axis] // the left margin sits at the grid's far end
		}
		return s.boundary.edge()(i, s.in[axis])
	}}
	crop := grid.Window(s.out, on, nil, grid.Zero)
	if s.boundary == Open {
		crop = grid.Window(s.out, on, before, grid.Zero)
	}
	c.enter = [2]*grid.Remap[T]{grid.Pull[T](extend), grid.Push[T](crop)}
	c.leave = [2]*grid.Remap[T]{grid.Pull[T](crop), grid.Push[T](extend)}
	return c
}

// wrapped returns the factor on a periodic grid, with its centre at the origin.
func (s *stage[T]) wrapped(on framework.Shape) framework.Array[T] {
	shape, start := slices.Clone(s.factor.Shape), make([]int, len(on))
	for _, axis := range s.axes {
		shape[axis], start[axis] = on[axis], -(shape[axis] / 2)
	}
	impulse := framework.Array[T]{Shape: shape, Data: kernel.Alloc[T](shape.Size())}
	grid.Push[T](grid.Window(s.factor.Shape, shape, start, grid.Wrap)).Apply(impulse.Data, s.factor.Data)
	return impulse
}

func (c *circular[T]) apply(dst, src []T, adjoint bool) {
	if c.work == nil {
		c.plan.Convolve(dst, src, c.response, adjoint)
		return
	}
	way := 0
	if adjoint {
		way = 1
	}
	c.enter[way].Apply(c.work, src)
	c.plan.Convolve(c.work, c.work, c.response, adjoint)
	c.leave[way].Apply(dst, c.work)
}
