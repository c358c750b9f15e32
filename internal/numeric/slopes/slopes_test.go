package slopes

import (
	"math"
	"testing"

	"github.com/recon/recon/framework"
)

func TestSlopesBridgeDeadTraces(t *testing.T) {
	const count, samples, slope = 20, 120, 0.7
	data := framework.NewArray[float64](count, samples)
	for i := range data.Data {
		if trace := i / samples; trace < 8 || trace > 10 {
			time := float64(i%samples) - slope*float64(trace)
			data.Data[i] = math.Sin(0.3*time) + math.Sin(0.17*time)
		}
	}
	field := Estimate(data, 0, Window{Samples: 6, Traces: 0.5})
	for trace := range count - 1 {
		if got := field.Slope[trace*samples+60]; math.Abs(float64(got)-slope) > 0.05 || field.Trust[trace*samples+60] < 0.5 {
			t.Errorf("trace %d has slope %v, and trust %v", trace, got, field.Trust[trace*samples+60])
		}
	}
}
