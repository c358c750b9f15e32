package table

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

var errNoNumbers = errors.New("no row holds numbers; if this is a table, set delimiter, decimal or skip_rows, and write the numbers without units")

// findBody settles the table's width and header, and moves t.body past the title and the header.
func (t *table) findBody(header string, info *array.Info) error {
	records, before, err := t.body.sample()
	t.width = t.commonWidth(records)
	if t.width == 0 {
		return explainNoNumbers(records, err)
	}
	first, warned := t.firstDataRow(records), len(info.Warnings)
	t.endsEmpty = records[first].cell(t.width-1) == ""
	if header != "no" && first+1 < len(records) && t.isNumberedHeader(records, first, header == "yes", info) {
		first++
	}
	above := records[:first]
	if header != "no" {
		t.quotedLabels = records[first].quoted
		t.names = t.chooseNames(above)
		first += t.takeNumberedRows(records[first:], header == "yes", info)
	}
	t.warnOfSkipped(above, info)
	if header == "" && len(info.Warnings) == warned {
		t.warnOfOddFirstRow(records[first:], info)
	}
	t.body = before[first]
	t.body.firstEmpty = 0
	return nil
}

func explainNoNumbers(records []record, err error) error {
	if len(records) > 0 && slices.ContainsFunc(strings.FieldsFunc(strings.Join(records[len(records)-1].cells, " "), isSeparator), looksComplex) {
		return errors.New("the table " + array.IsComplex)
	}
	if err != nil {
		return err
	}
	return errNoNumbers
}

func isSeparator(r rune) bool { return strings.ContainsRune(" \t,", r) }

func (t *table) count(r record, matches func(kind) bool) (n int) {
	for _, cell := range r.cells {
		if matches(t.classify(cell)) {
			n++
		}
	}
	return n
}

func (t *table) numbersIn(r record) int { return t.count(r, kind.numeric) }
func (t *table) textsIn(r record) int   { return t.count(r, func(k kind) bool { return k == text }) }

// commonWidth returns the commonest number of cells among rows without text or, if
// every row has labels, among rows with a number. Rows of settings do not outvote the data.
func (t *table) commonWidth(records []record) int {
	var votes [2]map[int]int
	var widths [2]int
	for _, r := range records {
		group, n := min(t.textsIn(r), 1), len(r.cells)
		if group == 1 && t.numbersIn(r) == 0 {
			continue
		}
		if votes[group] == nil {
			votes[group] = map[int]int{}
		}
		if votes[group][n] += n; votes[group][n] > votes[group][widths[group]] {
			widths[group] = n
		}
	}
	if widths[0] > 0 {
		return widths[0]
	}
	return widths[1]
}

// fits reports whether a row has the table's width, apart from empty cells at its end.
func (t *table) fits(r record) bool { return r.used() <= t.width && len(r.cells) >= t.width }

// firstDataRow passes over titles, settings and header rows.
func (t *table) firstDataRow(records []record) int {
	labelsHaveColons := isAssignment(records[len(records)-1])
	first := slices.IndexFunc(records, func(r record) bool { return t.couldBeData(r) && (labelsHaveColons || !isAssignment(r)) })
	if first < 0 { // every value in the sample is missing
		return max(slices.IndexFunc(records, func(r record) bool { return t.textsIn(r) == 0 }), 0)
	}
	return t.includeUnmeasured(records, t.skipSettings(records, first))
}

func (t *table) couldBeData(r record) bool {
	numbers := t.numbersIn(r)
	return isErrorValue(r.cells[0]) || numbers > 0 && t.fits(r) || numbers > t.textsIn(r) && !t.isSetting(r)
}

// isAssignment reports a row such as "Exposure: 10 ms" or "gain = 2".
func isAssignment(r record) bool { return strings.HasSuffix(r.cells[0], ":") || r.cell(1) == "=" }

// skipSettings passes rows such as "exposure,10" that have the table's width. They show by the header row below them.
func (t *table) skipSettings(records []record, first int) int {
	for i := first + 1; i+1 < len(records) && t.isSetting(records[i-1]); i++ {
		r, below := records[i], records[i+1]
		standsOut := r.gap || records[i-1].used() < t.width || t.classify(below.cells[0]).numeric()
		if standsOut && t.textsIn(r) == r.used() && r.used() > 1 && t.numbersIn(below) > 0 {
			if first > 0 && slices.Equal(r.cells, records[first-1].cells) {
				break // a second table, not the first one's settings
			}
			return i + 1
		}
	}
	return first
}

// includeUnmeasured moves the start up over rows whose values are all missing.
// One with a label looks like a title, unless a header row is above it.
func (t *table) includeUnmeasured(records []record, first int) int {
	data := records[first]
	for i := first - 1; i >= 0 && t.isUnmeasured(records[i], data); i-- {
		underHeader := i > 0 && t.textsIn(records[i-1]) > t.textsIn(data)
		if underHeader && isUnitless(records[i]) {
			break
		}
		if underHeader || t.textsIn(data) == 0 {
			first = i
		}
	}
	return first
}

