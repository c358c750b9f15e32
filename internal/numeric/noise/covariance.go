package noise

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Covariance is the autocovariance of the data's flattest patches, where little but noise is left.
type Covariance struct {
	// lags has the data's rank, with lag 0 at the centre.
	lags framework.Array[float64]
	axes []int
}

const (
	// reach is the longest lag. Demosaicing, interpolation and JPEG correlate noise over less.
	reach = 3
	// Up to this share of the patches count as flat, if their energy is within this factor of the flattest few's.
	flatShare, flatFactor      = 0.25, 1.5
	fewestPatches, mostPatches = 16, 2048
	// Choosing the flattest patches favours weak noise, by about this factor for 256 correlated values.
	selectionBias = 1.1
	// A patch is passed over if this share of it is clipped at the data's least or largest value.
	clippedShare = 0.1
)

// patchSide gives patches of a few hundred values on one, two or three axes.
func patchSide(axes int) int { return [...]int{1: 128, 2: 16, 3: 8}[axes] }

// FlatCovariance takes weights, which may be nil. It returns nil if the data have too few whole patches.
func FlatCovariance[T framework.Float](y framework.Array[T], weights []T, counts bool) *Covariance {
	c, patch := newCovariance(y.Shape, reach)
	if c == nil {
		return nil
	}
	patches, _ := detrendedPatches(y, weights, counts, patch, patchStarts(y, weights, patch))
	if len(patches) < fewestPatches {
		return nil
	}
	var flat [][]float64
	for _, i := range flattest(patches) {
		flat = append(flat, patches[i])
	}
	c.measure(flat, patch)
	if !(c.Variance() > 0) {
		return nil
	}
	return c
}

// newCovariance returns one without values, or nil if no axis is long enough, and the shape of its patches.
func newCovariance(shape framework.Shape, longestLag int) (*Covariance, framework.Shape) {
	c, patch := &Covariance{lags: framework.Array[float64]{Shape: arrays.Ones(len(shape))}}, arrays.Ones(len(shape))
	for axis, n := range slices.Backward(shape) {
		if n >= patchSide(2) && len(c.axes) < 3 {
			c.axes = append(c.axes, axis)
		}
	}
	for _, axis := range c.axes {
		patch[axis] = patchSide(len(c.axes))
		c.lags.Shape[axis] = 2*min(longestLag, patch[axis]/2-1) + 1
	}
	if c.axes == nil {
		return nil, nil
	}
	return c, patch
}

// flattest returns the patches of least energy.
func flattest(patches [][]float64) (flat []int) {
	energies, order := make([]float64, len(patches)), grid.Ascending(len(patches))
	for i, p := range patches {
		energies[i] = kernel.Dot(p, p)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(energies[a], energies[b]) })
	const flattestFew = 50 // one patch in this many
	limit := flatFactor * energies[order[len(order)/flattestFew+1]]
	for _, i := range order[:int(flatShare*float64(len(order)))] {
		if energies[i] <= limit {
			flat = append(flat, i)
		}
	}
	return flat
}

// patchStarts returns the first indices of patches all over the data, but of none with excluded or clipped data.
func patchStarts[T framework.Float](y framework.Array[T], weights []T, patch framework.Shape) (starts []int) {
	across, offsets := slices.Clone(y.Shape), patchOffsets(patch, y.Shape)
	for axis := range across {
		across[axis] /= patch[axis]
	}
	lo, hi := slices.Min(y.Data), slices.Max(y.Data)
	for number := 0; number < across.Size(); number += across.Size()/mostPatches | 1 {
		start, clipped := 0, 0
		for axis, index := range grid.Unravel(number, across) {
			start = start*y.Shape[axis] + index*patch[axis]
		}
		for _, offset := range offsets {
			if weights != nil && weights[start+offset] == 0 {
				clipped = len(offsets)
			} else if v := y.Data[start+offset]; v == lo || v == hi {
				clipped++
			}
		}
		if float64(clipped) < clippedShare*float64(len(offsets)) {
			starts = append(starts, start)
		}
	}
	return starts
}

func patchOffsets(patch, whole framework.Shape) []int {
	offsets := make([]int, patch.Size())
	for i := range offsets {
		offsets[i] = grid.Offset(i, patch, whole)
	}
	return offsets
}

// detrendedPatches returns whitened patches less their best planes, and their means.
func detrendedPatches[T framework.Float](y framework.Array[T], weights []T, counts bool, patch framework.Shape, starts []int) (patches [][]float64, means []float64) {
	offsets, trends := patchOffsets(patch, y.Shape), planeBasis(patch)
	for _, start := range starts {
		values := make([]float64, len(offsets))
		for i, offset := range offsets {
			values[i] = whitened(y, weights, counts, start+offset)
		}
		patches, means = append(patches, values), append(means, kernel.Sum(values)/float64(len(values)))
		for _, trend := range trends {
			kernel.Combine(values, values, trend, 1, -kernel.Dot(values, trend))
		}
	}
	return patches, means
}

