package document

import (
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/record"
)

// readRecord takes the pipeline out of a run record.
func readRecord(path, text string) (*Document, error) {
	r, line, err := record.Parse([]byte(text))
	if err != nil {
		return nil, &framework.InputError{File: path, Line: line, Err: err}
	}
	return &Document{path: path, root: r.Pipeline, record: r}, nil
}

// Record returns the run record that the document came from, or nil.
func (d *Document) Record() *record.Record { return d.record }

// Altered reports whether the command line changed anything but [output].
func (d *Document) Altered() bool {
	return slices.ContainsFunc(d.overrides, func(o override) bool { return o.path[0] != "output" })
}

// Encode returns a pipeline as TOML, with its top-level keys in the given order.
func Encode(root map[string]any, order []string) (string, error) {
	var parts []string
	for _, key := range order {
		if root[key] == nil {
			continue
		}
		var text strings.Builder
		encoder := toml.NewEncoder(&text)
		encoder.Indent = ""
		if err := encoder.Encode(map[string]any{key: root[key]}); err != nil {
			return "", err
		}
		parts = append(parts, text.String())
	}
	return strings.Join(parts, "\n"), nil
}

// Inline returns a value as TOML on one line.
func Inline(value any) string {
	var items []string
	switch v := value.(type) {
	case map[string]any:
		for _, key := range (Node{Value: v}).Keys() {
			items = append(items, key+" = "+Inline(v[key]))
		}
		return "{ " + strings.Join(items, ", ") + " }"
	case []any:
		for _, item := range v {
			items = append(items, Inline(item))
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	text, _ := toml.Marshal(map[string]any{"v": value}) // it was read as TOML or JSON
	return strings.TrimSpace(strings.TrimPrefix(string(text), "v = "))
}
