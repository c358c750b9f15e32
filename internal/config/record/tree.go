package record

import (
	"bytes"
	"encoding/json"
	"errors"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/numeric/arrays"
)

// Tree is a pipeline's tables. In JSON it keeps what TOML tells apart: a float
// has a point or an exponent, and an infinite one is {"float": "+Inf"}.
type Tree map[string]any

// MarshalJSON implements json.Marshaler.
func (t Tree) MarshalJSON() ([]byte, error) { return json.Marshal(mapped(map[string]any(t), toJSON)) }

// UnmarshalJSON implements json.Unmarshaler.
func (t *Tree) UnmarshalJSON(text []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	var value any
	if err := decoder.Decode(&value); err != nil {
		return err
	}
	table, ok := mapped(value, fromJSON).(map[string]any)
	if *t = table; !ok {
		return errors.New(`its "pipeline" must be an object`)
	}
	return nil
}

// mapped returns a copy of a value in which change has seen every part, the innermost first.
func mapped(value any, change func(any) any) any {
	switch v := value.(type) {
	case map[string]any:
		table := make(map[string]any, len(v))
		for key, item := range v {
			table[key] = mapped(item, change)
		}
		value = table
	case []any:
		list := make([]any, len(v))
		for i, item := range v {
			list[i] = mapped(item, change)
		}
		value = list
	}
	return change(value)
}

func toJSON(value any) any {
	v, ok := value.(float64)
	if !ok {
		return value
	}
	text := strconv.FormatFloat(v, 'g', -1, 64)
	if !arrays.Finite(v) {
		return map[string]string{"float": text}
	}
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return json.Number(text)
}

func fromJSON(value any) any {
	switch v := value.(type) {
	case json.Number:
		if whole, err := v.Int64(); err == nil {
			return whole
		}
		number, _ := v.Float64() // infinite if out of range, which the pipeline's checks see
		return number
	case map[string]any:
		text, _ := v["float"].(string)
		if number, err := strconv.ParseFloat(text, 64); err == nil && len(v) == 1 {
			return number
		}
	}
	return value
}
