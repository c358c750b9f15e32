package document

import (
	"sort"
	"strings"
)

// lineOf returns the line, counted from 1, of the statement that defines a path,
// or 0 if there is none. The TOML library keeps no positions, so this searches for
// the shortest start of the file that holds the path.
func (d *Document) lineOf(path []string) int {
	var starts []int // lines that may begin a statement
	for i, line := range d.lines {
		if startsStatement(strings.TrimSpace(line)) {
			starts = append(starts, i)
		}
	}
	starts = append(starts, len(d.lines))
	found := sort.Search(len(starts)-1, func(k int) bool {
		// A cut within a value does not parse; then the statement ends later.
		for _, end := range starts[k+1:] {
			if root, err := parse(d.lines[:end]); err == nil {
				node := Node{Value: root}
				for _, key := range path {
					node = node.Child(key)
				}
				return node.Value != nil
			}
		}
		return false
	})
	if found == len(starts)-1 {
		return 0
	}
	return starts[found] + 1
}

func startsStatement(line string) bool {
	if header := strings.TrimLeft(line, "[ \t"); header != line {
		return header != "" && !strings.ContainsAny(header[:1], "0123456789+-.]")
	}
	return !strings.HasPrefix(line, "#") && strings.Contains(line, "=")
}
