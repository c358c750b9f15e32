package points

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/internal/numeric/arrays"
)

// This file measures the residual's variance against the sources' light. That holds their photons' noise, whatever the
// gain, and the error of the profile.

const (
	// A level's variance comes from at least this many pixels.
	fewestInLevel = 24
	// Residuals beyond this many deviations are taken for sources that are not yet found.
	clippedBeyond = 4
	// The variance is at least this share of the light, squared, as a profile that is shifted by Taps errs by that.
	profileError = 0.005
)

// clippedVariance returns the mean of the squares that are not outliers. The mean, unlike the median, suits whole counts.
func clippedVariance(squares []float64) float64 {
	slices.Sort(squares)
	kept := len(squares) - len(squares)/3
	for range 8 {
		limit := clippedBeyond * clippedBeyond * floats.Sum(squares[:kept]) / float64(kept)
		if limit == 0 {
			return floats.Sum(squares) / float64(len(squares))
		}
		kept = sort.Search(len(squares), func(i int) bool { return squares[i] > limit })
	}
	return floats.Sum(squares[:kept]) / float64(kept)
}

// reweigh sets each pixel's weight to its inverse variance.
func (f *finder) reweigh() {
	const mostSamples = 1 << 16
	var dark []float64
	for i := 0; i < len(f.given); i += 1 + len(f.given)/mostSamples {
		if f.given[i] > 0 && (f.floor == 0 || f.light[i] < math.Sqrt(f.floor/f.given[i])) {
			dark = append(dark, f.given[i]*f.residual[i]*f.residual[i])
		}
	}
	if len(dark) >= fewestInLevel {
		f.floor = clippedVariance(dark)
	}
	f.floor = max(f.floor, f.rounding)
	unit, levels := math.Sqrt(f.floor), [][]float64(nil)
	for i, light := range f.light {
		if light *= math.Sqrt(f.given[i]); light >= unit {
			octave := int(math.Log2(light / unit))
			levels = append(levels, make([][]float64, max(0, octave+1-len(levels)))...)
			levels[octave] = append(levels[octave], f.given[i]*f.residual[i]*f.residual[i])
		}
	}
	// These are at the middles of the octaves, from the one below the unit. Few pixels say only that photons add theirs.
	variances, growths, growth := []float64{f.floor}, []float64{0}, 0.0
	for k, squares := range levels {
		light := math.Exp2(float64(k))
		if len(squares) >= fewestInLevel {
			growth = max(0, clippedVariance(squares)-f.floor) / light
			growths = append(growths, growth)
		}
		variances = append(variances, max(variances[k], f.floor+growth*light))
	}
	f.photonVariance = arrays.Median(growths) / (math.Sqrt2 * unit)
	for i, light := range f.light {
		light *= math.Sqrt(f.given[i])
		variance := f.floor
		if place := math.Log2(light/unit) + 0.5; place > 0 {
			k := min(int(place), len(variances)-1)
			variance = variances[k] + (place-float64(k))*(variances[min(k+1, len(variances)-1)]-variances[k])
		}
		f.weights[i] = f.given[i] / max(variance, square(profileError*light))
	}
}

// weighFit lets the variance grow only in proportion to the light. A bright source then gets the sum of its light,
// whatever the profile's error, where the measured variances would leave only its wings to be fitted.
func (f *finder) weighFit() {
	for i, given := range f.given {
		light := max(0, f.light[i]) * math.Sqrt(given)
		f.fitWeights[i] = given / (f.floor*f.excess[i]*f.excess[i] + f.photonVariance*light)
	}
}

// variance returns that of a datum with weight, as it counts in a sum over a source.
func (f *finder) variance(i int) float64 {
	return 1/f.weights[i] + f.floor/f.given[i]*(f.excess[i]*f.excess[i]-1)
}

// fitSky moves the sky by each cell's weighted mean residual, in which outliers count for less.
func (f *finder) fitSky() {
	const huberBeyond = 2.5
	sums, totals := make([]float64, f.mesh.counts.Size()), make([]float64, f.mesh.counts.Size())
	for i, cell := range f.mesh.cell {
		weight := f.weights[i] / (f.excess[i] * f.excess[i])
		root := math.Sqrt(weight)
		sums[cell] += root * max(-huberBeyond, min(huberBeyond, root*f.residual[i]))
		totals[cell] += weight
	}
	floats.Div(sums, totals)
	change := f.mesh.Surface(sums)
	floats.Add(f.sky, change)
	floats.Sub(f.residual, change)
}

func square(v float64) float64 { return v * v }
