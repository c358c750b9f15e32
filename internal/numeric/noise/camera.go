package noise

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

const (
	// A camera's noise varies with brightness, so flat patches are taken from each of this many ranges of it. On Nam et al.'s
	// 15 pictures that gives 0.93 of the true variance, where the flattest of all give 0.73.
	brightnessRanges = 4
	// colourReach is the longest lag, as a camera smooths its colour noise over more pixels than that of the brightness.
	colourReach = 7
)

// OfCamera returns the covariance of the noise in each plane of a picture, as it is over all brightnesses and up to
// longer lags than a Model has. The first plane is the brightness, which tells which patches are flat. It returns nil
// if there are too few.
func OfCamera[T framework.Float](planes ...framework.Array[T]) (each []*Covariance) {
	_, patch := newCovariance(planes[0].Shape, colourReach)
	if patch == nil {
		return nil
	}
	starts := patchStarts(planes[0], nil, patch)
	if len(starts) < fewestPatches {
		return nil
	}
	guides, means := detrendedPatches(planes[0], nil, false, patch, starts)
	order, flat := grid.Ascending(len(starts)), []int(nil)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(means[a], means[b]) })
	for k := range brightnessRanges {
		alike := order[k*len(order)/brightnessRanges : (k+1)*len(order)/brightnessRanges]
		slices.SortStableFunc(alike, func(a, b int) int {
			return cmp.Compare(kernel.Dot(guides[a], guides[a]), kernel.Dot(guides[b], guides[b]))
		})
		for _, i := range alike[:int(flatShare*float64(len(alike)))] {
			flat = append(flat, starts[i])
		}
	}
	for _, plane := range planes {
		c, _ := newCovariance(plane.Shape, colourReach)
		patches, _ := detrendedPatches(plane, nil, false, patch, flat)
		c.measureMedian(patches, patch)
		each = append(each, c)
	}
	if !(each[0].Variance() > 0) {
		return nil
	}
	return each
}

// MeanVariance returns that of some planes.
func MeanVariance(each []*Covariance) (mean float64) {
	for _, c := range each {
		mean += c.Variance() / float64(len(each))
	}
	return mean
}

// measureMedian gives the covariance the median patch's variance. No patch counts for more than that one, as it may hold an edge.
func (c *Covariance) measureMedian(patches [][]float64, patch framework.Shape) {
	var energies []float64
	for _, p := range patches {
		energies = append(energies, kernel.Dot(p, p))
	}
	median := slices.Sorted(slices.Values(energies))[len(energies)/2]
	for i, p := range patches {
		if energies[i] > median {
			kernel.Scale(p, p, math.Sqrt(median/energies[i]))
		}
	}
	if c.measure(patches, patch); c.Variance() > 0 {
		c.Scale(median / float64(patch.Size()) / c.Variance())
	}
}

// Scale multiplies the covariance at every lag.
func (c *Covariance) Scale(factor float64) { kernel.Scale(c.lags.Data, c.lags.Data, factor) }
