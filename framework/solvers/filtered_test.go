package solvers

import (
	"math"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/operators/ct"
	"github.com/recon/recon/regularizers"
)

// tomogram takes the noisy blocks for a sinogram.
func tomogram[T framework.Float](y framework.Array[T], weights []T) framework.Problem[T] {
	space, g := optest.Space(y.Shape...), ct.Geometry{Columns: y.Shape[1], Center: float64(y.Shape[1]) / 2}
	for view := range y.Shape[0] {
		g.Angles = append(g.Angles, 17*float64(view))
	}
	return framework.Problem[T]{
		Operator: optest.Must(ct.New[T](space, g)), Data: optest.Must(dataterms.L2(y, weights)),
		Regularizers: []framework.Regularizer[T]{optest.Must(regularizers.TV[T](space, 0.1, regularizers.TVOptions{})), regularizers.Nonnegative[T]()},
	}
}

func TestTheFilteredMethodStopsWithinTheTolerance(t *testing.T) {
	y, uneven := blockScene[float64](20, 1), optest.Random[float64](2, 400).Data
	kernel.Ramp(uneven, uneven, 3, 0)
	for _, weights := range [][]float64{nil, uneven} {
		for _, lambda := range []float64{0.003, 0.1, 3} {
			p := tomogram(y, weights)
			p.Regularizers[0].Lambda = lambda
			least, got := solve(t, p, Options{Solver: "admm", Tolerance: 1e-6}).Objective, solve(t, p, Options{})
			if got.Solver != "filtered_primal_dual" || got.Status != Converged || math.Abs(got.Objective/least-1) > DefaultTolerance {
				t.Errorf("lambda %v: %s ends %v at %v, and the minimum is %v", lambda, got.Solver, got.Status, got.Objective, least)
			}
		}
	}
}

// smoothTomogram has quadratic penalties in place of TV.
func smoothTomogram(y framework.Array[float64], weights []float64) framework.Problem[float64] {
	p := tomogram(y, weights)
	p.Regularizers[0] = optest.Must(regularizers.Tikhonov[float64](3).Of(optest.Must(operators.Difference[float64](optest.Space(y.Shape...)))))
	p.Regularizers = append(p.Regularizers, regularizers.Tikhonov[float64](0.5))
	return p
}

func TestTheFilteredMethodTakesQuadraticPenalties(t *testing.T) {
	y, uneven := blockScene[float64](20, 1), optest.Random[float64](2, 400).Data
	kernel.Ramp(uneven, uneven, 3, 0)
	for _, weights := range [][]float64{nil, uneven} {
		p := smoothTomogram(y, weights)
		want := solve(t, p, Options{Solver: "fista", Tolerance: 1e-10})
		got := solve(t, p, Options{Solver: "filtered_primal_dual", Tolerance: 1e-7})
		optest.Close(t, "the result", got.X.Data, want.X.Data, 2e-3)
		rough := solve(t, p, Options{Solver: "filtered_primal_dual", Tolerance: 0.02})
		if excess := rough.Objective/want.Objective - 1; !rough.Certified || excess > rough.Gap {
			t.Errorf("it is %v above the minimum, and claims %v (certified: %v)", excess, rough.Gap, rough.Certified)
		}
	}
	for _, settles := range []bool{false, true} {
		got := optest.Must(Plan(smoothTomogram(y, nil), Options{StopWhenSettled: settles}))
		if (got.Solver == "filtered_primal_dual") != settles {
			t.Errorf("with StopWhenSettled %v the solver is %s", settles, got.Solver)
		}
	}
}
