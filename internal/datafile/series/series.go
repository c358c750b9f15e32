// Package series orders the numbered files of a folder, as scanners and microscopes write them.
package series

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Series is files that make one array.
type Series struct {
	// Paths are in row-major order over Shape, which has an axis for each number in the names that counts by itself.
	Paths []string
	Shape []int
	Axes  []array.Axis
	// Doubt is empty unless files seem to be missing.
	Doubt string
}

// numeral matches digits with any dots between them, and with a sign if that follows no letter or digit.
var numeral = regexp.MustCompile(`(?:^|[_ =])[-+]\d+(?:\.\d+)*|\d+(?:\.\d+)*`)

// name is a path, cut at its numbers.
type name struct {
	path    string
	texts   []string // one more than the numbers
	numbers []float64
}

// parse takes "0.25" for one number, and "1.2.840" for three.
func parse(path string) name {
	n, end := name{path: path}, 0
	for _, span := range numeral.FindAllStringIndex(path, -1) {
		text := strings.TrimLeft(path[span[0]:span[1]], "_ =")
		fields := strings.Split(text, ".")
		if len(fields) == 2 {
			fields = []string{text}
		}
		start := span[1] - len(text)
		for _, field := range fields {
			number, _ := strconv.ParseFloat(field, 64)
			n.texts, n.numbers = append(n.texts, path[end:start]), append(n.numbers, number)
			end = start + len(field)
			start = end + 1
		}
	}
	n.texts = append(n.texts, path[end:])
	return n
}

// compare puts "a2" before "a10".
func compare(a, b name) int {
	for i := range min(len(a.numbers), len(b.numbers)) {
		if order := cmp.Or(cmp.Compare(a.texts[i], b.texts[i]), cmp.Compare(a.numbers[i], b.numbers[i])); order != 0 {
			return order
		}
	}
	return cmp.Compare(a.path, b.path)
}

// Groups sorts the files of one folder by their names without the numbers. Its keys are patterns such as "flat_*.tif".
func Groups(paths []string) map[string][]string {
	groups := map[string][]string{}
	for _, path := range paths {
		pattern := strings.Join(parse(filepath.Base(path)).texts, "*")
		groups[pattern] = append(groups[pattern], path)
	}
	return groups
}

// Arrange orders some files. Numbers that take every combination of their values, as in "t2_z15", become axes.
func Arrange(paths []string) (s Series) {
	names := make([]name, len(paths))
	for i, path := range paths {
		names[i] = parse(path)
	}
	slices.SortFunc(names, compare)
	isAlike := !slices.ContainsFunc(names, func(n name) bool { return !slices.Equal(n.texts, names[0].texts) })
	for _, n := range names {
		s.Paths = append(s.Paths, n.path)
	}
	var counters []counter
	for field := 0; isAlike && field < len(names[0].numbers); field++ {
		if c := counterAt(names, field); len(c.values) > 1 {
			counters, s.Shape, s.Axes = append(counters, c), append(s.Shape, len(c.values)), append(s.Axes, c.axis)
		}
	}
	isGrid := counters != nil && array.CheckShape(s.Shape) == nil && grid.Size(s.Shape) == len(names)
	for i := 1; isGrid && i < len(names); i++ {
		isGrid = !slices.Equal(names[i-1].numbers, names[i].numbers)
	}
	if !isGrid {
		if named := slices.DeleteFunc(s.Axes, func(a array.Axis) bool { return !a.IsKnown() }); len(named) > 1 {
			s.Doubt = fmt.Sprintf("the names count both %s and %s, but some pairs have no file, so all are laid along one axis; add the missing files, or narrow the pattern",
				named[0].Name, named[1].Name)
		}
		if counters != nil && len(counters[0].values) == len(names) {
			s.Doubt = cmp.Or(s.Doubt, counters[0].gap())
		}
		s.Shape, s.Axes = []int{len(names)}, []array.Axis{{}}
		return s
	}
	for _, c := range counters {
		s.Doubt = cmp.Or(s.Doubt, c.gap())
	}
	return s
}

// counter is one number of the names, with the values that it takes in rising order.
type counter struct {
	axis   array.Axis
	values []float64
}

// label matches the word before a number, as in "_z", "Ch" or "time-".
var label = regexp.MustCompile(`(?:^|[^A-Za-z])([A-Za-z]+)[-_ =]?$`)

func counterAt(names []name, field int) (c counter) {
	seen := map[float64]bool{}
	for _, n := range names {
		seen[n.numbers[field]] = true
	}
	c.values = slices.Sorted(maps.Keys(seen))
	if match := label.FindStringSubmatch(names[0].texts[field]); match != nil {
		word := strings.ToLower(match[1])
		word = cmp.Or(map[string]string{"slice": "z", "plane": "z", "ch": "c", "tp": "t", "tm": "t"}[word], word)
		if slices.Contains([]string{"z", "t", "time", "c", "channel"}, word) {
			c.axis = array.Named(word)
		}
	}
	return c
}

// gap describes the first step that is longer than the usual one, or returns "".
func (c counter) gap() string {
	steps := make([]float64, len(c.values)-1)
	for i := range steps {
		steps[i] = c.values[i+1] - c.values[i]
	}
	least := slices.Min(steps)
	if at := slices.IndexFunc(steps, func(step float64) bool { return step > 1.9*least }); at >= 0 {
		return fmt.Sprintf("the files' numbers jump from %v to %v, but the stack has no gap there; check that no file is missing", c.values[at], c.values[at+1])
	}
	return ""
}
