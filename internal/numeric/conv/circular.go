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
			n = s.openLength(axis)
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
	c.response, c.out = fft.KernelResponse(c.plan, on, s.factor.Data, s.factor.Shape, s.origin()), c.plan.View(s.out)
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

// origin returns the factor's entry that lies at index 0 of a periodic grid: its centre, or with Open the one
// that joins the first input to the first output.
func (s *stage[T]) origin() []int {
	origin := make([]int, len(s.in))
	for _, axis := range s.axes {
		if origin[axis] = s.factor.Shape[axis] / 2; s.boundary == Open {
			origin[axis] = s.factor.Shape[axis] - 1 - s.missing(axis)
		}
	}
	return origin
}
