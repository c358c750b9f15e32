// Package summary describes a batch's jobs, as a table and as a page of thumbnails.
package summary

import (
	"encoding/csv"
	"io"
	"iter"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/batch/journal"
)

// Batch is what there is to show.
type Batch struct {
	Title  string
	Frames bool
	Rows   iter.Seq[Row]
}

// Row is a job.
type Row struct {
	Input string
	Frame int
	State string
	Set   []string
	// Record is nil for a job that has not ended.
	Record *journal.Record
	// Lambdas were chosen automatically, for this job or once for all.
	Lambdas []journal.Lambda
	// Files and Thumbnail, which only a finished job has, are relative to the page.
	Files     []string
	Thumbnail func() string
}

// CSVMark is how every table starts.
const CSVMark = "input,frame,output,state,"

// WriteCSV writes a row for each job.
func (b Batch) WriteCSV(dst io.Writer) error {
	if b.needsMark() {
		if _, err := io.WriteString(dst, "\ufeff"); err != nil {
			return err
		}
	}
	w := csv.NewWriter(dst)
	_ = w.Write([]string{"input", "frame", "output", "state", "status", "solver", "iterations", "objective", "lambda", "seconds", "settings", "warnings", "error", "replaced"})
	for row := range b.Rows {
		_ = w.Write(b.cells(row)) // the writer keeps its first error
	}
	w.Flush()
	return w.Error()
}

// needsMark reports text that Excel would garble without a byte-order mark.
func (b Batch) needsMark() bool {
	wide := func(texts ...string) bool {
		return strings.ContainsFunc(strings.Join(texts, ""), func(r rune) bool { return r > '~' })
	}
	for row := range b.Rows {
		if r := row.Record; wide(row.Input) || wide(row.Set...) || r != nil && (wide(r.Output, r.Error) || wide(r.Warnings...)) {
			return true
		}
	}
	return false
}

func (b Batch) cells(row Row) []string {
	var r journal.Record
	var frame, output, iterations, objective, seconds string
	if b.Frames {
		frame = strconv.Itoa(row.Frame)
	}
	if row.Record != nil {
		r, seconds = *row.Record, number(row.Record.Seconds)
	}
	if row.Files != nil {
		output, iterations = row.Files[0], strconv.Itoa(r.Iterations)
	}
	if r.Objective != nil {
		objective = number(*r.Objective)
	}
	return []string{
		text(row.Input), frame, text(output), row.State, text(r.Status), text(r.Solver), iterations, objective, lambdas(row.Lambdas), seconds,
		text(strings.Join(row.Set, " ")), text(strings.Join(r.Warnings, " | ")), text(r.Error), text(strings.Join(r.Replaced, " | ")),
	}
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

func lambdas(chosen []journal.Lambda) string {
	values := make([]string, len(chosen))
	for i, lambda := range chosen {
		values[i] = number(lambda.Value)
	}
	return strings.Join(values, " ")
}

// text puts a cell on one line, with an apostrophe wherever a spreadsheet might start a
// formula: at its start, and after a semicolon, at which those of many countries split.
func text(cell string) string {
	var safe strings.Builder
	safe.Grow(len(cell))
	atStart := true
	for _, r := range cell {
		if r < ' ' {
			r = ' '
		}
		if atStart && strings.ContainsRune("=+-@＝＋－＠", r) {
			safe.WriteByte('\'')
		}
		safe.WriteRune(r)
		atStart = r == ';' || atStart && (r == ' ' || r == '"')
	}
	return safe.String()
}
