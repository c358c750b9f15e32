package slant_test

import (
	"math"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/slant"
	"github.com/recon/recon/internal/optest"
)

func TestLinesAreDelayedAndSummed(t *testing.T) {
	bump := func(at float64) float64 { return math.Exp(-at * at / 18) }
	paths := []slant.Path{{0, 1, 3.3}, {1, 1, -7.5}, {1, 0, 40}, {0, 0, -1000}, {0, 3, 2}}
	for interpolation, tolerance := range map[slant.Interpolation]float64{slant.Linear: 0.02, slant.Lanczos: 0.006} {
		for _, n := range []int{40, 41} {
			op := slant.NewOperator[float64](
				framework.Shape{2, n},
				framework.Shape{4, 55},
				len(paths),
				func() []slant.Path { return paths },
				interpolation,
			)
			optest.Contract[float64](t, op)
			x, want := make([]float64, 2*n), make([]float64, 4*55)
			for i := range x {
				x[i] = float64(1+i/n) * bump(float64(i%n-20))
			}
			for _, p := range paths {
				for k := range 55 {
					want[p.To*55+k] += float64(1+p.From) * bump(float64(k-20)-p.Delay)
				}
			}
			optest.Close(t, "lines", optest.Apply[float64](op, x), want, tolerance)
		}
	}
}
