package nlos

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
)

// wedges divides the data by their standard deviations. The weights give those up to a factor,
// which the noise itself shows, so the data's units do not matter.
func (e *edge[T]) wedges(solved framework.Solution[T]) []wedge {
	wedges, bins := make([]wedge, e.InShape()[1]), e.light.bins
	for i := range wedges {
		w := wedge{transient: e.light, radians: e.wedgeRadians(), significance: e.significance}
		w.data, w.inverseSigma, w.columns = make([]float64, bins), make([]float64, bins), map[tiltedReflector][]float64{}
		for bin := range bins {
			weight := 1.0
			if solved.Weights != nil {
				weight = float64(solved.Weights[bin*len(wedges)+i])
			}
			if weight > 0 {
				w.inverseSigma[bin] = math.Sqrt(weight)
				w.data[bin] = w.inverseSigma[bin] * float64(solved.Data.Data[bin*len(wedges)+i])
			}
		}
		wedges[i] = w
	}
	noise := noiseLevel(wedges)
	for _, w := range wedges {
		floats.Scale(1/noise, w.data)
		floats.Scale(1/noise, w.inverseSigma)
	}
	for i, w := range wedges {
		wedges[i].stray = w.strayLight(noise, lightBefore(wedges, i))
	}
	return wedges
}

// noiseLevel returns the standard deviation of the wedges' noise, from the median second difference.
// Data without noise are given a little, for the errors of the model.
func noiseLevel(wedges []wedge) float64 {
	const medianOfNormal, leastShare = 0.6745, 0.003
	var sizes []float64
	largest := 0.0
	for _, w := range wedges {
		largest = max(largest, floats.Norm(w.data, math.Inf(1)))
		for bin := 2; bin < w.bins; bin++ {
			if d := w.data[bin-2:]; d[0] != 0 || d[1] != 0 || d[2] != 0 {
				sizes = append(sizes, math.Abs(d[0]-2*d[1]+d[2])/math.Sqrt(6))
			}
		}
	}
	if len(sizes) == 0 {
		return 1
	}
	slices.Sort(sizes)
	return max(sizes[len(sizes)/2]/medianOfNormal, leastShare*largest)
}
