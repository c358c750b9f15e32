package dataterms_test

import (
	"math"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/internal/optest"
)

var formulas = map[string]func(u, y float64) float64{
	"l2": func(u, y float64) float64 { return (u - y) * (u - y) / 2 },
	"l1": func(u, y float64) float64 { return math.Abs(u - y) },
	"huber": func(u, y float64) float64 {
		if r := math.Abs(u - y); r > 0.5 {
			return 0.5 * (r - 0.25)
		}
		return (u - y) * (u - y) / 2
	},
	"auto":     func(u, y float64) float64 { return (u - y) * (u - y) / 2 }, // with no gain
	"poisson":  func(u, y float64) float64 { return u + 0.3 - y + y*math.Log(max(y, 1e-300)/(u+0.3)) },
	"logistic": func(u, y float64) float64 { return math.Log(1 + math.Exp(-y*u)) },
	"ball":     func(_, _ float64) float64 { return 0 },
	"hinge":    func(u, y float64) float64 { return max(0, 1-y*u) },
}

func TestTermsMeetTheirDefinitions(t *testing.T) {
	const n = 21
	args := framework.Args[float64]{"delta": 0.5, "radius": 2.0, "background": framework.Array[float64]{Shape: framework.Shape{1}, Data: []float64{0.3}}}
	for _, kind := range dataterms.Types[float64]() {
		for _, weighted := range []bool{false, true} {
			t.Run(kind.Name, func(t *testing.T) {
				y, u, want := framework.NewArray[float64](n), make([]float64, n), 0.0
				var weights []float64
				for i := range u {
					u[i], y.Data[i] = 0.1*float64(i), float64(i%4)
					if kind.Name == "logistic" || kind.Name == "hinge" {
						y.Data[i] = float64(i%2*2 - 1)
					}
					w := 1.0
					if weighted {
						w = float64(i % 3)
						weights = append(weights, w)
					}
					if want += w * formulas[kind.Name](u[i], y.Data[i]); w == 0 {
						y.Data[i] = math.NaN()
					}
				}
				term := optest.Must(kind.New(args, y, weights))
				optest.Close(t, "value", []float64{term.Value(u)}, []float64{want}, 1e-13)
				optest.Function(t, term, n)
			})
		}
	}
}
