package conv

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// fftGrid returns the shape of the stage's transforms: a quick one that gives the right output.
func (s *stage[T]) fftGrid() framework.Shape {
	on := slices.Clone(s.in)
	if s.isCosine() {
		return on
	}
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

// laneWaste is the factor by which too few lines, or only short ones, leave vector lanes idle.
func (s *stage[T]) laneWaste() int {
	longest := 1
	for _, axis := range s.axes {
		longest = max(longest, s.in[axis])
	}
	waste := kernel.CellSize[T]() * longest / s.in.Size()
	if len(s.axes) > 1 {
		waste = max(waste, kernel.CellSize[T]()/longest)
	}
	return max(1, waste)
}

// fftCost estimates the time of one application by FFT, in the units of directCost.
func (s *stage[T]) fftCost() float64 {
	return float64(s.fftGrid().Size()) * (2.5 + 2.5*float64(len(s.axes)*s.laneWaste()))
}

// circular convolves by FFT on a larger periodic grid, at whose origin both arrays stand.
type circular[T framework.Float] struct {
	plan     fft.Plan[T]
	response []T
	in, out  *fft.View[T]
	// An input that continues with other values than zeros is extended into work.
	extend, fold *grid.Remap[T]
	work         []T
}

func newCircular[T framework.Float](s *stage[T]) *circular[T] {
	on := s.fftGrid()
	c := &circular[T]{plan: fft.Fourier[T](on, s.axes)}
	c.response, c.out = s.response(c.plan, on), c.plan.View(s.out)
	if s.boundary == Zero || s.boundary == Open || on.Equal(s.in) {
		c.in = c.plan.View(s.in)
		return c
	}
	before := s.before()
	extend := grid.Map{Target: on, From: s.in, Source: func(axis, i int) int {
		if i >= max(s.in[axis], on[axis]-before[axis]) {
			i -= on[axis] // the left margin sits at the grid's far end
		}
		return s.boundary.edge()(i, s.in[axis])
	}}
	c.extend, c.fold, c.work = grid.Pull[T](extend), grid.Push[T](extend), kernel.Alloc[T](on.Size())
	return c
}

func (s *stage[T]) response(plan fft.Plan[T], on framework.Shape) []T {
	impulse := s.wrapped(on)
	if impulse.Shape.Equal(on) {
		return plan.Response(impulse.Data)
	}
	repeated := kernel.Alloc[T](on.Size())
	grid.Pull[T](grid.Broadcast(on, impulse.Shape)).Apply(repeated, impulse.Data)
	return plan.Response(repeated)
}

// Response implements fused.Convolution.
func (c *Operator[T]) Response(plan fft.Plan[T], on framework.Shape, axes []int) []T {
	s := c.stages[0]
	if len(c.stages) > 1 || c.boundary != Open || s.method == Direct || len(axes) < 2 || !slices.Equal(s.axes, axes) {
		return nil
	}
	if own, ok := s.engine.(*circular[T]); ok && on.Equal(s.fftGrid()) {
		return own.response
	}
	return s.response(plan, on)
}

// wrapped returns the factor on a periodic grid, with its centre at the origin, or with Open its end.
func (s *stage[T]) wrapped(on framework.Shape) framework.Array[T] {
	shape, start := slices.Clone(s.factor.Shape), make([]int, len(on))
	for _, axis := range s.axes {
		shape[axis], start[axis] = on[axis], -(shape[axis] / 2)
		if s.boundary == Open {
			start[axis] = 1 - s.factor.Shape[axis]
		}
	}
	impulse := framework.Array[T]{Shape: shape, Data: kernel.Alloc[T](shape.Size())}
	grid.Push[T](grid.Window(s.factor.Shape, shape, start, grid.Wrap)).Apply(impulse.Data, s.factor.Data)
	return impulse
}

func (c *circular[T]) apply(dst, src []T, adjoint bool) {
	wide := fft.Whole(c.work)
	switch {
	case c.work == nil && adjoint:
		c.plan.Convolve(c.in.Of(dst), c.out.Of(src), c.response, true)
	case c.work == nil:
		c.plan.Convolve(c.out.Of(dst), c.in.Of(src), c.response, false)
	case adjoint:
		c.plan.Convolve(wide, c.out.Of(src), c.response, true)
		c.fold.Apply(dst, c.work)
	default:
		c.extend.Apply(c.work, src)
		c.plan.Convolve(c.out.Of(dst), wide, c.response, false)
	}
}
