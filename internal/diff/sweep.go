package diff

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/kernel"
	"github.com/recon/recon/internal/parallel"
)

// tile is the number of entries whose whole update stays in the first-level cache.
const tile = 1024

// Sweep returns the fused splitting update of total variation. If coupled, each
// ℓ2 norm spans all directions and the given number of channels; otherwise every
// difference stands alone. Weights, if not nil, multiply the norms: there is one for
// each entry of x if coupled, and of v otherwise. The last difference on each axis
// must be zero in v.
func (d *Operator[T]) Sweep(coupled bool, channels int, weights []T) framework.Sweep[T] {
	s := &sweep[T]{op: d, together: 1, channels: 1, weights: weights}
	if coupled {
		s.together, s.channels = len(d.directions), channels
	}
	// A piece adds to its own entries and to those of the next piece, so even and
	// odd pieces take turns.
	s.tile = max(1, tile/s.channels) * s.channels
	reach := 8 * tile
	for _, dir := range d.directions {
		reach = max(reach, dir.stride)
	}
	s.perPiece = (reach + s.tile - 1) / s.tile * s.tile
	pieces := (d.size + s.perPiece - 1) / s.perPiece
	return func(sum, v, x []T, step, relax, weight float64) {
		s.sum, s.v, s.x, s.step, s.relax, s.weight = sum, v, x, max(step, kernel.Tiny[T]()), relax, weight
		for s.parity = range 2 {
			parallel.Run((pieces+1-s.parity)/2, s)
		}
	}
}

type sweep[T framework.Float] struct {
	op                  *Operator[T]
	together, channels  int
	tile, perPiece      int
	parity              int
	sum, v, x, weights  []T
	step, relax, weight float64
	scratch             [parallel.MaxWorkers][]T
}

func (s *sweep[T]) Do(worker, piece int) {
	if s.scratch[worker] == nil {
		s.scratch[worker] = kernel.Alloc[T](2 * s.tile)
	}
	start := (2*piece + s.parity) * s.perPiece
	end := min(start+s.perPiece, s.op.size)
	for lo := start; lo < end; lo += s.tile {
		n := min(s.tile, end-lo)
		for first := 0; first < len(s.op.directions); first += s.together {
			s.update(s.scratch[worker][:n], s.scratch[worker][s.tile:][:n], lo, first)
		}
	}
}

// shrink sets factor to a times the prox's factor, plus b.
func (s *sweep[T]) shrink(factor, squares []T, at int, a, b float64) {
	kernel.SumGroups(squares, s.channels)
	if s.weights == nil {
		kernel.ShrinkFactor(factor, squares, s.step, a, b)
	} else {
		kernel.ShrinkFactorBy(factor, squares, s.weights[at:], s.step, a, b)
	}
}

// update does one tile of the directions that share a norm. The prox is factor·v.
func (s *sweep[T]) update(factor, squares []T, lo, first int) {
	hi, directions := lo+len(factor), s.op.directions[first:first+s.together]
	plane := func(k int) []T { return s.v[(first+k)*s.op.size:] }
	kernel.Mul(squares, plane(0)[lo:], plane(0)[lo:], 1)
	for k := 1; k < len(directions); k++ {
		kernel.AddProduct(squares, plane(k)[lo:], plane(k)[lo:], 1)
	}
	s.shrink(factor, squares, first*s.op.size+lo, 1, 0)
	clear(squares)
	for k, dir := range directions {
		for from, to := dir.segment(lo, hi); from < to; from, to = dir.segment(to, hi) {
			kernel.RelaxDifference(plane(k)[from:to], squares[from-lo:], s.x[from+dir.stride:], s.x[from:], factor[from-lo:], s.relax)
		}
	}
	s.shrink(factor, squares, first*s.op.size+lo, 2*s.weight, -s.weight)
	for k, dir := range directions {
		// The last differences are zero, so they may flow into the next line.
		v, n := plane(k)[lo:], max(0, min(hi, s.op.size-dir.stride)-lo)
		kernel.AddProduct(s.sum[lo:][:n], factor, v, -1)
		kernel.AddProduct(s.sum[min(lo+dir.stride, s.op.size):][:n], factor, v, 1)
	}
}
