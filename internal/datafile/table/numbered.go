package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// This file finds header rows that hold numbers, such as station IDs, wavelengths or a second level of names.

// mostHeaderRows is the most rows with numbers that are taken for a header.
const mostHeaderRows = 4

// labelNames are what people call a column of labels, and so what stands in a header's corner.
var labelNames = []string{"sample", "id", "name", "label", "station", "site", "date", "time", "wavelength", "wavenumber", "index", "unit", "units"}

// takeNumberedRows returns how many rows at the start of the data it has taken for the header.
func (t *table) takeNumberedRows(data []record, stated bool, info *array.Info) int {
	n := t.numberedRows(data, t.names)
	switch {
	case n == 0:
	case t.names != nil || n > 1:
		info.Warn("the rows up to line %d are read as the header, though some have no names; to read them as data, set header = \"no\"", data[n-1].line)
	case !stated:
		info.Warn(`line %d is read as the header row, though it has numbers; set header = "yes" to confirm it`, data[0].line)
	}
	if n > 0 && t.names == nil {
		t.names = t.asNames(data[0])
	}
	return n
}

// numberedRows returns how many rows at the start of the data belong to the header, by what the first column shows.
func (t *table) numberedRows(data []record, names []string) int {
	if t.width < 2 {
		return 0
	}
	// Below the header, every label is a date, or every cell of an index is a number.
	for _, regular := range []func(string) bool{
		looksDated, func(cell string) bool { return names != nil && names[0] == "" && t.classify(cell).numeric() },
	} {
		n := slices.IndexFunc(data, func(r record) bool { return regular(r.cells[0]) })
		if n > 0 && n <= mostHeaderRows && !slices.ContainsFunc(data[:n], func(r record) bool { return hasDigit(r.cells[0]) }) &&
			!slices.ContainsFunc(data[n:len(data)-1], func(r record) bool { return !regular(r.cells[0]) }) {
			return n
		}
	}
	// Under several levels of names, pandas gives the index's name a row of its own.
	if n := slices.IndexFunc(data, func(r record) bool { return r.used() == 1 }); n > 0 && n < min(mostHeaderRows, len(data)-1) && hasRepeats(names) {
		return n + 1
	}
	if len(data) > 1 && slices.Contains(labelNames, strings.ToLower(data[0].cells[0])) && t.classify(data[1].cells[0]) == text &&
		!slices.Contains(labelNames, strings.ToLower(data[1].cells[0])) && (names == nil || strings.HasPrefix(strings.ToLower(data[0].cells[0]), "unit")) {
		return 1
	}
	return 0
}

func hasRepeats(names []string) bool {
	named := slices.DeleteFunc(slices.Sorted(slices.Values(names)), func(name string) bool { return name == "" })
	return len(slices.Compact(slices.Clone(named))) < len(named)
}

// warnOfOddFirstRow speaks up where the first row of data is unlike the others, as names or units would be.
func (t *table) warnOfOddFirstRow(data []record, info *array.Info) {
	if len(data) < 2 {
		return
	}
	first := data[0]
	lacksLabel := first.cells[0] == "" && t.classify(data[1].cells[0]) == text
	secondLevel := hasRepeats(t.names) && !slices.ContainsFunc(first.cells, hasMark) && slices.ContainsFunc(data[1].cells, hasMark)
	switch {
	case t.names == nil && standsApart(data):
		info.Warn(`line %d is read as data, but could name the columns; set header = "yes" or "no"`, first.line)
	case t.names != nil && (lacksLabel || secondLevel):
		info.Warn(`line %d is read as data, but could be a second header row; if it is, set skip_rows = %d`, first.line, first.line)
	}
}

// standsApart reports whether every number of the first row lies far outside the range of its column's others.
func standsApart(data []record) bool {
	const spreads = 10 // of the others, between them and it
	number := func(cell string) (float64, bool) {
		v, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
		return v, err == nil && !math.IsNaN(v)
	}
	apart, near := 0, 0
	for i, cell := range data[0].cells {
		v, ok := number(cell)
		lo, hi := math.Inf(1), math.Inf(-1)
		for _, r := range data[1:] {
			if other, isNumber := number(r.cell(i)); isNumber {
				lo, hi = min(lo, other), max(hi, other)
			}
		}
		// Far from zero too, so that neither a row of zeros nor two close values count.
		if ok && math.Abs(v) > spreads*max(hi-lo, math.Abs(lo), math.Abs(hi)) && lo <= hi {
			apart++
		} else if ok && i > 0 {
			near++
		}
	}
	return apart >= 2 && near == 0 && len(data) > 2
}
