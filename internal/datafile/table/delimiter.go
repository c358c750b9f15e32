package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// The most of a table that is looked at to find its delimiter, its width and its header.
const (
	sampleRecords = 500
	leastRecords  = 4 // however long they are
	sampleBytes   = 256 << 10
)

// sample returns the first records, and the scanner as it was before each.
func (s scanner) sample() (records []record, before []scanner, err error) {
	for size := len(s.rest); len(records) < sampleRecords && (size-len(s.rest) < sampleBytes || len(records) < leastRecords); {
		var r record
		start := s
		if !s.next(&r) {
			break
		}
		records, before = append(records, r), append(before, start)
	}
	return records, before, s.err
}

func parseDelimiter(name string) (byte, error) {
	named := map[string]byte{"tab": '\t', `\t`: '\t', "space": spaces, "spaces": spaces, "comma": ',', "semicolon": ';'}
	if delimiter, ok := named[name]; ok {
		return delimiter, nil
	}
	if len(name) != 1 || strings.ContainsAny(name, "\"\n0123456789") {
		return 0, fmt.Errorf(`delimiter cannot be %q; use one character such as "," or ";", or "tab" or "space"`, name)
	}
	return name[0], nil
}

// trial is how well a delimiter splits the sample.
type trial struct {
	delimiter      byte
	numeric, split int   // rows with a value, and those of them with several cells
	score          int   // values, less the text cells that have digits in them
	hasText        bool  // any row with a value has text too
	last           tally // of the last row with a value
}

// tally counts the cells of a row.
type tally struct {
	values, valuesWithComma          int
	texts, withDigits, textWithComma int
}

func (s syntax) tally(r record) (t tally) {
	for _, cell := range r.cells {
		comma := min(strings.Count(cell, ","), 1)
		if k := s.classify(cell); k.numeric() || strings.EqualFold(cell, "nan") {
			t.values, t.valuesWithComma = t.values+1, t.valuesWithComma+comma
		} else if k == text {
			if t.texts, t.textWithComma = t.texts+1, t.textWithComma+comma; hasDigit(cell) {
				t.withDigits++
			}
		}
	}
	return t
}

func try(s scanner, delimiter byte) trial {
	s.delimiter = delimiter
	t := trial{delimiter: delimiter}
	records, _, _ := s.sample() // a fault shows when the whole table is read
	for _, r := range records {
		row := syntaxFor(delimiter, "").tally(r)
		if t.score += row.values - row.withDigits; row.values > 0 {
			t.numeric, t.split = t.numeric+1, t.split+min(len(r.cells)-1, 1)
			t.hasText, t.last = t.hasText || row.texts > 0, row
		}
	}
	return t
}

func syntaxFor(delimiter byte, missingMark string) syntax {
	return syntax{missing: missingMark, spacedGroups: delimiter == ';'}
}

// detectDelimiter picks the delimiter that yields the most numbers. Spaces also
// occur inside labels, so they must leave nothing of their rival unexplained.
func detectDelimiter(s scanner, decimal string) byte {
	var best trial
	for _, delimiter := range []byte{'\t', ';', '|', ','} {
		if delimiter == ',' && decimal == "," && best.delimiter != 0 {
			break
		}
		if t := try(s, delimiter); t.split > 0 && (best.delimiter == 0 || t.score > best.score) {
			best = t
		}
	}
	spaced := try(s, spaces)
	switch {
	case best.delimiter == 0 && spaced.split == 0:
		return ';' // one column: nothing is to be split, and 1 234 is a number
	case best.delimiter == 0:
		return spaces
	case best.delimiter == ',' && decimal == "," && spaced.last.textWithComma == 0 && spaced.numeric > 0:
		return spaces
	case spaced.score > best.score && spaced.split > 0 && (!spaced.hasText || best.delimiter == ',' && spaced.hasDecimalCommas()):
		return spaces
	}
	return best.delimiter
}

// hasDecimalCommas asks for two of them, because "Well 1,5" is more likely a label and a number.
func (t trial) hasDecimalCommas() bool {
	return t.last.textWithComma == 0 && (t.last.texts == 0 || t.last.valuesWithComma > 1)
}

// checkCommas deals with lines such as 1,5, which can be two integers or one
// number with a decimal comma. They are two, unless something speaks against it.
func checkCommas(s scanner, info *array.Info) error {
	const fix = `set delimiter = "," for two columns, or decimal = "," for one`
	records, _, _ := s.sample() // a fault shows when the whole table is read
	first := slices.IndexFunc(records, func(r record) bool { return syntax{}.classify(r.cells[0]).numeric() })
	if first < 0 {
		return nil
	}
	var pair record
	doubt := first > 0 && len(records[first-1].cells) == 1
	for _, r := range records[first:] {
		if r.quoted || len(r.cells) > 2 || (syntax{}).classify(strings.Join(r.cells, ","))&byComma == 0 {
			return nil
		}
		if len(r.cells) == 2 && pair.cells == nil {
			pair = r
		}
		doubt = doubt || len(r.cells) == 1 || r.cells[0] == "-0" || len(r.cells[1]) > 1 && r.cells[1][0] == '0'
	}
	line := strings.Join(pair.cells, ",")
	switch {
	case pair.cells == nil || !strings.Contains(s.rest, line) || first > 0 && len(records[first-1].cells) == 2:
	case doubt:
		return fmt.Errorf("line %d: %q can be two numbers, or one with a decimal comma; %s", pair.line, line, fix)
	default:
		info.Warn("lines such as %q are read as two integers, but the comma could be a decimal mark; %s", line, fix)
	}
	return nil
}
