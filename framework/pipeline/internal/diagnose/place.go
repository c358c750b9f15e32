package diagnose

import (
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

const (
	// A misfit lies in a part of the data if its mean square there is this many times that of the rest.
	concentration = 3
	// The rim is this share of each axis, at either end, and the bright edges are this share of the data.
	rimShare, edgeShare = 1.0 / 24, 0.1
)

// Place says where a residual is largest, and what is the likely cause. Names are those of the axes.
func Place[T framework.Float](residual Data[T], predicted []T, names []string, domain framework.Domain) string {
	axis, index, inSlab := worstSlab(residual)
	onRim := excess(residual, residual.isOnRim)
	switch {
	case onRim > concentration && domain == framework.PictureDomain:
		return `it lies mostly on the rim, so light has probably come from beyond the frame; try boundary = "open" in the operator`
	case inSlab > concentration && (residual.Axis(axis).Kind == framework.ChannelAxis || axis >= len(names)):
		return fmt.Sprintf("it lies mostly in channel %d, whose blur or noise may differ from the others'; solve it by itself with channel in [input]", index)
	case inSlab > concentration*concentration: // as the worst of many stands out by chance, and along any straight edge
		return fmt.Sprintf("it is largest at index %d of the %q axis; if those data are faulty, give them weights of 0 in [data]", index, names[axis])
	case domain == framework.SinogramDomain:
		return "it is spread over the views, so check the operator's center, its arc or angles and its geometry, or else lower lambda"
	case domain == framework.PictureDomain && excess(residual, onEdges(residual.Space, predicted)) > concentration:
		return "it lies mostly at bright edges, so lambda is probably too large or a kernel too wide; lower it or leave it out, and check the kernel's size and direction"
	}
	return "it is spread over the data, so lambda may be too large or the operators may not match the measurement"
}

// excess returns the mean square of some of the data over that of the others.
func excess[T framework.Float](d Data[T], chosen func(i int) bool) float64 {
	var sums, counts [2]float64
	for i := range sampled(len(d.Values)) {
		if v, part := float64(d.Values[i]), 0; d.included(i) {
			if chosen(i) {
				part = 1
			}
			sums[part], counts[part] = sums[part]+v*v, counts[part]+1
		}
	}
	return sums[1] / counts[1] / (sums[0] / counts[0])
}

func (d Data[T]) isOnRim(i int) bool {
	at := grid.Unravel(i, d.Shape)
	return slices.ContainsFunc(spatialAxes(d.Space, 1/rimShare), func(axis int) bool {
		return float64(min(at[axis], d.Shape[axis]-1-at[axis])) < rimShare*float64(d.Shape[axis])
	})
}

// worstSlab returns the index on any axis whose sum of squares is the largest multiple of the others' mean.
func worstSlab[T framework.Float](d Data[T]) (axis, index int, ratio float64) {
	for a := range d.Real().Shape {
		_, n, stride := grid.Around(d.Shape, a)
		sums := make([]float64, n)
		for block := range slices.Chunk(d.Values, n*stride) {
			for k := range sums {
				for _, v := range block[k*stride:][:stride] {
					sums[k] += float64(v) * float64(v)
				}
			}
		}
		worst := slices.Max(sums)
		if own := worst * float64(n-1) / (kernel.Sum(sums) - worst); own > ratio {
			axis, index, ratio = a, slices.Index(sums, worst), own
		}
	}
	return axis, index, ratio
}

// onEdges returns a test for the places at which a picture is steepest.
func onEdges[T framework.Float](space framework.Space, picture []T) func(int) bool {
	axes := spatialAxes(space, 3)
	slope := func(i int) (sum float64) {
		for _, axis := range axes {
			if _, n, stride := grid.Around(space.Shape, axis); i/stride%n > 0 && i/stride%n < n-1 {
				step := float64(picture[i+stride] - picture[i-stride])
				sum += step * step
			}
		}
		return sum
	}
	var slopes []float64
	for i := range sampled(len(picture)) {
		slopes = append(slopes, slope(i))
	}
	slices.Sort(slopes)
	return func(i int) bool { return slope(i) > quantile(slopes, 1-edgeShare) }
}
