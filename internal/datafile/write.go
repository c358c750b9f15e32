package datafile

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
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
	out := &array.Output{WriteOptions: opt, Values: array.Wrap(data), Shape: shape, Extension: extension(path)}
	if err := atomicfile.Write(path, func(w io.Writer) error { return format.write(w, out) }); err != nil {
		return nil, err
	}
	for _, warning := range out.Warnings {
		warnings = append(warnings, path+": "+warning)
	}
	return warnings, nil
}

// CheckWrite finds the faults of a Write that do not depend on the values. It leaves nothing behind.
func CheckWrite(path string, shape []int, opt WriteOptions) error {
	if err := atomicfile.Check(path); err != nil {
		return err
	}
	_, err := writableFormat(path, shape, opt)
	return err
}

// WriteSparse writes a matrix as .npz, .mtx or .mat.
func WriteSparse(path string, matrix *Sparse, opt WriteOptions) error {
	format := formatByExtension(path)
	if format.writeSparse == nil {
		return fmt.Errorf("cannot write %s: a sparse matrix needs .npz, .mtx or .mat", path)
	}
	return atomicfile.Write(path, func(w io.Writer) error { return format.writeSparse(w, matrix, opt) })
}

func writableFormat(path string, shape []int, opt WriteOptions) (format, error) {
	format := formatByExtension(path)
	if format.write == nil {
		return format, fmt.Errorf("cannot write %s: the extension %q names no format that can be written; use one of %s", path, filepath.Ext(path), writableExtensions())
	}
	err := array.CheckShape(shape)
	if err == nil {
		err = format.check(shape, opt)
	}
	if err != nil {
		return format, fmt.Errorf("cannot write %s: %w", path, err)
	}
	return format, nil
}

func writableExtensions() string {
	var all []string
	for _, format := range formats {
		if format.write != nil {
			all = append(all, format.extensions...)
		}
	}
	return strings.Join(all, " ")
}
