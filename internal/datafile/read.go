package datafile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/zarr"
	"github.com/recon/recon/internal/numeric/grid"
)

// File is an open data file.
type File struct {
	Info Info // complete once Open returns

	path    string
	release func()
	set     *array.Dataset
	store   *storeFolder // nil for a single file
}

// Open reads as much of a file, a Zarr store, or a folder or a pattern of files as is needed to describe it.
func Open(path string, opt Options) (*File, error) {
	if slices.Contains(zarr.MetadataFiles, filepath.Base(path)) {
		path = filepath.Dir(path)
	}
	f, err := open(path, opt)
	if err != nil {
		return nil, err
	}
	for i, warning := range f.set.Info.Warnings {
		f.set.Info.Warnings[i] = path + ": " + warning
	}
	f.Info = f.set.Info
	return f, nil
}

func open(path string, opt Options) (f *File, err error) {
	f = &File{path: path, release: func() {}}
	switch {
	case IsStore(path):
		f.store = &storeFolder{folder: folder(path)}
		src := array.Source{SectionReader: io.NewSectionReader(nil, 0, 0), Folder: f.store, Name: "."}
		f.Noting(func() { f.set, err = openAs(formatByName(cmp.Or(opt.Format, "zarr")), src, opt) })
	case IsStack(path):
		f.set, err = openStack(path, opt)
	default:
		var src array.Source
		src, f.release, err = folder(filepath.Dir(path)).Open(filepath.Base(path))
		if err != nil {
			return nil, inFile(path, errors.Unwrap(err))
		}
		f.set, err = openSource(src, path, opt)
	}
	if err != nil {
		f.release()
		return nil, inFile(path, err)
	}
	return f, nil
}

// Path returns the file's, or the store's.
func (f *File) Path() string { return f.path }

// Close releases the file. Info stays valid.
func (f *File) Close() error {
	f.release()
	if f.set.Close != nil {
		f.set.Close()
	}
	return nil
}

func openSource(src array.Source, path string, opt Options) (*array.Dataset, error) {
	if err := opt.Check(); err != nil {
		return nil, err
	}
	if src.Size() == 0 {
		return nil, errors.New("the file is empty")
	}
	if set, err := openForeign(src, path, opt); set != nil || err != nil {
		return set, err
	}
	src, inner, err := gunzip(src, path, opt)
	if err != nil {
		return nil, err
	}
	if inner != path && opt.Format == "" {
		if v := vendorOf(src, inner, opt); v.name != "" {
			return nil, fmt.Errorf("this is %s, which a plugin cannot read while it is packed; unpack it with gunzip", v.title)
		}
	}
	path = inner
	format, err := detect(src, path, opt)
	if err != nil {
		return nil, err
	}
	return openAs(format, src, opt)
}

func openAs(format format, src array.Source, opt Options) (*array.Dataset, error) {
	if err := cmp.Or(opt.Check(), opt.CheckFor(format.name)); err != nil {
		return nil, err
	}
	set, err := format.open(src, opt)
	if err != nil {
		return nil, err
	}
	set.Info.Format, err = format.name, set.Finish(opt)
	if opt.Key != "" && set.Info.Key == "" {
		err = fmt.Errorf("key is %q, but this %s file has no named variables; leave key out", opt.Key, format.name)
	}
	if err != nil && set.Close != nil {
		set.Close()
	}
	return set, err
}

// openRegular looks before it opens, because opening a pipe would wait for a writer.
func openRegular(path string) (*os.File, fs.FileInfo, error) {
	stat, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, nil, err
	case stat.IsDir():
		return nil, nil, errors.New("this is a directory; name a file, or a Zarr store")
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

// ReadsSlabs reports whether ReadSlab takes no more memory than its box.
func (f *File) ReadsSlabs() bool { return f.set.ReadSlab != nil }

// ReadSlab returns the values in a box. Where the format allows, it reads no others.
func ReadSlab[T Float](f *File, box Box) ([]T, error) {
	data, err := readSlab[T](f.set, box)
	if err != nil {
		return nil, inFile(f.path, err)
	}
	return data, nil
}

func readSlab[T Float](set *array.Dataset, box Box) ([]T, error) {
	shape := set.Info.Shape
	if len(box.Start) != len(shape) || len(box.Shape) != len(shape) {
		return nil, fmt.Errorf("a box of shape %s does not fit shape %s", grid.Format(box.Shape), grid.Format(shape))
	}
	if inside, ok := box.Intersect(array.Whole(shape)); !ok || !slices.Equal(inside.Shape, box.Shape) {
		return nil, fmt.Errorf("a box of shape %s at %v does not fit shape %s", grid.Format(box.Shape), box.Start, grid.Format(shape))
	}
	data, err := allocate[T](set, box.Shape)
	if err != nil {
		return nil, err
	}
	slab := array.NewSlab(array.Wrap(data), box)
	if set.ReadSlab != nil {
		return data, set.ReadSlab(slab)
	}
	whole, err := readDense[T](set)
	if err != nil {
		return nil, err
	}
	values := array.Wrap(whole)
	return data, slab.Decode(values.Bytes(0, len(whole)), shape, array.Native(values.Type()))
}

// allocate refuses an array that the machine could not hold while it is read.
func allocate[T Float](set *array.Dataset, shape []int) ([]T, error) {
	if err := array.CheckShape(shape); err != nil {
		return nil, err
	}
	bytes := int64(grid.Size(shape))*int64(array.Wrap([]T{}).Type().Size) + set.WorkingBytes
	if err := array.CheckMemory(bytes, "an array of shape "+grid.Format(shape)); err != nil {
		return nil, err
	}
	return array.Make[T](grid.Size(shape)), nil
}

func readDense[T Float](set *array.Dataset) ([]T, error) {
	shape := set.Info.Shape
	if set.ReadSlab != nil {
		return readSlab[T](set, array.Whole(shape))
	}
	if set.ReadDense == nil && grid.Size(shape) > array.MaxDensified {
		return nil, fmt.Errorf("the sparse matrix of shape %s is past the limit of %d values for use as a dense array; keep it in .npz, .mtx or .mat, as a matrix or a graph",
			grid.Format(shape), array.MaxDensified)
	}
	data, err := allocate[T](set, shape)
	if err != nil {
		return nil, err
	}
	values := array.Wrap(data)
	if set.ReadDense != nil {
		return data, set.ReadDense(values)
	}
	matrix, err := set.ReadSparse()
	if err != nil {
		return nil, err
	}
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
