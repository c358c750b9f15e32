package hdf5

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// selection is a box whose entries lie a stride apart. A nil shape stands for the whole array.
type selection struct {
	array.Box
	strides []int
}

// mapping puts a part of a source dataset into a virtual one.
type mapping struct {
	fileName, path string
	from, to       selection
	source         *array.Dataset
}

// deepestVirtual bounds the virtual datasets that are sources of each other.
const deepestVirtual = 2

var errSelection = errors.New("a virtual dataset whose selections are not evenly spaced boxes of one size cannot be read; open its sources directly")

// openVirtual takes the list of mappings.
func (d dataset) openVirtual(info array.Info, c *cursor, depth int) (*array.Dataset, error) {
	if depth >= deepestVirtual || d.kind.inner != nil {
		return nil, errors.New("a virtual dataset of other virtual ones, or of complex values, cannot be read; open its sources directly")
	}
	mappings := c.mappings()
	set, fill := &array.Dataset{Info: info}, d.fillValue()
	for i := range mappings {
		m := &mappings[i]
		if err := m.open(d, depth); err != nil {
			return nil, fmt.Errorf("its source %s in %s: %w", m.path, m.fileName, err)
		}
		set.WorkingBytes = max(set.WorkingBytes, m.source.WorkingBytes)
	}
	set.Info.Note("layout", "virtual, from %d sources", len(mappings))
	set.ReadSlab = func(s array.Slab) error {
		err := fill.apply(s)
		for i := 0; i < len(mappings) && err == nil; i++ {
			err = mappings[i].read(s)
		}
		return err
	}
	return set, nil
}

func (c *cursor) mappings() (all []mapping) {
	const sharedFile, sharedPath, sameFile = 1, 2, 4
	version := c.int(1)
	earlier := func() mapping {
		if at := c.length(); at >= 0 && at < int64(len(all)) {
			return all[at]
		}
		c.damaged("a virtual dataset's source is missing")
		return mapping{}
	}
	for count := c.length(); count > 0 && c.err == nil; count-- {
		m, flags := mapping{fileName: "."}, 0
		if version > 0 {
			flags = c.int(1)
		}
		if flags&sharedFile != 0 {
			m.fileName = earlier().fileName
		} else if flags&sameFile == 0 {
			m.fileName = c.text(1)
		}
		if flags&sharedPath != 0 {
			m.path = earlier().path
		} else {
			m.path = c.text(1)
		}
		m.from, m.to = c.selection(), c.selection()
		all = append(all, m)
	}
	return all
}

func (c *cursor) selection() (s selection) {
	const hyperslab, everything, isRegular = 2, 3, 1
	kind, version, flags, size := c.int(4), c.int(4), 0, 4
	switch {
	case kind == everything || kind == hyperslab && version == 1:
		c.skip(8)
	case kind == hyperslab && version == 2:
		flags, size = c.int(1), 8
		c.skip(4)
	case kind == hyperslab:
		flags, size = c.int(1), c.int(1)
	default:
		c.fail(errSelection)
	}
	if kind != hyperslab {
		return s
	}
	rank := min(c.int(4), array.MaxAxes+1)
	if flags&isRegular == 0 {
		return c.listedBlocks(rank, size)
	}
	for range rank {
		start, stride, count, block := int(c.number(size)), int(c.number(size)), int(c.number(size)), int(c.number(size))
		if count == 1 || stride == block {
			stride = 1
		} else if block != 1 {
			c.fail(errSelection)
		}
		if min(start, stride-1, count-1, block-1) < 0 || max(start, stride, count, block) > array.MaxValues {
			c.fail(errSelection)
		}
		s.Start, s.Shape, s.strides = append(s.Start, start), append(s.Shape, count*block), append(s.strides, stride)
	}
	return s
}

