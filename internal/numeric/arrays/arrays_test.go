package arrays

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTheMedianIsTheMiddleOfTheSortedValues(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := 1; n < 200; n++ {
		values := make([]float64, n)
		for i := range values {
			values[i] = []float64{float64(rng.IntN(5)), rng.NormFloat64(), math.NaN()}[rng.IntN(9)/4]
		}
		if got, want := Median(values), slices.Sorted(slices.Values(values))[n/2]; cmp.Compare(got, want) != 0 {
			t.Errorf("of %v it is %v, not %v", values, got, want)
		}
	}
}
