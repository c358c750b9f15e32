package pipeline_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
)

// reference is a problem with CVXPY's optimum; see testdata/reference/make_reference.py.
type reference struct {
	Name     string
	Optimum  float64
	Pipeline map[string]any
	Shape    []int
	Y        []float64
}

func eachReference(t *testing.T, check func(f folder, c reference, text string)) {
	data, err := os.ReadFile("../../testdata/reference/optima.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases []reference
	if err := json.Unmarshal(data, &cases); err != nil {
		t.Fatal(err)
	}
	for i, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			if testing.Short() && i%7 != 0 {
				t.Skip("one case in seven is enough here")
			}
			t.Parallel()
			f := newFolder(t)
			c.Pipeline["input"] = map[string]any{"path": f.array("y.npy", c.Y, c.Shape...)}
			text, err := toml.Marshal(c.Pipeline)
			f.must(err)
			check(f, c, string(text))
		})
	}
}

func (c reference) expectHonest(f folder, r *pipeline.Result, tolerance float64) {
	f.Helper()
	excess := r.Objective/c.Optimum - 1
	f.Logf("%s at %.0e: %v after %d iterations, %.2f of the tolerance", r.Solver, tolerance, r.Status, r.Iteration, excess/tolerance)
	if r.Status == solvers.Converged && !(math.Abs(excess) <= tolerance) {
		f.Errorf("%s says converged at %g, but the objective is off by %.3g", r.Solver, tolerance, excess)
	}
	if referenceError := 1e-6; r.Certified && r.Precision == "float64" && !(excess <= r.Gap+referenceError && r.Gap < math.Inf(1)) {
		f.Errorf("%s certifies a gap of %.3g, but the objective is off by %.3g", r.Solver, r.Gap, excess)
	}
}

func TestAutoReachesTheOptimum(t *testing.T) {
	eachReference(t, func(f folder, c reference, text string) {
		for _, tolerance := range []float64{1e-3, 1e-5} {
			r := f.run(text, fmt.Sprint("solver.tolerance=", tolerance))
			if c.expectHonest(f, r, tolerance); r.Status != solvers.Converged {
				f.Errorf("%s stopped at %g with %v", r.Solver, tolerance, r.Status)
			}
		}
	})
}

func TestEverySolverIsHonest(t *testing.T) {
	eachReference(t, func(f folder, c reference, text string) {
		for _, name := range solvers.Names() {
			r, err := f.try(text, "solver.type="+name, "solver.max_iterations=5000")
			if err != nil && strings.Contains(err.Error(), "these can:") {
				continue
			}
			f.must(err)
			if c.expectHonest(f, r, solvers.DefaultTolerance); !(r.Objective < 1.5*c.Optimum) {
				f.Errorf("%s only reached %g, and the optimum is %g", name, r.Objective, c.Optimum)
			}
		}
	})
}

func TestFloat32IsHonest(t *testing.T) {
	eachReference(t, func(f folder, c reference, text string) {
		// In float32, ADMM stalls above the optimum of this one problem, and must then say so.
		set, stalls := []string{"solver.precision=float32"}, c.Name == "l1 lasso"
		if stalls {
			set = append(set, "solver.max_iterations=5000")
		}
		r := f.run(text, set...)
		c.expectHonest(f, r, solvers.DefaultTolerance)
		if r.Precision != "float32" || r.Status != solvers.Converged && !stalls {
			f.Errorf("%s in %s stopped with %v after %d iterations", r.Solver, r.Precision, r.Status, r.Iteration)
		}
	})
}
