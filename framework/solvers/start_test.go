package solvers

import (
	"math"
	"testing"

	"github.com/recon/recon/internal/optest"
)

func TestAStartingPointIsUsedAndLeadsToTheSameMinimum(t *testing.T) {
	for _, name := range convexSolvers {
		p := problemFor(name, blockScene[float64](24, 1), 1)
		best := solve(t, p, Options{Solver: name, Tolerance: 1e-6, MaxIterations: 2000})
		far := optest.Random[float64](9, 24, 24).Data
		near, cold := solve(t, p, Options{Solver: name, MaxIterations: 1, Start: best.X.Data}), solve(t, p, Options{Solver: name, MaxIterations: 1, Start: far})
		if near.Objective > cold.Objective*(1+1e-9) || name != "active_set" && near.Objective == cold.Objective {
			t.Errorf("%s: one step gives %v from the solution and %v from noise", name, near.Objective, cold.Objective)
		}
		if r := solve(t, p, Options{Solver: name, Start: far, MaxIterations: 2000}); r.Status == Converged && r.Objective > 1.001*best.Objective+1e-9 {
			t.Errorf("%s: from noise it converges at %v, above %v", name, r.Objective, best.Objective)
		}
	}
	for _, start := range [][]float64{{1}, append(make([]float64, 24*24-1), math.NaN())} {
		if _, err := Solve(t.Context(), problemFor("admm", blockScene[float64](24, 1), 1), Options{Start: start}); err == nil {
			t.Errorf("a bad start of %d values passes", len(start))
		}
	}
}
