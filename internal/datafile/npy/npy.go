// Package npy reads and writes NumPy's .npy and .npz files, and SciPy's sparse .npz.
package npy

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Open reads the header of a .npy file.
func Open(src array.Source, _ array.Options) (*array.Dataset, error) {
	h, err := readHeader(src.From(0))
	if err != nil {
		return nil, err
	}
	pairs := h.splitComplex()
	info, e, err := h.describe(src.Size())
	if err != nil {
		return nil, err
	}
	if h.fortran {
		info.Shape = array.Reversed(info.Shape)
	}
	if pairs {
		info.AsComplex(e.Type)
	}
	if extra := src.Size() - h.size - int64(grid.Size(info.Shape)*e.Size); extra > 0 {
		info.Warn("%d bytes after the first array were not read; to keep several arrays in a file, use np.savez", extra)
	}
	set, err := array.Contiguous(src, h.size, info, e)
	if err == nil && h.fortran {
		set.Reverse()
	}
	if err == nil && e.Size == longDoubleSize {
		set.ReadSlab, set.ReadDense = nil, func(dst array.Values) error { return h.readValues(dst, src.From(h.size), e) }
	}
	return set, err
}

// splitComplex changes a complex type to that of its parts, and reports whether it was one.
func (h *header) splitComplex() bool {
	pairs := strings.HasSuffix(h.descr, "c8") || strings.HasSuffix(h.descr, "c16")
	if pairs {
		h.descr = strings.NewReplacer("c8", "f4", "c16", "f8").Replace(h.descr)
	}
	return pairs
}

// describe checks the header against the size of its file.
func (h header) describe(fileSize int64) (array.Info, array.Encoding, error) {
	e, dtype, unread := h.encoding()
	info := array.Info{Shape: h.shape, DType: dtype}
	if unread != "" {
		return info, e, errors.New("the array " + unread)
	}
	if len(h.shape) == 0 {
		info.Shape = []int{1}
	}
	if err := array.CheckStoredShape(info.Shape); err != nil {
		return info, e, err
	}
	what := fmt.Sprintf("a %s array of shape %s", dtype, grid.Format(info.Shape))
	return info, e, array.CheckRoom(what, int64(grid.Size(info.Shape))*int64(e.Size), fileSize-h.size)
}

func (h header) readValues(dst array.Values, r io.Reader, e array.Encoding) error {
	runs := array.RowMajor(dst.Len())
	if h.fortran && dst.Len() > grid.Size(h.shape) {
		runs = array.ColumnMajorPairs(h.shape)
	} else if h.fortran {
		runs = array.ColumnMajor(h.shape)
	}
	if e.Size == longDoubleSize {
		return readLongDoubles(dst, r, e, runs)
	}
	return array.ReadStream(dst, r, e, runs)
}

// Check reports whether an array can be written as .npy or .npz.
func Check(_ []int, opt array.WriteOptions) error { return opt.CheckBits("a NumPy file", 32, 64) }

// Write writes a .npy file.
func Write(w io.Writer, out *array.Output) error {
	t := out.FloatType(out.Values.Type())
	descr := fmt.Sprint("<f", t.Size)
	if out.Complex {
		descr = fmt.Sprint("<c", 2*t.Size)
	}
	if _, err := w.Write(header{descr: descr, shape: out.Shape}.bytes()); err != nil {
		return err
	}
	return out.WriteFloats(w, array.Encoding{Type: t}, array.RowMajor(out.Values.Len()))
}
