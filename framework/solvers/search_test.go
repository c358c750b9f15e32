package solvers

import (
	"math"
	"testing"
)

func TestMinimizeFindsTheDipOfASkewedScore(t *testing.T) {
	for _, at := range []float64{-2.3, -2.45, -2.7} {
		w, err := minimize(1, func(lambda float64) (float64, error) {
			d := math.Log2(lambda) - at
			return 1 + 0.004*d*d - 0.0008*d*d*d, nil
		})
		if got := math.Log2(w.Lambda); err != nil || w.AtEdge || math.Abs(got-at) > 0.05 {
			t.Errorf("found 2^%.3f (%v), want 2^%v", got, err, at)
		}
	}
}
