// Package bead takes a point spread function from the picture of a bead, or of a field of beads or stars.
package bead

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
)

// Picture is an array of any rank, all of whose axes are of space.
type Picture = framework.Array[float64]

// filtered convolves along each axis with the taps for it. The picture is zero beyond its faces.
func filtered(a Picture, taps func(axis int) []float64) []float64 {
	var factors []Picture
	for axis := range a.Shape {
		factor := Picture{Shape: arrays.Ones(len(a.Shape)), Data: taps(axis)}
		factor.Shape[axis] = len(factor.Data)
		factors = append(factors, factor)
	}
	result := make([]float64, len(a.Data))
	_ = conv.NewConvolution(a.Shape, factors, conv.Zero, conv.Quickest).Forward(result, a.Data) // a convolution cannot fail
	return result
}

// boxMeans returns the mean of the chosen values about each entry, and their number. Chosen is 1 or 0.
func boxMeans(a Picture, chosen []float64, reach func(axis int) int) (means, counts []float64) {
	box := func(axis int) []float64 { return slices.Repeat([]float64{1}, 2*min(reach(axis), a.Shape[axis]-1)+1) }
	means = filtered(Picture{Shape: a.Shape, Data: floats.MulTo(make([]float64, len(chosen)), a.Data, chosen)}, box)
	counts = filtered(Picture{Shape: a.Shape, Data: chosen}, box)
	for i, count := range counts {
		means[i] /= max(1, count)
	}
	return means, counts
}

// Offset returns the level of a picture's darkest part and its standard error, which is infinite if the picture is too
// small. Half of the entries, as on a chessboard, choose that part, and the others measure it, so noise cannot lower it.
func Offset(a Picture) (level, standardError float64) {
	const darkShare, boxesAcross, fewest = 0.1, 6, 16
	even := make([]float64, len(a.Data))
	for i := range even {
		sum := 0
		for _, index := range grid.Unravel(i, a.Shape) {
			sum += index
		}
		even[i] = float64(1 - sum%2)
	}
	means, _ := boxMeans(a, even, func(axis int) int { return max(1, a.Shape[axis]/boxesAcross/2) })
	limit := stat.Quantile(darkShare, stat.Empirical, slices.Sorted(slices.Values(means)), nil)
	var dark []float64
	for i, mean := range means {
		if even[i] == 0 && mean <= limit {
			dark = append(dark, a.Data[i])
		}
	}
	if len(dark) < fewest {
		return 0, math.Inf(1)
	}
	level, deviation := stat.MeanStdDev(dark, nil)
	return level, deviation / math.Sqrt(float64(len(dark)))
}

// Lobe is the depth in deviations from which a negative value is no noise, which reaches it once in 10¹² values.
const Lobe = 7

// ClearNoise takes a kernel without its offset, and the deviation of its noise. An entry stays if the mean of its
// neighbours stands out from the noise. Each other takes the mean of the others in a wider box if that does, or else
// on its ring about the peak, or else 0. So a faint halo keeps its light. A kernel with real negative lobes is left alone.
func ClearNoise(a Picture, noise float64) {
	// Noise passes the first many standard errors once in 30,000 boxes. Rings are far fewer.
	const inBox, inRing, wider = 4, 2, 3
	if noise == 0 || slices.Min(a.Data) < -Lobe*noise {
		return
	}
	left, rings := slices.Repeat([]float64{1}, len(a.Data)), ringsOf(a)
	for _, reach := range []int{1, wider} {
		means, counts := boxMeans(a, left, func(int) int { return reach })
		for i, mean := range means {
			if left[i] == 0 || mean*math.Sqrt(counts[i]) < inBox*noise {
				continue
			}
			// Values that scatter below zero would add light once they are clipped.
			if left[i] = 0; reach > 1 || mean < 2*noise {
				a.Data[i] = mean
			}
		}
	}
	sums, counts := make([]float64, slices.Max(rings)+1), make([]float64, slices.Max(rings)+1)
	for i, ring := range rings {
		sums[ring], counts[ring] = sums[ring]+left[i]*a.Data[i], counts[ring]+left[i]
	}
	for i, ring := range rings {
		if a.Data[i] = max(0, a.Data[i]) * (1 - left[i]); left[i] > 0 && sums[ring] > inRing*noise*math.Sqrt(counts[ring]) {
			a.Data[i] = sums[ring] / counts[ring]
		}
	}
}

// ringsOf numbers the rings about the peak in each plane. Each reaches √2 times as far as the one within it.
func ringsOf(a Picture) []int {
	const mostRings = 64
	plane := a.Shape[max(0, len(a.Shape)-2):]
	columns, peak, rings := plane[len(plane)-1], floats.MaxIdx(a.Data)%plane.Size(), make([]int, len(a.Data))
	for i := range rings {
		down, along := i%plane.Size()/columns-peak/columns, i%columns-peak%columns
		rings[i] = i/plane.Size()*mostRings + bits.Len(uint(down*down+along*along))
	}
	return rings
}
