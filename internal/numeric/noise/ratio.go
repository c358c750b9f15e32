package noise

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/traces"
)

// largestRatio stands for data in which no signal shows.
const largestRatio = 10

// Ratio returns the noise's root mean square over the signal's, from second differences along the axis on which the data are
// smoothest. It takes a mean, where Level takes a median, as the noise of counts lies mostly in the few bright data.
func Ratio[T framework.Float](y framework.Array[T]) float64 {
	whole := traces.RMS(y.Data)
	if whole == 0 {
		return largestRatio
	}
	least, stride := whole, len(y.Data)
	for _, n := range y.Shape {
		stride /= n
		var sum, count float64
		for i := range len(y.Data) - 2*stride {
			if d := float64(y.Data[i]) - 2*float64(y.Data[i+stride]) + float64(y.Data[i+2*stride]); i/stride%n < n-2 && arrays.Finite(d) {
				sum, count = sum+d*d, count+1
			}
		}
		if count > 0 {
			least = min(least, math.Sqrt(sum/count/6))
		}
	}
	return min(largestRatio, least/math.Sqrt(whole*whole-least*least))
}
