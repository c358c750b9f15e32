// Package document reads a pipeline's TOML, applies overrides to it, and knows
// where each value came from, for messages.
package document

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"sync"

	"github.com/BurntSushi/toml"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/record"
	"github.com/recon/recon/internal/datafile/textenc"
)

// Limits on a pipeline file; larger arrays belong in data files.
const (
	maxBytes   = 1 << 20
	maxNesting = 64
	// The parser's memory grows with the square of a key's depth, which these two bound.
	maxKeyParts, maxInlineTables = 16, 16
	// A record indents each number of an inline array.
	maxRecordBytes = 32 << 20
)

// Document is a parsed pipeline file.
type Document struct {
	path      string
	lines     []string
	root      map[string]any
	overrides []override
	record    *record.Record
}

// Read parses a pipeline or a run record. Its faults are framework.InputErrors.
func Read(path string) (*Document, error) {
	d := &Document{path: path}
	text, err := readText(path)
	if err != nil {
		return nil, &framework.InputError{File: path, Err: err}
	}
	if record.Detect([]byte(text)) {
		return readRecord(path, text)
	}
	d.lines = strings.SplitAfter(text, "\n")
	for {
		if d.root, err = parse(d.lines); err == nil {
			return d, nil
		}
		var fault toml.ParseError
		if !errors.As(err, &fault) {
			return nil, &framework.InputError{File: path, Err: err}
		}
		if !d.mendWindowsPath(fault) {
			return nil, &framework.InputError{File: path, Line: fault.Position.Line, Err: d.explain(fault)}
		}
	}
}

func readText(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("cannot open the pipeline: %w", cause(err))
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxRecordBytes+1))
	if err != nil {
		return "", fmt.Errorf("cannot read the pipeline: %w", cause(err))
	}
	if len(data) > maxRecordBytes || len(data) > maxBytes && !record.Detect(data) {
		return "", errors.New("a pipeline is a TOML file of at most 1 MiB; keep large arrays in data files and name them")
	}
	text, err := textenc.Decode(data, "")
	if err == nil && strings.ContainsRune(text, 0) {
		err = errors.New("this is not a text file; the pipeline comes first, and data are given with --input")
	}
	return text, err
}

func cause(err error) error {
	var withPath *fs.PathError
	if errors.As(err, &withPath) {
		return withPath.Err
	}
	return err
}

// longKey matches a dotted key with too many parts, where a key may start.
var longKey = sync.OnceValue(func() *regexp.Regexp {
	const part = `[ \t]*(?:[\w-]+|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')[ \t]*\.`
	return regexp.MustCompile(fmt.Sprintf(`(?m)(?:^|[\[{,])(?:%s){%d}`, part, maxKeyParts))
})

// parse decodes TOML, with every list as a []any.
func parse(lines []string) (map[string]any, error) {
	text, depth := strings.Join(lines, ""), 0
	if at := longKey().FindStringIndex(text); at != nil {
		return nil, fmt.Errorf("line %d has a key of more than %d parts", 1+strings.Count(text[:at[0]], "\n"), maxKeyParts)
	}
	tables := 0
	for _, c := range text {
		switch c {
		case '{':
			tables++
		case '}':
			tables = max(0, tables-1)
		}
		if tables > maxInlineTables {
			return nil, fmt.Errorf("braces are nested more than %d deep", maxInlineTables)
		}
		switch c {
		case '[', '{':
			if depth++; depth > maxNesting {
				return nil, fmt.Errorf("brackets are nested more than %d deep", maxNesting)
			}
		case ']', '}':
			depth = max(0, depth-1)
		}
	}
	root := map[string]any{}
	_, err := toml.Decode(text, &root)
	normalize(root)
	return root, err
}

func normalize(value any) any {
	switch v := value.(type) {
	case map[string]any:
		for key, item := range v {
			v[key] = normalize(item)
		}
	case []map[string]any:
		list := make([]any, len(v))
		for i, item := range v {
			list[i] = normalize(item)
		}
		return list
	case []any:
		for i, item := range v {
			v[i] = normalize(item)
		}
	}
	return value
}

// mendWindowsPath doubles the backslashes of a line where one starts no valid
// escape, as in "C:\data". It reports whether it changed anything.
func (d *Document) mendWindowsPath(fault toml.ParseError) bool {
	at := fault.Position.Line - 1
	if at < 0 || at >= len(d.lines) || !strings.Contains(fault.Message, "escape") && !strings.Contains(fault.Message, "hexadecimal digits") {
		return false
	}
	before := d.lines[at]
	d.lines[at] = strings.NewReplacer(`\\`, `\\`, `\`, `\\`).Replace(before)
	return d.lines[at] != before
}

func (d *Document) explain(fault toml.ParseError) error {
	line := ""
	if at := fault.Position.Line - 1; at >= 0 && at < len(d.lines) {
		line = d.lines[at]
	}
	switch {
	case strings.ContainsAny(line, "“”‘’„"):
		return errors.New(`this line has curly quotes; TOML needs straight ones, as in type = "tv"`)
	case strings.Contains(line, "\u00a0"):
		return errors.New("this line has a no-break space; replace it by an ordinary one")
	case strings.Contains(fault.Message, "already been") && strings.HasPrefix(strings.TrimSpace(line), "["):
		return fmt.Errorf("%s Operators and regularizers repeat with double brackets, as in [[regularizer]]", fault.Message)
	case strings.Contains(fault.Message, "expected value but found"):
		return fmt.Errorf("%s; text needs quotes, and a number a digit before its point, as in \"tv\" and 0.5", fault.Message)
	case strings.Contains(fault.Message, "but got ','"):
		return fmt.Errorf("%s; write a decimal point, as in 0.5, and a list in brackets, as in [1, 2]", fault.Message)
	}
	return errors.New(fault.Message)
}

// Root returns the top-level table.
func (d *Document) Root() Node { return Node{doc: d, Value: d.root} }

// Path returns the file's path.
func (d *Document) Path() string { return d.path }
