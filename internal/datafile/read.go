package datafile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// File is an open data file.
type File struct {
	Info Info // complete once Open returns

	path string
	file *os.File
	set  *array.Dataset
}

// Open reads as much of a file as is needed to describe it.
func Open(path string, opt Options) (*File, error) {
	file, stat, err := openRegular(path)
	if err != nil {
		return nil, inFile(path, err)
	}
	src := array.Source{SectionReader: io.NewSectionReader(file, 0, stat.Size()), Reopen: reopener(path, stat)}
	set, err := openSource(src, path, opt)
	if err != nil {
		_ = file.Close() // the first error says more
		return nil, inFile(path, err)
	}
	for i, warning := range set.Info.Warnings {
		set.Info.Warnings[i] = path + ": " + warning
	}
	return &File{Info: set.Info, path: path, file: file, set: set}, nil
}

// Close releases the file. Info stays valid.
func (f *File) Close() error { return f.file.Close() }

func openSource(src array.Source, path string, opt Options) (*array.Dataset, error) {
	if err := opt.Check(); err != nil {
		return nil, err
	}
	if src.Size() == 0 {
		return nil, errors.New("the file is empty")
	}
	stored := src.SectionReader
	src, path, err := gunzip(src, path, opt)
	if err != nil {
		return nil, err
	}
	format, err := detect(src, path, opt)
	if err == nil {
		err = opt.CheckFor(format.name)
	}
	if err != nil {
		return nil, err
	}
	set, err := format.open(src, opt)
	if err != nil {
		return nil, err
	}
	if opt.Key != "" && set.Info.Key == "" {
		return nil, fmt.Errorf("key is %q, but this %s file has no named variables; leave key out", opt.Key, format.name)
	}
	if set.Info.Format = format.name; src.SectionReader != stored {
		set.Info.Bare = nil
	}
	return set, nil
}

// openRegular looks before it opens, because opening a pipe would wait for a writer.
func openRegular(path string) (*os.File, fs.FileInfo, error) {
	stat, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, nil, err
	case stat.IsDir():
		return nil, nil, errors.New("this is a directory; name a file")
	case !stat.Mode().IsRegular():
		return nil, nil, errors.New("this is a device or a pipe; save the data to a file")
	}
	file, err := os.Open(path)
	return file, stat, err
}

func reopener(path string, before fs.FileInfo) array.Reopener {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	return func(use func(io.ReaderAt) error) error {
		file, now, err := openRegular(path)
		if err != nil {
			return inFile(path, err)
		}
		defer func() { _ = file.Close() }() // only read
		if now.Size() != before.Size() || !now.ModTime().Equal(before.ModTime()) {
			return fmt.Errorf("%s has changed since it was read", path)
		}
		return use(file)
	}
}

func inFile(path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// ReadDense returns the values in row-major order. Missing cells of a table are NaN.
func ReadDense[T Float](f *File) ([]T, error) {
	data, err := readDense[T](f.set)
	if err != nil {
		return nil, inFile(f.path, err)
	}
	return data, nil
}

func readDense[T Float](set *array.Dataset) ([]T, error) {
	n := grid.Size(set.Info.Shape)
	if set.ReadDense != nil {
		data := array.Make[T](n)
		return data, set.ReadDense(array.Wrap(data))
	}
	if n > array.MaxDensified {
		return nil, fmt.Errorf("the sparse matrix of shape %s is past the limit of %d values for use as a dense array; keep it in .npz, .mtx or .mat, as a matrix or a graph",
			grid.Format(set.Info.Shape), array.MaxDensified)
	}
	matrix, err := set.ReadSparse()
	if err != nil {
		return nil, err
	}
	data := make([]T, n)
	values := array.Wrap(data)
	return data, matrix.Each(func(row, col int, v float64) error { return values.Set(row*matrix.Cols+col, v) })
}

// ReadSparse returns a matrix, stored sparse or dense, with its duplicate entries summed.
func ReadSparse(f *File) (*Sparse, error) {
	matrix, err := readSparse(f.set)
	if err != nil {
		return nil, inFile(f.path, err)
	}
	return matrix, nil
}

func readSparse(set *array.Dataset) (*Sparse, error) {
	if set.ReadSparse != nil {
		return set.ReadSparse()
	}
	shape := set.Info.Shape
	if len(shape) != 2 {
		return nil, fmt.Errorf("a matrix has two axes, but the shape is %s", grid.Format(shape))
	}
	data, err := readDense[float64](set)
	if err != nil {
		return nil, err
	}
	return array.Sparsify(array.Wrap(data), shape[0], shape[1]), nil
}
