package patches

import (
	"math/bits"

	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/numeric/parallel"
)

// pass is one of the two: hard thresholds, and then a Wiener filter guided by their result.
type pass struct {
	transform
	groupSize int // at most
	// variances are by channel, and like scales by the logarithm of the group's size. They have an entry for each of its coefficients.
	variances [][][]float32
	scales    [][]float32
}

// These are Dabov et al.'s.
const (
	firstGroup, mostInGroup = 16, 32
	// threshold is in standard deviations.
	threshold = 2.7
	// farthest is the largest mean squared distance of a member from the reference, in units of the noise's variance. Less gains nothing on Set12.
	farthest = 9
)

// filter denoises planes whose noise has variance 1.
type filter struct {
	geometry
	passes [2]pass
	// guide holds the plane that patches are matched in, and then the energy of the patch that starts at each entry.
	guide []float32
	// These have a plane for each channel. Weights lie at the patches' starts until a pass ends.
	noisy, pilot, sums, weights [][]float32
	spare                       []float32
	workers                     [parallel.MaxWorkers]*worker

	second, rough bool
	tiles         [][3][]int // of the phase under way
}

func newFilter(g geometry, channels int) *filter {
	size := g.shape.Size()
	f := &filter{geometry: g, guide: kernel.Alloc[float32](2 * size), spare: kernel.Alloc[float32](size)}
	for _, planes := range []*[][]float32{&f.noisy, &f.pilot, &f.sums, &f.weights} {
		for range channels {
			*planes = append(*planes, kernel.Alloc[float32](size))
		}
	}
	f.passes = [2]pass{
		{transform: newTransform(g.patch, splineBasis), groupSize: firstGroup},
		{transform: newTransform(g.patch, fft.CosineBasis), groupSize: mostInGroup},
	}
	return f
}

// tabulate allows for the sums and differences across a group, which are not scaled: each doubles the variance, and the way back doubles the value.
func (p *pass) tabulate(g geometry, channels int, colours []*noise.Covariance) {
	p.variances, p.scales = make([][][]float32, channels), nil
	for c := range channels {
		var colour *noise.Covariance
		if colours != nil {
			colour = colours[c]
		}
		own := p.transform.variances(g.patch, colour)
		for members := 1; members <= p.groupSize; members *= 2 {
			var variances, scales []float32
			for row := range members {
				summed := float32(members >> max(0, bits.Len(uint(row))-1))
				for _, v := range own {
					variances, scales = append(variances, summed*float32(v)), append(scales, 1/summed)
				}
			}
			if p.variances[c] = append(p.variances[c], variances); c == 0 {
				p.scales = append(p.scales, scales)
			}
		}
	}
}

// run returns the estimate of each noisy plane.
func (f *filter) run(colours []*noise.Covariance) [][]float32 {
	for k, guide := range [][]float32{f.noisy[0], f.pilot[0]} {
		if f.second = k == 1; f.second && f.rough {
			break
		}
		f.passes[k].tabulate(f.geometry, len(f.noisy), colours)
		f.setGuide(guide)
		for c := range f.sums {
			clear(f.sums[c])
			clear(f.weights[c])
		}
		for _, f.tiles = range f.phases() {
			parallel.Run(len(f.tiles), f)
		}
		for c, weights := range f.weights {
			f.overPatch(weights, true)
			kernel.DivShifted(f.pilot[c], f.sums[c], weights, 0, kernel.Tiny[float32]())
		}
	}
	return f.pilot
}

func (f *filter) setGuide(plane []float32) {
	energies := f.guide[copy(f.guide, plane):]
	kernel.Mul(energies, plane, plane, 1)
	f.overPatch(energies, false)
}

// overPatch sums each patch into its start; or, to spread, adds each start to its patch with the taper.
func (f *filter) overPatch(x []float32, spread bool) {
	for axis, side := range f.patch {
		stride := f.shape[axis+1:].Size()
		kernel.Copy(f.spare, x)
		kernel.Fill(x, 0)
		for i := range side {
			if spread {
				kernel.Combine(x[i*stride:], x[i*stride:], f.spare, 1, taper(i, side))
			} else {
				kernel.Combine(x[:len(x)-i*stride], x, f.spare[i*stride:], 1, 1)
			}
		}
	}
}

// Do filters the groups of one tile's reference patches.
func (f *filter) Do(worker, tile int) {
	if f.workers[worker] == nil {
		f.workers[worker] = newWorker(f)
	}
	w, starts := f.workers[worker], f.tiles[tile]
	for _, plane := range starts[0] {
		for _, row := range starts[1] {
			for _, column := range starts[2] {
				if start := [3]int{plane, row, column}; !f.rough || f.isSparse(start) {
					w.filterGroup(w.match(start))
				}
			}
		}
	}
}
