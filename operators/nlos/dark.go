package nlos

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
)

// darkStretches cuts the histograms into parts short enough that one holds no return, and long enough to average the noise.
const darkStretches = 16

// darkLevel returns the counts in each recorded bin that come from no scene. An automatic one is the mean over all scan points
// of the quietest stretch of time. It skips stretches with a bin that is empty everywhere, as a detector's gate or padding leaves it.
func darkLevel[T framework.Float](args framework.Args[T], recorded framework.Array[T]) float64 {
	if args.Text("dark_counts") != "auto" {
		return args.Number("dark_counts")
	}
	bins := recorded.Shape[len(recorded.Shape)-1]
	sums, counts := make([]float64, bins), make([]float64, bins)
	for i, v := range recorded.Data {
		if arrays.Finite(float64(v)) {
			sums[i%bins], counts[i%bins] = sums[i%bins]+float64(v), counts[i%bins]+1
		}
	}
	// Without dark counts the bins before the first return are empty too. So the quietest stretch counts only if it is flat.
	level, flat, length := math.Inf(1), false, max(4, bins/darkStretches)
	for first := 0; first+length <= bins; first += length / 2 {
		if mean, change := stretchLevel(sums[first:][:length], counts[first:][:length]); mean < level {
			level, flat = mean, change < mostDarkChange*mean
		}
	}
	if !flat {
		return 0
	}
	return level
}

// mostDarkChange is well above the noise of a whole scan's mean, and below the decay of a return's tail.
const mostDarkChange = 0.1

// stretchLevel returns a stretch's mean, which is infinite if a bin is empty, and the difference between its halves.
func stretchLevel(sums, counts []float64) (mean, change float64) {
	var halves [2]float64
	half := len(sums) / 2
	for i := range 2 * half {
		if sums[i] <= 0 {
			return math.Inf(1), 0
		}
		halves[i/half] += sums[i] / counts[i] / float64(half)
	}
	return (halves[0] + halves[1]) / 2, math.Abs(halves[0] - halves[1])
}
