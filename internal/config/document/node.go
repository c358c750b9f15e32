package document

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/framework"
)

// Node is a place in a document. Its Value is nil if nothing is there, and
// otherwise a bool, int64, float64, string, time, []any or map[string]any.
type Node struct {
	Value any
	doc   *Document
	path  []string
}

// Child returns the node under a key of a table, or an index of a list.
func (n Node) Child(key string) Node {
	child := Node{doc: n.doc, path: append(slices.Clip(n.path), key)}
	switch v := n.Value.(type) {
	case map[string]any:
		child.Value = v[key]
	case []any:
		if i, err := strconv.Atoi(key); err == nil && i >= 0 && i < len(v) {
			child.Value = v[i]
		}
	}
	return child
}

// Name returns the node's key.
func (n Node) Name() string { return n.path[len(n.path)-1] }

// IsTable reports whether the node is a table.
func (n Node) IsTable() bool {
	_, ok := n.Value.(map[string]any)
	return ok
}

// Keys returns a table's keys, sorted.
func (n Node) Keys() []string {
	table, _ := n.Value.(map[string]any)
	return slices.Sorted(maps.Keys(table))
}

// Items returns a list's items. Any other value counts as a list of itself.
func (n Node) Items() (items []Node) {
	list, ok := n.Value.([]any)
	if !ok && n.Value != nil {
		return []Node{n}
	}
	for i := range list {
		items = append(items, n.Child(strconv.Itoa(i)))
	}
	return items
}

// Describe says what the value is, for messages.
func (n Node) Describe() string {
	switch v := n.Value.(type) {
	case string:
		return fmt.Sprintf("the text %q", v)
	case []any:
		return "a list"
	case map[string]any:
		return "a table"
	}
	return fmt.Sprint(n.Value)
}

// Errorf returns a framework.InputError that points at the node, or at the
// nearest one above it that exists.
func (n Node) Errorf(format string, args ...any) error {
	fault := &framework.InputError{File: n.doc.path, Err: fmt.Errorf(format, args...)}
	if o := n.override(); o != nil {
		fault.Err = fmt.Errorf("%s: %w", o.flag, fault.Err)
		return fault
	}
	for path := n.path; fault.Line == 0 && len(path) > 0; path = path[:len(path)-1] {
		fault.Line = n.doc.lineOf(path)
	}
	return fault
}

// restoreBackslashes undoes the escapes that TOML sees in a path such as "data\blurred.png".
var restoreBackslashes = strings.NewReplacer("\b", `\b`, "\t", `\t`, "\n", `\n`, "\f", `\f`, "\r", `\r`, "\x1b", `\e`)

// FilePath returns the file that a text names: relative to the document, or to
// the working directory if it came from the command line.
func (n Node) FilePath() string {
	path, _ := n.Value.(string)
	if n.override() != nil {
		return path
	}
	resolve := func(path string) string {
		if filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(filepath.Dir(n.doc.path), path)
	}
	portable := strings.ReplaceAll(restoreBackslashes.Replace(path), `\`, "/")
	if _, err := os.Stat(resolve(path)); err == nil || portable == path {
		return resolve(path)
	}
	return resolve(portable)
}

// Mark stands for a value that the user has yet to give.
const Mark = "FILL IN"