// planeBasis returns a constant and a ramp along each axis, which are orthonormal.
func planeBasis(patch framework.Shape) [][]float64 {
	basis := [][]float64{slices.Repeat([]float64{1}, patch.Size())}
	for axis, n := range patch {
		if n == 1 {
			continue
		}
		ramp := make([]float64, patch.Size())
		for i := range ramp {
			ramp[i] = float64(grid.Unravel(i, patch)[axis]) - float64(n-1)/2
		}
		basis = append(basis, ramp)
	}
	for _, b := range basis {
		kernel.Scale(b, b, 1/math.Sqrt(kernel.Dot(b, b)))
	}
	return basis
}

// measure sets each lag to the mean product of the pairs that lie within a patch.
func (c *Covariance) measure(patches [][]float64, patch framework.Shape) {
	c.lags.Data = make([]float64, c.lags.Shape.Size())
	shifted := make([]float64, patch.Size())
	for i := range len(c.lags.Data)/2 + 1 {
		lag, pairs := grid.Unravel(i, c.lags.Shape), len(patches)
		for axis := range lag {
			lag[axis] -= c.lags.Shape[axis] / 2
			pairs *= patch[axis] - max(lag[axis], -lag[axis])
		}
		shift := grid.Pull[float64](grid.Window(patch, patch, lag, grid.Zero))
		for _, values := range patches {
			shift.Apply(shifted, values)
			c.lags.Data[i] += selectionBias * kernel.Dot(shifted, values) / float64(pairs)
		}
		c.lags.Data[len(c.lags.Data)-1-i] = c.lags.Data[i]
	}
}

// Variance is the covariance at lag 0.
func (c *Covariance) Variance() float64 { return c.lags.Data[len(c.lags.Data)/2] }

// correlations returns one for each axis.
func (c *Covariance) correlations(lag int) (each []float64) {
	for _, axis := range c.axes {
		_, _, stride := grid.Around(c.lags.Shape, axis)
		each = append(each, c.lags.Data[len(c.lags.Data)/2+lag*stride]/c.Variance())
	}
	return each
}

// Near returns the largest correlation between neighbours along an axis.
func (c *Covariance) Near() float64 {
	if c.axes == nil || c.Variance() == 0 {
		return 0
	}
	return slices.Max(c.correlations(1))
}

// Far returns the mean correlation at the longest lag. Texture has some. A camera's noise has none, which the patches' planes make slightly negative.
func (c *Covariance) Far() float64 {
	return kernel.Sum(c.correlations(reach)) / float64(len(c.axes))
}

// A camera's noise can be correlated at the longest lag too, by up to the first number on PolyU's pictures. That is
// believed if its deviation is within the second share of the picture's range, where a mistake costs little.
const farIfFaint, faintShare = 0.3, 0.02

// isTexture reports whether the correlation at the longest lag is a scene's, or an oscillation's. The covariance is
// over the curve's variance.
func (c *Covariance) isTexture(curve Curve, ranges []brightness, mostIfFaint float64) bool {
	far := kernel.SumAbs(c.correlations(reach)) / float64(len(c.axes))
	deviation := math.Sqrt(c.Variance() * typical(ranges, 0.5, func(r brightness) float64 { return curve.At(r.level) }))
	return !(far <= farCorrelation || far <= mostIfFaint && deviation < faintShare*(curve.Brightest-curve.Darkest))
}

// flatCovariances returns that of each plane in the flattest patches, over the curve's variance, or nil if there are
// too few.
func (p picture[T]) flatCovariances(curve Curve, fixed []Fixed) (each []*Covariance) {
	_, shape := newCovariance(p.Shape, reach)
	offsets, trends := patchOffsets(shape, p.Shape), planeBasis(shape)
	var guides [][]float64
	var patches [][][]float64
	for _, start := range p.starts(shape, 0, mostFlatPatches) {
		planes := p.newPlanes(len(offsets))
		level, ok := p.read(planes, start, offsets, fixed)
		for _, plane := range planes {
			for _, trend := range trends {
				kernel.Combine(plane, plane, trend, 1, -kernel.Dot(plane, trend))
			}
			kernel.Scale(plane, plane, 1/math.Sqrt(curve.At(level)))
		}
		if energy := kernel.Dot(planes[0], planes[0]); ok && energy > 0 && arrays.Finite(energy) {
			guides, patches = append(guides, planes[0]), append(patches, planes)
		}
	}
	if len(patches) < fewestPatches {
		return nil
	}
	flat := flattest(guides)
	for plane := range p.mixing {
		c, _ := newCovariance(p.Shape, reach)
		var chosen [][]float64
		for _, i := range flat {
			chosen = append(chosen, patches[i][plane])
		}
		c.measure(chosen, shape)
		// Taking out a patch's plane lowers every lag alike, by little, but the lowest frequencies by half.
		if c.Variance() > 0 {
			kernel.Shift(c.lags.Data, c.lags.Data, max(0, -c.Far()*c.Variance()))
		}
		each = append(each, c)
	}
	return each
}

const mostFlatPatches = 1024
