package dataterms_test

import (
	"math"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/internal/optest"
)

func TestSaturatedTermsAgainstBruteForce(t *testing.T) {
	y := framework.Array[float64]{Shape: framework.Shape{1}, Data: []float64{4}}
	for name, c := range map[string]struct {
		term  framework.DataTerm[float64]
		level float64
	}{
		"l2": {optest.Must(dataterms.L2(y, []float64{2})), 4}, "l1": {optest.Must(dataterms.L1(y, nil)), 4},
		"huber": {optest.Must(dataterms.Huber(y, nil, 0.5)), 4}, "poisson": {optest.Must(dataterms.Poisson(y, nil, []float64{1})), 3},
	} {
		f := optest.Must(dataterms.Saturated(c.term, []int{0}))
		value := func(u float64) float64 { return c.term.Value([]float64{min(u, c.level)}) }
		for _, v := range []float64{0.5, 2.9, 3.5, 6} {
			best, least := 0.0, math.Inf(1)
			for u := 0.0; u < 7; u += 1e-3 {
				if cost := 0.7*value(u) + (u-v)*(u-v)/2; cost < least {
					best, least = u, cost
				}
			}
			got := []float64{v}
			f.(framework.Proximal[float64]).Prox(got, got, 0.7)
			optest.Close(t, name, []float64{got[0], f.Value([]float64{v})}, []float64{best, value(v)}, 1e-3)
			if smooth, ok := f.(framework.Smooth[float64]); ok {
				smooth.Gradient(got, []float64{v})
				optest.Close(t, name+" gradient", []float64{got[0], 1}, []float64{(value(v+1e-7) - value(v-1e-7)) / 2e-7, 1}, 1e-5)
			}
		}
	}
	if _, err := dataterms.Saturated(optest.Must(dataterms.L2(y, nil)), []int{1}); err == nil {
		t.Error("an index outside the data passes")
	}
}
