package points

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
)

// lobes is the half-width of Lanczos's kernel, by which a point lies between pixels.
const lobes = 4

// Taps returns the weights of the pixels from −lobes to lobes, for a point that lies a fraction beside the middle one.
func Taps(fraction float64) (weights [2*lobes + 1]float64) {
	for k := range weights {
		switch t := math.Pi * (float64(k-lobes) - fraction); {
		case t == 0:
			weights[k] = 1
		case math.Abs(t) < math.Pi*lobes:
			weights[k] = lobes * math.Sin(t) * math.Sin(t/lobes) / (t * t)
		}
	}
	floats.Scale(1/floats.Sum(weights[:]), weights[:])
	return weights
}

// Slopes returns the taps' derivatives by the fraction.
func Slopes(fraction float64) [2*lobes + 1]float64 {
	const nudge = 1e-3
	slopes, before := Taps(fraction+nudge), Taps(fraction-nudge)
	for i := range slopes {
		slopes[i] = (slopes[i] - before[i]) / (2 * nudge)
	}
	return slopes
}

// Shift sets dst to an array that is filtered along an axis by such taps. It is zero beyond its ends.
func Shift(dst, src []float64, shape framework.Shape, axis int, taps [2*lobes + 1]float64) {
	outer, n, inner := grid.Around(shape, axis)
	clear(dst)
	for k, weight := range taps {
		to, from := max(0, k-lobes), max(0, lobes-k)
		for block := 0; block < outer && to+from < n; block++ {
			length := (n - to - from) * inner
			floats.AddScaled(dst[(block*n+to)*inner:][:length], weight, src[(block*n+from)*inner:][:length])
		}
	}
}

// coreShare of its peak bounds the part of the profile to which a source is fitted.
const coreShare = 0.02

// profile is the data of a unit point, in a box about it.
type profile struct {
	framework.Array[float64]
	// free are the axes along which it is blurred, and so along which a source can move.
	free []int
	// reach is that of its core, and width its full width at half maximum, on each axis.
	reach []int
	width []float64
	peak  float64
	// core has the index in the box of each entry of the core, and offsets its place from the middle.
	core    []int
	offsets [][]int
}

// newProfile takes the data of a point at some index of them.
func newProfile(response framework.Array[float64], at []int) *profile {
	rank := len(at)
	p := &profile{reach: make([]int, rank), width: make([]float64, rank), peak: slices.Max(response.Data)}
	top := grid.Unravel(floats.MaxIdx(response.Data), response.Shape)
	for i, v := range response.Data {
		if v < coreShare*p.peak {
			continue
		}
		for axis, index := range grid.Unravel(i, response.Shape) {
			p.reach[axis] = max(p.reach[axis], index-at[axis], at[axis]-index)
		}
	}
	shape, start, inner := make(framework.Shape, rank), make([]int, rank), make(framework.Shape, rank)
	for axis := range at {
		half := 0
		if p.reach[axis] > 0 {
			p.free, p.reach[axis] = append(p.free, axis), p.reach[axis]+1
			half = p.reach[axis] + lobes
		}
		shape[axis], start[axis], inner[axis] = 2*half+1, at[axis]-half, 2*p.reach[axis]+1
		// The area over the height is within a tenth of the width, for the usual profiles.
		_, n, stride := grid.Around(response.Shape, axis)
		for k := range n {
			p.width[axis] += max(0, response.Data[grid.Ravel(top, response.Shape)+(k-top[axis])*stride]) / p.peak
		}
	}
	p.Array = framework.NewArray[float64](shape...)
	grid.Pull[float64](grid.Window(shape, response.Shape, start, grid.Zero)).Apply(p.Data, response.Data)
	for i := range inner.Size() {
		offset := grid.Unravel(i, inner)
		inBox := slices.Clone(offset)
		for axis := range offset {
			offset[axis] -= p.reach[axis]
			inBox[axis] = offset[axis] + shape[axis]/2
		}
		p.core, p.offsets = append(p.core, grid.Ravel(inBox, shape)), append(p.offsets, offset)
	}
	return p
}

// stamps sets the first array to the profile of a point at some place, about the nearest pixel, and each further one
// to its derivative along a free axis. The last is working memory.
func (p *profile) stamps(into [][]float64, place []float64) {
	spare := len(into) - 1
	copy(into[0], p.Data)
	for k, axis := range p.free {
		fraction := place[axis] - math.Round(place[axis])
		taps := Taps(fraction)
		Shift(into[k+1], into[0], p.Shape, axis, Slopes(fraction))
		for j := range k + 1 {
			Shift(into[spare], into[j], p.Shape, axis, taps)
			into[j], into[spare] = into[spare], into[j]
		}
	}
}

// distance returns that between two places in widths of the profile. It is infinite between frames or channels.
func (p *profile) distance(a, b []float64) float64 {
	var sum float64
	for axis, width := range p.width {
		if p.reach[axis] == 0 && a[axis] != b[axis] {
			return math.Inf(1)
		}
		sum += square((a[axis] - b[axis]) / width)
	}
	return math.Sqrt(sum)
}

// matched returns the core as a kernel, with which a convolution correlates.
func (p *profile) matched() framework.Array[float64] {
	h := framework.Array[float64]{}
	for _, reach := range p.reach {
		h.Shape = append(h.Shape, 2*reach+1)
	}
	for _, i := range slices.Backward(p.core) {
		h.Data = append(h.Data, p.Data[i])
	}
	return h
}
