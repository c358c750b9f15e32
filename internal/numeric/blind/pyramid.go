package blind

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

const (
	// levelRatio is the size of each level of the pyramid over the next finer one's.
	levelRatio = math.Sqrt2 / 2
	// Entries below faintestEntry of a kernel's peak are noise, and so are groups that hold less than lightestGroup of it; bench/blind chose both.
	faintestEntry, lightestGroup = 0.02, 0.01
)

// leastWindow is the side of the part of a large picture that is used, unless the kernel needs more.
const leastWindow, windowInKernels = 384, 8

// Kernel estimates a free-form kernel with an odd side, from coarse to fine. It sums to 1, and has its centroid at the centre.
func Kernel(y Picture, side int, noise float64) Picture {
	y = busiest(y, max(leastWindow, windowInKernels*side))
	levels := max(0, int(math.Log(4/float64(side))/math.Log(levelRatio)))
	h := framework.NewArray[float64](3, 3)
	copy(h.Data, []float64{0, 0.1, 0, 0.1, 0.6, 0.1, 0, 0.1, 0})
	for level := levels; level >= 0; level-- {
		scale, growth := math.Pow(levelRatio, float64(level)), 1/levelRatio
		if level == levels {
			growth = 1
		}
		n := int(math.Ceil(float64(side)*scale)) | 1
		h = resized(h, n, n, growth)
		kernel.Scale(h.Data, h.Data, 1/kernel.Sum(h.Data))
		small := resized(y, int(float64(y.Shape[0])*scale), int(float64(y.Shape[1])*scale), scale)
		h = centred(pruned(newDeblurring(small, n).refine(h, noise)))
	}
	return h
}

// busiest returns the window with the most change from pixel to pixel.
func busiest(y Picture, side int) Picture {
	const lag = 4 // pixels, so that noise counts for little
	shape, most := framework.Shape{min(side, y.Shape[0]), min(side, y.Shape[1])}, -1.0
	best, window := framework.NewArray[float64](shape...), make([]float64, shape.Size())
	for top := (y.Shape[0] - shape[0]) % (side / 2) / 2; top+shape[0] <= y.Shape[0]; top += side / 2 {
		for left := (y.Shape[1] - shape[1]) % (side / 2) / 2; left+shape[1] <= y.Shape[1]; left += side / 2 {
			grid.Pull[float64](grid.Window(shape, y.Shape, []int{top, left}, grid.Zero)).Apply(window, y.Data)
			// Edges in one direction show the kernel only across them, so the two directions multiply.
			if change := kernel.SquaredDistance(window[lag:], window) * kernel.SquaredDistance(window[lag*shape[1]:], window); change > most {
				most, best.Data, window = change, window, best.Data
			}
		}
	}
	return best
}

// resized scales a picture about its centre by a tent filter, which is as wide as a pixel of the coarser of the two.
func resized(a Picture, rows, cols int, scale float64) Picture {
	for _, n := range []int{rows, cols} { // each pass resizes axis 0, and transposes
		from, across, reach := a.Shape[0], a.Shape[1], max(1, 1/scale)
		next := framework.NewArray[float64](across, n)
		for i := range n {
			at, total := (float64(i)-float64(n-1)/2)/scale+float64(from-1)/2, 0.0
			for k := int(math.Ceil(at - reach)); float64(k) < at+reach; k++ {
				weight := 1 - math.Abs(float64(k)-at)/reach
				if inside := k >= 0 && k < from; inside || scale >= 1 { // a kernel is zero outside, and a picture unknown
					total += weight
					for j := 0; inside && j < across; j++ {
						next.Data[j*n+i] += weight * a.Data[k*across+j]
					}
				}
			}
			for j := range across {
				next.Data[j*n+i] /= total
			}
		}
		a = next
	}
	return a
}

// pruned drops the faint entries, and the connected groups of the others that hold little of the kernel.
func pruned(h Picture) Picture {
	side, kept := h.Shape[0], framework.NewArray[float64](h.Shape...)
	left, least := kernel.Clone(h.Data), faintestEntry*kernel.MaxAbs(h.Data)
	for first := range left {
		var group []int
		var mass float64
		take := func(i int) {
			if left[i] > least {
				group, mass, left[i] = append(group, i), mass+left[i], 0
			}
		}
		take(first)
		for k := 0; k < len(group); k++ {
			for row := max(0, group[k]/side-1); row < min(side, group[k]/side+2); row++ {
				for col := max(0, group[k]%side-1); col < min(side, group[k]%side+2); col++ {
					take(row*side + col)
				}
			}
		}
		for _, i := range group {
			if mass > min(lightestGroup, kernel.MaxAbs(h.Data)/2) {
				kept.Data[i] = h.Data[i]
			}
		}
	}
	kernel.Scale(kept.Data, kept.Data, 1/kernel.Sum(kept.Data))
	return kept
}

// centred moves the centroid to within half a pixel of the centre.
func centred(h Picture) Picture {
	var down, along float64
	side, moved := h.Shape[0], framework.NewArray[float64](h.Shape...)
	for i, v := range h.Data {
		down, along = down+v*float64(i/side-side/2), along+v*float64(i%side-side/2)
	}
	grid.Pull[float64](grid.Window(h.Shape, h.Shape, []int{int(math.Round(down)), int(math.Round(along))}, grid.Zero)).Apply(moved.Data, h.Data)
	kernel.Scale(moved.Data, moved.Data, 1/kernel.Sum(moved.Data))
	return moved
}
