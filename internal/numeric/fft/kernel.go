package fft

import (
	"slices"

	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Wrap lays a kernel on a periodic grid, with its entry origin at index 0. Its axes of length 1 keep that length.
func Wrap[T kernel.Float](on []int, h []T, shape, origin []int) (impulse []T, wrapped []int) {
	wrapped, start := slices.Clone(shape), make([]int, len(on))
	for axis, n := range shape {
		if n > 1 {
			wrapped[axis], start[axis] = on[axis], -origin[axis]
		}
	}
	impulse = kernel.Alloc[T](grid.Size(wrapped))
	grid.Push[T](grid.Window(shape, wrapped, start, grid.Wrap)).Apply(impulse, h)
	return impulse, wrapped
}

// KernelResponse returns the Response of a kernel, as Wrap lays it on the plan's grid.
func KernelResponse[T kernel.Float](plan Plan[T], on []int, h []T, shape, origin []int) []T {
	impulse, wrapped := Wrap(on, h, shape, origin)
	if slices.Equal(wrapped, on) {
		return plan.Response(impulse)
	}
	repeated := kernel.Alloc[T](grid.Size(on))
	grid.Pull[T](grid.Broadcast(on, wrapped)).Apply(repeated, impulse)
	return plan.Response(repeated)
}
