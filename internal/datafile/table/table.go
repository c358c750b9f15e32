// Package table reads and writes tables of numbers in text files.
package table

import (
	"fmt"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/textenc"
)

type table struct {
	syntax
	body         scanner // at the first row of data
	width, rows  int
	names        []string // nil without a header row
	endsEmpty    bool     // the first row of data ends with a delimiter
	quotedLabels bool     // it has a quoted cell, as R's rows do
	columns      []column
	mark         byte
}

// Open works out the layout of a table, which takes a pass over all of it.
func Open(src array.Source, opt array.Options) (*array.Dataset, error) {
	content, guessed, err := src.Text(opt.Encoding)
	if err != nil {
		return nil, err
	}
	info := array.Info{DType: "float64"}
	t := &table{body: scanner{rest: content}}
	if err := t.analyse(opt, &info); err != nil {
		return nil, err
	}
	if info.Labels = t.readLabels(&info); guessed && info.Labels != nil {
		info.Warn("the text is not Unicode, so its labels are read as %s; set encoding if that is wrong (the numbers do not depend on it)", textenc.Fallback)
	}
	t.describe(&info)
	return &array.Dataset{Info: info, ReadDense: t.read}, nil
}

func (t *table) analyse(opt array.Options, info *array.Info) (err error) {
	for ; t.body.line < opt.SkipRows && t.body.rest != ""; t.body.line++ {
		_, t.body.rest, _ = strings.Cut(t.body.rest, "\n")
	}
	if err := t.chooseDelimiter(opt, info); err != nil {
		return err
	}
	t.syntax = syntaxFor(t.body.delimiter, opt.Missing)
	if err := t.findBody(opt.Header, info); err != nil {
		return err
	}
	if err := t.survey(info); err != nil {
		return err
	}
	if err := t.assignRoles(opt.LabelColumns, info); err != nil {
		return err
	}
	t.mark, err = t.decimalMark(opt.Decimal, info)
	return err
}

func (t *table) chooseDelimiter(opt array.Options, info *array.Info) (err error) {
	// Excel reads the delimiter from a first line such as sep=;
	line, rest, _ := strings.Cut(t.body.rest, "\n")
	if declared, ok := strings.CutPrefix(strings.Trim(line, `"`), "sep="); ok && len(declared) == 1 {
		if t.body.rest, t.body.line = rest, t.body.line+1; opt.Delimiter == "" {
			opt.Delimiter = declared
		}
	}
	if opt.Delimiter != "" {
		t.body.delimiter, err = parseDelimiter(opt.Delimiter)
		return err
	}
	if t.body.delimiter = detectDelimiter(t.body, opt.Decimal); t.body.delimiter == ',' && opt.Decimal == "" {
		return checkCommas(t.body, info)
	}
	return nil
}

func (t *table) describe(info *array.Info) {
	cols := 0
	for _, c := range t.columns {
		if c.role == values {
			cols++
		}
	}
	if info.Shape = []int{t.rows, cols}; cols == 1 {
		info.Shape = info.Shape[:1]
	}
	if t.width > 1 {
		info.Note("delimiter", "%q", string(t.body.delimiter))
	}
	info.Note("decimal mark", "%q", string(t.mark))
}

func (t *table) read(dst array.Values) error {
	var r record
	for s, at := t.body, 0; at < dst.Len() && s.next(&r); {
		for i, c := range t.columns {
			if c.role != values {
				continue
			}
			v, err := t.value(r.cell(i), t.mark)
			if err != nil {
				return fmt.Errorf("line %d, %s: %.40q %w", r.line, t.title(i), r.cell(i), err)
			}
			if err := dst.Set(at, v); err != nil {
				return fmt.Errorf("line %d, %s: %w", r.line, t.title(i), err)
			}
			at++
		}
	}
	return nil
}
