package mtx

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// scanner reads the lines that are neither blank nor comments.
type scanner struct {
	rest string
	line int
}

func (s *scanner) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %s", s.line, fmt.Sprintf(format, args...))
}

// nextLine returns "" at the end.
func (s *scanner) nextLine() (line string) {
	for line == "" && s.rest != "" {
		line, s.rest, _ = strings.Cut(s.rest, "\n")
		line, _, _ = strings.Cut(line, "%")
		line = strings.TrimSpace(line)
		s.line++
	}
	return line
}

// next returns the fields of a line that must have n of them.
func (s *scanner) next(n int) (fields [3]string, err error) {
	line := s.nextLine()
	if line == "" {
		return fields, fmt.Errorf("the numbers end early, after line %d: %w", s.line, array.ErrCutOff)
	}
	found := 0
	for field := range strings.FieldsSeq(line) {
		if found < n {
			fields[found] = field
		}
		found++
	}
	if found != n {
		return fields, s.errorf("%.60q has %d fields, and the banner calls for %d, separated by spaces", line, found, n)
	}
	return fields, nil
}

func (s *scanner) number(field string) (float64, error) {
	text := field
	if at := strings.IndexAny(text, "dD"); at >= 0 { // Fortran's exponent
		text = text[:at] + "e" + text[at+1:]
	}
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, s.errorf("%.40q is not a float64 written with a decimal point", field)
	}
	return v, nil
}

// end refuses anything after the stated number of entries.
func (s *scanner) end(entries int) error {
	if s.nextLine() != "" {
		return s.errorf("there are more entries than the %d that the sizes call for", entries)
	}
	return nil
}
