package array

import (
	"io"
	"slices"

	"github.com/recon/recon/internal/numeric/grid"
)

// Box is the part of an array that has a first index and a shape.
type Box struct{ Start, Shape []int }

// Whole returns the box that is all of a shape.
func Whole(shape []int) Box { return Box{make([]int, len(shape)), shape} }

// Intersect returns what two boxes share, and whether that is anything.
func (b Box) Intersect(other Box) (Box, bool) {
	shared := Box{make([]int, len(b.Start)), make([]int, len(b.Start))}
	for i := range b.Start {
		shared.Start[i] = max(b.Start[i], other.Start[i])
		shared.Shape[i] = min(b.Start[i]+b.Shape[i], other.Start[i]+other.Shape[i]) - shared.Start[i]
		if shared.Shape[i] <= 0 {
			return shared, false
		}
	}
	return shared, true
}

// Slab is a box of a stored array, and the memory that it is read into: the entry
// at Start + index goes to Values at Offset + Σ index·Strides.
type Slab struct {
	Box
	Values  Values
	Offset  int
	Strides []int
}

// NewSlab returns the slab that fills dst in row-major order.
func NewSlab(dst Values, box Box) Slab {
	return Slab{Box: box, Values: dst, Strides: Strides(box.Shape)}
}

// Reversed returns a list backward.
func Reversed[V any](list []V) []V {
	list = slices.Clone(list)
	slices.Reverse(list)
	return list
}

// Permuted returns the same slab with its axis order[i] as axis i.
func (s Slab) Permuted(order []int) Slab {
	s.Start, s.Shape, s.Strides = grid.Permute(s.Start, order), grid.Permute(s.Shape, order), grid.Permute(s.Strides, order)
	return s
}

// Within returns the part of the slab that lies in a box, with its start counted from the box's, and whether there is any.
func (s Slab) Within(box Box) (Slab, bool) {
	shared, ok := s.Intersect(box)
	for i := range shared.Start {
		s.Offset += (shared.Start[i] - s.Start[i]) * s.Strides[i]
		shared.Start[i] -= box.Start[i]
	}
	s.Box = shared
	return s, ok
}

// rows pairs the runs of a slab in memory with those in a row-major array that holds its box.
type rows struct {
	counts       []int // of the outer axes
	to, from     []int // their strides in memory and in the array
	offset, skip int   // of the first run, likewise
	length, step int   // of a run, and between its values in memory
}

func (s Slab) rows(shape []int) rows {
	r, from := rows{offset: s.Offset, length: 1, step: 1}, Strides(shape)
	for i, n := range s.Shape {
		r.skip += s.Start[i] * from[i]
		if n > 1 {
			r.counts, r.to, r.from = append(r.counts, n), append(r.to, s.Strides[i]), append(r.from, from[i])
		}
	}
	// The last axes join in one run while both sides go on evenly.
	for last := len(r.counts) - 1; last >= 0 && r.from[last] == r.length && (r.length == 1 || r.to[last] == r.length*r.step); last-- {
		if r.length == 1 {
			r.step = r.to[last]
		}
		r.length *= r.counts[last]
		r.counts, r.to, r.from = r.counts[:last], r.to[:last], r.from[:last]
	}
	return r
}

// at returns where a run starts in memory and in the array.
func (r rows) at(run int) (to, from int) {
	to, from = r.offset, r.skip
	for axis := len(r.counts) - 1; axis >= 0; axis-- {
		index := run % r.counts[axis]
		to, from, run = to+index*r.to[axis], from+index*r.from[axis], run/r.counts[axis]
	}
	return to, from
}

// Decode fills the slab from a row-major array of the given shape, which it may overwrite.
func (s Slab) Decode(stored []byte, shape []int, e Encoding) error {
	r := s.rows(shape)
	for run := range grid.Size(r.counts) {
		to, from := r.at(run)
		if err := s.Values.Decode(to, r.step, stored[from*e.Size:][:r.length*e.Size], e); err != nil {
			return err
		}
	}
	return nil
}

// Update replaces each of the slab's values.
func (s Slab) Update(change func(float64) float64) error {
	r := Slab{Box: Whole(s.Shape), Offset: s.Offset, Strides: s.Strides}.rows(s.Shape)
	for run := range grid.Size(r.counts) {
		to, _ := r.at(run)
		for i := range r.length {
			if err := s.Values.Set(to+i*r.step, change(s.Values.At(to+i*r.step))); err != nil {
				return err
			}
		}
	}
	return nil
}

