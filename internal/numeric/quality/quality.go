// Package quality compares a result with the ground truth.
package quality

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// PSNR returns the peak signal-to-noise ratio in dB.
func PSNR(x, truth []float64, peak float64) float64 {
	return 10 * math.Log10(peak*peak*float64(len(x))/kernel.SquaredDistance(x, truth))
}

// NMSE returns ‖x − truth‖² / ‖truth‖².
func NMSE(x, truth []float64) float64 {
	return kernel.SquaredDistance(x, truth) / kernel.Dot(truth, truth)
}

// SSIM returns the mean structural similarity of Wang, Bovik, Sheikh and
// Simoncelli, with scikit-image's defaults: a uniform window of 7 on each axis
// but colour, sample covariances, and only windows that fit whole. On an axis
// shorter than 7 the window is the axis.
func SSIM(x, truth []float64, space framework.Space, peak float64) float64 {
	axes, _ := space.Axes(nil)
	samples := 1.0
	for _, axis := range axes {
		samples *= float64(min(7, space.Shape[axis]))
	}
	mean := func(a, b []float64) []float64 {
		values, shape := kernel.Clone(a), append([]int(nil), space.Shape...)
		if b != nil {
			kernel.Mul(values, a, b, 1)
		}
		for _, axis := range axes {
			values = windowMean(values, shape, axis)
		}
		return values
	}
	mx, my, mxx, myy, mxy := mean(x, nil), mean(truth, nil), mean(x, x), mean(truth, truth), mean(x, truth)
	c1, c2, unbiased := 1e-4*peak*peak, 9e-4*peak*peak, samples/max(samples-1, 1)
	var sum float64
	for i, a := range mx {
		b := my[i]
		covariance, variances := unbiased*(mxy[i]-a*b), unbiased*(mxx[i]-a*a+myy[i]-b*b)
		sum += (2*a*b + c1) * (2*covariance + c2) / ((a*a + b*b + c1) * (variances + c2))
	}
	return sum / float64(len(mx))
}

// windowMean averages along an axis, and shortens it in shape.
func windowMean(x []float64, shape []int, axis int) []float64 {
	outer, n, inner := grid.Around(shape, axis)
	var taps kernel.Taps[float64]
	window := min(7, n)
	for k := range window {
		taps.Add(k*inner, 1/float64(window))
	}
	shape[axis] = n - window + 1
	block := shape[axis] * inner
	out := make([]float64, outer*block)
	for o := range outer {
		kernel.FIR(out[o*block:][:block], x[o*n*inner:], taps)
	}
	return out
}
