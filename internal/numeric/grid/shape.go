// Package grid does index arithmetic on row-major arrays: padding, cropping,
// broadcasting and their adjoints.
package grid

import (
	"strconv"
	"strings"
)

// Size returns the number of entries in an array of the given shape.
func Size(shape []int) int {
	n := 1
	for _, extent := range shape {
		n *= extent
	}
	return n
}

// Format writes a shape as NumPy does, less the comma after a lone axis.
func Format(shape []int) string {
	sizes := make([]string, len(shape))
	for i, n := range shape {
		sizes[i] = strconv.Itoa(n)
	}
	return "(" + strings.Join(sizes, ", ") + ")"
}

// Around views an array as (outer, shape[axis], inner).
func Around(shape []int, axis int) (outer, n, inner int) {
	return Size(shape[:axis]), shape[axis], Size(shape[axis+1:])
}

// Unravel returns the index on each axis of the flat position i.
func Unravel(i int, shape []int) []int {
	index := make([]int, len(shape))
	for axis := len(shape) - 1; axis >= 0; axis-- {
		index[axis], i = i%shape[axis], i/shape[axis]
	}
	return index
}

// Offset returns the flat position, in an array of shape within, of the entry
// that has flat position i in a block of the given shape at its origin.
func Offset(i int, block, within []int) int {
	offset, stride := 0, 1
	for axis := len(block) - 1; axis >= 0; axis-- {
		offset += i % block[axis] * stride
		i, stride = i/block[axis], stride*within[axis]
	}
	return offset
}

// An Edge continues an axis of length n: it returns the index that stands in for
// any integer i, or −1 where the continuation is zero.
type Edge func(i, n int) int

// Zero continues an axis with zeros.
func Zero(i, n int) int {
	if i < 0 || i >= n {
		return -1
	}
	return i
}

// Wrap continues an axis periodically.
func Wrap(i, n int) int { return (i%n + n) % n }

// Mirror continues an axis as d c b a | a b c d.
func Mirror(i, n int) int {
	i = Wrap(i, 2*n)
	return min(i, 2*n-1-i)
}

// Nearest continues an axis as a a a | a b c d.
func Nearest(i, n int) int { return max(0, min(n-1, i)) }

// Permute returns the list whose entry i is list[order[i]].
func Permute[V any](list []V, order []int) []V {
	permuted := make([]V, len(order))
	for i, from := range order {
		permuted[i] = list[from]
	}
	return permuted
}

// Ascending returns the order that leaves axes as they are.
func Ascending(rank int) []int {
	order := make([]int, rank)
	for i := range order {
		order[i] = i
	}
	return order
}

// Ravel returns the flat index of a point.
func Ravel(point, shape []int) (i int) {
	for axis, n := range shape {
		i = i*n + point[axis]
	}
	return i
}