// FillElements sets the slab, which starts as zeros, to one element. That has a number for each index of the last axes, which have the inner shape.
func (s Slab) FillElements(numbers []float64, inner []int) error {
	outer := len(s.Shape) - len(inner)
	for i, value := range numbers[:min(len(numbers), grid.Size(inner))] {
		box := Box{slices.Concat(s.Start[:outer], grid.Unravel(i, inner)), slices.Concat(s.Shape[:outer], slices.Repeat([]int{1}, len(inner)))}
		if part, ok := s.Within(box); ok && value != 0 {
			if err := part.Update(func(float64) float64 { return value }); err != nil {
				return err
			}
		}
	}
	return nil
}

// ReadContiguous fills the slab, in parallel, from a row-major array of the given shape at an offset.
func (s Slab) ReadContiguous(src io.ReaderAt, offset int64, shape []int, e Encoding) error {
	r, perBlock := s.rows(shape), BlockBytes/e.Size
	runs := grid.Size(r.counts)
	if r.length >= perBlock {
		blocks := CeilDiv(r.length, perBlock)
		return Parallel(runs*blocks, func(scratch *Scratch, job int) error {
			to, from := r.at(job / blocks)
			done := job % blocks * perBlock
			at, n := offset+int64(from+done)*int64(e.Size), min(perBlock, r.length-done)
			if r.step == 1 {
				return ReadRun(s.Values, to+done, n, src, at, e, scratch)
			}
			block := scratch.Get(n * e.Size)
			if err := ReadAt(src, block, at); err != nil {
				return err
			}
			return s.Values.Decode(to+done*r.step, r.step, block, e)
		})
	}
	perJob := perBlock / r.length
	return Parallel(CeilDiv(runs, perJob), func(scratch *Scratch, job int) error {
		return s.readShortRuns(r, job*perJob, min(runs, (job+1)*perJob), src, offset, e, scratch)
	})
}

// readShortRuns takes the runs that lie within a block's length of each other in one read.
func (s Slab) readShortRuns(r rows, run, end int, src io.ReaderAt, offset int64, e Encoding, scratch *Scratch) error {
	for run < end {
		_, first := r.at(run)
		next, last := run+1, first
		for ; next < end; next++ {
			_, from := r.at(next)
			if (from+r.length-first)*e.Size > BlockBytes {
				break
			}
			last = from
		}
		block := scratch.Get((last + r.length - first) * e.Size)
		if err := ReadAt(src, block, offset+int64(first)*int64(e.Size)); err != nil {
			return err
		}
		for ; run < next; run++ {
			to, from := r.at(run)
			if err := s.Values.Decode(to, r.step, block[(from-first)*e.Size:][:r.length*e.Size], e); err != nil {
				return err
			}
		}
	}
	return nil
}

// Chunks returns the indices of the chunks of the given shape that a box touches.
func (b Box) Chunks(chunk []int) Box {
	touched := Box{make([]int, len(chunk)), make([]int, len(chunk))}
	for i, n := range chunk {
		touched.Start[i] = b.Start[i] / n
		touched.Shape[i] = (b.Start[i]+b.Shape[i]-1)/n + 1 - touched.Start[i]
	}
	return touched
}

// Chunk returns the index of the k-th chunk that the slab touches, and the slab's part in it.
func (s Slab) Chunk(chunk []int, k int) (index []int, part Slab) {
	touched := s.Chunks(chunk)
	index = grid.Unravel(k, touched.Shape)
	box := Box{make([]int, len(chunk)), chunk}
	for i := range index {
		index[i] += touched.Start[i]
		box.Start[i] = index[i] * chunk[i]
	}
	part, _ = s.Within(box)
	return index, part
}

// EachChunk visits, in parallel, each chunk that the slab touches.
func EachChunk[State any](s Slab, chunk []int, visit func(state *State, index []int, part Slab) error) error {
	return Parallel(grid.Size(s.Chunks(chunk).Shape), func(state *State, k int) error {
		index, part := s.Chunk(chunk, k)
		return visit(state, index, part)
	})
}

// throughValues bounds the memory that ReadThrough takes.
const throughValues = 1 << 22

// ReadThrough fills the slab from a reader of boxes in float64, which gets a few million zeros at a time.
func (s Slab) ReadThrough(read func(part Box, values []float64) error) error {
	shape := ChunkShape(s.Shape, throughValues)
	counts, buffer := Whole(s.Shape).Chunks(shape).Shape, make([]float64, grid.Size(shape))
	for k := range grid.Size(counts) {
		box := Box{grid.Unravel(k, counts), shape}
		for i := range box.Start {
			box.Start[i] = s.Start[i] + box.Start[i]*shape[i]
		}
		box, _ = box.Intersect(s.Box)
		values := buffer[:grid.Size(box.Shape)]
		clear(values)
		if err := read(box, values); err != nil {
			return err
		}
		part, _ := s.Within(box)
		if err := part.Decode(Wrap(values).Bytes(0, len(values)), box.Shape, Native(Float64)); err != nil {
			return err
		}
	}
	return nil
}
