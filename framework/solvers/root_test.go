package solvers

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

// glowingSpots returns a problem of counts on a background, behind an open blur.
func glowingSpots(side int, peak, lambda float64, weights []float64) framework.Problem[float64] {
	space, rng := optest.Space(side+8, side+8), random.New(1)
	scene := make([]float64, space.Shape.Size())
	for i := range scene {
		scene[i] = peak * (0.5 + math.Pow(math.Sin(float64(i/(side+8))/3)*math.Cos(float64(i%(side+8))/2.5), 4))
	}
	blur := optest.Must(operators.Blur[float64](space, operators.BlurOptions{Sigma: []float64{1}, Boundary: operators.Open}))
	y := framework.Array[float64]{Shape: blur.OutShape(), Data: optest.Apply(blur, scene)}
	for i, mean := range y.Data {
		y.Data[i] = distuv.Poisson{Lambda: mean + 2, Src: rng}.Rand()
	}
	rough := namedPenalty[float64]("roughness", framework.Args[float64]{"delta": 0.01 * math.Sqrt(peak)}, space)
	rough.Lambda = lambda
	data := optest.Must(dataterms.Poisson(y, weights, []float64{2}))
	return framework.Problem[float64]{Operator: blur, Data: data, Regularizers: []framework.Regularizer[float64]{rough}}
}

func TestNoGeneralMethodLowersTheObjectiveThatTheRootsSolverReaches(t *testing.T) {
	weights := slices.Repeat([]float64{1, 0.5, 0, 2}, 9)
	p := glowingSpots(6, 50, 2, weights)
	objective := func(u []float64) float64 {
		x := floats.MulTo(make([]float64, len(u)), u, u)
		return p.Data.Value(optest.Apply(p.Operator, x)) + 2*p.Regularizers[0].Penalty.Value(x)
	}
	r := solve(t, p, Options{Tolerance: 1e-9, MaxIterations: 3000})
	u := slices.Clone(r.X.Data)
	for i, v := range u {
		u[i] = math.Sqrt(v)
	}
	optest.Close(t, "objective", []float64{r.Objective}, []float64{objective(u)}, 1e-6)
	slopes := func(gradient, u []float64) { fd.Gradient(gradient, objective, u, &fd.Settings{Formula: fd.Central}) }
	best, _ := optimize.Minimize(optimize.Problem{Func: objective, Grad: slopes}, u, &optimize.Settings{MajorIterations: 30}, &optimize.LBFGS{})
	if best.F < (1-1e-4)*objective(u) {
		t.Errorf("%s reaches %v, and gonum goes on to %v", r.Solver, objective(u), best.F)
	}
}
