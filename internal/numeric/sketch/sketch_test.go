package sketch

import (
	"math"
	"testing"

	"github.com/recon/recon/internal/numeric/kernel"
)

func TestNormsAreKept(t *testing.T) {
	const n = 300_001
	for name, entry := range map[string]func(i int) float64{
		"constant":       func(int) float64 { return 1 },
		"rows alike":     func(i int) float64 { return math.Sin(float64(i % row)) },
		"last entry":     func(i int) float64 { return float64(i / (n - 1)) },
		"one small spot": func(i int) float64 { return math.Exp(-math.Abs(float64(i-7000)) / 50) },
	} {
		x, short := make([]float32, n), make([]float32, Size(n))
		for i := range x {
			x[i] = float32(entry(i))
		}
		new(Sketcher[float32]).Take(short, x)
		if ratio := math.Sqrt(kernel.Dot(short, short) / kernel.Dot(x, x)); math.Abs(ratio-1) > 0.06 {
			t.Errorf("%s: the sketch has %v times the norm", name, ratio)
		}
	}
}
