package mtx

import (
	"fmt"
	"io"
	"strconv"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Check reports whether an array can be written as a Matrix Market file.
func Check(shape []int, opt array.WriteOptions) error {
	if len(shape) < 1 || len(shape) > 2 {
		return fmt.Errorf("a Matrix Market file holds one or two axes, not shape %s; write .npy", grid.Format(shape))
	}
	return opt.CheckBits("a Matrix Market file", 32, 64)
}

func writeStart(w io.Writer, layout, comment string, sizes ...any) error {
	start := "%%MatrixMarket matrix " + layout + " real general\n" + array.CommentLines("% ", comment)
	_, err := io.WriteString(w, start+fmt.Sprintln(sizes...))
	return err
}

// Write writes a dense array; a vector becomes a column.
func Write(w io.Writer, out *array.Output) error {
	rows, cols := out.Shape[0], out.Values.Len()/out.Shape[0]
	err := writeStart(w, "array", out.Comment, rows, cols)
	var line []byte
	for i := 0; i < rows*cols && err == nil; i++ {
		line = append(out.AppendNumber(line[:0], i%rows*cols+i/rows), '\n')
		_, err = w.Write(line)
	}
	return err
}

// WriteSparse writes a matrix as coordinates.
func WriteSparse(w io.Writer, s *array.Sparse, opt array.WriteOptions) error {
	if err := writeStart(w, "coordinate", opt.Comment, s.Rows, s.Cols, len(s.Value)); err != nil {
		return err
	}
	var line []byte
	return s.Each(func(row, col int, v float64) error {
		line = append(strconv.AppendInt(line[:0], int64(row+1), 10), ' ')
		line = append(strconv.AppendInt(line, int64(col+1), 10), ' ')
		line = append(array.AppendFloat(line, v, 64), '\n')
		_, err := w.Write(line)
		return err
	})
}
