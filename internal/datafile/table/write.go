package table

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Check reports whether an array can be written as a table.
func Check(shape []int, opt array.WriteOptions) error {
	if len(shape) < 1 || len(shape) > 2 || grid.Size(shape[1:]) > maxColumns {
		return fmt.Errorf("a text table holds one or two axes and up to %d columns, not shape %s; write .npy", maxColumns, grid.Format(shape))
	}
	return opt.CheckBits("a text table", 32, 64)
}

type writer struct {
	array.Labels
	delimiter byte
	cols      int
	line      []byte
}

// Write writes a table in UTF-8, with the input's labels if it has the same shape.
func Write(dst io.Writer, out *array.Output) error {
	w := &writer{delimiter: map[string]byte{".csv": ',', ".tsv": '\t', ".txt": spaces}[out.Extension], cols: grid.Size(out.Shape[1:])}
	if labels := out.LikeShaped(out.Shape).Labels; labels != nil {
		w.Labels = *labels
	}
	_, err := io.WriteString(dst, w.preamble(out.Comment))
	if err == nil && w.Columns != nil {
		err = w.writeRow(dst, func(c array.LabelColumn) string { return c.Name }, func(col int) { w.appendText(w.Columns[col]) })
	}
	for row := 0; row < out.Shape[0] && err == nil; row++ {
		err = w.writeRow(dst, func(c array.LabelColumn) string { return c.Cells[row] }, func(col int) { w.line = out.AppendNumber(w.line, row*w.cols+col) })
	}
	return err
}

// preamble has the byte-order mark without which Excel garbles labels that are
// not ASCII, and the comment, except in CSV and TSV, which have no comments.
func (w *writer) preamble(comment string) (start string) {
	wide := func(label string) bool { return utf8.RuneCountInString(label) < len(label) }
	if slices.ContainsFunc(w.Columns, wide) || slices.ContainsFunc(w.Text, func(c array.LabelColumn) bool { return wide(c.Name) || slices.ContainsFunc(c.Cells, wide) }) {
		start = "\ufeff"
	}
	if w.delimiter == spaces {
		start += array.CommentLines("# ", comment)
	}
	return start
}

func (w *writer) writeRow(dst io.Writer, label func(array.LabelColumn) string, appendValue func(col int)) error {
	w.line = w.line[:0]
	for col, labels := 0, w.Text; col < w.cols || len(labels) > 0; w.line = append(w.line, w.delimiter) {
		if len(labels) > 0 && (labels[0].Before <= col || col == w.cols) {
			w.appendText(label(labels[0]))
			labels = labels[1:]
		} else {
			appendValue(col)
			col++
		}
	}
	w.line[len(w.line)-1] = '\n'
	_, err := dst.Write(w.line)
	return err
}

func (w *writer) appendText(label string) {
	label = guard(label)
	if strings.ContainsAny(label, "\",;|\t\n#") || isComment(label) || w.delimiter == spaces && (label == "" || strings.Contains(label, " ")) {
		label = `"` + strings.ReplaceAll(label, `"`, `""`) + `"`
	}
	w.line = append(w.line, label...)
}

// isFormula reports whether a spreadsheet would run a label, once any guards before it are gone.
func isFormula(label string) bool {
	label = strings.TrimLeft(label, "'")
	return label != "" && strings.ContainsAny(label[:1], "=+-@\t\r") && !syntax{}.classify(label).numeric()
}

// guard keeps a label text in a spreadsheet, by the apostrophe that spreadsheets use for that.
func guard(label string) string {
	if isFormula(label) {
		return "'" + label
	}
	return label
}

func unguard(label string) string {
	if isFormula(label) {
		return strings.TrimPrefix(label, "'")
	}
	return label
}
