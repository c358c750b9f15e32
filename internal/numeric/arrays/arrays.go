// Package arrays checks and reshapes the arrays that users supply.
package arrays

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// AllFinite reports whether every entry is finite.
func AllFinite[T framework.Float](x []T) bool {
	// The quick sum can only be wrong by overflowing.
	return Finite(kernel.SumAbs(x)) || !slices.ContainsFunc(x, func(v T) bool { return !Finite(float64(v)) })
}

// Find describes the entries that are bad, as "NaN at index (3, 4), and 2 more
// such values", or returns "" if there is none.
func Find[T framework.Float](a framework.Array[T], bad func(i int, v float64) bool) string {
	first, count := 0, 0
	for i, v := range a.Data {
		if bad(i, float64(v)) {
			if count++; count == 1 {
				first = i
			}
		}
	}
	if count == 0 {
		return ""
	}
	found := fmt.Sprintf("%v at index %v", a.Data[first], framework.Shape(grid.Unravel(first, a.Shape)))
	if count > 1 {
		found += fmt.Sprintf(", the first of %d such values", count)
	}
	return found
}

// CheckFinite reports an invalid array, or where it holds NaN or Inf.
func CheckFinite[T framework.Float](a framework.Array[T]) error {
	if err := a.Validate(); err != nil || AllFinite(a.Data) {
		return err
	}
	return fmt.Errorf("found %s; every value must be finite", Find(a, func(_ int, v float64) bool { return !Finite(v) }))
}

// SignOf returns the Sign of a matrix with these entries. Those above −negligible count as zero.
func SignOf[T framework.Float](entries []T, negligible float64) framework.Sign {
	if kernel.Depth(entries) > negligible {
		return framework.HasNegativeEntry
	}
	return framework.NoNegativeEntry
}

// Ones returns the shape of the given rank that has a single entry.
func Ones(rank int) framework.Shape { return slices.Repeat(framework.Shape{1}, rank) }

// Squeeze drops axes of length 1, the first ones first, while the rank exceeds the given one.
func Squeeze(shape framework.Shape, rank int) framework.Shape {
	shape = slices.Clone(shape)
	for len(shape) > rank && slices.Contains(shape, 1) {
		axis := slices.Index(shape, 1)
		shape = slices.Delete(shape, axis, axis+1)
	}
	return shape
}

// Align returns the shape, of the space's rank, under which an array broadcasts
// over the space. It follows NumPy, except that an array without the colour axis
// serves every channel.
func Align(shape framework.Shape, over framework.Space) (framework.Shape, error) {
	rank, own := len(over.Shape), Squeeze(shape, len(over.Shape))
	if first, ok := FirstAxis(own, over); ok {
		return slices.Concat(Ones(first), own, Ones(rank-first-len(own))), nil
	}
	return nil, fmt.Errorf("it has shape %v, but is applied to shape %v; the two must be equal, or broadcast as in NumPy", shape, over.Shape)
}

// FirstAxis returns the axis of a space along which an array's first lies, and whether the array then broadcasts as
// Align has it.
func FirstAxis(shape framework.Shape, over framework.Space) (first int, ok bool) {
	candidates := []int{len(over.Shape) - len(shape)}
	if over.Color && candidates[0] == 1 {
		candidates = []int{0, 1}
	} else if over.Color && candidates[0] > 1 {
		candidates = append(candidates, candidates[0]-1)
	}
	for _, first := range candidates {
		if first >= 0 && slices.EqualFunc(shape, over.Shape[first:][:len(shape)], func(n, want int) bool { return n == 1 || n == want }) {
			return first, true
		}
	}
	return candidates[0], false
}

// Spread returns the array broadcast over the space. It may return the array's own data.
func Spread[T framework.Float](a framework.Array[T], over framework.Space) ([]T, error) {
	shape, err := Align(a.Shape, over)
	if err != nil || shape.Equal(over.Shape) {
		return a.Data, err
	}
	full := kernel.Alloc[T](over.Shape.Size())
	grid.Pull[T](grid.Broadcast(over.Shape, shape)).Apply(full, a.Data)
	return full, nil
}

