package array

import (
	"iter"
	"slices"

	"github.com/recon/recon/internal/numeric/grid"
)

// Runs say where the values of a file belong in a row-major array: the file
// holds, for each start in turn, Len values that lie Step apart.
type Runs struct {
	Starts    iter.Seq[int]
	Len, Step int
}

// RowMajor returns the one run of n values in their own order.
func RowMajor(n int) Runs { return Runs{Offsets(nil, nil), n, 1} }

// ColumnMajor returns the runs of an array whose first axis varies fastest.
func ColumnMajor(shape []int) Runs {
	sizes := slices.DeleteFunc(slices.Clone(shape), func(size int) bool { return size == 1 })
	if len(sizes) < 2 {
		return RowMajor(grid.Size(shape))
	}
	strides := Strides(sizes)
	slices.Reverse(sizes[1:])
	slices.Reverse(strides[1:])
	return Runs{Offsets(sizes[1:], strides[1:]), sizes[0], strides[0]}
}

// Offsets yields the sum of index times stride for every index of shape, last axis fastest.
func Offsets(shape, strides []int) iter.Seq[int] {
	return func(yield func(int) bool) {
		index := make([]int, len(shape))
		for offset := 0; yield(offset); {
			axis := len(shape) - 1
			for ; axis >= 0 && index[axis] == shape[axis]-1; axis-- {
				offset -= index[axis] * strides[axis]
				index[axis] = 0
			}
			if axis < 0 {
				return
			}
			index[axis]++
			offset += strides[axis]
		}
	}
}

// InOrder returns the runs of a file whose axis i is the array's axis order[i].
func InOrder(shape, order []int) Runs {
	r := Slab{Box: Whole(shape), Strides: Strides(shape)}.Permuted(order).rows(grid.Permute(shape, order))
	return Runs{Offsets(r.counts, r.to), r.length, r.step}
}

// OfPart returns where the real parts of complex values lie, or with 1 the imaginary ones.
func (r Runs) OfPart(part int) Runs {
	return Runs{func(yield func(int) bool) {
		for start := range r.Starts {
			if !yield(2*start + part) {
				return
			}
		}
	}, r.Len, 2 * r.Step}
}

// Size returns how many values the runs hold.
func (r Runs) Size() (n int) {
	for range r.Starts {
		n += r.Len
	}
	return n
}

// ColumnMajorPairs is ColumnMajor for complex values, each of whose parts lie together.
func ColumnMajorPairs(shape []int) Runs {
	return InOrder(append(slices.Clone(shape), 2), append(Reversed(grid.Ascending(len(shape))), len(shape)))
}
