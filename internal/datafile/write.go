package datafile

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/system/atomicfile"
)

// Write writes row-major data in the format that the path's extension names,
// whole or not at all, and creates missing folders.
func Write[T Float](path string, data []T, shape []int, opt WriteOptions) (warnings []string, err error) {
	format, err := writableFormat(path, shape, opt)
	if err != nil {
		return nil, err
	}
	if len(data) != grid.Size(shape) {
		return nil, fmt.Errorf("cannot write %s: %d values do not fill shape %s", path, len(data), grid.Format(shape))
	}
	out := &array.Output{Values: array.Wrap(data), Extension: extension(Unzipped(path))}
	out.Shape, out.WriteOptions, out.Complex = asEntries(shape, opt)
	if out.Complex && !format.holdsComplex {
		out.Values, out.Complex = array.Wrap(arrays.Moduli(data)), false
		out.Warn("this format holds only real values here, so it has the magnitudes; .npy, .mat, .h5 and .cfl keep the phase too")
	}
	return format.publish(path, out)
}

func (f format) publish(path string, out *array.Output) (warnings []string, err error) {
	if err := f.writeTo(path, out); err != nil {
		return nil, err
	}
	f.warnOfPlacement(out)
	for _, warning := range out.Warnings {
		warnings = append(warnings, path+": "+warning)
	}
	return warnings, nil
}

// StoredValues are real values that are fetched as they are asked for.
type StoredValues interface {
	array.Values
	// Err returns the first failure to fetch any.
	Err() error
}

// WritesSlabs reports whether a path's format takes real or complex values in row-major order, a little at a time.
func WritesSlabs(path string, isComplex bool) bool {
	format := formatByExtension(path)
	return format.writesSlabs && (format.holdsComplex || !isComplex)
}

// IsRaw reports whether a path's format has no header.
func IsRaw(path string) bool { return formatByExtension(path).name == "raw" }

// WriteSlabs is Write for values that need not fit in memory, if WritesSlabs.
func WriteSlabs(path string, values StoredValues, shape []int, opt WriteOptions) (warnings []string, err error) {
	whole, err := writableFormat(path, shape, opt)
	if err != nil {
		return nil, err
	}
	checked := whole
	checked.write = func(w io.Writer, out *array.Output) error { return cmp.Or(whole.write(w, out), values.Err()) }
	if whole.writeStore != nil {
		checked.writeStore = func(store array.Store, out *array.Output) error {
			return cmp.Or(whole.writeStore(store, out), values.Err())
		}
	}
	out := &array.Output{Values: values, Extension: extension(Unzipped(path))}
	out.Shape, out.WriteOptions, out.Complex = asEntries(shape, opt)
	return checked.publish(path, out)
}

// asEntries describes a complex array without the axis of its parts.
func asEntries(shape []int, opt WriteOptions) (_ []int, _ WriteOptions, isComplex bool) {
	space := framework.Space{Shape: shape, Dimensions: opt.AxesOf(shape)}
	if !space.IsComplex() {
		return shape, opt, false
	}
	opt.Axes, opt.Color, opt.Bounds = space.Real().Dimensions, false, nil
	if opt.Like != nil {
		opt.Like = &Info{World: opt.Like.World, Header: opt.Like.Header}
	}
	return space.Real().Shape, opt, true
}

// Header returns the path of the header that is written beside a file, or "" if its format has none.
func Header(path string) string {
	if formatByExtension(path).header == nil {
		return ""
	}
	return Stem(path) + ".hdr"
}

// writeWithHeader replaces the header only once the values are written, just before they take their name.
func (f format) writeWithHeader(path string, out *array.Output) error {
	return atomicfile.WriteThen(path, packed(path, func(w io.Writer) error { return f.write(w, out) }), func() error {
		return atomicfile.Write(Header(path), func(w io.Writer) error {
			_, err := w.Write(f.header(out))
			return err
		})
	})
}

func (f format) writeTo(path string, out *array.Output) error {
	if err := f.checkTarget(path, out.WriteOptions); err != nil {
		return err
	}
	if f.header != nil {
		return f.writeWithHeader(path, out)
	}
	if f.writeStore == nil {
		return writeFile(path, func(w io.Writer) error { return f.write(w, out) })
	}
	return atomicfile.FinishFolder(path, out.Begun, func(temp string, put func(string, []byte) error) error {
		return f.writeStore(array.Store{Put: put, Has: hasIn(temp)}, out)
	})
}

func writeFile(path string, write func(io.Writer) error) error {
	return atomicfile.Write(path, packed(path, write))
}

// packed compresses the content of a file whose name ends in .gz.
func packed(path string, write func(io.Writer) error) func(io.Writer) error {
	if path == Unzipped(path) {
		return write
	}
	return func(w io.Writer) error {
		packer := gzip.NewWriter(w)
		return cmp.Or(write(packer), packer.Close())
	}
}

// CheckWrite finds the faults of a Write that do not depend on the values. It leaves nothing behind.
func CheckWrite(path string, shape []int, opt WriteOptions) error {
	if err := formatByExtension(path).checkTarget(path, opt); err != nil {
		return err
	}
	_, err := writableFormat(path, shape, opt)
	return err
}

// CheckFormat reports whether the format of an extension can hold an array.
func CheckFormat(extension string, shape []int, opt WriteOptions) error {
	_, err := writableFormat("result"+extension, shape, opt)
	return err
}

func (f format) checkTarget(path string, opt WriteOptions) error {
	check := atomicfile.Check
	if f.writeStore != nil {
		check = atomicfile.CheckFolder
	}
	if err := check(path); err != nil {
		return err
	}
	return f.checkReplacing(path, opt)
}

// WriteSparse writes a matrix as .npz, .mtx or .mat.
func WriteSparse(path string, matrix *Sparse, opt WriteOptions) error {
	format := formatByExtension(path)
	if format.writeSparse == nil {
		return fmt.Errorf("cannot write %s: a sparse matrix needs .npz, .mtx or .mat", path)
	}
	if extension(path) == ".npz" {
		opt.Key = "" // the members have SciPy's names
	}
	if err := format.checkTarget(path, opt); err != nil {
		return err
	}
	return writeFile(path, func(w io.Writer) error { return format.writeSparse(w, matrix, opt) })
}

func writableFormat(path string, shape []int, opt WriteOptions) (format, error) {
	format := formatByExtension(path)
	if format.write == nil && (format.writeStore == nil || path != Unzipped(path)) {
		return format, fmt.Errorf("cannot write %s: the extension %q names no format that can be written; use one of %s", path, filepath.Ext(path), writableExtensions())
	}
	err := array.CheckShape(shape)
	if format.writesSlabs {
		err = array.CheckStoredShape(shape)
	}
	if err == nil {
		entries, opt, _ := asEntries(shape, opt)
		err = format.check(entries, opt)
	}
	if err != nil {
		return format, fmt.Errorf("cannot write %s: %w", path, err)
	}
	return format, nil
}

func writableExtensions() string {
	var all []string
	for _, format := range formats {
		if format.write != nil || format.writeStore != nil {
			all = append(all, format.extensions...)
		}
	}
	return strings.Join(all, " ")
}
