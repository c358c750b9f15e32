// Package mat reads and writes MATLAB's MAT files of levels 5 to 7.
package mat

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

const headerSize = 128

// Detect reports whether a file starts with a MAT header of level 5 or later.
func Detect(head []byte) bool {
	if len(head) < headerSize {
		return false
	}
	switch string(head[124:headerSize]) {
	case "\x00\x01IM", "\x01\x00MI", "\x00\x02IM", "\x02\x00MI":
		return true
	}
	return false
}

// Open lists the variables of a MAT file and chooses one.
func Open(src array.Source, opt array.Options) (*array.Dataset, error) {
	file, err := openFile(src)
	if err != nil {
		return nil, err
	}
	key := strings.ReplaceAll(opt.Key, " ", "")
	leaves, err := listLeaves(file, key)
	if err != nil {
		return nil, err
	}
	variables := make([]array.Variable, len(leaves))
	for i, l := range leaves {
		variables[i] = l.Variable
	}
	chosen, err := array.Choose("mat", variables, key)
	if err != nil {
		return nil, err
	}
	v := variable{leaves[chosen], file}
	set := &array.Dataset{Info: array.Info{Shape: v.Shape, DType: v.DType, Sparse: v.Sparse, Key: v.Name, Variables: variables}}
	if v.Sparse {
		set.Info.NonZeros, err = v.checkSparse()
		set.ReadSparse = v.readSparse
	} else {
		_, err = v.nextValues(v.open())
		set.ReadDense = v.readDense
	}
	if v.AsPairs {
		set.Info.AsComplex(array.Float64)
		set.Info.DType = v.DType
	}
	return set, v.named(err)
}

func openFile(src array.Source) (*stream, error) {
	head, err := src.Bytes("the MAT header", 0, min(src.Size(), headerSize))
	switch {
	case err != nil:
		return nil, err
	case len(head) < headerSize && bytes.HasPrefix(head, []byte("MATLAB")):
		return nil, array.ErrCutOff
	case !Detect(head):
		return nil, errors.New("this is not a MAT file of level 5 to 7; it may be level 4 or Octave's own format: load it and use save('file.mat', '-v7')")
	case head[124]|head[125] == 2:
		return nil, fmt.Errorf("the header says MAT v7.3, but no HDF5 follows it: %w", array.ErrCutOff)
	}
	return &stream{src: src, bigEndian: head[126] == 'M'}, nil
}

// variable is the leaf that was chosen.
type variable struct {
	leaf
	file *stream
}

func (v variable) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("variable %q: %w", v.Name, err)
}

// open returns a cursor at the variable's first data element.
func (v variable) open() *cursor {
	c := &cursor{stream: v.file, next: v.next, end: v.end}
	if v.top.kind == miCompressed {
		c.stream, c.err = v.file.inflate(v.top, nil)
	}
	return c
}

// nextValues moves the cursor to the variable's values, or on to their imaginary parts, once it is sure that they fill its shape.
func (v variable) nextValues(c *cursor) (array.Encoding, error) {
	if err := array.CheckShape(v.Shape); err != nil {
		return array.Encoding{}, err
	}
	values := c.element()
	if c.err != nil {
		return array.Encoding{}, c.err
	}
	// MATLAB stores values in the smallest type that holds them, whatever their class.
	e, n, err := c.numbers(values)
	if err == nil && n != grid.Size(v.Shape) {
		err = fmt.Errorf("%d values do not fill shape %s: %w", n, grid.Format(v.Shape), array.ErrCutOff)
	}
	return e, err
}

// storedRuns returns those of a variable's one element of values, or of its two if it is complex.
func storedRuns(shape []int, isComplex bool) []array.Runs {
	runs := array.ColumnMajor(shape)
	if isComplex {
		return []array.Runs{runs.OfPart(0), runs.OfPart(1)}
	}
	return []array.Runs{runs}
}

func (v variable) readDense(dst array.Values) error {
	c := v.open()
	for _, runs := range storedRuns(v.Shape, v.AsPairs) {
		e, err := v.nextValues(c)
		if err == nil {
			err = array.ReadStream(dst, c, e, runs)
		}
		if err != nil {
			return v.named(err)
		}
	}
	return v.named(c.finish())
}
