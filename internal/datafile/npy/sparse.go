package npy

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// parts are the members of an archive by name. scipy.sparse.save_npz stores a
// matrix as format, shape, data and index arrays that depend on the format.
type parts map[string]member

func byName(members []member) parts {
	named := parts{}
	for _, m := range members {
		named[m.name()] = m
	}
	return named
}

func (p parts) has(name string) bool { return p[name].file != nil }

func (p parts) isSparse() bool {
	_, dtype, _ := p["format"].encoding()
	return dtype == "text" && p.has("shape") && p.has("data")
}

func (p parts) openSparse() (*array.Dataset, error) {
	layout, err := p.layout()
	if err != nil {
		return nil, err
	}
	shape, err := p.shape()
	if err != nil {
		return nil, err
	}
	_, dtype, unread := p["data"].encoding()
	if unread != "" {
		return nil, fmt.Errorf("the sparse matrix %s", unread)
	}
	n, err := p.length("data")
	if err != nil {
		return nil, err
	}
	if err := array.CheckSparseShape(shape[0], shape[1], n); err != nil {
		return nil, err
	}
	info := array.Info{Shape: shape, DType: dtype, Sparse: true, NonZeros: n}
	info.Note("layout", "%s", layout)
	return &array.Dataset{Info: info, ReadSparse: func() (*array.Sparse, error) { return p.readSparse(layout, shape) }}, nil
}

func (p parts) layout() (name string, err error) {
	err = p["format"].read(func(r io.Reader) error {
		text, err := io.ReadAll(io.LimitReader(r, 64))
		name = strings.ReplaceAll(string(text), "\x00", "") // it may be UTF-32
		return err
	})
	return name, err
}

func (p parts) shape() ([]int, error) {
	if n, err := p.length("shape"); err != nil || n != 2 {
		return nil, errors.New("the sparse array does not have two axes; save it as a matrix")
	}
	sizes, err := p.numbers("shape")
	if err != nil {
		return nil, err
	}
	return []int{int(sizes[0]), int(sizes[1])}, nil
}

// length returns the checked number of values in a part, which may be none.
func (p parts) length(name string) (int, error) {
	if !p.has(name) {
		return 0, fmt.Errorf("the sparse matrix lacks its %q array; save it with scipy.sparse.save_npz", name)
	}
	m := p[name]
	if m.variable().Unread == array.IsEmpty {
		return 0, nil
	}
	info, _, err := m.describe(int64(m.file.UncompressedSize64))
	if err != nil {
		return 0, fmt.Errorf("part %q of the sparse matrix: %w", name, err)
	}
	return grid.Size(info.Shape), nil
}

func (p parts) numbers(name string) ([]float64, error) {
	n, err := p.length(name)
	if n == 0 {
		return nil, err
	}
	m, values := p[name], make([]float64, n)
	e, _, _ := m.encoding()
	return values, m.read(func(r io.Reader) error { return m.readValues(array.Wrap(values), r, e) })
}

func (p parts) readSparse(layout string, shape []int) (*array.Sparse, error) {
	data, err := p.numbers("data")
	if err != nil {
		return nil, err
	}
	entries := array.NewEntries(shape[0], shape[1], len(data))
	switch layout {
	case "csr":
		err = p.eachCompressed(shape[0], len(data), func(row, col, at int) error { return entries.Add(row, col, data[at]) })
	case "csc":
		err = p.eachCompressed(shape[1], len(data), func(col, row, at int) error { return entries.Add(row, col, data[at]) })
	case "bsr":
		err = p.addBlocks(entries, shape[0], data)
	case "coo":
		err = p.addCoordinates(entries, data)
	case "dia":
		err = p.addDiagonals(entries, shape, data)
	default:
		err = fmt.Errorf("the sparse layout %q is unknown; save matrix.tocsr()", layout)
	}
	if err != nil {
		return nil, err
	}
	return entries.Sparse(), nil
}

func (p parts) eachCompressed(lines, n int, visit func(line, index, at int) error) error {
	starts, err := p.numbers("indptr")
	if err != nil {
		return err
	}
	indices, err := p.numbers("indices")
	if err != nil {
		return err
	}
	return array.EachCompressed(starts, lines, min(n, len(indices)), func(line, at int) error {
		return visit(line, int(indices[at]), at)
	})
}

var errPartsDisagree = fmt.Errorf("the parts of the sparse matrix differ in size: %w", array.ErrCutOff)

func (p parts) addBlocks(entries *array.Entries, rows int, data []float64) error {
	if len(data) == 0 {
		return nil
	}
	blocks := p["data"].shape
	if len(blocks) != 3 {
		return errPartsDisagree
	}
	height, width := blocks[1], blocks[2]
	return p.eachCompressed(rows/height, blocks[0], func(row, col, at int) error {
		for i, v := range data[at*height*width:][:height*width] {
			if err := entries.Add(row*height+i/width, col*width+i%width, v); err != nil {
				return err
			}
		}
		return nil
	})
}

func (p parts) addCoordinates(entries *array.Entries, data []float64) error {
	names := []string{"row", "col"}
	if p.has("coords") {
		names = []string{"coords"}
	}
	var coords []float64
	for _, name := range names {
		part, err := p.numbers(name)
		if err != nil {
			return err
		}
		if len(part)*len(names) != 2*len(data) {
			return errPartsDisagree
		}
		coords = append(coords, part...)
	}
	for i, v := range data {
		if err := entries.Add(int(coords[i]), int(coords[len(data)+i]), v); err != nil {
			return err
		}
	}
	return nil
}

func (p parts) addDiagonals(entries *array.Entries, shape []int, data []float64) error {
	offsets, err := p.numbers("offsets")
	if err != nil || len(data) == 0 {
		return err
	}
	stored := p["data"].shape
	if len(stored) != 2 || stored[0] != len(offsets) {
		return errPartsDisagree
	}
	for i, v := range data {
		col := i % stored[1]
		// Diagonals are padded to equal length with values that lie outside the matrix.
		if row := col - int(offsets[i/stored[1]]); v != 0 && row >= 0 && row < shape[0] && col < shape[1] {
			if err := entries.Add(row, col, v); err != nil {
				return err
			}
		}
	}
	return nil
}

// WriteSparse writes a .npz file that scipy.sparse.load_npz reads.
func WriteSparse(w io.Writer, s *array.Sparse, _ array.WriteOptions) error {
	starts := make([]int64, len(s.RowStart))
	for i, start := range s.RowStart {
		starts[i] = int64(start)
	}
	archive := zip.NewWriter(w)
	for _, part := range []struct {
		name, descr string
		shape       []int
		data        any
	}{
		{"format", "|S3", nil, []byte("csr")},
		{"shape", "<i8", []int{2}, []int64{int64(s.Rows), int64(s.Cols)}},
		{"indptr", "<i8", []int{len(starts)}, starts},
		{"indices", "<i4", []int{len(s.Col)}, s.Col},
		{"data", "<f8", []int{len(s.Value)}, s.Value},
	} {
		entry, err := createMember(archive, part.name)
		if err != nil {
			return err
		}
		if _, err := entry.Write(header{descr: part.descr, shape: part.shape}.bytes()); err != nil {
			return err
		}
		if err := binary.Write(entry, binary.LittleEndian, part.data); err != nil {
			return err
		}
	}
	return archive.Close()
}
