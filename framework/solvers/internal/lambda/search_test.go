package lambda

import (
	"math"
	"testing"
)

func TestMinimumOfFindsTheDipOfASkewedScore(t *testing.T) {
	for _, at := range []float64{-2.3, -2.45, -2.7} {
		var curve []Trial
		for octave := -5.0; octave <= 0; octave++ {
			d := octave - at
			curve = append(curve, Trial{math.Exp2(octave), 1 + 0.004*d*d - 0.0008*d*d*d})
		}
		if position, inside := minimumOf(curve); !inside || math.Abs(position-5-at) > 0.05 {
			t.Errorf("found 2^%.3f, want 2^%v", position-5, at)
		}
	}
}
