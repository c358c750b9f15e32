package prepare

import (
	"fmt"
	"slices"

	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// narrowed returns the shape that is left once the columns are picked.
func (s Steps) narrowed(shape []int, color bool) ([]int, error) {
	if s.Columns == nil {
		return shape, nil
	}
	if color || len(shape) < 2 {
		return nil, fmt.Errorf("columns needs a table or a grey array with two or more axes, not this one of shape %s; see crop and channel", grid.Format(shape))
	}
	last := len(shape) - 1
	for _, column := range s.Columns {
		if column < 0 || column >= shape[last] {
			return nil, fmt.Errorf("columns has %d, but the columns of numbers are 0 to %d", column, shape[last]-1)
		}
	}
	return append(slices.Clone(shape[:last]), len(s.Columns)), nil
}

// pickColumns keeps the given entries of each row.
func pickColumns[V any](values []V, width int, columns []int) []V {
	picked := make([]V, 0, len(values)/width*len(columns))
	for row := range slices.Chunk(values, width) {
		for _, column := range columns {
			picked = append(picked, row[column])
		}
	}
	return picked
}

// narrowedInfo keeps a table's labels, and drops what needs evenly spaced columns.
func (s Steps) narrowedInfo(in datafile.Info) datafile.Info {
	shape, err := s.narrowed(in.Shape, in.Color)
	if s.Columns == nil || err != nil {
		return in
	}
	if in.Labels != nil {
		labels := array.Labels{Text: slices.Clone(in.Labels.Text)}
		if names := in.Labels.Columns; names != nil {
			labels.Columns = pickColumns(names, len(names), s.Columns)
		}
		for i := range labels.Text {
			labels.Text[i].Before = 0
		}
		in.Labels = &labels
	}
	if last := len(in.Axes) - 1; last >= 0 {
		picked := array.Axis{Name: in.Axes[last].Name, Kind: in.Axes[last].Kind}
		if labels := in.Axes[last].Labels; labels != nil {
			picked.Labels = pickColumns(labels, len(labels), s.Columns)
		}
		in.Axes = append(slices.Clone(in.Axes[:last]), picked)
	}
	in.Shape, in.Alpha, in.SEGY = shape, nil, nil
	return in
}
