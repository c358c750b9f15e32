package load

import (
	"fmt"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
)

// matched returns the source with the columns that its match picks out of the given number.
func (l *Ledger) matched(s *spec.Source, columns int) (*spec.Source, error) {
	values := func(key string) ([]float64, error) {
		variable := &spec.Source{Path: s.Path, Options: s.Options}
		variable.Options.Key = key
		a, err := ReadArray[float64](l, variable, nil)
		if err == nil && len(a.Data) != columns {
			err = fmt.Errorf("%s has %d values, but there are %d columns", key, len(a.Data), columns)
		}
		return a.Data, err
	}
	left, err := values(s.Match.Where)
	number, _ := spec.AsNumber(s.Match.Equals)
	var right []float64
	if name, ok := s.Match.Equals.(string); ok && err == nil {
		right, err = values(name)
	}
	if err != nil {
		return nil, &framework.ParamError{Name: "columns", Err: err}
	}
	picked := *s
	for i, v := range left {
		if right == nil && v == number || right != nil && v == right[i] {
			picked.Steps.Columns = append(picked.Steps.Columns, i)
		}
	}
	if picked.Steps.Columns == nil {
		return nil, framework.BadParam("columns", "%s equals %v in none of them", s.Match.Where, s.Match.Equals)
	}
	return &picked, nil
}
