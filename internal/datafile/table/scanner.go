package table

import (
	"fmt"
	"slices"
	"strings"
)

// record is a row of cells. They are valid until the scanner's next call.
type record struct {
	line   int
	cells  []string
	quoted bool // one of the cells was
	gap    bool // empty rows came just before it
}

// used returns the number of cells up to the last that is not empty.
func (r record) used() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// spaces is the delimiter that stands for any run of spaces and tabs.
const spaces = ' '

// maxColumns bounds the memory that one line can take.
const maxColumns = 1 << 20

// scanner splits text into records, and passes over comments and empty rows.
// A copy carries on from the same place.
type scanner struct {
	rest      string
	line      int // lines read so far
	delimiter byte
	err       error

	firstEmpty int // the line of the first row that has only delimiters
}

// next reads a record into r, and reports whether there was one.
func (s *scanner) next(r *record) bool {
	for r.gap = false; s.rest != "" && s.err == nil; {
		line, after, _ := strings.Cut(s.rest, "\n")
		s.line++
		if isComment(strings.TrimSpace(line)) {
			s.rest = after
			continue
		}
		s.readCells(r)
		if r.used() > 0 || r.quoted && len(r.cells) == 1 {
			return s.err == nil
		}
		if r.gap = true; len(r.cells) > 1 && s.firstEmpty == 0 {
			s.firstEmpty = r.line
		}
	}
	return false
}

func isComment(line string) bool {
	return strings.HasPrefix(line, "#") && !isErrorValue(line) || strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//")
}

// isErrorValue reports whether text starts with one of a spreadsheet's error values, which are cells and not comments.
func isErrorValue(text string) bool {
	return slices.ContainsFunc([]string{"#N/A", "#NV", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!"},
		func(value string) bool { return strings.HasPrefix(text, value) })
}

func (s *scanner) readCells(r *record) {
	r.line, r.cells, r.quoted = s.line, r.cells[:0], false
	for more := true; more && s.err == nil; {
		s.skipPadding()
		quoted, isQuoted := s.readQuoted()
		var cell string
		cell, more = s.readBare()
		if cell != "" || isQuoted || s.delimiter != spaces {
			r.cells, r.quoted = append(r.cells, strings.TrimSpace(quoted+cell)), r.quoted || isQuoted
		}
		if len(r.cells) > maxColumns {
			s.err = fmt.Errorf("line %d has more columns than the limit of %d", r.line, maxColumns)
		}
	}
}

func (s *scanner) skipPadding() {
	for s.rest != "" && (s.rest[0] == ' ' || s.rest[0] == '\t' && s.delimiter != '\t') {
		s.rest = s.rest[1:]
	}
}

// readQuoted reads text in double quotes, which may hold delimiters, line ends and doubled quotes.
func (s *scanner) readQuoted() (string, bool) {
	if !strings.HasPrefix(s.rest, `"`) {
		return "", false
	}
	for at := 1; ; at += 2 {
		n := strings.IndexByte(s.rest[at:], '"')
		if n < 0 {
			s.err = fmt.Errorf("line %d opens a quotation mark that is never closed; close it, or check that the file is not cut off", s.line)
			return "", false
		}
		if at += n; !strings.HasPrefix(s.rest[at:], `""`) {
			inside := s.rest[1:at]
			s.rest, s.line = s.rest[at+1:], s.line+strings.Count(inside, "\n")
			return strings.ReplaceAll(inside, `""`, `"`), true
		}
	}
}

// readBare reads to the end of a cell, and reports whether the line goes on.
func (s *scanner) readBare() (cell string, more bool) {
	rest := s.rest
	for at := range len(rest) {
		switch b := rest[at]; {
		case b == s.delimiter || b == '\t' && s.delimiter == spaces:
			s.rest = rest[at+1:]
			return rest[:at], true
		case b == '\n' || b == '#' && s.commentStarts(rest[:at], rest[at:]):
			_, s.rest, _ = strings.Cut(rest[at:], "\n")
			return rest[:at], false
		}
	}
	s.rest = ""
	return rest, false
}

// commentStarts tells the # of a comment after the numbers from that of a label such as "Well #4".
func (s *scanner) commentStarts(before, from string) bool {
	if before == "" {
		return s.delimiter == spaces && !isErrorValue(from)
	}
	const longestNumber = 200
	// 1.#INF is how old Windows programs print infinity.
	return len(before) < longestNumber && !strings.HasSuffix(before, ".") && syntax{}.classify(strings.TrimSpace(before)).numeric()
}

// cell returns "" past the end of the row.
func (r record) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}
