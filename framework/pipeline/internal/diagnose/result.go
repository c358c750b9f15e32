package diagnose

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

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

// The flattest parts of a good result have up to twice the variance of the data's, or six times if they are texture.
const excessFlatVariance = 10

// GrainWarning is empty unless even the result's flattest parts vary far more than the data's do. Gain is as for
// RangeWarning. In data that are texture all over, even those parts may rightly be sharpened as much again.
func GrainWarning[T framework.Float](x, d Data[T], gain func() float64, isTexture bool) string {
	grain, ofData, excess := x.flatVariance(), d.flatVariance(), float64(excessFlatVariance)
	if isTexture {
		excess *= excessFlatVariance
	}
	if !(grain > excess*ofData) || ofData == 0 { // data in coarse steps have runs without noise
		return ""
	}
	_, deviation := meanAndDeviation(d.sample())
	factor, faint := gain(), negligibleResidual*deviation
	if grain *= factor * factor; !(grain > excess*max(ofData, faint*faint)) {
		return ""
	}
	return fmt.Sprintf("the result's flattest parts vary %.2g times as much as the data's, so noise has been fitted and amplified; "+
		"raise lambda or leave it out, and check the kernel's size and direction", math.Sqrt(grain/ofData))
}

// flatVariance returns that of short runs of values, at the lower quartile of the runs and along the axis where that
// is largest.
func (d Data[T]) flatVariance() (variance float64) {
	const run, runs = 8, 256
	for _, axis := range spatialAxes(d.Space, run+1) {
		outer, n, stride := grid.Around(d.Shape, axis)
		var energies []float64
		for k := 0; k < outer*(n-run)*stride; k += outer*(n-run)*stride/runs | 1 {
			start, values := k/((n-run)*stride)*n*stride+k%((n-run)*stride), make([]float64, 0, run)
			for i := start; i < start+run*stride && d.included(i); i += stride {
				values = append(values, float64(d.Values[i]))
			}
			if len(values) == run {
				energies = append(energies, stat.Variance(values, nil))
			}
		}
		if slices.Sort(energies); energies != nil {
			variance = max(variance, quantile(energies, 0.25))
		}
	}
	return variance
}
