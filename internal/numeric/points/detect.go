package points

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
)

// significance returns, at each pixel, the flux of the source that would best fit the residual, and that over its error.
// It measures the excess too, since noise that neighbours share, faint sources and nebulae all add to that error.
func (f *finder) significance() (fluxes, ratios []float64) {
	n := len(f.data)
	fluxes, ratios, sizes := make([]float64, n), make([]float64, n), make([]float64, n)
	floats.MulTo(sizes, f.weights, f.residual)
	_ = f.filters[0].Forward(ratios, sizes) // a convolution cannot fail
	_ = f.filters[1].Forward(fluxes, f.weights)
	// Where few data have weight, both sums are the transform's rounding.
	least := max(1e-9*slices.Max(fluxes), kernel.Tiny[float64]())
	for i, precision := range fluxes {
		precision = max(least, precision)
		fluxes[i], ratios[i] = ratios[i]/precision, ratios[i]/math.Sqrt(precision)
	}
	f.measureExcess(ratios)
	floats.Div(ratios, f.excess)
	return fluxes, ratios
}

// A fit takes most of the matched filter's noise from within this many widths of a source.
const fittedWidths = 1.25

// measureExcess takes the matched filter's output over the deviation that independent noise would give it. The usual
// deviation is that between the sources. A cell with a nebula or a crowd may have more.
func (f *finder) measureExcess(ratios []float64) {
	deviations := func(middles, weights []float64) []float64 {
		// The sources that are not yet found raise the upper half, so the lower one is measured.
		sizes, below := floats.SubTo(middles, middles, ratios), slices.Clone(weights)
		for i, size := range sizes {
			if size < 0 {
				below[i] = 0
			}
		}
		return f.mesh.Medians(sizes, below)
	}
	between := f.weightsBetweenSources()
	middle := medianOfKnown(f.mesh.Medians(ratios, between), 0)
	usual := medianOfKnown(deviations(slices.Repeat([]float64{middle}, len(ratios)), between), 0)
	local := deviations(f.mesh.Surface(f.mesh.Medians(ratios, f.weights)), f.weights)
	f.excess = f.mesh.Surface(f.mesh.smoothed(local, f.profile.free))
	kernel.Clamp(f.excess, f.excess, max(usual, noise.MedianSize), math.Inf(1))
	floats.Scale(1/noise.MedianSize, f.excess)
}

func (f *finder) weightsBetweenSources() []float64 {
	weights, point, origin := slices.Clone(f.weights), make([]int, len(f.shape)), make([]float64, len(f.shape))
	for _, offset := range f.profile.offsets {
		if f.profile.distance(asFloats(offset), origin) > fittedWidths {
			continue
		}
		for _, s := range f.Sources {
			if i, inside := f.pixel(point, s.Place, offset); inside {
				weights[i] = 0
			}
		}
	}
	return weights
}

// A new source on another's light must peak at this many times the deviation which that adds. Part of it is the
// profile's error, which neighbours share, so that the matched filter would take it for a source.
const aboveLight = 2

// detect adds a source at each peak of the significance that passes the threshold.
func (f *finder) detect() {
	fluxes, ratios := f.significance()
	rank := len(f.shape)
	point, offset := make([]int, rank), make([]int, rank)
	block := arrays.Ones(rank)
	for _, axis := range f.profile.free {
		block[axis] = 2*max(1, int(f.profile.width[axis]/2)) + 1
	}
	for i, ratio := range ratios {
		if !(ratio >= f.Threshold) {
			continue
		}
		if added := 1/f.weights[i] - f.floor/f.given[i]; square(fluxes[i]*f.profile.peak/aboveLight) < added {
			continue
		}
		s := Source{Place: asFloats(grid.Unravel(i, f.shape)), PlaceError: make([]float64, rank), Flux: fluxes[i]}
		isPeak := true
		for k := 0; isPeak && k < block.Size(); k++ {
			for axis, index := range grid.Unravel(k, block) {
				offset[axis] = index - block[axis]/2
			}
			j, inside := f.pixel(point, s.Place, offset)
			isPeak = !inside || ratios[j] < ratio || ratios[j] == ratio && j >= i
		}
		if isPeak {
			f.Sources = append(f.Sources, s)
		}
	}
}

func asFloats(indices []int) (place []float64) {
	for _, index := range indices {
		place = append(place, float64(index))
	}
	return place
}
