package solvers

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
)

// blurredWaves returns a smooth scene on a level, and the problem of its blur with some noise.
func blurredWaves(level, noise float64) ([]float64, framework.Problem[float64]) {
	const side = 48
	space, scene := optest.Space(side, side), make([]float64, side*side)
	for i := range scene {
		row, col := float64(i/side), float64(i%side)
		scene[i] = level + math.Sin(row*col/90) + math.Cos(row/2)
	}
	blur := optest.Must(operators.Blur[float64](space, operators.BlurOptions{Sigma: []float64{1.5}, Boundary: "reflect"}))
	y := optest.Random[float64](3, side, side)
	floats.AddScaledTo(y.Data, optest.Apply(blur, scene), noise, y.Data)
	prior := optest.Must(regularizers.TV[float64](space, noise/10, regularizers.TVOptions{}))
	return scene, framework.Problem[float64]{
		Operator: blur, Data: optest.Must(dataterms.L2(y, nil)), Regularizers: []framework.Regularizer[float64]{prior},
	}
}

func TestASettledResultIsAboutAsGoodInFewerSteps(t *testing.T) {
	for _, solver := range []string{"admm", "primal_dual"} {
		for _, noise := range []float64{0.003, 0.1} {
			scene, p := blurredWaves(0, noise)
			whole, got := solve(t, p, Options{Solver: solver, Tolerance: 1e-6}), solve(t, p, Options{Solver: solver, Tolerance: 1e-6, StopWhenSettled: true})
			excess := floats.Distance(got.X.Data, scene, 2) / floats.Distance(whole.X.Data, scene, 2)
			if got.Status != Settled || 2*got.Iteration > whole.Iteration || excess > 1.1 {
				t.Errorf("%s at noise %v: %v after %d of %d steps, with %.3g times the error", solver, noise, got.Status, got.Iteration, whole.Iteration, excess)
			}
		}
	}
	if Settled.Converged() || !Settled.Settled() || Settled.String() != "settled" {
		t.Error("a settled solve has ended as was asked, and has not converged")
	}
}

// A slow method shows each of these in its count of steps.
func TestSettlingFollowsTheNoiseAndNotTheLevel(t *testing.T) {
	steps := func(level, noise float64) int {
		_, p := blurredWaves(level, noise)
		p.Regularizers[0] = optest.Must(regularizers.Tikhonov[float64](noise * noise).Of(optest.Must(operators.Difference[float64](optest.Space(48, 48)))))
		return solve(t, p, Options{Solver: "fista", Tolerance: 1e-9, StopWhenSettled: true}).Iteration
	}
	if noisy, clean, raised := steps(0, 0.3), steps(0, 0.001), steps(20, 0.001); noisy >= clean || raised < clean {
		t.Errorf("noisy data take %d steps, clean ones %d, and those on a level %d", noisy, clean, raised)
	}
}

func TestASettlingSolveResumesExactly(t *testing.T) {
	_, p := blurredWaves(0, 0.003)
	opt := Options{Solver: "primal_dual", Tolerance: 1e-6, StopWhenSettled: true}
	want := solve(t, p, opt)
	opt.Checkpoint = &Checkpoint{Path: filepath.Join(t.TempDir(), "state")}
	var got *Result[float64]
	for _, opt.MaxIterations = range []int{3, 5, 8, 9, want.Iteration - 1, 1000} {
		got = solve(t, p, opt)
	}
	if got.Status != Settled || got.Iteration != want.Iteration || !slices.Equal(got.X.Data, want.X.Data) {
		t.Errorf("it ends %v after %d steps, and unbroken after %d", got.Status, got.Iteration, want.Iteration)
	}
}

func TestANonconvexSolveDoesNotStopWhenSettled(t *testing.T) {
	if got := solve(t, anyProblemFor[float64]("reweighted", 20), Options{StopWhenSettled: true}); got.Status != Stationary {
		t.Errorf("it ends %v", got.Status)
	}
}
