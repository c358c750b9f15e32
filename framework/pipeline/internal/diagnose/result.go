package diagnose

import (
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// ZeroWarning is empty unless the result is all zero and the data are not.
func ZeroWarning[T framework.Float](x []T, d Data[T]) string {
	if kernel.MaxAbs(x) > 0 || kernel.MaxAbs(d.Values) == 0 {
		return ""
	}
	return "the result is zero everywhere, though the data are not; lambda is probably too large for the data's units, so lower it or leave it out, " +
		"or else a constraint or the operators do not suit the data's sign"
}

// Undoing a blur gathers light into points but does not raise the mean distance from the mean by much: by 2.3
// at most on scikit-image's photographs, blurred by up to 8 pixels. Amplified noise does, and is rough besides.
const (
	excessDeviation = 3
	excessRoughness = 1
	// Noise that a blur of up to 20 pixels lets through changes by this share of its deviation from pixel to pixel, or more.
	leastRoughShare = 0.15
)

// RangeWarning is empty unless the result varies far more than the data can explain. Gain returns
// the operator's gain for a constant, or 0 unless it takes local means as a blur does. It is called only if x is rough.
func RangeWarning[T framework.Float](x, d Data[T], gain func() float64) string {
	axes := spatialAxes(x.Space, 2)
	if len(axes) == 0 {
		return ""
	}
	_, _, stride := grid.Around(x.Shape, axes[len(axes)-1])
	var steps, count float64
	for i := range sampled(len(x.Values) - stride) {
		steps, count = steps+math.Abs(float64(x.Values[i+stride]-x.Values[i])), count+1
	}
	_, deviation := meanAndDeviation(x.sample())
	mean, explained := meanAndDeviation(d.sample())
	if !(steps/count > leastRoughShare*deviation) {
		return ""
	}
	explained = (explained + math.Sqrt(kernel.Epsilon[T]())*math.Abs(mean)) / gain()
	if !(deviation > excessDeviation*explained && steps/count > excessRoughness*explained) {
		return ""
	}
	return fmt.Sprintf("the result varies %.2g times as much as the data, mostly from pixel to pixel, so it is probably amplified noise; "+
		"raise lambda or leave it out, add a regularizer, and check the operators", deviation/explained)
}
