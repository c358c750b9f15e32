// Package rawbin reads files of bare values, whose type and shape the user states.
package rawbin

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Open checks the stated layout against the size of the file.
func Open(src array.Source, opt array.Options) (*array.Dataset, error) {
	t, known := array.ParseType(opt.DType)
	if !known || len(opt.Shape) == 0 {
		return nil, errors.New(`raw binary needs dtype and shape, as in dtype = "uint16" and shape = [512, 512]`)
	}
	room := src.Size() - opt.Offset
	if opt.Offset < 0 || room <= 0 {
		return nil, fmt.Errorf("offset %d is outside the file's %d bytes", opt.Offset, src.Size())
	}
	shape, err := completeShape(opt.Shape, room, t)
	if err != nil {
		return nil, err
	}
	info := array.Info{Shape: shape, DType: t.String()}
	size := int64(grid.Size(shape)) * int64(t.Size)
	if size > room {
		return nil, fmt.Errorf("%s values of shape %s take %d bytes, but the file has %d after offset %d; check dtype, shape and offset, and that the file is not cut off",
			t, grid.Format(shape), size, room, opt.Offset)
	}
	if size < room {
		info.Warn("the last %d of the file's %d bytes are not read; check dtype, shape and offset", room-size, src.Size())
	}
	e := array.Encoding{Type: t, BigEndian: opt.ByteOrder == "big"}
	return array.Contiguous(src, opt.Offset, info, e)
}

// completeShape replaces a size of -1 by the one that fills the room.
func completeShape(stated []int, room int64, t array.Type) ([]int, error) {
	shape, open := slices.Clone(stated), slices.Index(stated, -1)
	if open >= 0 {
		shape[open] = 1
	}
	if slices.Min(shape) < 1 {
		return nil, fmt.Errorf("shape %s must have positive sizes, and at most one -1", grid.Format(stated))
	}
	if err := array.CheckStoredShape(shape); err != nil || open < 0 {
		return shape, err
	}
	slab := int64(grid.Size(shape)) * int64(t.Size)
	if room%slab != 0 {
		return nil, fmt.Errorf("the file's %d bytes of data are not a multiple of the %d that shape %s of %s needs; check dtype, shape and offset", room, slab, grid.Format(stated), t)
	}
	shape[open] = int(room / slab)
	return shape, array.CheckStoredShape(shape)
}

// Check reports whether an array can be written as bare values.
func Check(_ []int, opt array.WriteOptions) error { return opt.CheckBits("raw binary", 32, 64) }

// Write writes little-endian floats in row-major order.
func Write(w io.Writer, out *array.Output) error {
	return out.WriteFloats(w, array.Encoding{Type: out.FloatType(out.Values.Type())}, array.RowMajor(out.Values.Len()))
}
