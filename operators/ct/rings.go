package ct

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
)

// A detector pixel whose gain has drifted since the flat adds the same to every view: a stripe in the sinogram, and a ring in the slice.
const (
	// stripeReach is how many columns on each side predict a column. Stripes up to about that wide are found.
	stripeReach = 5
	// The views are averaged in this many sectors. A feature of the object moves on, and so shows in few of them.
	stripeSectors = 7
	// Where the neighbours stray from a line by this many times the usual, the object may have an edge. An offset
	// there, or one larger than that usual scatter, counts only if the columns on each side show half of it by themselves.
	edgeScatter = 2
)

// stripes returns each column's offset in a sinogram.
func stripes[T framework.Float](views [][]T) []float64 {
	columns, sectors := len(views[0]), min(stripeSectors, len(views))
	found, offsets := make([][]float64, sectors), make([]float64, columns)
	if columns < 4*stripeReach || sectors < stripeSectors {
		return offsets
	}
	for s := range found {
		own, mean := views[s*len(views)/sectors:(s+1)*len(views)/sectors], make([]float64, columns)
		for _, view := range own {
			for k, v := range view {
				mean[k] += float64(v) / float64(len(own))
			}
		}
		fillGaps(mean)
		found[s] = departures(mean)
	}
	votes := make([]float64, sectors)
	for k := range offsets {
		for s := range votes {
			votes[s] = found[s][k]
		}
		offsets[k] = median(votes)
	}
	return offsets
}

// departures returns how far each value lies from a robust line through its neighbours.
func departures(profile []float64) []float64 {
	const window = 2*stripeReach + 1
	offsets, scatter := make([]float64, len(profile)), make([]float64, len(profile))
	var work [window]float64
	for k := range profile {
		first := max(0, min(len(profile)-window, k-stripeReach))
		near := profile[first:][:window]
		for i := range stripeReach {
			work[i] = (near[i+stripeReach+1] - near[i]) / (stripeReach + 1)
		}
		slope := median(work[:stripeReach])
		for i, v := range near {
			work[i] = v - slope*float64(first+i-k)
		}
		level := median(work[:])
		offsets[k], scatter[k] = profile[k]-level, work[window-1-stripeReach/2]-work[stripeReach/2]
	}
	usual := median(slices.Clone(scatter))
	for k, own := range scatter {
		for _, side := range [2]int{-1, 1} {
			if last := k + side*stripeReach; max(own/edgeScatter, math.Abs(offsets[k])) > usual && (last < 0 || last >= len(profile) || !((profile[k]-extrapolated(profile, k, side))/offsets[k] > 0.5)) {
				offsets[k] = 0
			}
		}
	}
	return offsets
}

// extrapolated returns the value at k of a robust line through the neighbours on one side.
func extrapolated(profile []float64, k, side int) float64 {
	var work [stripeReach]float64
	for i := range stripeReach - 1 {
		work[i] = profile[k+side*(i+2)] - profile[k+side*(i+1)]
	}
	slope := median(work[:stripeReach-1])
	for i := range work {
		work[i] = profile[k+side*(i+1)] - slope*float64(i+1)
	}
	return median(work[:])
}
