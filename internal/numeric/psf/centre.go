package psf

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
)

// coreShare of the peak parts a kernel's core from the noise and the tails around it.
const coreShare = 0.05

// Peak returns the index of the value of largest size. Of several equal ones, as in a flat or
// clipped kernel, it takes the nearest to their mean position.
func Peak[T framework.Float](h framework.Array[T]) []int {
	largest := max(slices.Max(h.Data), -slices.Min(h.Data))
	centre, _ := moments(h.Shape, func(i int) float64 {
		if max(h.Data[i], -h.Data[i]) == largest {
			return 1
		}
		return 0
	})
	return rounded(centre)
}

// Centroid returns the index nearest to the centre of mass of the kernel's core.
func Centroid[T framework.Float](h framework.Array[T]) []int {
	centre, _ := core(h)
	return rounded(centre)
}

// core returns the centre of mass of the values above coreShare of the peak, and their deviation from it, on each axis.
func core[T framework.Float](h framework.Array[T]) (centre, width []float64) {
	least := coreShare * float64(max(slices.Max(h.Data), -slices.Min(h.Data)))
	return moments(h.Shape, func(i int) float64 { return max(0, math.Abs(float64(h.Data[i]))-least) })
}

func moments(shape framework.Shape, mass func(int) float64) (mean, deviation []float64) {
	for axis := range shape {
		_, n, stride := grid.Around(shape, axis)
		var total, first, second float64
		for i := range shape.Size() {
			m, at := mass(i), float64(i/stride%n-n/2)
			total, first, second = total+m, first+m*at, second+m*at*at
		}
		total = max(total, math.SmallestNonzeroFloat64)
		mean = append(mean, float64(n/2)+first/total)
		deviation = append(deviation, math.Sqrt(max(0, second/total-first*first/total/total)))
	}
	return mean, deviation
}

func rounded(position []float64) (index []int) {
	for _, v := range position {
		index = append(index, int(math.Round(v)))
	}
	return index
}

// Recentred pads a kernel with zeros so that the given index comes to size/2.
func Recentred[T framework.Float](h framework.Array[T], centre []int) framework.Array[T] {
	shape, start := slices.Clone(h.Shape), make([]int, len(centre))
	for axis, n := range h.Shape {
		if centre[axis] != n/2 {
			half := max(centre[axis], n-1-centre[axis])
			shape[axis], start[axis] = 2*half+1, centre[axis]-half
		}
	}
	return remapped(h, grid.Window(shape, h.Shape, start, grid.Zero))
}

// FromCorner moves a kernel whose origin is index 0, and which wraps round the edges, to size/2.
func FromCorner[T framework.Float](h framework.Array[T]) framework.Array[T] {
	start := arrays.Ones(len(h.Shape))
	for axis, n := range h.Shape {
		start[axis] = -(n / 2)
	}
	return remapped(h, grid.Window(h.Shape, h.Shape, start, grid.Wrap))
}

func remapped[T framework.Float](h framework.Array[T], m grid.Map) framework.Array[T] {
	result := framework.NewArray[T](m.Target...)
	grid.Pull[T](m).Apply(result.Data, h.Data)
	return result
}