// Range returns the largest finite value less the smallest, or 1 if they do not differ.
func Range[T framework.Float](x []T) float64 {
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, value := range x {
		if v := float64(value); Finite(v) && (v < lo || v > hi) {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	if hi > lo {
		return hi - lo
	}
	return 1
}

// UnknownRange estimates the range of the unknown's values from the data's range
// and the operator's gain.
func UnknownRange[T framework.Float](args framework.Args[T]) (float64, error) {
	y, err := args.Data()
	gain := 1.0
	if op := args.Operator(); err == nil && op != nil {
		ones, flat := slices.Repeat([]T{1}, op.InShape().Size()), make([]T, op.OutShape().Size())
		if err = op.Forward(flat, ones); err == nil {
			gain, err = framework.Norm(op)
		}
		// An operator that passes constants has that gain; any other, about its norm.
		if level := kernel.MaxAbs(flat); level > gain/10 || gain == 0 {
			gain = max(level, kernel.Tiny[T]())
		}
	}
	return Range(y.Data) / gain, err
}

// Inward rounds an interval's ends to values of T that lie inside it, if there are any.
func Inward[T framework.Float](lo, hi float64) (float64, float64) {
	if kernel.Size[T]() == 8 {
		return lo, hi
	}
	a, b := float32(lo), float32(hi)
	if float64(a) < lo {
		a = math.Nextafter32(a, math.MaxFloat32)
	}
	if float64(b) > hi {
		b = math.Nextafter32(b, -math.MaxFloat32)
	}
	if a > b {
		return lo, hi
	}
	return float64(a), float64(b)
}

// Frequency returns the size of the angular frequency that an index stands for, on an axis of length n.
func Frequency(basis framework.Basis, index, n int) float64 {
	if basis == framework.Fourier {
		index = 2 * min(index, n-index)
	}
	return math.Pi * float64(index) / float64(n)
}

// TransposeKey writes the key of a pipeline that puts an array's axes in an order.
func TransposeKey(order []int) string {
	return "transpose = " + strings.ReplaceAll(fmt.Sprint(order), " ", ", ")
}

// AxisFirst returns the order of axes that moves one to the front.
func AxisFirst(rank, axis int) []int {
	return slices.Insert(slices.Delete(grid.Ascending(rank), axis, axis+1), 0, axis)
}

// Add returns the sum of two arrays of one rank, each of which has length 1 where the other is longer. The first may be
// empty.
func Add[T framework.Float](a, b framework.Array[T]) framework.Array[T] {
	shape := slices.Clone(b.Shape)
	for axis, n := range a.Shape {
		shape[axis] = max(n, shape[axis])
	}
	total, other := framework.NewArray[T](shape...), kernel.Alloc[T](shape.Size())
	if grid.Pull[T](grid.Broadcast(shape, b.Shape)).Apply(total.Data, b.Data); a.Data != nil {
		grid.Pull[T](grid.Broadcast(shape, a.Shape)).Apply(other, a.Data)
		kernel.Combine(total.Data, total.Data, other, 1, 1)
	}
	return total
}

// Median returns the middle value, or the upper of the two middle ones.
func Median(values []float64) float64 {
	// This is Hoare's selection, in the order that sorting has.
	v, middle := slices.Clone(values), len(values)/2
	for low, high := 0, len(v)-1; low < high; {
		pivot, i, j := v[middle], low, high
		for i <= j {
			for cmp.Less(v[i], pivot) {
				i++
			}
			for cmp.Less(pivot, v[j]) {
				j--
			}
			if i <= j {
				v[i], v[j], i, j = v[j], v[i], i+1, j-1
			}
		}
		if j < middle {
			low = i
		}
		if middle < i {
			high = j
		}
	}
	return v[middle]
}

// Rounded returns a number to so many digits, so that an estimate which is printed and pinned gives the same result.
func Rounded(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return rounded
}

// Interpolated returns an array with n entries along an axis, each linear between the two about some place on it, or
// beyond the nearest two.
func Interpolated[T framework.Float](a framework.Array[T], axis, n int, placeOf func(i int) float64) framework.Array[T] {
	outer, count, inner := grid.Around(a.Shape, axis)
	finer := framework.NewArray[T](slices.Replace(slices.Clone(a.Shape), axis, axis+1, n)...)
	firsts, shares := make([]int, n), make([]T, n)
	for i := range n {
		firsts[i] = max(0, min(count-2, int(math.Floor(placeOf(i)))))
		shares[i] = T(placeOf(i) - float64(firsts[i]))
	}
	for block := range outer {
		for i, first := range firsts {
			from, to := a.Data[(block*count+first)*inner:], finer.Data[(block*n+i)*inner:][:inner]
			next := from[min(1, count-1)*inner:]
			for k := range to {
				to[k] = from[k] + shares[i]*(next[k]-from[k])
			}
		}
	}
	return finer
}
