package bead

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
)

// This file settles the level on which the kernels stand, which a fit cannot tell from the sky.

// levelled returns the kernels on a level of zero. In a plane they may be cut to where their light ends.
func (f *field) levelled(mayCut bool) (kernels []Picture) {
	if len(f.box) > 2 {
		haze := f.ownHaze()
		for _, h := range f.kernels {
			floats.Add(h.Data, haze)
			floats.AddConst(-f.focalLevel(h), h.Data)
		}
		return f.kernels
	}
	mean := framework.NewArray[float64](f.box...)
	for k, share := range f.account().Support {
		floats.AddScaled(mean.Data, share, f.kernels[k].Data)
	}
	radii, shape := f.radii(), slices.Clone(f.box)
	end := lightEnds(mean.Data, radii, float64(f.core[1]))
	for axis, reach := range f.reach {
		if mayCut {
			shape[axis] = 2*min(reach, int(math.Ceil(end*float64(reach)/float64(f.reach[1])))) + 1
		}
	}
	for _, h := range f.kernels {
		if beyond := within(h.Data, radii, end, 1.5*end); len(beyond) > 0 {
			floats.AddConst(-arrays.Median(beyond), h.Data)
		}
		kernels = append(kernels, Reframed(h, shape))
	}
	return kernels
}

// focalLevel returns the mean of the outer half of a stack's three middle planes, which no cone of light reaches.
func (f *field) focalLevel(h Picture) float64 {
	var outer []float64
	plane := f.box[1:].Size()
	for i, v := range h.Data[max(0, f.reach[0]-1)*plane : min(f.box[0], f.reach[0]+2)*plane] {
		if at := grid.Unravel(i%plane, f.box[1:]); v != 0 && !isInside(at, []int{f.reach[1] / 2, f.reach[2] / 2}, f.box[1:]) {
			outer = append(outer, v)
		}
	}
	return floats.Sum(outer) / float64(max(1, len(outer)))
}

// ownHaze returns a point's share of the light that the sky has gained in the planes away from its own. That is its
// cone of defocused light, where this is too wide to be told from the others'.
func (f *field) ownHaze() []float64 {
	haze, weights, plane := make([]float64, f.box.Size()), make([]float64, f.box.Size()), f.box[1:].Size()
	for _, s := range f.spots {
		if s.verdict != used {
			continue
		}
		// The points within about a cell of the sky share its light.
		var total float64
		for _, other := range f.spots {
			if s.isWithin(other, []int{f.data.Shape[0], 2 * f.box[1], 2 * f.box[2]}) {
				total += other.flux
			}
		}
		sky, known := f.cut(f.sky, s, f.box), f.cut(f.known, s, f.box)
		for i, v := range sky {
			haze[i] += known[i] * (v - sky[f.reach[0]*plane+i%plane]) / total
		}
		floats.Add(weights, known)
	}
	for i, weight := range weights {
		haze[i] /= max(1, weight)
	}
	return haze
}

// radii returns each entry's distance from a plane kernel's centre, in pixels of the last axis as the reaches scale it.
func (f *field) radii() []float64 {
	radii := make([]float64, f.box.Size())
	for i := range radii {
		index := grid.Unravel(i, f.box)
		radii[i] = math.Hypot(float64((index[0]-f.reach[0])*f.reach[1])/float64(f.reach[0]), float64(index[1]-f.reach[1]))
	}
	return radii
}

func within(values, radii []float64, from, to float64) (ring []float64) {
	for i, radius := range radii {
		if radius >= from && radius < to {
			ring = append(ring, values[i])
		}
	}
	return ring
}

// lightEnds returns the first radius from which a ring is not clearly brighter than the next one.
func lightEnds(values, radii []float64, least float64) float64 {
	const growth = 1.25
	most := slices.Max(radii) / math.Sqrt2
	for radius := least; radius*growth < most; radius *= growth {
		inner, outer := within(values, radii, radius, growth*radius), within(values, radii, growth*radius, growth*growth*radius)
		if arrays.Median(inner)-arrays.Median(outer) < 2*stat.StdErr(stat.StdDev(outer, nil), float64(len(inner))) {
			return radius * growth
		}
	}
	return most
}
