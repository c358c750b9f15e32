package seismic

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/traces"
	"github.com/recon/recon/internal/present/figure"
)

// This file lists a focused image's reflectors. A sparse result spells one reflector with several spikes of both signs,
// so they are found in the envelope of its echoes.

const (
	// faintestReflector is 40 dB below the strongest, as a flaw is beside a wall.
	faintestReflector = 0.01
	// A reflector that is longer than this many resolutions is a wall, and gets a row for each such stretch.
	wallStretch = 4
	fwhmOfSigma = 2.355
)

// region is the entries about a peak that reach half of it.
type region []int

func (f *focusing[T]) reflectors(x []T) (framework.Product, error) {
	shape, across := f.InShape(), f.InShape()[:len(f.pitches)]
	echoes := framework.NewArray[T](shape...)
	if err := f.section.Forward(echoes.Data, x); err != nil {
		return framework.Product{}, err
	}
	envelope, samples, w := traces.Envelope(echoes), shape[len(across)], f.section.wavelets[0]
	own := traces.Envelope(framework.Array[T]{Shape: framework.Shape{len(w)}, Data: w})
	rise := float64(len(w)/2) - leadingEdge(own, slices.Index(own, slices.Max(own)))
	var rows [][]float64
	for _, r := range findRegions(f.smoothed(envelope), shape) {
		length, stretches := f.stretches(r, across)
		for _, entries := range stretches {
			at := slices.MaxFunc(entries, func(a, b int) int { return cmp.Compare(envelope[a], envelope[b]) })
			line := at / samples
			sample := max(0, min(float64(samples-1), leadingEdge(envelope[line*samples:], at%samples)+rise))
			amplitude := math.Copysign(float64(envelope[at]), float64(echoes.Data[line*samples+int(math.Round(sample))]))
			rows = append(rows, append(f.section.echoRow(line, sample, amplitude), length))
		}
	}
	slices.SortFunc(rows, slices.Compare)
	return figure.Table(append(f.section.echoColumns(), "length_m"), slices.Concat(rows...)), nil
}

// leadingEdge returns where an envelope rises through half of a peak. An echo that rings or is clipped has its peak
// late, and its edge in place.
func leadingEdge[T framework.Float](envelope []T, peak int) float64 {
	half := envelope[peak] / 2
	for t := peak; t > 0; t-- {
		if envelope[t-1] < half {
			return float64(t) - float64((envelope[t]-half)/(envelope[t]-envelope[t-1]))
		}
	}
	return 0
}

// smoothed blurs along the scan, by the resolution and by at least a position.
func (f *focusing[T]) smoothed(envelope []T) []T {
	var factors []framework.Array[T]
	shape := f.InShape()
	for axis, pitch := range f.pitches {
		sigma := min(max(1.5, f.resolution/pitch)/fwhmOfSigma, float64(shape[axis]))
		gaussian := pulse{at: func(t float64) float64 { return math.Exp(-square(t/sigma) / 2) }}.sample(2*int(3*sigma)+1, 1)
		factors = append(factors, framework.Array[T]{Shape: arrays.Ones(len(shape)), Data: kernel.Convert[T](gaussian)})
		factors[axis].Shape[axis] = len(gaussian)
	}
	blurred := kernel.Alloc[T](len(envelope))
	blur := conv.NewConvolution(shape, factors, conv.Reflect, conv.Direct)
	_ = blur.Forward(blurred, envelope) // a convolution cannot fail
	return blurred
}

// findRegions goes down from the highest peak. One whose upper half touches a higher peak's is a shoulder of that.
func findRegions[T framework.Float](height []T, shape framework.Shape) (regions []region) {
	least, strides := T(faintestReflector*kernel.MaxAbs(height)), make([]int, len(shape))
	for axis := range shape {
		_, _, strides[axis] = grid.Around(shape, axis)
	}
	neighbours := func(i int, visit func(int)) {
		for axis, stride := range strides {
			if index := i / stride % shape[axis]; index > 0 {
				visit(i - stride)
			}
			if index := i / stride % shape[axis]; index < shape[axis]-1 {
				visit(i + stride)
			}
		}
	}
	var order []int
	for i, h := range height {
		if h > least {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(height[b], height[a]), a-b) })
	owner := make([]int32, len(height)) // one more than the number of the peak that took each entry
	for k, peak := range order {
		if owner[peak] != 0 {
			continue
		}
		r, own, isShoulder := region{peak}, int32(k+1), false
		owner[peak] = own
		for next := 0; next < len(r); next++ {
			neighbours(r[next], func(i int) {
				if owner[i] == 0 && height[i] >= height[peak]/2 {
					owner[i], r = own, append(r, i)
				}
				isShoulder = isShoulder || owner[i] != 0 && owner[i] != own
			})
		}
		if !isShoulder {
			regions = append(regions, r)
		}
	}
	return regions
}

// stretches returns a region's length along the scan in metres, and its entries in one group, or a wall's in several.
func (f *focusing[T]) stretches(r region, across framework.Shape) (length float64, groups [][]int) {
	samples := f.InShape()[len(across)]
	first, last := slices.Clone(across), make([]int, len(across))
	for _, i := range r {
		for axis, index := range grid.Unravel(i/samples, across) {
			first[axis], last[axis] = min(first[axis], index), max(last[axis], index)
		}
	}
	counts := make([]int, len(across))
	for axis, pitch := range f.pitches {
		own := float64(last[axis]-first[axis]+1) * pitch
		length, counts[axis] = max(length, own), max(1, int(own/(wallStretch*max(f.resolution, pitch))))
	}
	groups = make([][]int, grid.Size(counts))
	for _, i := range r {
		at := grid.Unravel(i/samples, across)
		for axis := range at {
			at[axis] = (at[axis] - first[axis]) * counts[axis] / (last[axis] - first[axis] + 1)
		}
		groups[grid.Ravel(at, counts)] = append(groups[grid.Ravel(at, counts)], i)
	}
	return length, slices.DeleteFunc(groups, func(entries []int) bool { return entries == nil })
}
