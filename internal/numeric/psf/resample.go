package psf

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
)

// mostResampled bounds the entries of a resampled kernel. Only a wrong unit asks for more.
const mostResampled = 1 << 26

// Resampled returns a kernel on another grid, with the same sum and with its origin still at index size/2.
// Along each axis, the ratio is its own pixel size over the new one.
func Resampled[T framework.Float](h framework.Array[T], ratios []float64) (framework.Array[T], error) {
	size := 1.0
	for axis, ratio := range ratios {
		size *= float64(h.Shape[axis]+2) * max(1, ratio)
	}
	if size > mostResampled {
		return h, fmt.Errorf("the kernel would have about %.3g entries, and the limit is %d; check the units of both files", size, mostResampled)
	}
	for axis, ratio := range ratios {
		if ratio != 1 {
			h = resampleAxis(h, axis, ratio)
		}
	}
	return h, nil
}

// resampleAxis gives each new pixel the integral over it, from a monotone cubic through the running sum. So no entry changes sign.
func resampleAxis[T framework.Float](h framework.Array[T], axis int, ratio float64) framework.Array[T] {
	outer, n, inner := grid.Around(h.Shape, axis)
	reach := int(math.Ceil((float64(n/2)+0.5)*ratio - 0.5))
	shape := slices.Clone(h.Shape)
	shape[axis] = 2*reach + 1
	result, edges, sums := framework.NewArray[T](shape...), make([]float64, n+1), make([]float64, n+1)
	for i := range edges {
		edges[i] = (float64(i-n/2) - 0.5) * ratio
	}
	var running interp.FritschButland
	for line := range outer * inner {
		from, to := h.Data[line/inner*n*inner+line%inner:], result.Data[line/inner*shape[axis]*inner+line%inner:]
		for i := range n {
			sums[i+1] = sums[i] + float64(from[i*inner])
		}
		_ = running.Fit(edges, sums) // it never fails
		for i := range shape[axis] {
			centre := float64(i - reach)
			to[i*inner] = T(running.Predict(centre+0.5) - running.Predict(centre-0.5))
		}
	}
	return result
}
