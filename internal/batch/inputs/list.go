package inputs

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/textenc"
)

// The columns of a list that are not keys of the pipeline.
const (
	inputColumn = "input"
	nameColumn  = "name"
)

type list struct {
	path      string
	delimiter rune
	columns   []string
	entries   []Entry
	// guessed says that the text is not Unicode. A wrong guess shows in a path, but not in a name.
	guessed bool
}

// ReadList reads a file that has a path on each line, or else a table with a column
// "input", perhaps "name", and keys of the pipeline. Paths are relative to the list.
func ReadList(path string) ([]Entry, error) {
	l := &list{path: path}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, l.fault(0, fmt.Errorf("cannot read the list: %w", errors.Unwrap(err)))
	}
	text, err := textenc.Decode(data, "")
	if err != nil {
		return nil, l.fault(0, fmt.Errorf("%w; a list is text or CSV", err))
	}
	l.guessed = textenc.Detect(data) == textenc.Fallback
	lines := strings.Split(text, "\n")
	if header := l.findHeader(lines); header >= 0 {
		err = l.readTable(lines, header)
	} else {
		err = l.readLines(lines)
	}
	if err == nil && l.entries == nil {
		err = l.fault(0, errors.New("the list names no file"))
	}
	return l.entries, err
}

func (l *list) fault(line int, err error) error {
	return &framework.InputError{File: l.path, Line: line, Err: err}
}

func (l *list) reader(text string) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace, r.LazyQuotes = l.delimiter, -1, l.delimiter != '\t', true
	return r
}

// findHeader returns the index of the header, or −1. A title may stand above it, but no file.
func (l *list) findHeader(lines []string) int {
	const mostTitleLines = 10
	for i, line := range lines[:min(len(lines), mostTitleLines+1)] {
		for _, l.delimiter = range ",;\t|" {
			l.columns, _ = l.reader(line).Read()
			for k, cell := range l.columns {
				l.columns[k] = strings.ToLower(clean(cell))
			}
			if slices.Contains(l.columns, inputColumn) {
				return i
			}
		}
		if l.exists(clean(line)) {
			break
		}
	}
	return -1
}

// clean removes the spaces and quotes that editors, and "copy as path", leave around a cell.
func clean(cell string) string {
	cell = strings.Trim(cell, " \t\u00a0\u200b\ufeff")
	if len(cell) > 1 && cell[0] == '"' && strings.IndexByte(cell[1:], '"') == len(cell)-2 {
		return cell[1 : len(cell)-1]
	}
	return cell
}

func (l *list) isComment(cell string) bool { return strings.HasPrefix(cell, "#") && !l.exists(cell) }

func (l *list) readLines(lines []string) error {
	for i, line := range lines {
		if line = clean(line); line == "" || l.isComment(line) {
			continue
		}
		if err := l.add(line, Entry{Line: i + 1}); err != nil && strings.ContainsAny(line, ",;\t") {
			return l.fault(i+1, fmt.Errorf("%w; a list with several columns needs a header, as in input,regularizer.0.lambda", err))
		} else if err != nil {
			return l.fault(i+1, err)
		}
	}
	return nil
}

func (l *list) readTable(lines []string, header int) error {
	for i, column := range l.columns {
		switch {
		case column == "":
		case slices.Index(l.columns, column) != i:
			return l.fault(header+1, fmt.Errorf("there are two columns %q; remove one", column))
		case column != inputColumn && column != nameColumn && !strings.Contains(column, "."):
			return l.fault(header+1, fmt.Errorf(`the column %q is not "input", "name" or a key of the pipeline, such as regularizer.0.lambda; rename or remove it`, column))
		}
	}
	r := l.reader(strings.Repeat("\n", header+1) + strings.Join(lines[header+1:], "\n"))
	for {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return l.fault(0, err)
		}
		line, _ := r.FieldPos(0)
		if err := l.addRow(cells, line); err != nil {
			return l.fault(line, err)
		}
	}
}

func (l *list) addRow(cells []string, line int) error {
	if l.isComment(clean(cells[0])) {
		return nil
	}
	e, path := Entry{Line: line}, ""
	for i, cell := range cells {
		switch cell = clean(cell); {
		case cell == "":
		case i >= len(l.columns) || l.columns[i] == "":
			return fmt.Errorf("%q is under no column; put a cell that holds a %q in quotes, and write numbers with a decimal point", cell, l.delimiter)
		case l.columns[i] == inputColumn:
			path = cell
		case l.columns[i] == nameColumn:
			e.Name = cell
		default:
			e.Set = append(e.Set, l.columns[i]+"="+l.value(cell))
		}
	}
	switch {
	case l.guessed && strings.ContainsFunc(e.Name, func(r rune) bool { return r > '~' }):
		return fmt.Errorf("the list is not Unicode, so the name %q may be misread; save it as UTF-8", e.Name)
	case strings.ContainsAny(e.Name, `/\`):
		return fmt.Errorf("the name %q has a slash; all outputs go straight into the output folder", e.Name)
	case path == "" && e.Name == "" && e.Set == nil:
		return nil
	case path == "":
		return errors.New("this row names no input")
	}
	return l.add(path, e)
}

// value returns a cell as an assignment takes it, undoing the habits of spreadsheets.
func (l *list) value(cell string) string {
	number := strings.Replace(cell, "−", "-", 1)
	if l.delimiter != ',' && !mayGroupThousands(number) {
		number = strings.Replace(number, ",", ".", 1)
	}
	if _, err := strconv.ParseFloat(number, 64); err == nil {
		return number
	}
	if lower := strings.ToLower(cell); lower == "true" || lower == "false" {
		return lower
	}
	if filepath.Ext(cell) != "" && l.exists(cell) {
		return l.resolve(cell)
	}
	return cell
}

// mayGroupThousands is true of "1,000", which is left for the pipeline to refuse.
func mayGroupThousands(number string) bool {
	whole, rest, _ := strings.Cut(strings.TrimPrefix(number, "-"), ",")
	_, err := strconv.Atoi(rest)
	return err == nil && len(rest) == 3 && len(whole) > 0 && len(whole) <= 3 && whole[0] != '0'
}

func (l *list) add(path string, like Entry) error {
	found, err := expand(l.resolve(path))
	if err != nil {
		return fmt.Errorf("%s: %w", l.resolve(path), err)
	}
	for _, e := range found {
		like.Path, like.Found, like.List = e.Path, e.Found, l.path
		l.entries = append(l.entries, like)
	}
	return nil
}

// resolve also takes the backslashes of a list that was written on Windows.
func (l *list) resolve(path string) string {
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(l.path), path)
	}
	if strings.Contains(path, `\`) && !isFile(path) {
		return filepath.Clean(strings.ReplaceAll(path, `\`, "/"))
	}
	return path
}

func (l *list) exists(path string) bool { return path != "" && isFile(l.resolve(path)) }

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}
