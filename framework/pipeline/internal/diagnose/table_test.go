package diagnose

import (
	"testing"

	"github.com/recon/recon/framework"
)

func TestAColumnOfPositionsHasSuchANameAndKeepsItsDirection(t *testing.T) {
	for _, c := range []struct {
		header string
		first  [4]float64
		warned bool
	}{
		{"Time (s)", [4]float64{0, 1, 1, 3}, true}, {"depth_m", [4]float64{9, 5, 2, 1}, true},
		{"time", [4]float64{0, 2, 1, 3}, false}, {"temperature", [4]float64{0, 1, 2, 3}, false},
	} {
		table := Data[float64]{Space: framework.Space{Shape: []int{4, 2}}}
		for _, v := range c.first {
			table.Values = append(table.Values, v, 7)
		}
		if warning := PositionsWarning(table, c.header); (warning != "") != c.warned {
			t.Errorf("%+v: the warning is %q", c, warning)
		}
	}
}
