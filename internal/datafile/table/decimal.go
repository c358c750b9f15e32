package table

import (
	"fmt"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// marks holds the first numbers that show, or leave open, which decimal mark is in use.
type marks struct {
	point, comma                 place // 1.5 and 1,5
	pointOrGroups, commaOrGroups place // 1.234 and 1,234
}

func (m *marks) see(cell string, k kind, line int) {
	switch {
	case k == byPoint:
		m.point.keepFirst(line, cell)
	case k == byComma:
		m.comma.keepFirst(line, cell)
	case strings.Contains(cell, "."):
		m.pointOrGroups.keepFirst(line, cell)
	default:
		m.commaOrGroups.keepFirst(line, cell)
	}
}

func (t *table) allMarks() (all marks) {
	for _, c := range t.columns {
		if m := c.marks; m != nil && c.role == values {
			all.point.keepFirst(m.point.line, m.point.cell)
			all.comma.keepFirst(m.comma.line, m.comma.cell)
			all.pointOrGroups.keepFirst(m.pointOrGroups.line, m.pointOrGroups.cell)
			all.commaOrGroups.keepFirst(m.commaOrGroups.line, m.commaOrGroups.cell)
		}
	}
	return all
}

// decimalMark returns the mark that the numbers bear out.
func (t *table) decimalMark(stated string, info *array.Info) (byte, error) {
	const open = `line %d: in %q the mark can be a decimal one, or group thousands; set decimal = "." or ","`
	m := t.allMarks()
	semicolons := t.body.delimiter == ';' && t.width > 1
	switch {
	case stated != "":
		return stated[0], nil
	case m.point.line != 0 && m.comma.line != 0:
		return 0, fmt.Errorf("line %d has %q with a decimal point, and line %d has %q with a decimal comma; use one mark throughout", m.point.line, m.point.cell, m.comma.line, m.comma.cell)
	case m.point.line != 0:
		warnOfGroups(m.commaOrGroups, m.point, info)
		return '.', nil
	case m.comma.line != 0:
		warnOfGroups(m.pointOrGroups, m.comma, info)
		return ',', nil
	case m.commaOrGroups.line != 0 && (!semicolons || m.pointOrGroups.line != 0):
		return 0, fmt.Errorf(open, m.commaOrGroups.line, m.commaOrGroups.cell)
	case m.commaOrGroups.line != 0: // semicolons are used where commas are decimal
		info.Warn(open+` (it is read as ",")`, m.commaOrGroups.line, m.commaOrGroups.cell)
		return ',', nil
	case m.pointOrGroups.line != 0 && semicolons:
		info.Warn(open+` (it is read as ".")`, m.pointOrGroups.line, m.pointOrGroups.cell)
	}
	return '.', nil
}

func warnOfGroups(grouped, evidence place, info *array.Info) {
	if grouped.line != 0 {
		info.Warn("line %d: %q is read as thousands, because %q on line %d has the other decimal mark; set decimal to confirm it", grouped.line, grouped.cell, evidence.cell, evidence.line)
	}
}
