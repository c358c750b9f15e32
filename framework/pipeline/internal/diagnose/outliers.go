package diagnose

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// An outlier stands above, or below, all but two of its neighbours in the plane by many
// times the noise, and those neighbours do not rise with it as the blur would make them.
const (
	// Noise exceeds its neighbours by the first number of deviations less than once in 10⁸ pixels.
	// A warning asks for more, as nobody has said that there are outliers.
	rejectedFrom, warnedFrom = 5, 10
	// companions is how many neighbours may share a cosmic ray's track.
	companions = 2
	// A real point raises its neighbours by the blur's share of its height. An outlier
	// raises them by less than this part of that, or by less than the least share.
	blurAllowance, leastShare = 1.0 / 3, 0.05
	// Below this share a real point looks like an outlier, so a warning needs one this
	// many times as high as the span of nearly all the data.
	sharpShare, sharpHeight = 0.15, 1.0
)

// Blur returns the share of a point's height that the operator gives to its neighbours, which is 0
// without one. It is called only if there is a suspect.
type Blur func() float64

// NeighbourShare measures a Blur from the operator's response to a point.
func NeighbourShare[T framework.Float](response Data[T]) float64 {
	s, ok := newScan(response, 0)
	peak := slices.Index(response.Values, slices.Max(response.Values))
	if !ok || peak < 0 || response.Values[peak] <= 0 {
		return 0
	}
	near, _ := s.rings(peak, 1, nil, nil)
	if len(near) == 0 {
		return 0
	}
	return max(0, near[len(near)-1-s.companions(near)]/float64(response.Values[peak]))
}

// Outliers returns the flat indices of hot, dead and cosmic-ray pixels, in rising order.
func Outliers[T framework.Float](d Data[T], blur Blur) []int {
	s, ok := newScan(d, rejectedFrom)
	if !ok {
		return nil
	}
	return s.find(blur)
}

// OutlierWarning is empty unless there plainly are outliers. Without a blur, they are so only if the scene is meant to be smooth.
func OutlierWarning[T framework.Float](d Data[T], blur Blur, smoothScene bool) string {
	s, ok := newScan(d, warnedFrom)
	if !ok {
		return ""
	}
	s.cautious, s.smoothScene = true, smoothScene
	found := s.find(blur)
	if found == nil {
		return ""
	}
	return fmt.Sprintf("the data have isolated values far from their neighbours', as hot or dead pixels and cosmic rays give (%d, the first at index %v); "+
		"the fit would spread them into the result, so set reject_outliers = true in [input]", len(found), framework.Shape(grid.Unravel(found[0], d.Shape)))
}

// scan looks at the planes of the last two spatial axes, or at lines if there is only one.
type scan[T framework.Float] struct {
	Data[T]
	lengths, strides      [2]int // the first length is 1 for lines
	deviations            float64
	noise                 float64
	cautious, smoothScene bool
	span                  func() float64
}

func newScan[T framework.Float](d Data[T], deviations float64) (*scan[T], bool) {
	axes := spatialAxes(d.Space, 5)
	if len(axes) == 0 {
		return nil, false
	}
	s := &scan[T]{Data: d, lengths: [2]int{1, 1}, strides: [2]int{1, 1}, deviations: deviations, noise: 1}
	axes = axes[max(0, len(axes)-2):]
	for k, axis := range axes {
		at := k + 2 - len(axes)
		_, s.lengths[at], s.strides[at] = grid.Around(d.Shape, axis)
	}
	s.span = sync.OnceValue(func() float64 {
		values := d.sample()
		slices.Sort(values)
		if len(values) == 0 {
			return 0
		}
		return quantile(values, 0.99) - quantile(values, 0.01)
	})
	s.noise = d.roughness(s.strides[1], s.stabilised)
	if d.Counts {
		s.noise = max(s.noise, 1)
	} else if s.noise == 0 {
		s.noise = s.span() / 100
	}
	return s, true
}

// stabilised returns a value whose noise does not depend on its size: for counts, by Anscombe's transform.
func (s *scan[T]) stabilised(i int) float64 { return s.stabilise(float64(s.Values[i])) }

func (s *scan[T]) stabilise(v float64) float64 {
	if s.Counts {
		return 2 * math.Sqrt(max(v, 0)+3.0/8)
	}
	return v
}

func (s *scan[T]) find(blur Blur) []int {
	blur = sync.OnceValue(blur)
	const block = 1 << 14
	suspects := make([][]int, (len(s.Values)+block-1)/block)
	parallel.Each(len(suspects), block, func(k int) { suspects[k] = s.suspects(k*block, min((k+1)*block, len(s.Values))) })
	var near, far []float64
	return slices.Collect(func(yield func(int) bool) {
		for _, i := range slices.Concat(suspects...) {
			for _, sign := range []float64{1, -1} {
				near, far = s.rings(i, sign, near[:0], far[:0])
				if s.standsOut(i, sign, near, far, blur) && !yield(i) {
					return
				}
			}
		}
	})
}

