package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// place is a cell and where it stands.
type place struct {
	line int
	cell string
}

func (p *place) keepFirst(line int, cell string) {
	if p.line == 0 {
		*p = place{line, cell}
	}
}

// role is what a column is for.
type role uint8

const (
	values role = iota
	labels
	margin // an empty column without a name, beside the table
)

// column is what a pass over the table found in one of its columns.
type column struct {
	role
	numbers, texts, filled int
	firstText              place
	marks                  *marks // nil if no number has a point or a comma
}

// survey checks every row's width, counts the rows, and looks at each cell.
func (t *table) survey(info *array.Info) error {
	t.columns = make([]column, t.width)
	var r record
	footerAt, gapAt, warnedOfTotal := 0, 0, false
	for s := t.body; ; {
		if !s.next(&r) {
			return t.finishSurvey(s.err, footerAt, cmp.Or(gapAt, s.firstEmpty), info)
		}
		if t.isFooter(r) {
			footerAt = cmp.Or(footerAt, r.line)
			continue
		}
		if footerAt != 0 {
			return fmt.Errorf("line %d has text in the middle of the table; remove it, or start it with #", footerAt)
		}
		if r.used() > t.width || len(r.cells) < t.width && !t.mayBeShort(r) {
			return fmt.Errorf("line %d has %d cells, and other rows have %d; give every row as many (an empty cell is a missing value), or set delimiter or skip_rows", r.line, max(r.used(), min(len(r.cells), t.width)), t.width)
		}
		if t.width == 1 && t.rows > 0 && r.gap && gapAt == 0 { // a lone empty cell needs no delimiter
			gapAt = r.line - 1
		}
		if t.rows++; t.rows > 2 && !warnedOfTotal && slices.Contains(totalNames, strings.ToLower(r.cells[0])) {
			info.Warn("line %d, %q, looks like a summary of the other rows, but is read as data; remove it, or leave it out with crop", r.line, r.cells[0])
			warnedOfTotal = true
		}
		for i, cell := range r.cells[:min(len(r.cells), t.width)] {
			t.columns[i].see(cell, t.classify(cell), r.line)
		}
	}
}

// mayBeShort lets a row lack the delimiters that the others end with.
func (t *table) mayBeShort(r record) bool {
	for i := len(r.cells); i < t.width; i++ {
		if t.columns[i].filled > 0 || t.name(i) != "" {
			return false
		}
	}
	return t.rows > 0 && t.endsEmpty && t.width-len(r.cells) <= mostStrayDelimiters
}

// mostStrayDelimiters keeps short rows from claiming far more values than the file has bytes.
const mostStrayDelimiters = 16

// isFooter reports whether a row is a note, such as "Source: ...", and not a row of labels with missing values.
func (t *table) isFooter(r record) bool {
	if t.rows == 0 || t.classify(r.cells[0]) != text || t.width == 1 && !r.gap {
		return false
	}
	if t.body.delimiter == spaces && len(r.cells) != t.width {
		return t.textsIn(r) > t.numbersIn(r)
	}
	return t.numbersIn(r) == 0 && (len(r.cells) < t.width || r.used() == 1 && t.columns[0].texts == 0)
}

func (t *table) finishSurvey(err error, footerAt, gapAt int, info *array.Info) error {
	if footerAt != 0 {
		info.Warn("the text from line %d on is below the table, and is not read", footerAt)
	}
	if gapAt != 0 {
		info.Warn("empty rows, such as line %d, are skipped; to keep one as missing values, write NaN in it", gapAt)
	}
	return err
}

func (c *column) see(cell string, k kind, line int) {
	if cell != "" {
		c.filled++
	}
	if k == text {
		c.texts++
		c.firstText.keepFirst(line, cell)
	} else if k.numeric() {
		if c.numbers++; hasMark(cell) {
			if c.marks == nil {
				c.marks = new(marks)
			}
			c.marks.see(cell, k, line)
		}
	}
}

func (t *table) name(column int) string {
	if t.names == nil {
		return ""
	}
	return t.names[column]
}

