package mat

import (
	"cmp"
	"fmt"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// checkSparse returns the number of row indices, which bounds the number of entries.
func (v variable) checkSparse() (int, error) {
	if len(v.Shape) != 2 {
		return 0, fmt.Errorf("a sparse matrix cannot have shape %s: %w", grid.Format(v.Shape), array.ErrCutOff)
	}
	c := v.open()
	rows := c.element()
	if c.err != nil {
		return 0, c.err
	}
	_, n, err := c.numbers(rows)
	return n, cmp.Or(err, array.CheckSparseShape(v.Shape[0], v.Shape[1], n))
}

// readSparse reads row indices, the starts of the columns, and values.
func (v variable) readSparse() (*array.Sparse, error) {
	c := v.open()
	var parts [3][]float64
	for i := range parts {
		e := c.element()
		// MATLAB stores logical values a byte each, but tags them as doubles.
		if i == 2 && v.DType == "bool" && e.size() <= int64(len(parts[0])) {
			e.kind = miUint8
		}
		if c.err == nil {
			parts[i], c.err = c.floats(e)
		}
	}
	if c.err != nil {
		return nil, v.named(c.err)
	}
	rows, starts, values := parts[0], parts[1], parts[2]
	n := min(len(rows), len(values))
	entries := array.NewEntries(v.Shape[0], v.Shape[1], n)
	err := array.EachCompressed(starts, v.Shape[1], n, func(col, at int) error { return entries.Add(int(rows[at]), col, values[at]) })
	if err = cmp.Or(err, c.finish()); err != nil {
		return nil, v.named(err)
	}
	return entries.Sparse(), nil
}