// suspects makes the quick tests, the first of them on a run of values at a time.
func (s *scan[T]) suspects(from, to int) (found []int) {
	const run = 1024
	least, slack, step := s.deviations*s.noise, make([]T, run), make([]T, run)
	if s.Counts {
		least *= math.Sqrt(3.0 / 8) // the transform is steepest at zero
	}
	for start := from; start < to; start += run {
		n := min(run, to-start)
		s.measureSlack(slack[:n], step[:n], start, least)
		for k, left := range slack[:n] {
			if blendsIn := left > 0; !blendsIn && s.isolated(start+k, T(least)) {
				found = append(found, start+k)
			}
		}
	}
	return found
}

// measureSlack sets slack above zero for the values from start on that are near three neighbours, which is more than an outlier's companions.
func (s *scan[T]) measureSlack(slack, step []T, start int, least float64) {
	across, along := s.strides[0], s.strides[1]
	if start < max(across, along) || start+len(slack)+along > len(s.Values) || s.Weights != nil {
		clear(slack)
		return
	}
	values := s.Values[start:]
	if s.Counts {
		kernel.Clamp(slack, values, 4, math.Inf(1))
		kernel.Scale(slack, slack, least*least/4)
	} else {
		kernel.Fill(slack, T(least*least))
	}
	for _, offset := range [...]int{-along, along, -across} {
		kernel.Sub(step, values, s.Values[start+offset:])
		kernel.AddProduct(slack, step, step, -1)
	}
}

// isolated reports whether a value is far from its neighbours in the plane, and to one side of them, but for a few companions.
func (s *scan[T]) isolated(i int, least T) bool {
	value, across, along := s.Values[i], s.strides[0], s.strides[1]
	if s.Counts {
		least *= T(math.Sqrt(float64(max(1, value/4)))) // a little below the noise of a count that has lost most of its size
	}
	// The first three settle most values. At an edge some lie in other lines, which differ from an outlier just as well.
	notAbove, notBelow := 0, 0
	for k, offset := range [...]int{-along, along, -across, across, -across - along, across + along, along - across, across - along} {
		if at := i + offset; at >= 0 && at < len(s.Values) && (s.Weights == nil || s.Weights[at] > 0) {
			if value-s.Values[at] <= least {
				notAbove++
			}
			if s.Values[at]-value <= least {
				notBelow++
			}
		}
		if k == 1 && s.lengths[0] == 1 {
			return min(notAbove, notBelow) == 0 && s.included(i)
		}
		if min(notAbove, notBelow) > companions {
			return false
		}
	}
	return s.included(i)
}

// rings appends the included values one step from entry i, and those two steps from it, times the sign and sorted.
func (s *scan[T]) rings(i int, sign float64, near, far []float64) ([]float64, []float64) {
	row, col, cols := i/s.strides[0]%s.lengths[0], i/s.strides[1]%s.lengths[1], 2
	if s.lengths[0] == 1 {
		cols = 5 // a line's far ring needs more than two values
	}
	for down := max(-2, -row); down <= min(2, s.lengths[0]-1-row); down++ {
		for right := max(-cols, -col); right <= min(cols, s.lengths[1]-1-col); right++ {
			switch at, steps := i+down*s.strides[0]+right*s.strides[1], max(down, -down, right, -right); {
			case steps == 0 || !s.included(at):
			case steps == 1:
				near = append(near, sign*float64(s.Values[at]))
			default:
				far = append(far, sign*float64(s.Values[at]))
			}
		}
	}
	slices.Sort(near)
	slices.Sort(far)
	return near, far
}

// companions allows fewer where there are fewer neighbours, as on an edge or a line.
func (s *scan[T]) companions(near []float64) int { return min(companions, (len(near)-1)/3) }

// standsOut tests for a value above its rings, all of which have been multiplied by the sign.
func (s *scan[T]) standsOut(i int, sign float64, near, far []float64, blur Blur) bool {
	if len(near) == 0 || len(far) < 3 {
		return false
	}
	distance := func(a, b float64) float64 { return sign * (s.stabilise(sign*a) - s.stabilise(sign*b)) }
	value, beside, around := sign*float64(s.Values[i]), near[len(near)-1-s.companions(near)], quantile(far, 0.5)
	// The middle half of a normal distribution spans 1.35 deviations.
	noise := max(s.noise, distance(quantile(far, 0.75), quantile(far, 0.25))/1.35)
	if !(distance(value, beside) > s.deviations*noise) {
		return false
	}
	share, height := blur(), value-around
	if s.cautious && share < sharpShare && (!s.smoothScene || height < sharpHeight*s.span()) {
		return false
	}
	return beside-around < max(blurAllowance*share, leastShare)*height || distance(beside, around) < 2*noise
}
