package spec

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
	"github.com/recon/recon/internal/config/suggest"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/units"
)

// checkValue returns a value as framework.Args holds it, or a *source for an array.
func checkValue(node document.Node, param framework.Param) (any, error) {
	switch param.Kind {
	case framework.Bool:
		if _, ok := node.Value.(bool); !ok {
			return nil, fmt.Errorf("it is %s, but must be true or false", node.Describe())
		}
	case framework.Text:
		return checkText(node, param)
	case framework.Int:
		return checkInt(node, param)
	case framework.Number:
		if word, ok := node.Value.(string); ok && slices.Contains(param.Choices, word) {
			return word, nil
		}
		if _, isNumber := AsNumber(node.Value); param.AlongData && !isNumber {
			param.Kind = framework.Values
			return checkValue(node, param)
		}
		if param.Help == lambdaParam.Help {
			return checkLambda(node, param)
		}
		return checkNumber(node, param)
	case framework.Ints:
		return checkList(node, param, checkInt)
	case framework.Numbers:
		if word, ok := node.Value.(string); ok && slices.Contains(param.Choices, word) {
			return word, nil
		}
		return checkList(node, param, checkNumber)
	case framework.Values, framework.Matrix, framework.Lists:
		if word, ok := node.Value.(string); ok && slices.Contains(param.Choices, word) {
			return word, nil
		}
		s, err := newSource(node, param.Kind)
		if err == nil {
			s.Options.Complex, s.InDataUnits, s.AlongData = param.Complex, param.Unit == framework.DataUnits, param.AlongData
		}
		return s, err
	case framework.Sources:
		return checkSources(node, param)
	}
	return node.Value, nil
}

// checkLambda also takes a list with one for each channel, and a Relative one.
func checkLambda(node document.Node, param framework.Param) (any, error) {
	switch value := node.Value.(type) {
	case []any:
		return checkList(node, param, checkNumber)
	case string:
		if _, ok := ParseRelative(value); ok {
			return value, nil
		}
	}
	return checkNumber(node, param)
}

// checkSources takes a list of numbers as one array, and any other list as several entries.
func checkSources(node document.Node, param framework.Param) ([]*Source, error) {
	check := func(node document.Node, param framework.Param) (*Source, error) {
		word, isText := node.Value.(string)
		if slices.Contains(param.Choices, word) {
			return &Source{Word: word}, nil
		}
		if _, err := os.Stat(node.FilePath()); isText && err != nil && filepath.Ext(word) == "" {
			return nil, fmt.Errorf("%q is neither a known name nor a file; %s", word, suggest.Hint(word, param.Choices))
		}
		return newSource(node, framework.Matrix)
	}
	if _, err := inlineArray(node.Value); err == nil {
		s, err := check(node, param)
		return []*Source{s}, err
	}
	return checkList(node, param, check)
}

func checkText(node document.Node, param framework.Param) (string, error) {
	text, ok := node.Value.(string)
	switch {
	case !ok:
		return "", fmt.Errorf("it is %s, but must be text in quotes", node.Describe())
	case text == "":
		return "", errors.New("it is empty; give a value or leave it out")
	case param.Name == "format" && strings.Contains(text, "/"): // a plugin's
	case param.Choices != nil && !slices.Contains(param.Choices, text):
		return "", fmt.Errorf("it cannot be %q; %s", text, suggest.Hint(text, param.Choices))
	}
	return text, nil
}

// AsNumber returns a TOML integer or float as a float.
func AsNumber(value any) (float64, bool) {
	if whole, ok := value.(int64); ok {
		return float64(whole), true
	}
	number, ok := value.(float64)
	return number, ok
}

func checkNumber(node document.Node, param framework.Param) (float64, error) {
	v, ok := AsNumber(node.Value)
	text, _ := node.Value.(string)
	if !ok && param.Unit == "m" {
		v, ok = units.Parse(text, "m")
	}
	if !ok {
		if _, err := strconv.ParseFloat(text, 64); err == nil {
			return 0, fmt.Errorf("it is %s; write the number without quotes", node.Describe())
		}
		if len(param.Choices) > 0 {
			return 0, fmt.Errorf("it is %s, but must be a number or %q", node.Describe(), param.Choices[0])
		}
		return 0, fmt.Errorf("it is %s, but must be a number", node.Describe())
	}
	// Infinity is a value only where the range is the whole line.
	r := param.Range
	if math.IsNaN(v) || !arrays.Finite(v) && (r == nil || !math.IsInf(r.Min, -1)) {
		return 0, fmt.Errorf("it is %v, but must be finite", v)
	}
	if r != nil && (v < r.Min || v > r.Max || r.AboveMin && v == r.Min) {
		return 0, fmt.Errorf("it is %v, but must be %v", v, r)
	}
	return v, nil
}

func checkInt(node document.Node, param framework.Param) (int, error) {
	v, err := checkNumber(node, param)
	if whole, ok := node.Value.(int64); ok {
		return int(whole), err
	}
	if err == nil && (v != math.Trunc(v) || math.Abs(v) > 1<<53) {
		err = fmt.Errorf("it is %v, but must be a whole number", v)
	}
	return int(v), err
}

func checkList[V any](node document.Node, param framework.Param, check func(document.Node, framework.Param) (V, error)) (list []V, err error) {
	for _, item := range node.Items() {
		v, err := check(item, param)
		if err != nil {
			return nil, err
		}
		list = append(list, v)
	}
	if len(list) == 0 {
		return nil, errors.New("the list is empty; give a value or leave it out")
	}
	return list, nil
}

// inlineArray reads a number, or nested lists of numbers.
func inlineArray(value any) (a framework.Array[float64], err error) {
	for list, ok := value.([]any); ok; list, ok = list[0].([]any) {
		a.Shape = append(a.Shape, len(list))
		if len(list) == 0 {
			return a, errors.New("the array is empty")
		}
	}
	var collect func(value any, index framework.Shape) error
	collect = func(value any, index framework.Shape) error {
		if len(index) == len(a.Shape) {
			number, ok := AsNumber(value)
			a.Data = append(a.Data, number)
			if !ok {
				return fmt.Errorf("the entry at index %v is %s, but must be a number", index, document.Node{Value: value}.Describe())
			}
			return nil
		}
		list, _ := value.([]any)
		if len(list) != a.Shape[len(index)] {
			return fmt.Errorf("the row at index %v has %d entries, but the first has %d; rows must be equally long", index, len(list), a.Shape[len(index)])
		}
		for i, item := range list {
			if err := collect(item, append(index, i)); err != nil {
				return err
			}
		}
		return nil
	}
	err = collect(value, nil)
	if a.Shape == nil {
		a.Shape = framework.Shape{1}
	}
	return a, err
}

// integerRows reads a list of lists of integers, or returns nil for anything else.
func integerRows(value any) (rows [][]int) {
	list, _ := value.([]any)
	for _, item := range list {
		entries, ok := item.([]any)
		row := make([]int, len(entries))
		for i, entry := range entries {
			whole, isWhole := entry.(int64)
			row[i], ok = int(whole), ok && isWhole
		}
		rows = append(rows, row)
		if !ok {
			return nil
		}
	}
	return rows
}
