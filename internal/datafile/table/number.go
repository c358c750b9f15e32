package table

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"
)

// kind says what a cell can be read as.
type kind uint8

const (
	text    kind = 0
	byPoint kind = 1 // a number if the decimal mark is a point
	byComma kind = 2 // a number if it is a comma
	byBoth       = byPoint | byComma
	missing kind = 4
)

func (k kind) numeric() bool { return k&byBoth != 0 }

// syntax says how the numbers of a table are written.
type syntax struct {
	missing      string // the user's own mark for a missing value
	spacedGroups bool   // a plain space may group thousands, as in 1 234,5
}

func (s syntax) classify(cell string) kind {
	if s.isMissing(cell) {
		return missing
	}
	if k, ok := classifySimple(cell); ok {
		return k
	}
	var k kind
	if _, ok := s.plain(cell, '.'); ok {
		k |= byPoint
	}
	if _, ok := s.plain(cell, ','); ok {
		k |= byComma
	}
	return k
}

// classifySimple is the quick way for the usual cell: digits with at most a sign and a point.
func classifySimple(cell string) (k kind, ok bool) {
	start := skipSign(cell, 0)
	point := skipDigits(cell, start)
	switch {
	case point == start:
		return text, false
	case point == len(cell):
		return byBoth, true
	}
	couldGroup := len(cell)-point == len(".000")
	return byPoint, cell[point] == '.' && !couldGroup && skipDigits(cell, point+1) == len(cell)
}

func (s syntax) isMissing(cell string) bool {
	if cell == "" || cell == s.missing {
		return true
	}
	if len(cell) > 5 || isDigit(cell[len(cell)-1]) {
		return false
	}
	switch strings.ToLower(cell) {
	case "nan", "-nan", "+nan", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "null", "none", `\n`, "-", "--", "–", "—", "?", ".":
		return true
	}
	return false
}

// value returns the number in a cell, or NaN if it is missing.
func (s syntax) value(cell string, mark byte) (float64, error) {
	if s.isMissing(cell) {
		return math.NaN(), nil
	}
	plain := cell
	_, ok := classifySimple(cell)
	if !ok || mark != '.' {
		plain, ok = s.plain(cell, mark)
	}
	if !ok {
		return 0, errors.New("is not a number with the decimal mark " + strconv.Quote(string(mark)))
	}
	v, err := strconv.ParseFloat(plain, 64)
	if err != nil {
		return 0, errors.New("is too large for float64")
	}
	return v, nil
}

// plain rewrites a number with the given decimal mark in the form that strconv reads.
func (s syntax) plain(cell string, mark byte) (string, bool) {
	if strings.IndexByte(cell, "−"[0]) >= 0 || strings.IndexByte(cell, "０"[0]) >= 0 {
		cell = strings.Map(toASCII, cell)
	}
	start := skipSign(cell, 0)
	at, separator := s.skipInteger(cell, start, mark)
	digits := at - start
	if at < len(cell) && cell[at] == mark {
		end := skipDigits(cell, at+1)
		at, digits = end, digits+end-at-1
	}
	if digits == 0 {
		return word(cell)
	}
	if at < len(cell) {
		exponent := skipSign(cell, at+1)
		if !strings.ContainsAny(cell[at:at+1], "eEdD") || exponent == len(cell) || skipDigits(cell, exponent) < len(cell) {
			return "", false
		}
		if cell[at]|' ' == 'd' { // Fortran's exponent
			cell = cell[:at] + "e" + cell[at+1:]
		}
	}
	if separator != "" {
		cell = strings.ReplaceAll(cell, separator, "")
	}
	if mark == ',' {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	return cell, true
}

// toASCII maps the typographic minus, and the full-width forms of East Asian keyboards.
func toASCII(r rune) rune {
	switch {
	case r == '−':
		return '-'
	case r >= '！' && r <= '～':
		return r - '！' + '!'
	}
	return r
}

// skipInteger passes digits that may be in groups of three, and returns what separates the groups.
func (s syntax) skipInteger(cell string, start int, mark byte) (end int, separator string) {
	end = skipDigits(cell, start)
	if end == start || end-start > 3 || end == len(cell) || cell[start] == '0' || cell[end] == mark {
		return end, ""
	}
	r, size := utf8.DecodeRuneInString(cell[end:])
	if !strings.ContainsRune(".,'’\u00a0\u2009\u202f", r) && (r != ' ' || !s.spacedGroups) {
		return end, ""
	}
	for next := cell[end : end+size]; strings.HasPrefix(cell[end:], next) && skipDigits(cell, end+size) == end+size+3; {
		end, separator = end+size+3, next
	}
	return end, separator
}

// word reads the numbers that have no digits.
func word(cell string) (string, bool) {
	if len(cell) > len("-infinity") {
		return "", false
	}
	switch lower := strings.ToLower(cell); lower {
	case "inf", "+inf", "-inf", "infinity", "+infinity", "-infinity":
		return lower, true
	case "true":
		return "1", true
	case "false":
		return "0", true
	}
	return "", false
}

func isDigit(b byte) bool    { return b >= '0' && b <= '9' }
func hasDigit(s string) bool { return strings.ContainsAny(s, "0123456789") }
func hasMark(cell string) bool {
	return strings.IndexByte(cell, '.') >= 0 || strings.IndexByte(cell, ',') >= 0
}

func skipDigits(s string, at int) int {
	for at < len(s) && isDigit(s[at]) {
		at++
	}
	return at
}

func skipSign(s string, at int) int {
	if at < len(s) && (s[at] == '-' || s[at] == '+') {
		return at + 1
	}
	return at
}

// pattern compiles an expression when it is first used, which most runs never do.
func pattern(expression string) func(string) bool {
	compiled := sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
	return func(cell string) bool { return len(cell) < 200 && compiled().MatchString(cell) }
}

var (
	looksComplex   = pattern(`^\(?([-+]?[\d.]+([eE][-+]?\d+)? ?[-+] ?)?[-+]?[\d.]+([eE][-+]?\d+)?[ij]\)?$`)
	looksDated     = pattern(`^\d{1,4}([-/]|\.\d{1,2}\.)\d|^\d{1,2}:\d\d`)
	looksLikeValue = pattern(`\d[.,]\d|^[-+(]?\d+\W*$`)
	// looksMeasured matches numbers with a unit, a currency or brackets.
	looksMeasured = pattern(`^[-+(\[<>~$€£¥' ]*\d[\d.,' ]*([eE][-+]?\d+)? ?[\pL%°$€£¥/²³]{0,5}[-)\];]*$`)
)
