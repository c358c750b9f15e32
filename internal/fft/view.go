package fft

import (
	"slices"

	"github.com/recon/recon/internal/grid"
	"github.com/recon/recon/internal/kernel"
)

// View is a smaller array that stands at the origin of a plan's grid. As an input it is
// continued with zeros, and as an output it is cut from the result.
type View[T kernel.Float] struct {
	// Where the first stage can move its lines itself, these are the lengths of its axis and of
	// what follows that, the contiguous runs in the view and in the grid, and each run's start or −1.
	n, inner, run, gridRun int
	starts                 []int
	// Otherwise the array is copied.
	pad, crop *grid.Remap[T]
}

// Array is data with its View, which is nil for the plan's own shape.
type Array[T kernel.Float] struct {
	Data []T
	View *View[T]
}

// Of returns data with the view.
func (v *View[T]) Of(data []T) Array[T] { return Array[T]{data, v} }

// Whole returns data of the plan's own shape.
func Whole[T kernel.Float](data []T) Array[T] { return Array[T]{Data: data} }

// View returns the view of a shape that is the plan's own on the axes that it does not transform.
func (p *Plan[T]) View(shape []int) *View[T] {
	if slices.Equal(shape, p.shape) {
		return nil
	}
	first, last := p.axes[0], len(shape)-1
	for last > first+1 && shape[last] == p.shape[last] {
		last--
	}
	v := &View[T]{n: shape[first], inner: grid.Size(shape[first+1:]), run: grid.Size(shape[last:]), gridRun: grid.Size(p.shape[last:])}
	if s := p.stages[0]; s.kind != halfStage || s.inner < narrowInner || v.gridRun != s.inner && v.gridRun%kernel.Lanes[T]() != 0 {
		window := grid.Window(p.shape, shape, nil, grid.Zero)
		return &View[T]{pad: grid.Pull[T](window), crop: grid.Push[T](window)}
	}
	runs, gridRuns := shape[first+1:last], p.shape[first+1:last]
	v.starts = slices.Repeat([]int{-1}, grid.Size(gridRuns))
	for i := range grid.Size(runs) {
		v.starts[grid.Offset(i, runs, gridRuns)] = i * v.run
	}
	return v
}

// lines returns the view's share of a vector's worth of the grid's lines.
func (v *View[T]) lines(array []T, outer, first int) kernel.Lines[T] {
	run, column := first/v.gridRun, first%v.gridRun
	if run >= len(v.starts) || v.starts[run] < 0 || column >= v.run {
		return kernel.Lines[T]{}
	}
	return kernel.Lines[T]{Data: array[outer*v.n*v.inner+v.starts[run]+column:], Count: min(v.run-column, kernel.Lanes[T]())}
}

// enter returns an input that the first stage can read.
func (p *Plan[T]) enter(src Array[T]) Array[T] {
	if src.View == nil || src.View.pad == nil {
		return src
	}
	src.View.pad.Apply(p.padding(), src.Data)
	return Array[T]{Data: p.padded}
}

// target returns where the first stage writes an output, which leave then completes.
func (p *Plan[T]) target(dst Array[T]) Array[T] {
	if dst.View == nil || dst.View.pad == nil {
		return dst
	}
	return Array[T]{Data: p.padding()}
}

func (p *Plan[T]) leave(dst Array[T]) {
	if dst.View != nil && dst.View.pad != nil {
		dst.View.crop.Apply(dst.Data, p.padded)
	}
}

func (p *Plan[T]) padding() []T { return kernel.Reserve(&p.padded, grid.Size(p.shape)) }
