// Package sweep lays out a grid of settings, and tabulates the runs over it.
package sweep

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
	"github.com/recon/recon/internal/numeric/arrays"
)

// mostRuns keeps the contact sheet within what viewers open.
const mostRuns = 400

// Grid is every combination of its parameters' values. The last varies fastest.
type Grid []Parameter

// Parameter is a key of the pipeline and the values to try, each as --set takes it.
type Parameter struct {
	Key    string
	Values []string
}

// Parse reads texts such as "KEY=1,2,5", "KEY=1:3:5" and "KEY=1e-4:1e-2:5:log".
func Parse(texts []string) (grid Grid, err error) {
	if len(texts) == 0 {
		return nil, &framework.InputError{Err: errors.New("say what to try, as in --vary regularizer.0.lambda=1e-4:1e-2:5:log")}
	}
	for _, text := range texts {
		p, err := parseParameter(text)
		if err == nil && slices.ContainsFunc(grid, func(q Parameter) bool { return q.Key == p.Key }) {
			err = errors.New("that key is varied already; give all its values at once")
		}
		if grid = append(grid, p); err == nil && grid.Len() > mostRuns {
			err = fmt.Errorf("the grid would have %d runs, and the limit is %d; take fewer values", grid.Len(), mostRuns)
		}
		if err != nil {
			return nil, &framework.InputError{Err: fmt.Errorf("%s%s: %w", document.Varied, text, err)}
		}
	}
	return grid, nil
}

func parseParameter(text string) (p Parameter, err error) {
	key, values, ok := strings.Cut(text, "=")
	switch p.Key = strings.TrimSpace(key); {
	case !ok || p.Key == "":
		return p, errors.New("write KEY=VALUES, as in operator.0.sigma=1,2,4 or regularizer.0.lambda=1e-4:1e-2:5:log")
	case p.Key == "output" || strings.HasPrefix(p.Key, "output."):
		return p, errors.New("[output] does not change the result; use --out and --format")
	}
	for _, item := range splitList(values) {
		expanded, err := expand(strings.TrimSpace(item))
		if err != nil {
			return p, err
		}
		p.Values = append(p.Values, expanded...)
	}
	return p, nil
}

// splitList splits at the commas that are outside brackets and quotes.
func splitList(text string) (items []string) {
	var quote rune
	depth, start := 0, 0
	for i, c := range text {
		switch {
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case (c == '"' || c == '\'') && (depth > 0 || strings.TrimSpace(text[start:i]) == ""):
			quote = c
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		case c == ',' && depth == 0:
			items, start = append(items, text[start:i]), i+1
		}
	}
	return append(items, text[start:])
}

// expand returns the values of a range, or else the item itself.
func expand(item string) ([]string, error) {
	if item == "" {
		return nil, errors.New("a value is empty; write them with one comma between, as in 1,2,4")
	}
	parts := strings.Split(item, ":")
	first, err := strconv.ParseFloat(parts[0], 64)
	if len(parts) == 1 || err != nil {
		return []string{item}, nil
	}
	geometric := len(parts) == 4 && parts[3] == "log"
	last, err := strconv.ParseFloat(parts[1], 64)
	if err != nil || len(parts) != 3 && !geometric || !arrays.Finite(last-first) {
		return nil, errors.New("write a range as FIRST:LAST:COUNT, or FIRST:LAST:COUNT:log for equal ratios")
	}
	count, err := strconv.Atoi(parts[2])
	switch {
	case err != nil || count < 2 || count > mostRuns:
		return nil, fmt.Errorf("in FIRST:LAST:COUNT the count is %q, but must be a whole number from 2 to %d", parts[2], mostRuns)
	case geometric && min(first, last) <= 0:
		return nil, errors.New("a log range needs both ends above 0; add 0 as a value of its own, as in 0,1e-4:1e-2:5:log")
	}
	return spaced(first, last, count, geometric), nil
}

// spaced rounds its values to as few digits as keep them even, so that a label can be typed into a pipeline.
func spaced(first, last float64, count int, geometric bool) []string {
	values := make([]string, count)
	for i := range values {
		share := float64(i) / float64(count-1)
		v, step := first+share*(last-first), (last-first)/float64(count-1)
		if geometric {
			v = math.Exp(math.Log(first) + share*(math.Log(last)-math.Log(first)))
			step = v * (math.Log(last) - math.Log(first)) / float64(count-1)
		}
		switch i {
		case 0:
			v, step = first, 0
		case count - 1:
			v, step = last, 0
		}
		values[i] = rounded(v, math.Abs(step)/200)
	}
	return values
}

// rounded returns the shortest number within a tolerance of v.
func rounded(v, tolerance float64) string {
	if math.Abs(v) <= tolerance*1e-9 {
		return "0"
	}
	near := v
	for digits := 1; digits < 17; digits++ {
		near, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
		if math.Abs(near-v) <= tolerance {
			break
		}
	}
	return strconv.FormatFloat(near, 'g', -1, 64)
}

// Len returns the number of runs.
func (g Grid) Len() int {
	n := 1
	for _, p := range g {
		n *= len(p.Values)
	}
	return n
}

// At returns each parameter's value in a run, counted from 0.
func (g Grid) At(run int) []string {
	values := make([]string, len(g))
	for i, p := range slices.Backward(g) {
		values[i], run = p.Values[run%len(p.Values)], run/len(p.Values)
	}
	return values
}

// Probes returns a few runs, the first among them, in which every value appears.
func (g Grid) Probes() []int {
	runs, stride := []int{0}, 1
	for _, p := range slices.Backward(g) {
		for i := 1; i < len(p.Values); i++ {
			runs = append(runs, i*stride)
		}
		stride *= len(p.Values)
	}
	return runs
}

// Assignments returns a run's settings for document.Assign.
func (g Grid) Assignments(run int) (assignments []string) {
	for i, value := range g.At(run) {
		assignments = append(assignments, document.Varied+g[i].Key+"="+value)
	}
	return assignments
}

// Label names a run by its values, with each key's last part where that is enough.
func (g Grid) Label(run int) string {
	last := func(p Parameter) string { return p.Key[strings.LastIndex(p.Key, ".")+1:] }
	parts := g.At(run)
	for i, p := range g {
		name := last(p)
		if slices.ContainsFunc(g, func(q Parameter) bool { return q.Key != p.Key && last(q) == name }) {
			name = p.Key
		}
		parts[i] = name + " = " + parts[i]
	}
	return strings.Join(parts, ", ")
}

// Columns returns the width of the contact sheet: the last parameter runs along its rows.
func (g Grid) Columns() int {
	if n := len(g[len(g)-1].Values); n > 1 && n <= 20 && n < g.Len() {
		return n
	}
	rows := math.Ceil(float64(g.Len()) / max(4, math.Sqrt(1.5*float64(g.Len()))))
	return int(math.Ceil(float64(g.Len()) / rows))
}
