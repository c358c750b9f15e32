package noise

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

const (
	// MostColours is the longest last axis that is taken for colours.
	MostColours = 4
	// shortestAxis is the shortest along which the data are taken to be smooth.
	shortestAxis = 16
)

// picture reads windows of the data.
type picture[T framework.Float] struct {
	framework.Array[T]
	weights []T
	// axes are the long ones, from the last to the first.
	axes []int
	// mixing turns the colours into their brightness and their differences, and is orthonormal.
	mixing [][]float64
}

func newPicture[T framework.Float](y framework.Array[T], weights []T) (p picture[T], ok bool) {
	p = picture[T]{Array: y, weights: weights, mixing: fft.CosineBasis(coloursOf(y.Shape))}
	for axis, n := range slices.Backward(y.Shape) {
		if n >= shortestAxis {
			p.axes = append(p.axes, axis)
		}
	}
	return p, p.axes != nil
}

func coloursOf(shape framework.Shape) int {
	if last := len(shape) - 1; last > 0 && shape[last] <= MostColours {
		return shape[last]
	}
	return 1
}

// window returns the shape with a side on some axes, and one colour.
func (p picture[T]) window(axes []int, side int) framework.Shape {
	shape := arrays.Ones(len(p.Shape))
	for _, axis := range axes {
		shape[axis] = min(side, p.Shape[axis])
	}
	return shape
}

// starts returns the first indices of up to so many windows, which overlap by some share and lie all over the data.
func (p picture[T]) starts(window framework.Shape, overlap float64, most int) (starts []int) {
	across, steps := slices.Clone(p.Shape), slices.Clone(window)
	across[len(across)-1] /= len(p.mixing)
	for axis, n := range window {
		if n > across[axis] {
			return nil
		}
		steps[axis] = max(1, int(float64(n)*(1-overlap)))
		across[axis] = (across[axis]-n)/steps[axis] + 1
	}
	count := min(most, across.Size())
	for k := range count {
		start := 0
		for axis, index := range grid.Unravel(spreadIndex(k, count, across.Size()), across) {
			start = start*p.Shape[axis] + index*steps[axis]
		}
		starts = append(starts, start)
	}
	return starts
}

// spreadIndex returns the k-th of some indices below n. A fixed stride could fall on the same few columns, so each is
// moved within its stride by the golden ratio.
func spreadIndex(k, count, n int) int {
	from, to := k*n/count, (k+1)*n/count
	_, shift := math.Modf(float64(k) * math.Phi)
	return from + int(shift*float64(to-from))
}

// LocalMeans returns the mean of three values along each of the last two long axes, twice over.
func LocalMeans[T framework.Float](y framework.Array[T]) []T {
	p, _ := newPicture(y, nil)
	means, before := kernel.Clone(y.Data), kernel.Alloc[T](len(y.Data))
	for _, axis := range slices.Repeat(p.axes[:min(2, len(p.axes))], 2) {
		_, n, stride := grid.Around(y.Shape, axis)
		means, before = before, means
		for i := range means {
			at := i / stride % n
			means[i] = (before[i-stride*min(at, 1)] + before[i] + before[i+stride*min(n-1-at, 1)]) / 3
		}
	}
	return means
}

// read sets each plane to a window's values less their mean, in the noise of unit weight, and returns their
// brightness. It fails if any has no weight, or if they are mostly fixed.
func (p picture[T]) read(planes [][]float64, start int, offsets []int, fixed []Fixed) (level float64, ok bool) {
	colours, variance, still := len(p.mixing), 0.0, 0
	for _, plane := range planes {
		clear(plane)
	}
	for k, offset := range offsets {
		for c := range colours {
			v, w := float64(p.Data[start+offset+c]), weightAt(p.weights, start+offset+c)
			if !(w > 0) {
				return 0, false
			} else if at := slices.IndexFunc(fixed, func(f Fixed) bool { return f.Value == v }); at >= 0 && fixed[at].Kind != ClippedBelow {
				still++
			}
			level, variance = level+v, variance+1/w
			for plane, row := range p.mixing {
				planes[plane][k] += row[c] * v
			}
		}
	}
	count := float64(colours * len(offsets))
	for _, plane := range planes {
		kernel.Shift(plane, plane, -kernel.Sum(plane)/float64(len(plane)))
		kernel.Scale(plane, plane, math.Sqrt(count/variance))
	}
	return level / count, float64(still) < clippedShare*count && arrays.Finite(level)
}

func (p picture[T]) newPlanes(size int) (planes [][]float64) {
	for range p.mixing {
		planes = append(planes, make([]float64, size))
	}
	return planes
}
