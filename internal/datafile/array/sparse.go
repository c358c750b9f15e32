package array

import (
	"fmt"
	"sort"
)

// Sparse is a matrix in compressed sparse row form. Row i has the entries
// RowStart[i] to RowStart[i+1]-1, in increasing order of column.
type Sparse struct {
	Rows, Cols int
	RowStart   []int
	Col        []int32
	Value      []float64
}

// CheckSparseShape refuses a sparse matrix that is empty or past the limits.
func CheckSparseShape(rows, cols, entries int) error {
	if rows < 1 || cols < 1 || rows > MaxSparseSide || cols > MaxSparseSide {
		return fmt.Errorf("a sparse matrix must have 1 to %d rows and columns, not %d and %d", MaxSparseSide, rows, cols)
	}
	if entries < 0 || entries > MaxValues {
		return fmt.Errorf("the sparse matrix claims %d entries; the limit is %d", entries, MaxValues)
	}
	return nil
}

// Entries collects a sparse matrix's entries in any order.
type Entries struct {
	rows, cols int
	row, col   []int32
	value      []float64
}

// NewEntries starts a matrix of a checked shape, with room for n entries.
func NewEntries(rows, cols, n int) *Entries {
	return &Entries{rows, cols, make([]int32, 0, n), make([]int32, 0, n), make([]float64, 0, n)}
}

// Add adds v to the entry at a row and column counted from 0.
func (e *Entries) Add(row, col int, v float64) error {
	if row < 0 || row >= e.rows || col < 0 || col >= e.cols {
		return fmt.Errorf("entry (%d, %d), counted from 0, is outside the %d by %d matrix", row, col, e.rows, e.cols)
	}
	e.row, e.col, e.value = append(e.row, int32(row)), append(e.col, int32(col)), append(e.value, v)
	return nil
}

// Sparse sorts the entries and sums duplicates.
func (e *Entries) Sparse() *Sparse {
	s := &Sparse{e.rows, e.cols, make([]int, e.rows+2), make([]int32, len(e.col)), make([]float64, len(e.col))}
	// Counting one place to the right lets RowStart serve as the cursor while filling.
	for _, row := range e.row {
		s.RowStart[row+2]++
	}
	for i := 1; i < len(s.RowStart); i++ {
		s.RowStart[i] += s.RowStart[i-1]
	}
	for i, row := range e.row {
		at := s.RowStart[row+1]
		s.Col[at], s.Value[at] = e.col[i], e.value[i]
		s.RowStart[row+1]++
	}
	s.RowStart = s.RowStart[:e.rows+1]
	s.sumDuplicates()
	return s
}

func (s *Sparse) sumDuplicates() {
	kept := 0
	row := new(byColumn)
	for i := range s.Rows {
		start, stop := s.RowStart[i], s.RowStart[i+1]
		row.col, row.value = s.Col[start:stop], s.Value[start:stop]
		if !sort.IsSorted(row) {
			sort.Sort(row)
		}
		s.RowStart[i] = kept
		for at := start; at < stop; at++ {
			if at > start && s.Col[at] == s.Col[kept-1] {
				s.Value[kept-1] += s.Value[at]
				continue
			}
			s.Col[kept], s.Value[kept] = s.Col[at], s.Value[at]
			kept++
		}
	}
	s.RowStart[s.Rows], s.Col, s.Value = kept, s.Col[:kept], s.Value[:kept]
}

type byColumn struct {
	col   []int32
	value []float64
}

func (r *byColumn) Len() int           { return len(r.col) }
func (r *byColumn) Less(i, j int) bool { return r.col[i] < r.col[j] }
func (r *byColumn) Swap(i, j int) {
	r.col[i], r.col[j] = r.col[j], r.col[i]
	r.value[i], r.value[j] = r.value[j], r.value[i]
}

// EachCompressed calls visit for each entry of a compressed row or column
// layout, after checking that starts has lines+1 offsets within n entries.
func EachCompressed(starts []float64, lines, n int, visit func(line, at int) error) error {
	if len(starts) != lines+1 || starts[0] != 0 {
		return fmt.Errorf("the sparse matrix needs %d offsets from 0 and has %d: %w", lines+1, len(starts), ErrCutOff)
	}
	for line := range lines {
		if ordered := starts[line] <= starts[line+1] && starts[line+1] <= float64(n); !ordered {
			return fmt.Errorf("offset %d of the sparse matrix is out of order: %w", line+1, ErrCutOff)
		}
		for at := int(starts[line]); at < int(starts[line+1]); at++ {
			if err := visit(line, at); err != nil {
				return err
			}
		}
	}
	return nil
}

// Each calls visit for each entry, row by row.
func (s *Sparse) Each(visit func(row, col int, v float64) error) error {
	for row := range s.Rows {
		for at := s.RowStart[row]; at < s.RowStart[row+1]; at++ {
			if err := visit(row, int(s.Col[at]), s.Value[at]); err != nil {
				return err
			}
		}
	}
	return nil
}

// Transposed returns the transpose, whose rows are the matrix's columns.
func (s *Sparse) Transposed() *Sparse {
	entries := NewEntries(s.Cols, s.Rows, len(s.Value))
	_ = s.Each(func(row, col int, v float64) error { return entries.Add(col, row, v) }) // always inside
	return entries.Sparse()
}

// Sparsify returns the nonzero entries of a row-major matrix.
func Sparsify(values Values, rows, cols int) *Sparse {
	s := &Sparse{Rows: rows, Cols: cols, RowStart: make([]int, rows+1)}
	for row := range rows {
		for col := range cols {
			if v := values.At(row*cols + col); v != 0 {
				s.Col, s.Value = append(s.Col, int32(col)), append(s.Value, v)
			}
		}
		s.RowStart[row+1] = len(s.Value)
	}
	return s
}