// isUnitless reports a row of dashes, which below a header says that the columns have no units.
func isUnitless(r record) bool {
	return slices.Contains(r.cells, "-") && !slices.ContainsFunc(r.cells, func(cell string) bool { return cell != "-" && cell != "" })
}

func (t *table) isSetting(r record) bool { return t.classify(r.cells[0]) == text }

// isUnmeasured reports whether a row has text only where a row of data has.
func (t *table) isUnmeasured(r, data record) bool {
	for i, cell := range r.cells {
		if t.classify(cell) == text && (i >= len(data.cells) || t.classify(data.cells[i]) != text) {
			return false
		}
	}
	return t.fits(r)
}

// isNumberedHeader reports whether the first row with numbers names the columns, as in "time,400,410".
func (t *table) isNumberedHeader(records []record, first int, stated bool, info *array.Info) bool {
	r, below := records[first], records[first+1]
	if t.chooseNames(records[:first]) != nil {
		return false
	}
	corner, labelled := t.classify(r.cells[0]), t.classify(below.cells[0]) == text
	switch {
	case stated:
		return true
	case r.cells[0] == "" && t.width > 1 && (labelled || countsFromZero(r.cells[1:]) && below.cells[0] == "0"):
		return true // as pandas writes a frame
	case t.numbersIn(r) == 0 || slices.ContainsFunc(r.cells, isErrorValue):
	case t.textsIn(r) > t.textsIn(below) && (corner == text && !hasDigit(r.cells[0]) || t.textsIn(r) > t.numbersIn(r)):
		info.Warn(`line %d is read as the header row, though it has numbers; set header = "yes" to confirm it`, r.line)
		return true
	case countsFromZero(r.cells) && t.width > 1 && slices.ContainsFunc(below.cells, hasMark),
		corner == text && t.width > 2 && evenlySpaced(r.cells[1:]) && !evenlySpaced(below.cells[1:]):
		info.Warn(`line %d is read as data, but could name the columns; set header = "yes" or "no"`, r.line)
	}
	return false
}

func countsFromZero(cells []string) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return true
}

// evenlySpaced reports whether cells are rising integers in equal steps, like years or wavelengths.
func evenlySpaced(cells []string) bool {
	var last, step int
	for i, cell := range cells {
		n, err := strconv.Atoi(cell)
		if i == 1 {
			step = n - last
		}
		if err != nil || i > 0 && (step <= 0 || n-last != step) {
			return false
		}
		last = n
	}
	return len(cells) > 2 || step == 1 && last > 1000
}

// chooseNames picks the fullest of the rows above the data that could be their header.
func (t *table) chooseNames(above []record) (names []string) {
	for i, r := range above {
		cells, isSetting := t.asNames(r), isAssignment(r) || t.numbersIn(r) > 0 && i < len(above)-1
		if cells != nil && !isSetting && !isUnitless(r) && (names == nil || t.width == 1 || countEmpty(cells) < countEmpty(names)) {
			names = cells
		}
	}
	return names
}

// asNames returns a cell for each column, or nil if the row is a title.
func (t *table) asNames(r record) []string {
	cells := slices.Clone(r.cells)
	if short := t.width - len(cells); short > 0 && t.endsEmpty {
		cells = append(cells, make([]string, short)...)
	} else if short == 1 && r.quoted && (t.width > 2 || t.quotedLabels) { // R leaves out the corner above its row names
		cells = append([]string{""}, cells...)
	}
	if len(cells) < t.width || r.used() > t.width || r.used() < min(t.width, 2) && (len(r.cells) == t.width || !t.quotedLabels) {
		return nil
	}
	return cells[:t.width]
}

func countEmpty(cells []string) (n int) {
	for _, cell := range cells {
		if cell == "" {
			n++
		}
	}
	return n
}

// warnOfSkipped speaks up where a row above the data could have been data, or shows that they were split wrongly.
func (t *table) warnOfSkipped(above []record, info *array.Info) {
	if len(above) == 0 {
		return
	}
	last := above[len(above)-1]
	if t.names == nil && last.used() > 1 && (t.body.delimiter != spaces || last.used() == t.width-1) && t.numbersIn(last) == 0 && last.used() != t.width {
		info.Warn("line %d has %d cells and the rows below it have %d, so it is read as a title; if it is the header, name every column, and check delimiter and decimal", last.line, last.used(), t.width)
	}
	if isUnitless(last) {
		info.Warn("line %d is read as a row of units; to keep it as missing values, write NaN in it", last.line)
	}
	for _, r := range above {
		isHeader := t.names != nil && r.line == last.line
		if t.width == 1 && looksLikeValue(r.cells[0]) || !isHeader && !isAssignment(r) && t.mayHoldData(r) {
			info.Warn("line %d is above the data and is not read, though it has numbers; set skip_rows = %d to confirm it", r.line, r.line)
			return
		}
	}
}

// mayHoldData passes over a title with a number among its words, where spaces part the cells.
func (t *table) mayHoldData(r record) bool {
	numbers := t.numbersIn(r)
	return numbers > 0 && (t.body.delimiter != spaces || t.fits(r) || numbers >= t.textsIn(r))
}