// assignRoles tells the columns of values from those of labels.
func (t *table) assignRoles(labelColumns []int, info *array.Info) error {
	for _, i := range labelColumns {
		if i < 0 || i >= t.width {
			return fmt.Errorf("label_columns has %d, but the columns are 0 to %d", i, t.width-1)
		}
		t.columns[i].role = labels
	}
	t.markMargins()
	leading, warned := true, false
	for i := range t.columns {
		c := &t.columns[i]
		isIndex := i == 0 && t.width > 1 && t.names != nil && t.names[0] == "" && c.filled == t.rows
		if c.role == values && (isIndex || c.texts > 0) {
			if err := t.checkLabels(i, leading, isIndex); err != nil {
				return err
			}
			first := c.firstText.cell
			if c.role = labels; !warned && c.texts > 0 && (!leading || isQuantity(first)) {
				info.Warn("%s holds text such as %.40q, and is read as labels, not as data; write plain numbers, or list it in label_columns", t.title(i), first)
				warned = true
			}
		}
		leading = leading && c.role != values
	}
	if leading {
		return errNoNumbers
	}
	return nil
}

func (t *table) markMargins() {
	isMargin := func(i int) bool { return t.columns[i].filled == 0 && t.name(i) == "" && t.width > 1 }
	for i := t.width - 1; i >= 0 && isMargin(i); i-- {
		t.columns[i].role = margin
	}
	// Without a header, an empty first column is no less likely to be missing values.
	for i := 0; i < t.width && isMargin(i) && t.names != nil; i++ {
		t.columns[i].role = margin
	}
}

// checkLabels refuses a column with text that is not plainly a column of labels.
func (t *table) checkLabels(i int, leading, isIndex bool) error {
	c := t.columns[i]
	if looksComplex(c.firstText.cell) {
		return errors.New("the table " + array.IsComplex)
	}
	if first := c.firstText.cell; c.numbers == 0 && isQuantity(first) && (!leading || strings.HasPrefix(first, "[")) {
		return fmt.Errorf("line %d, %s: %.40q is not a plain number; write the numbers without units or brackets, or set label_columns = [%d] if the column is not data",
			c.firstText.line, t.title(i), first, i)
	}
	if c.numbers > 0 && !isIndex && (!leading || c.texts <= c.numbers) {
		return fmt.Errorf("line %d, %s: %.40q is not a number; correct it, or set missing = %.40q if it marks a missing value, or label_columns = [%d] if the column is not data",
			c.firstText.line, t.title(i), c.firstText.cell, c.firstText.cell, i)
	}
	return nil
}

func isQuantity(cell string) bool { return looksMeasured(cell) && !looksDated(cell) }

// title names a column as a spreadsheet's user counts it.
func (t *table) title(i int) string {
	if name := t.name(i); name != "" {
		return fmt.Sprintf("column %d (%.40q)", i+1, name)
	}
	return fmt.Sprint("column ", i+1)
}

// readLabels collects the header and the label columns, or returns nil if there are none.
func (t *table) readLabels(info *array.Info) *array.Labels {
	found, sources := &array.Labels{}, []int(nil)
	before := 0
	for i, c := range t.columns {
		switch c.role {
		case labels:
			found.Text, sources = append(found.Text, array.LabelColumn{Name: unguard(t.name(i)), Before: before}), append(sources, i)
		case values:
			if before++; t.names != nil {
				found.Columns = append(found.Columns, unguard(t.names[i]))
			}
		}
	}
	if found.Columns == nil && found.Text == nil {
		return nil
	}
	var r record
	for s, row := t.body, 0; len(sources) > 0 && row < t.rows && s.next(&r); row++ {
		for i, source := range sources {
			found.Text[i].Cells = append(found.Text[i].Cells, unguard(r.cell(source)))
		}
		if label := strings.ToLower(r.cell(sources[0])); row == t.rows-1 && slices.Contains([]string{"total", "totals", "sum", "mean", "average"}, label) {
			info.Warn("line %d, %q, is read as data; leave it out with crop if it sums up the others", r.line, r.cell(sources[0]))
		}
	}
	return found
}

// totalNames are the labels that spreadsheets and people give a row of sums.
var totalNames = []string{"total", "totals", "grand total", "sum", "summe", "gesamt"}
