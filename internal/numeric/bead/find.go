package bead

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
)

const (
	// A peak counts from this many deviations of the smoothed noise. Its place is then good to a tenth of its width.
	leastPeak = 20
	// The smoothing alone gives a hot pixel a variance of 0.72, and the sharpest optics give a point 0.9.
	leastVariance = 0.8
	// Galaxies and clumps are wider than points. Those with up to this multiple of the narrower third's variance are taken.
	mostVariance = 1.3
	// So many of the brightest points say what is usual.
	compared = 40
)

// spot is a peak of the picture.
type spot struct {
	place []float64
	// height is that of the smoothed peak, and variance that of the Gaussian through its top, averaged over the axes.
	height, variance float64
	// flux is the multiple of the kernel that fits it.
	flux float64
	// blend has each node's share of its kernel.
	blend   []float64
	verdict verdict
}

type verdict int

const (
	used verdict = iota
	saturated
	atEdge
	unlike
	spare
)

func (s *spot) pixel() (index []int) {
	for _, v := range s.place {
		index = append(index, int(math.Round(v)))
	}
	return index
}

func (s *spot) isWithin(other *spot, reach []int) bool {
	for axis, v := range s.place {
		if math.Abs(v-other.place[axis]) > float64(reach[axis]) {
			return false
		}
	}
	return true
}

// findSpots returns the peaks, with the highest first, of a picture that lies on zero. One with three full pixels is saturated.
func findSpots(a Picture, isFull func(i int) bool) (spots []*spot) {
	smooth := filtered(a, func(int) []float64 { return []float64{0.25, 0.5, 0.25} })
	least, block := leastPeak*max(lowerDeviation(smooth), 1e-6*slices.Max(smooth)), slices.Repeat([]int{3}, len(a.Shape))
	corner := grid.Ravel(arrays.Ones(len(a.Shape)), a.Shape)
	for i, height := range smooth {
		if !(height > least) || !isInside(grid.Unravel(i, a.Shape), arrays.Ones(len(a.Shape)), a.Shape) {
			continue
		}
		isPeak, full := true, 0
		for k := 0; isPeak && k < grid.Size(block); k++ {
			j := i - corner + grid.Offset(k, block, a.Shape)
			if isPeak = smooth[j] < height || smooth[j] == height && j >= i; isFull(j) {
				full++
			}
		}
		if !isPeak {
			continue
		}
		if s := newSpot(Picture{Shape: a.Shape, Data: smooth}, i); s != nil {
			if spots = append(spots, s); full >= 3 {
				s.verdict = saturated
			}
		}
	}
	slices.SortStableFunc(spots, func(a, b *spot) int { return cmp.Compare(b.height, a.height) })
	return spots
}

// newSpot lays a Gaussian through a peak and its neighbours on each axis. It returns nil if that is too narrow for a point.
func newSpot(smooth Picture, i int) *spot {
	s := &spot{height: smooth.Data[i]}
	for axis, index := range grid.Unravel(i, smooth.Shape) {
		_, _, stride := grid.Around(smooth.Shape, axis)
		before, after := math.Log(smooth.Data[i-stride]/s.height), math.Log(smooth.Data[i+stride]/s.height)
		variance := -1 / min(before+after, -1e-6)
		// A stack's planes may lie further apart than its blur reaches.
		if !(variance > leastVariance || variance > 0 && axis < len(smooth.Shape)-2) {
			return nil
		}
		s.place, s.variance = append(s.place, float64(index)+variance*(after-before)/2), s.variance+variance/float64(len(smooth.Shape))
	}
	return s
}

// lowerDeviation returns that of the values below the median, which hold no peaks.
func lowerDeviation(values []float64) float64 {
	const mostSamples, oneDeviationBelow = 1 << 16, 0.1587
	var sample []float64
	for i := 0; i < len(values); i += len(values)/mostSamples | 1 {
		sample = append(sample, values[i])
	}
	slices.Sort(sample)
	return sample[len(sample)/2] - sample[int(oneDeviationBelow*float64(len(sample)))]
}

// isInside reports whether an index lies at least some way from the faces.
func isInside(index, reach, shape []int) bool {
	for axis, n := range shape {
		if index[axis] < reach[axis] || index[axis] >= n-reach[axis] {
			return false
		}
	}
	return true
}

// typical returns the brightest spots that are as narrow as points are.
func typical(spots []*spot) []*spot {
	const faintest = 0.02
	spots = slices.DeleteFunc(slices.Clone(spots), func(s *spot) bool { return s.verdict != used })
	if len(spots) == 0 {
		return nil
	}
	// A bright point's rings are peaks too.
	least := faintest * spots[0].height
	spots = slices.DeleteFunc(spots[:min(compared, len(spots))], func(s *spot) bool { return s.height < least })
	var variances []float64
	for _, s := range spots {
		variances = append(variances, s.variance)
	}
	slices.Sort(variances)
	return slices.DeleteFunc(spots, func(s *spot) bool { return s.variance > mostVariance*variances[len(variances)/3] })
}

// separate drops each peak that may be part of a brighter one's pattern: any in its core, and faint ones in its box.
func separate(spots []*spot, core, reach []int) (kept []*spot) {
	const faint, most = 0.25, 5000
	for _, s := range spots {
		if len(kept) < most && !slices.ContainsFunc(kept, func(brighter *spot) bool {
			return s.isWithin(brighter, core) || s.height < faint*brighter.height && s.isWithin(brighter, reach)
		}) {
			kept = append(kept, s)
		}
	}
	return kept
}

// pitchOf returns the distance between neighbours in a regular array, or +Inf if the points form none.
func pitchOf(spots []*spot) float64 {
	const fewest, regular = 9, 1.2
	var nearest []float64
	for _, s := range spots[:min(len(spots), compared)] {
		least := math.Inf(1)
		for _, other := range spots {
			if other != s {
				least = min(least, floats.Distance(s.place, other.place, 2))
			}
		}
		nearest = append(nearest, least)
	}
	if slices.Sort(nearest); len(nearest) < fewest || nearest[3*len(nearest)/4] > regular*nearest[len(nearest)/4] {
		return math.Inf(1)
	}
	return nearest[len(nearest)/2]
}
