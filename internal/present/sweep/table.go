package sweep

import (
	"math"
	"slices"
	"strconv"

	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
)

// Table has a row for each run made, in the grid's order.
type Table struct {
	Grid    Grid
	figures []string // the names that any row has, in order
	rows    []Row
}

// Row is the outcome of a run.
type Row struct {
	Status  string
	Figures []Figure
	Note    string // its warnings, or why it failed
}

// Figure is a named number.
type Figure struct {
	Name  string
	Value float64
}

// Add appends the next run.
func (t *Table) Add(row Row) {
	for _, f := range row.Figures {
		if !slices.Contains(t.figures, f.Name) {
			t.figures = append(t.figures, f.Name)
		}
	}
	t.rows = append(t.rows, row)
}

// Write writes the table as CSV, with NaN where a run has no such figure.
func (t *Table) Write(path string) error {
	labels := &array.Labels{Columns: append([]string{"run"}, t.figures...)}
	for _, p := range t.Grid {
		labels.Text = append(labels.Text, array.LabelColumn{Name: p.Key, Before: 1})
	}
	labels.Text = append(labels.Text, array.LabelColumn{Name: "status", Before: 1}, array.LabelColumn{Name: "note", Before: len(labels.Columns)})
	var values []float64
	for run, row := range t.rows {
		for i, cell := range append(t.Grid.At(run), row.Status, row.Note) {
			labels.Text[i].Cells = append(labels.Text[i].Cells, cell)
		}
		values = append(values, float64(run+1))
		for _, name := range t.figures {
			values = append(values, row.figure(name))
		}
	}
	shape := []int{len(t.rows), len(labels.Columns)}
	_, err := datafile.Write(path, values, shape, datafile.WriteOptions{Like: &datafile.Info{Shape: shape, Labels: labels}})
	return err
}

// figure rounds to the digits that mean something, for people to read.
func (r Row) figure(name string) float64 {
	at := slices.IndexFunc(r.Figures, func(f Figure) bool { return f.Name == name })
	if at < 0 {
		return math.NaN()
	}
	v, _ := strconv.ParseFloat(strconv.FormatFloat(r.Figures[at].Value, 'g', 9, 64), 64)
	return v
}
