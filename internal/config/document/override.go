package document

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/framework"
)

// override is a value that came from the command line.
type override struct {
	path []string
	flag string
}

func (n Node) override() *override {
	for i, o := range slices.Backward(n.doc.overrides) {
		if len(o.path) <= len(n.path) && slices.Equal(o.path, n.path[:len(o.path)]) {
			return &n.doc.overrides[i]
		}
	}
	return nil
}

// Varied before an assignment makes messages about it name that flag instead of --set.
const Varied = "--vary "

// Assign applies "key.0.key=value". The value is TOML, or else plain text.
func (d *Document) Assign(assignment string) error {
	flag := "--set " + assignment
	if rest, ok := strings.CutPrefix(assignment, Varied); ok {
		flag, assignment = assignment, rest
	}
	key, text, ok := strings.Cut(assignment, "=")
	if !ok {
		return &framework.InputError{Err: fmt.Errorf("%s: write KEY=VALUE, as in regularizer.0.lambda=0.01", flag)}
	}
	var value any = strings.TrimSpace(text)
	if parsed, err := parse([]string{"v=", text}); err == nil && len(parsed) == 1 {
		value = parsed["v"]
	} else if number, err := strconv.ParseFloat(strings.TrimSpace(text), 64); err == nil {
		value = number
	}
	return d.Set(strings.TrimSpace(key), value, flag)
}

// Set replaces or adds the value under a dotted key. Messages about it name the flag.
func (d *Document) Set(key string, value any, flag string) error {
	o := override{flag: flag}
	if _, err := o.put(d.root, strings.Split(key, "."), value); err != nil {
		return &framework.InputError{File: d.path, Err: fmt.Errorf("%s: %w", flag, err)}
	}
	d.overrides = append(d.overrides, o)
	return nil
}

// put returns the container with the value stored under the keys, and records the path.
func (o *override) put(container any, keys []string, value any) (any, error) {
	if len(keys) == 0 {
		return value, nil
	}
	key := keys[0]
	index, err := strconv.Atoi(key)
	isIndex := err == nil
	list, isList := container.([]any)
	table, isTable := container.(map[string]any)
	switch {
	case key == "":
		return nil, errors.New("the key has an empty part")
	case isTable && key == "0" && len(o.path) > 0: // a single table stands for a list of one
		return o.put(container, keys[1:], value)
	case isIndex && (isList || container == nil):
		if index < 0 || index > len(list) {
			return nil, fmt.Errorf("%s has %d entries, counted from 0, so there is no %d", strings.Join(o.path, "."), len(list), index)
		}
		if index == len(list) {
			list = append(list, nil)
		}
		o.path = append(o.path, strconv.Itoa(index))
		list[index], err = o.put(list[index], keys[1:], value)
		return list, err
	case isList:
		return nil, fmt.Errorf("%[1]s is a list; say which entry, as in %[1]s.0.%s", strings.Join(o.path, "."), key)
	case container == nil:
		table = map[string]any{}
	case !isTable:
		return nil, fmt.Errorf("%s is a value, not a table, so it has no %q", strings.Join(o.path, "."), key)
	}
	o.path = append(o.path, key)
	table[key], err = o.put(table[key], keys[1:], value)
	return table, err
}
