package fft

import (
	"slices"

	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// layout is the order of a spectrum of several axes. The lines along the axis that is transformed
// first are called rows. Their frequencies are dealt into blocks, and a block has one cell for
// each row, so the other axes are transformed in whole cells and mostly where they lie.
type layout[T kernel.Float] struct {
	// slots lists, for each lane of each block, the two cells of a row's panel that fill it:
	// a real and an imaginary part, or two cosines.
	slots   []int32
	order   []int // the other axes, outermost first
	strides []int // of each axis in a block, in cells
	rows    int
	columns []column[T] // in the order of their transforms
}

// column is a transformed axis other than the rows'.
type column[T kernel.Float] struct {
	*axis[T]
	index, stride int
	slots         []int32 // 0 to n − 1
}

// rowAxis returns the last axis, whose lines are the cheapest to fetch, unless it fills its blocks badly.
func rowAxis[T kernel.Float](shape, axes []int, cosine bool) int {
	best, least := 0, 0.0
	for k, axis := range slices.Backward(axes) {
		n := shape[axis]
		cost := float64(blocksFor[T](n, cosine)) / float64(n)
		if k == len(axes)-1 {
			best, least = axis, cost/1.3
		} else if cost < least {
			best, least = axis, cost
		}
	}
	return best
}

func blocksFor[T kernel.Float](n int, cosine bool) int {
	lanes := n/2 + 1
	if cosine {
		lanes = (n + 1) / 2
	}
	return (lanes + kernel.Lanes[T]() - 1) / kernel.Lanes[T]()
}

func newLayout[T kernel.Float](shape, axes []int, along int, row *axis[T]) *layout[T] {
	l := &layout[T]{strides: make([]int, len(shape)), rows: grid.Size(shape) / row.n}
	l.slots = append(slices.Clone(row.pairs.Slots), 0)
	if !row.cosine {
		l.slots = append(l.slots, row.spare())
	}
	if row.n%2 == 0 {
		l.slots = append(l.slots, int32(row.cell(row.n/2)))
	}
	for len(l.slots)%kernel.CellSize[T]() != 0 {
		l.slots = append(l.slots, row.spare())
	}
	for _, transformed := range []bool{false, true} {
		for index := range shape {
			if index != along && slices.Contains(axes, index) == transformed {
				l.order = append(l.order, index)
			}
		}
	}
	stride := 1
	for _, index := range slices.Backward(l.order) {
		if n := shape[index]; slices.Contains(axes, index) {
			c := column[T]{axis: newAxis[T](n, row.cosine), index: index, stride: stride, slots: make([]int32, n)}
			for j := range c.slots {
				c.slots[j] = int32(j)
			}
			l.columns = append(l.columns, c)
		}
		l.strides[index], stride = stride, stride*shape[index]
	}
	return l
}

func (l *layout[T]) blocks() int { return len(l.slots) / kernel.CellSize[T]() }

// blockSize includes two cells for the rows that a last batch lacks: one of zeros to read, and one to write.
func (l *layout[T]) blockSize() int { return (l.rows + 2) * kernel.CellSize[T]() }

func (l *layout[T]) newSpectrum() []T { return kernel.Alloc[T](l.blocks() * l.blockSize()) }

// offsets returns where in a block, in entries, every combination of indices on some axes of a shape lies.
func (l *layout[T]) offsets(shape, axes []int, place func(*axis[T], int) int) []int {
	all := []int{0}
	for _, index := range axes {
		c := slices.IndexFunc(l.columns, func(c column[T]) bool { return c.index == index })
		longer := make([]int, 0, len(all)*shape[index])
		for _, start := range all {
			for j := range shape[index] {
				if c >= 0 {
					j = place(l.columns[c].axis, j)
				}
				longer = append(longer, start+j*l.strides[index]*kernel.CellSize[T]())
			}
		}
		all = longer
	}
	return all
}
