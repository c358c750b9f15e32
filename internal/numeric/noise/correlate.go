package noise

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// correlate gives white noise the covariance of each plane, and turns the planes into colours.
func correlate[T framework.Float](planes []*Covariance, white framework.Array[T]) []T {
	colours, mixed, filtered := len(planes), make([]T, len(white.Data)), make([]T, len(white.Data))
	for plane, row := range fft.CosineBasis(colours) {
		root := planes[plane].root()
		kernels := []framework.Array[T]{{Shape: root.Shape, Data: kernel.Convert[T](root.Data)}}
		_ = conv.NewConvolution(white.Shape, kernels, conv.Periodic, conv.Quickest).Forward(filtered, white.Data) // which cannot fail
		for i := range mixed {
			mixed[i] += T(row[i%colours]) * filtered[i-i%colours+plane]
		}
	}
	return mixed
}

// root returns the kernel whose autocorrelation is nearly the covariance: its spectrum is the root of that one's.
func (c *Covariance) root() framework.Array[float64] {
	shape := c.lags.Shape
	centred := make([][]float64, shape.Size())
	for i := range centred {
		for axis, index := range grid.Unravel(i, shape) {
			centred[i] = append(centred[i], float64(index-shape[axis]/2)/math.Sqrt(float64(shape[axis])))
		}
	}
	// Both are even, so the Fourier transform is a sum of cosines, and its own inverse but for a factor.
	transform := func(values []float64) []float64 {
		spectrum := make([]float64, len(values))
		for k := range spectrum {
			for i, v := range values {
				spectrum[k] += v * math.Cos(2*math.Pi*kernel.Dot(centred[k], centred[i]))
			}
		}
		return spectrum
	}
	spectrum := transform(c.lags.Data)
	for k, power := range spectrum {
		spectrum[k] = math.Sqrt(max(0, power))
	}
	root := transform(spectrum)
	if energy := kernel.Dot(root, root); energy > 0 {
		kernel.Scale(root, root, math.Sqrt(c.Variance()/energy))
	}
	return framework.Array[float64]{Shape: shape, Data: root}
}
