package psf

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/bead"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

const (
	// A kernel whose negative values are this share of its peak or more is a wavelet or a filter, not a spread of light.
	lobeShare = 0.15
	// A shift is worth a warning from this many pixels, which an even size's half pixel does not reach, and this share of the core's width.
	leastShift, leastShiftInWidths = 0.75, 0.4
	// An offset is worth a warning if it holds this share of the light, is this many standard errors
	// from zero, and differs between the two outer rings by less than this share, as a real tail falls faster.
	leastOffsetShare, offsetErrors, flatness = 0.05, 5, 0.2
	// The rings start at these shares of the way from the centre to the edge.
	outerRing, innerRing = 0.8, 0.6
)

// Defect describes what is wrong with a measured point spread function and the key that mends it, or is
// empty. If the centre was given, the position is not in doubt.
func Defect[T framework.Float](h framework.Array[T], centreGiven bool) string {
	const mend = `give the kernel as a table with background = "auto"`
	peak, depth := float64(slices.Max(h.Data)), kernel.Depth(h.Data)
	if peak <= 0 && depth > 0 && len(h.Data) > 1 {
		return "the kernel has no positive value, as when a background in counts is taken from fractions of full scale; set raw = true beside the background, or " + mend
	}
	if offset := borderOffset(h); offset > 0 {
		return fmt.Sprintf("the kernel lies on an offset of %.3g, such as a camera adds, which holds %.0f%% of its sum and would dim and smear the result; %s",
			offset, 100*min(1, offset*float64(len(h.Data))/kernel.Sum(h.Data)), mend)
	} else if offset < 0 {
		return fmt.Sprintf("the kernel's border lies at %.3g, below zero, so too much background was taken from it; %s", offset, mend)
	}
	if centreGiven || depth >= lobeShare*peak {
		return ""
	}
	if wrapsRoundCorner(h) {
		return `the kernel's peak is split over its corners, as an FFT leaves it, but its centre is taken to be index size/2; set center = "corner"`
	}
	centre, width := core(h)
	for axis, at := range Peak(h) {
		middle := float64(h.Shape[axis] / 2)
		if min(math.Abs(centre[axis]-middle), math.Abs(float64(at)-middle)) >= max(leastShift, leastShiftInWidths*width[axis]) {
			return fmt.Sprintf(`the kernel peaks at index %v of shape %v, but its centre is taken to be index size/2, so the result would be shifted; `+
				`set center = "peak" or "centroid", or give the centre's indices`, framework.Shape(Peak(h)), h.Shape)
		}
	}
	return ""
}

// wrapsRoundCorner reports whether the core is much narrower, and about in the middle, once moved from the corner.
func wrapsRoundCorner[T framework.Float](h framework.Array[T]) bool {
	_, width := core(h)
	centre, moved := core(FromCorner(h))
	for axis, n := range h.Shape {
		if math.Abs(centre[axis]-float64(n/2)) > 1 {
			return false
		}
	}
	return kernel.Sum(moved) < kernel.Sum(width)/2
}

// borderOffset returns the flat level on which the kernel's peak stands, or 0 if there is none to speak of.
func borderOffset[T framework.Float](h framework.Array[T]) float64 {
	var inner, outer []float64
	for i, v := range h.Data {
		var reach float64
		for axis, index := range grid.Unravel(i, h.Shape) {
			if half := h.Shape[axis] / 2; half > 0 {
				reach = max(reach, math.Abs(float64(index-half))/float64(half))
			}
		}
		if reach >= outerRing {
			outer = append(outer, float64(v))
		} else if reach >= innerRing {
			inner = append(inner, float64(v))
		}
	}
	if len(inner) < 4 {
		return 0
	}
	// Medians, as an off-centre peak may lie in a ring.
	level, spread := medianAndSpread(outer)
	within, _ := medianAndSpread(inner)
	size, standardError, total := math.Abs(level), 1.25*spread/math.Sqrt(float64(len(inner))), kernel.Sum(h.Data)
	light := math.Abs(total - level*float64(len(h.Data)))
	if size <= offsetErrors*standardError || math.Abs(within-level) > flatness*size+2*standardError ||
		size*float64(len(h.Data)) < leastOffsetShare*light || float64(slices.Max(h.Data))-level <= max(10*spread, size/2) {
		return 0
	}
	// A widefield cone is as flat, but leaves the plane of its focus dark.
	if darkest, standardError := bead.Offset(bead.Picture{Shape: h.Shape, Data: kernel.Convert[float64](h.Data)}); level > 0 && darkest+2*standardError < level/2 {
		return 0
	}
	return level
}

// medianAndSpread returns the median, and the standard deviation that the quartiles imply.
func medianAndSpread(values []float64) (median, spread float64) {
	slices.Sort(values)
	at := func(share float64) float64 { return stat.Quantile(share, stat.Empirical, values, nil) }
	return at(0.5), (at(0.75) - at(0.25)) / 1.35
}