// listedBlocks reads the first and last corners of blocks, which must make one box or lie evenly spaced along one axis.
func (c *cursor) listedBlocks(rank, size int) (s selection) {
	corner := func() (index []int) {
		for range rank {
			index = append(index, int(min(c.number(size), array.MaxValues)))
		}
		return index
	}
	blocks := c.number(size)
	first, last := corner(), corner()
	s = selection{array.Box{Start: first, Shape: make([]int, rank)}, slices.Repeat([]int{1}, rank)}
	for i := range first {
		s.Shape[i] = last[i] - first[i] + 1
	}
	axis := -1
	for k := 1; int64(k) < blocks && c.err == nil; k++ {
		from, to := corner(), corner()
		for i := 0; k == 1 && i < rank; i++ {
			if from[i] > first[i] && s.Shape[i] == 1 {
				axis, s.strides[i] = i, from[i]-first[i]
			}
		}
		if axis >= 0 {
			from[axis], to[axis], s.Shape[axis] = from[axis]-k*s.strides[axis], to[axis]-k*s.strides[axis], k+1
		}
		if axis < 0 || !slices.Equal(from, first) || !slices.Equal(to, last) {
			c.fail(errSelection)
		}
	}
	return s
}

// fit completes a selection for an array's shape, and reports whether it lies within that.
func (s *selection) fit(shape []int) bool {
	if s.Shape == nil {
		s.Box, s.strides = array.Whole(shape), slices.Repeat([]int{1}, len(shape))
	}
	for i := 0; i < len(shape) && len(s.Shape) == len(shape); i++ {
		if s.Start[i] < 0 || s.Shape[i] < 1 || s.Shape[i] > shape[i] || s.Start[i]+(s.Shape[i]-1)*s.strides[i] >= shape[i] {
			return false
		}
	}
	return len(s.Shape) == len(shape)
}

// within returns the range of a selection's entries that lie in a box, along an axis.
func (s selection) within(box array.Box, axis int) (first, end int) {
	count := func(index int) int { return array.CeilDiv(max(0, index-s.Start[axis]), s.strides[axis]) }
	return count(box.Start[axis]), min(s.Shape[axis], count(box.Start[axis]+box.Shape[axis]))
}

func (m *mapping) open(d dataset, depth int) (err error) {
	f := d.file
	if m.fileName != "." {
		f, err = d.linked(m.fileName)
		if err != nil {
			return err
		}
	}
	o, err := f.object(f.root).find(m.path)
	if err != nil || !o.isDataset() {
		return cmp.Or(err, errNotFound)
	}
	m.source, err = o.dataset().open(depth + 1)
	if err != nil {
		return err
	}
	if !m.from.fit(m.source.Info.Shape) || !m.to.fit(d.shape) || grid.Size(m.from.Shape) != grid.Size(m.to.Shape) {
		return errSelection
	}
	return nil
}

// read fills the part of a slab that the mapping covers.
func (m *mapping) read(s array.Slab) error {
	if !slices.Equal(longAxes(m.from.Shape), longAxes(m.to.Shape)) {
		return m.readReshaped(s)
	}
	from := array.Slab{Box: array.Box{Start: slices.Clone(m.from.Start), Shape: slices.Clone(m.from.Shape)}, Values: s.Values, Offset: s.Offset, Strides: make([]int, len(m.from.Shape))}
	k := 0 // the source's axis
	for i, stride := range m.to.strides {
		first, end := m.to.within(s.Box, i)
		if first >= end {
			return nil
		}
		from.Offset += (m.to.Start[i] + first*stride - s.Start[i]) * s.Strides[i]
		if m.to.Shape[i] > 1 {
			k += slices.IndexFunc(m.from.Shape[k:], func(n int) bool { return n > 1 })
			from.Start[k], from.Shape[k], from.Strides[k] = from.Start[k]+first*m.from.strides[k], end-first, stride*s.Strides[i]
			k++
		}
	}
	// A reader expects zeros, and the fill value may be another.
	if err := from.Update(func(float64) float64 { return 0 }); err != nil {
		return err
	}
	return m.readStrided(from)
}

// readStrided reads a slab whose entries lie the source's strides apart, one index of each such axis at a time.
func (m *mapping) readStrided(s array.Slab) error {
	counts := slices.Repeat([]int{1}, len(s.Shape))
	for i, stride := range m.from.strides {
		if stride > 1 {
			counts[i] = s.Shape[i]
		}
	}
	for k := range grid.Size(counts) {
		part := s
		part.Start, part.Shape = slices.Clone(s.Start), slices.Clone(s.Shape)
		for i, index := range grid.Unravel(k, counts) {
			part.Start[i], part.Shape[i], part.Offset = s.Start[i]+index*m.from.strides[i], s.Shape[i]/counts[i], part.Offset+index*s.Strides[i]
		}
		if err := m.source.ReadSlab(part); err != nil {
			return err
		}
	}
	return nil
}
