package response

import (
	"math"
	"slices"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// This file measures the largest gain of A Aᵀ at each frequency along the data's rows, by the power method in each band.

const (
	powerSteps, bandsInOctave = 6, 3
	// Fewer rows, or shorter ones, give no steady gains.
	fewestRows, shortestRow = 8, 16
	// The filter helps if it raises the mean gain, as a share of the largest, by this factor.
	leastRise = 3
)

type rows[T framework.Float] struct {
	op    framework.Operator[T]
	plan  fft.Plan[T]
	gains []float64
	// bands has that of each entry of the plan's tables, counted from 1.
	bands []T
}

func bandOf(frequency int) int { return 1 + int(bandsInOctave*math.Log2(float64(1+frequency))) }

// table returns the plan's for a gain at each frequency.
func (r *rows[T]) table(gain func(frequency int) float64) []T {
	gains := make([]T, len(r.gains))
	for k := range gains {
		gains[k] = T(gain(k))
	}
	return r.plan.Arrange(gains, []int{1, len(gains)}, nil)
}

func (r *rows[T]) filter(y []T, gain func(frequency int) float64) {
	r.plan.Filter(fft.Whole(y), fft.Whole(y), r.table(gain), nil)
}

// products returns the dot product of two arrays within each band.
func (r *rows[T]) products(a, b []T) []float64 {
	sums, other := make([]float64, bandOf(len(r.gains))+1), r.plan.Tabulate(b)
	for i, v := range r.plan.Tabulate(a) {
		sums[int(r.bands[i])] += float64(v) * float64(other[i])
	}
	return sums
}

// measureRows also reports whether the filter undoes much of the operator's conditioning.
func measureRows[T framework.Float](op framework.Operator[T]) (r *rows[T], helps bool) {
	size, length := op.OutShape().Size(), op.OutShape()[len(op.OutShape())-1]
	if !hasRows(op.OutShape()) {
		return nil, false
	}
	r = &rows[T]{op: op, plan: fft.Cosine[T]([]int{size / length, length}, []int{1}), gains: slices.Repeat([]float64{1}, length)}
	r.bands = r.table(func(k int) float64 { return float64(bandOf(k)) })
	y, image, x := random.Normal[T](size, 0), kernel.Alloc[T](size), kernel.Alloc[T](op.InShape().Size())
	whiten, means := func(k int) float64 { return 1 / math.Sqrt(r.gains[k]) }, make([]float64, length)
	for step := range powerSteps {
		copy(image, y)
		if r.filter(image, whiten); op.Adjoint(x, image) != nil || op.Forward(image, x) != nil {
			return nil, false
		}
		r.filter(image, whiten)
		before, after := r.products(y, y), r.products(image, image)
		growth := func(k int) float64 { return math.Sqrt(after[bandOf(k)] / before[bandOf(k)]) }
		if step == 0 {
			shared := r.products(y, image)
			for k := range means {
				means[k] = shared[bandOf(k)] / before[bandOf(k)]
			}
		}
		r.filter(image, func(k int) float64 { return 1 / growth(k) })
		for k := range r.gains {
			r.gains[k] *= growth(k)
		}
		y, image = image, y
	}
	// The gains of a projection do not rise with the frequency.
	var filtered float64
	for k := length - 1; k >= 0; k-- {
		r.gains[k] = max(r.gains[k], r.gains[min(k+1, length-1)])
		filtered += means[k] / r.gains[k]
	}
	return r, arrays.AllFinite(r.gains) && r.gains[length-1] > 0 && filtered >= leastRise*kernel.Sum(means)/r.gains[0]
}

// backProject sets x to the back-projection of the filtered data.
func (r *rows[T]) backProject(x, y []T) error {
	filtered := kernel.Clone(y)
	r.filter(filtered, func(k int) float64 { return 1 / r.gains[k] })
	return r.op.Adjoint(x, filtered)
}

// RowGains returns the trait of that name, which measures them at its first use, or nil if the data are too small.
func RowGains[T framework.Float](op framework.Operator[T]) func() []float64 {
	out := op.OutShape()
	if !hasRows(out) {
		return nil
	}
	return sync.OnceValue(func() []float64 {
		if r, _ := measureRows(op); r != nil && arrays.AllFinite(r.gains) {
			return r.gains
		}
		norm, _ := framework.Norm(op) // a failure comes again in the solve
		return slices.Repeat([]float64{norm * norm}, out[len(out)-1])
	})
}

func hasRows(data framework.Shape) bool {
	length := data[len(data)-1]
	return data.Size()/length >= fewestRows && length >= shortestRow
}
