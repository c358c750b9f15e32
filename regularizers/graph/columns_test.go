package graph

import (
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
)

func TestEdgesAreReadByTheirHeader(t *testing.T) {
	for header, c := range map[string]struct {
		want   []float64
		warned bool
	}{
		"Weight,Target,Source": {[]float64{2, 1, 0}, false},
		"id,node_1,node_2,w":   {[]float64{1, 2, 3}, false},
		"weight,a,b":           {[]float64{1, 2, 0}, false},
		"id,from,to":           {[]float64{1, 2}, true},
		"a,b,c":                {[]float64{0, 1, 2}, true},
		"a,b":                  {[]float64{0, 1}, false},
	} {
		table := framework.Source[float64]{Columns: strings.Split(header, ",")}
		width, warned := len(table.Columns), false
		table.Array = framework.Array[float64]{Shape: []int{1, width}, Data: []float64{0, 1, 2, 3}[:width]}
		if got := byHeader(table, func(string, ...any) { warned = true }); !slices.Equal(got.Data, c.want) || warned != c.warned {
			t.Errorf("%s gives %v; warned: %v", header, got.Data, warned)
		}
	}
}
