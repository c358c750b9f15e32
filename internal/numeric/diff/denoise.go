package diff

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// bandEntries of x, y and p together fit the second-level cache.
const bandEntries = 40 << 10

// denoising takes several steps on a band of the array while that is in cache. Each step
// depends on entries up to reach away, so it covers that much less of the band at both
// ends. The seams between the bands then catch up, by the same arithmetic.
type denoising[T framework.Float] struct {
	*variation[T]
	fused.Denoising[T]
	band  int
	steps []fused.Step
}

// Denoiser implements fused.Term.
func (s *variation[T]) Denoiser() func(fused.Denoising[T], []fused.Step) {
	if len(s.op.directions) > kernel.MostDirections {
		return nil
	}
	return (&denoising[T]{variation: s}).take
}

func (d *denoising[T]) take(problem fused.Denoising[T], steps []fused.Step) {
	d.Denoising, d.band = problem, max(bandEntries/d.tile*d.tile, 4*d.reach)
	bands, together := max(1, d.op.size/d.band), len(steps)
	if bands > 1 {
		together = d.band/(2*max(d.reach, 1)) - 1
	}
	for ; len(steps) > 0; steps = steps[len(d.steps):] {
		d.steps, d.seams = steps[:min(together, len(steps))], false
		parallel.Run(bands, d)
		d.seams = true
		parallel.Run(bands-1, d)
	}
}

// Do implements parallel.Task.
func (d *denoising[T]) Do(worker, band int) {
	r, start, end := d.worker(worker), band*d.band, (band+1)*d.band
	front, back := min(start, d.reach), d.reach
	if end+d.band > d.op.size {
		end, back = d.op.size, 0
	}
	if d.seams {
		start, front, back = end, -d.reach, -d.reach
	}
	for j, step := range d.steps {
		dualFrom, from, to := start+j*front, start+(j+1)*front, end-(j+1)*back
		dualTo := to
		if d.seams {
			dualFrom, dualTo = from, to-d.reach
		}
		// p reads x from its own tile on, and x reads p up to its own, so they can go tile by tile.
		for lo := min(dualFrom, from); lo < to; lo += d.tile {
			if lo >= dualFrom && lo < dualTo {
				d.ascend(r, lo, step.Dual)
			}
			if lo >= from {
				d.descend(r, lo, step.Primal)
			}
		}
	}
}

func (d *denoising[T]) ascend(r *run[T], lo int, step float64) {
	for first := 0; first < len(d.op.directions); first += d.together {
		r.open(d.P, lo, first)
		if r.read(&r.x, d.X); d.oneKernel {
			all := r.forKernel(d.Y[lo:])
			all.Ascend(d.Weight, step)
			continue
		}
		for k, p := range r.v {
			kernel.AddDifference(p, r.x.next[k], r.x.own, step)
		}
		r.scale(r.v, d.Weight, 0, 1)
	}
}

func (d *denoising[T]) descend(r *run[T], lo int, step float64) {
	n := min(d.tile, d.op.size-lo)
	var own, before [kernel.MostDirections][]T
	for k, dir := range d.op.directions {
		plane := d.P[k*d.op.size:]
		own[k], before[k] = plane[lo:], plane[max(0, lo-dir.stride):]
		if missing := min(n, dir.stride-lo); missing > 0 {
			before[k] = r.x.copies[k]
			clear(before[k][:missing])
			copy(before[k][missing:n], plane)
		}
	}
	kernel.Descend(d.X[lo:lo+n], d.Y[lo:], own[:len(d.op.directions)], before[:], step, d.Lo, d.Hi)
}
