package conv

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// directCost estimates the time of one direct application, in units of about a nanosecond.
func (s *stage[T]) directCost() float64 {
	taps := 0
	for _, v := range s.factor.Data {
		if v != 0 {
			taps++
		}
	}
	return float64(s.grown(1).Size()) * (2 + float64(taps)/12)
}

// direct continues the array past its edges and sums the factor's nonzero taps.
type direct[T framework.Float] struct {
	*stage[T]
	padded           *[2][]T
	forward, adjoint *filter[T]
}

func (d *direct[T]) apply(dst, src []T, adjoint bool) {
	if !adjoint || d.boundary == Reflect && d.symmetric {
		if d.forward == nil {
			d.forward = d.forwardFilter()
		}
		d.forward.apply(dst, src, d.padded)
		return
	}
	if d.adjoint == nil {
		d.adjoint = d.adjointFilter()
	}
	d.adjoint.apply(dst, src, d.padded)
}

func negated(x []int) []int {
	out := make([]int, len(x))
	for i, v := range x {
		out[i] = -v
	}
	return out
}

func (d *direct[T]) extension() grid.Map {
	return grid.Window(d.grown(1), d.in, negated(d.before()), d.boundary.edge())
}

func (d *direct[T]) forwardFilter() *filter[T] {
	flipped := slices.Clone(d.factor.Data)
	slices.Reverse(flipped)
	f := newFilter(flipped, d.factor.Shape, d.grown(1), d.out)
	if d.boundary != Open {
		f.extend = grid.Pull[T](d.extension())
	}
	return f
}

// adjointFilter correlates. With a zero or periodic boundary that is all; the
// others need the full correlation, and reflection folds its margins back in.
func (d *direct[T]) adjointFilter() *filter[T] {
	from, to, edge := d.grown(2), d.grown(1), grid.Edge(grid.Zero)
	start := make([]int, len(from))
	for axis, k := range d.factor.Shape {
		start[axis] = 1 - k
		if d.boundary == Zero || d.boundary == Periodic {
			from, to, edge, start[axis] = d.grown(1), d.in, d.boundary.edge(), -(k / 2)
		}
	}
	f := newFilter(d.factor.Data, d.factor.Shape, from, to)
	f.extend = grid.Pull[T](grid.Window(from, d.out, start, edge))
	if d.boundary == Reflect {
		f.fold = grid.Push[T](d.extension())
	}
	return f
}

// filter correlates an array of shape from with a kernel, where it fits whole.
type filter[T framework.Float] struct {
	extend, fold *grid.Remap[T] // before and after; either may be nil
	taps         kernel.Taps[T]
	from, to     framework.Shape
	// Output is made in runs: a row is contiguous in both arrays, and long rows are cut.
	row, run, runsInRow, runs, perPiece int
	dst, src                            []T
}

func newFilter[T framework.Float](weights []T, shape, from, to framework.Shape) *filter[T] {
	f := &filter[T]{from: from, to: to, row: 1}
	for i, w := range weights {
		f.taps.Add(grid.Offset(i, shape, from), w)
	}
	for axis, n := range slices.Backward(to) {
		if f.row *= n; from[axis] != n {
			break
		}
	}
	f.run = min(f.row, 4096)
	f.runsInRow = (f.row + f.run - 1) / f.run
	f.runs = to.Size() / f.row * f.runsInRow
	return f
}

func (f *filter[T]) apply(dst, src []T, padded *[2][]T) {
	f.dst, f.src = dst, src
	if f.extend != nil {
		f.src = kernel.Reserve(&padded[0], f.from.Size())
		f.extend.Apply(f.src, src)
	}
	if f.fold != nil {
		f.dst = kernel.Reserve(&padded[1], f.to.Size())
	}
	var pieces int
	f.perPiece, pieces = parallel.Split(f.runs, f.run)
	parallel.Run(pieces, f)
	if f.fold != nil {
		f.fold.Apply(dst, f.dst)
	}
}

func (f *filter[T]) Do(_, piece int) {
	for run := piece * f.perPiece; run < min((piece+1)*f.perPiece, f.runs); run++ {
		within := run % f.runsInRow * f.run
		at := run/f.runsInRow*f.row + within
		kernel.FIR(f.dst[at:][:min(f.run, f.row-within)], f.src[grid.Offset(at, f.to, f.from):], f.taps)
	}
}
