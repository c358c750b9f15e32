package plugandplay

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
)

// measurement is what the noise's estimate needs of a data term.
type measurement[T framework.Float] struct {
	y framework.Array[T]
	// Weights are nil for ones, and are also 0 where a final mask is. The background is nil unless the data are counts.
	weights, background []T
	saturated           bool
	noise               *noise.Model // nil until it is measured
}

func describe[T framework.Float](p framework.Problem[T]) (d measurement[T], ok bool) {
	term, saturated := model.UnsaturatedData(p.Data)
	d.saturated = saturated != nil
	d.y = term.Observed()
	switch f := term.(type) {
	case framework.Quadratic[T]:
		_, d.weights = f.Quadratic()
	case framework.Counting[T]:
		d.background, d.weights = f.Counting()
	default:
		return d, false
	}
	if _, gains := framework.Unmask(p.Operator); slices.Contains(gains, 0) {
		weights := slices.Repeat([]T{1}, len(gains))
		copy(weights, d.weights)
		for i, gain := range gains {
			if gain == 0 {
				weights[i] = 0
			}
		}
		d.weights = weights
	}
	return d, true
}

// noiseLevel returns the deviation of the whitened data. For counts it is the root of one photon's size.
// Transmission is the operator's mean squared gain over its largest, or NaN without one. Behind a blur, a camera's or JPEG's correlated noise counts with its power at middle frequencies, which the solve amplifies most.
func (d measurement[T]) noiseLevel(transmission float64) (sigma float64, correlated bool) {
	counts := d.background != nil
	estimates, measured := noise.Estimate(d.y, d.weights, counts), cmp.Or(d.noise, noise.Assumed(counts))
	sigma = estimates.Deviation()
	switch {
	case measured.Measured && !measured.Textured && measured.Correlation() == 0 &&
		(counts || !measured.IsEven() || measured.Stripes != nil || sigma > overestimate*d.meanLevel(measured)):
		sigma = d.meanLevel(measured)
	case math.IsNaN(transmission) && measured.IsSmooth() && !counts && d.weights == nil:
		// A camera leaves less noise in flat regions than elsewhere, so both estimates tend to be low.
		sigma = max(d.meanLevel(measured), math.Sqrt(noise.MeanVariance(noise.OfCamera(colourPlanes(d.y)...))))
	case estimates.Flat == nil || math.IsNaN(transmission):
	case transmission > mostlyPassed:
		sigma = estimates.White / 2 // sharp texture fills every component, so this is only a bound
	default:
		// Blurred texture looks like correlated noise, so that counts only up to a share of the data's own deviation.
		limit := mostCorrelated * deviation(d.y.Data) * math.Sqrt(d.curvature())
		sigma, correlated = max(sigma, min(limit, middleGain*math.Sqrt(estimates.Flat.Variance()))), true
	}
	// Few counts mislead the estimate by up to this factor, so data whose steps are within it count photons.
	const countsFactor = 1.6
	if counts && d.weights == nil {
		if root := math.Sqrt(measured.Step); math.Abs(math.Log(sigma/root)) < math.Log(countsFactor) {
			return root, correlated
		}
	}
	return model.PositiveOr(sigma, math.Sqrt(kernel.Tiny[T]())), correlated
}

// On even, white noise the principal components give the more exact level, unless a few very bright points have raised
// it by this factor.
const overestimate = 1.5

// meanLevel returns the deviation of a model's noise over all the data that have any.
func (d measurement[T]) meanLevel(m *noise.Model) float64 {
	var exposure float64
	for i, variance := range noise.Variances(m, d.y.Data, d.weights) {
		if variance > 0 && d.background != nil {
			exposure += float64(d.y.Data[i])
		} else if variance > 0 {
			exposure++
		}
	}
	return math.Sqrt(noise.Energy(m, d.y.Data, d.weights) / exposure)
}

// Correlated noise has middleGain times its deviation at those frequencies; 1.5 and 4 do worse on JPEG
// of quality 85. There that comes to about 0.04 of the data's deviation, and mostCorrelated leaves room for a worse JPEG.
const middleGain, mostCorrelated = 3, 0.07

// mostlyPassed is a transmission between that of a blur by a pixel, 0.08, and that of a mask or a mean over blocks.
const mostlyPassed = 0.3

// curvature returns the data term's mean second derivative over the data that count.
func (d measurement[T]) curvature() float64 {
	weight := model.PositiveOr(kernel.Dot(d.weights, d.weights)/kernel.Sum(d.weights), 1)
	if d.background == nil {
		return weight
	}
	return weight / model.PositiveOr(kernel.Sum(d.y.Data)/float64(len(d.y.Data)), 1)
}

// distance is ½‖v − target‖², where a nil target is zero.
type distance[T framework.Float] struct{ target []T }

func (f distance[T]) Quadratic() (target, weights []T) { return f.target, nil }
func (f distance[T]) Curvature() float64               { return 1 }

func (f distance[T]) Value(v []T) float64 {
	if f.target == nil {
		return kernel.Dot(v, v) / 2
	}
	return kernel.SquaredDistance(v, f.target) / 2
}

func (f distance[T]) Gradient(dst, v []T) { f.blend(dst, v, 1, -1) }

func (f distance[T]) Prox(dst, v []T, step float64) { f.blend(dst, v, 1/(1+step), step/(1+step)) }

func (f distance[T]) blend(dst, v []T, a, b float64) {
	if f.target == nil {
		kernel.Scale(dst, v, a)
	} else {
		kernel.Combine(dst, v, f.target, a, b)
	}
}

// colourPlanes returns a picture's brightness and then its differences of colour, by an orthonormal cosine transform along a short last axis.
func colourPlanes[T framework.Float](y framework.Array[T]) (planes []framework.Array[T]) {
	last := len(y.Shape) - 1
	colours := y.Shape[last]
	if last == 0 || colours > mostColours {
		return []framework.Array[T]{y}
	}
	for _, row := range fft.CosineBasis(colours) {
		plane := framework.NewArray[T](y.Shape[:last]...)
		for c, share := range row {
			for i := range plane.Data {
				plane.Data[i] += T(share) * y.Data[i*colours+c]
			}
		}
		planes = append(planes, plane)
	}
	return planes
}
