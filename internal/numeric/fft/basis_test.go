package fft

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestTheCosineBasisOfThreeIsBrightnessAndTwoDifferences(t *testing.T) {
	a, b, c := 1/math.Sqrt(3), 1/math.Sqrt(2), 1/math.Sqrt(6)
	for k, want := range [][]float64{{a, a, a}, {b, 0, -b}, {c, -2 * c, c}} {
		if got := CosineBasis(3)[k]; !floats.EqualApprox(got, want, 1e-14) {
			t.Errorf("row %d is %v, want %v", k, got, want)
		}
	}
}
