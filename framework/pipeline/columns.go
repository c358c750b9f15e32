package pipeline

import (
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/config/document"
)

// columnMatch picks the columns at which a variable of the file equals another, or a number.
type columnMatch struct {
	where  string
	equals any
}

func (s *source) setColumns(node document.Node) error {
	if node.Value == nil {
		return nil
	}
	if node.IsTable() {
		where, _ := node.Child("where").Value.(string)
		equals := node.Child("equals").Value
		name, _ := equals.(string)
		if _, isNumber := asNumber(equals); where != "" && (name != "" || isNumber) && len(node.Keys()) == 2 {
			s.match = &columnMatch{where, equals}
			return nil
		}
	}
	for _, list := range []any{node.Value, []any{node.Value}} {
		if rows := integerRows([]any{list}); rows != nil && len(rows[0]) > 0 {
			s.steps.Columns = rows[0]
			return nil
		}
	}
	return framework.BadParam("columns", `it must be whole numbers, as in [0, 2], or name variables of the file, as in { where = "tx", equals = "rx" }`)
}

// matched returns the source with the columns that its match picks out of the given number.
func (l *ledger) matched(s *source, columns int) (*source, error) {
	values := func(key string) ([]float64, error) {
		variable := &source{path: s.path, options: s.options}
		variable.options.Key = key
		a, err := readArray[float64](l, variable)
		if err == nil && len(a.Data) != columns {
			err = fmt.Errorf("%s has %d values, but there are %d columns", key, len(a.Data), columns)
		}
		return a.Data, err
	}
	left, err := values(s.match.where)
	number, _ := asNumber(s.match.equals)
	var right []float64
	if name, ok := s.match.equals.(string); ok && err == nil {
		right, err = values(name)
	}
	if err != nil {
		return nil, &framework.ParamError{Name: "columns", Err: err}
	}
	picked := *s
	for i, v := range left {
		if right == nil && v == number || right != nil && v == right[i] {
			picked.steps.Columns = append(picked.steps.Columns, i)
		}
	}
	if picked.steps.Columns == nil {
		return nil, framework.BadParam("columns", "%s equals %v in none of them", s.match.where, s.match.equals)
	}
	return &picked, nil
}
