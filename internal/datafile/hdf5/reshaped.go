package hdf5

import (
	"slices"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// This file reads a virtual dataset's source whose selection has another shape than its place. The two then agree in
// row-major order, as when the frames of a scan are laid on its grid.

func longAxes(shape []int) []int {
	return slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
}

// frames returns how many of the first axes of each selection count frames, which are alike in both.
func (m *mapping) frames() (from, to int) {
	from, to = len(m.from.Shape), len(m.to.Shape)
	for from > 0 && to > 0 {
		switch {
		case m.from.Shape[from-1] == m.to.Shape[to-1]:
			from, to = from-1, to-1
		case m.from.Shape[from-1] == 1:
			from--
		case m.to.Shape[to-1] == 1:
			to--
		default:
			return from, to
		}
	}
	return from, to
}

// frame returns the k-th of a selection whose first axes count them.
func (s selection) frame(axes, k int) selection {
	s.Start, s.Shape = slices.Clone(s.Start), slices.Clone(s.Shape)
	for i, index := range grid.Unravel(k, s.Shape[:axes]) {
		s.Start[i], s.Shape[i] = s.Start[i]+index*s.strides[i], 1
	}
	return s
}

// readReshaped takes the frames that the slab touches one by one.
func (m *mapping) readReshaped(s array.Slab) error {
	from, to := m.frames()
	touched := array.Box{Start: make([]int, to), Shape: make([]int, to)}
	for i := range to {
		first, end := m.to.within(s.Box, i)
		if touched.Start[i], touched.Shape[i] = first, end-first; first >= end {
			return nil
		}
	}
	if grid.Size(m.to.Shape[to:]) == 1 {
		return m.readThroughMemory(s)
	}
	first := grid.Ravel(touched.Start, m.to.Shape[:to])
	for offset := range array.Offsets(touched.Shape, array.Strides(m.to.Shape[:to])) {
		one := mapping{from: m.from.frame(from, first+offset), to: m.to.frame(to, first+offset), source: m.source}
		if err := one.read(s); err != nil {
			return err
		}
	}
	return nil
}

// readThroughMemory reads the whole selection, as no two of its values need be neighbours in both shapes.
func (m *mapping) readThroughMemory(s array.Slab) error {
	size := grid.Size(m.from.Shape)
	if err := array.CheckMemory(8*int64(size), "the source of a virtual dataset"); err != nil {
		return err
	}
	values := array.Wrap(make([]float64, size))
	if err := m.readStrided(array.NewSlab(values, m.from.Box)); err != nil {
		return err
	}
	laid := mapping{to: m.to, source: &array.Dataset{ReadSlab: func(part array.Slab) error {
		return part.Decode(values.Bytes(0, size), m.to.Shape, array.Native(array.Float64))
	}}}
	laid.from.fit(m.to.Shape)
	return laid.read(s)
}
