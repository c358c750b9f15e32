package pipeline_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/system/snapshot"
)

const shortFilm = `input = {path = "y.npy", axes = "TX"}
operator = [{type = "blur", sigma = 1.2}]
regularizer = [{type = "tv", lambda = 0.05}]
solver = {precision = "float64", tolerance = 1e-9, max_iterations = 12}
`

// steps returns 64 values that step between 0 and a height, on a level and under a tenth as much noise.
func steps(height, level float64) []float64 {
	values := optest.Random[float64](1, 64).Data
	for i, v := range values {
		values[i] = level + height*(float64(i/16%2)+0.1*v)
	}
	return values
}

func TestOneFrameThatRunsOutOfStepsDecidesForTheFilm(t *testing.T) {
	f, empty := newFolder(t), make([]float64, 64)
	f.array("y.npy", steps(1, 0), 1, 64)
	want := f.run(shortFilm)
	f.array("y.npy", slices.Concat(empty, steps(1, 0), empty), 3, 64)
	got := f.run(shortFilm)
	if got.Status != solvers.IterationLimit || got.Iteration != 12 || got.Gap != want.Gap ||
		got.Objective != want.Objective || len(got.History) != len(want.History) {
		t.Errorf("the film ends with %+v, and that frame alone with %+v", got, want)
	}
	if got = f.run(shortFilm, "solver.time_limit=1e-9"); got.Status != solvers.TimeLimit {
		t.Errorf("without time, it ends with %v", got.Status)
	}
}

func TestAFilmIsCertifiedOnlyIfEveryFrameIs(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", slices.Concat(steps(1, 0), steps(2, 0), steps(3, 0)), 3, 64)
	p, opt := f.loaded(shortFilm), pipeline.RunOptions{Checkpoint: &solvers.Checkpoint{Path: f.path("state")}}
	optest.Must(p.Run(t.Context(), opt))
	stored := optest.Must(divide.Open(f.path("state"), ""))
	traits := []float64{float64(stored.Traits[0]), float64(stored.Traits[1])}
	// A checkpoint of version 1 says how each frame has ended. In the last case all are certified.
	for uncertified := range 4 {
		s, x := &snapshot.Snapshot{Labels: stored.Labels}, optest.Random[float64](1, 3*64).Data
		snapshot.Slice(s, "traits", &traits)
		snapshot.Slice(s, "x", &x)
		for k := range 3 {
			name, status := fmt.Sprint("part.", k), solvers.Converged
			if k == uncertified {
				status = solvers.Stationary
			}
			snapshot.Int(s, name+".status", new(int(status)))
			snapshot.Int(s, name+".iteration", new([]int{5, 9, 7}[k]))
			snapshot.Text(s, name+".solver", new([]string{"cg", "admm", "cg"}[k]))
			snapshot.Value(s, name+".objective", new([]float64{1, 2, 4}[k]))
			snapshot.Value(s, name+".gap", new([]float64{0.3, 0.1, 0.2}[k]))
			snapshot.Value(s, name+".certified", new(k != uncertified))
		}
		f.must(s.Write(f.path("state")))
		r := optest.Must(p.Run(t.Context(), opt))
		all := uncertified == 3
		if r.Certified != all || (r.Status == solvers.Converged) != all || r.Objective != 7 ||
			r.Gap != 0.3 || r.Iteration != 9 || r.Solver != "admm" {
			t.Errorf("with frame %d uncertified: %+v", uncertified, r)
		}
		if _, err := os.Stat(f.path("state.parts")); err == nil || !slices.Equal(r.Array().Data, x) {
			t.Error("the frames' checkpoints are left, or the result is not the stored one")
		}
	}
}

func TestAFilmsCheckpointKeepsItsWeightsAndIsOnlyForTheSameProblem(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", slices.Concat(steps(1, 0), steps(9, 0)), 2, 64)
	run := func(set ...string) (*pipeline.Result, error) {
		p := f.loaded(shortFilm, append([]string{"input.axes=CX", "regularizer.0.lambda=auto"}, set...)...)
		return p.Run(t.Context(), pipeline.RunOptions{Checkpoint: &solvers.Checkpoint{Path: f.path("state")}})
	}
	first := optest.Must(run())
	f.must(os.RemoveAll(f.path("state.parts"))) // as between two frames
	for _, other := range []string{
		"regularizer.0.lambda=0.1", "operator.0.sigma=1.21", "solver.precision=float32", "input.background=0.1",
	} {
		if _, err := run(other); !errors.Is(err, solvers.ErrCheckpoint) {
			t.Errorf("with %s: %v", other, err)
		}
	}
	r := optest.Must(run("solver.max_iterations=24"))
	unbroken := f.run(shortFilm, "input.axes=CX", "regularizer.0.lambda=auto", "solver.max_iterations=24", first.Lambdas()[0].Assignment())
	optest.Close(t, "resumed", r.Array().Data, unbroken.Array().Data, 0)
	w := r.Weights[1]
	if !r.Resumed || w.Criterion != "checkpoint" || w.Channel != "1" ||
		!slices.Equal(r.Lambdas()[0].Values, first.Lambdas()[0].Values) {
		t.Errorf("it began with %+v, and goes on with %+v", first.Weights, r.Weights)
	}
}

func TestFramesShareTheMedianWeightOfThoseOfEvenlySpacedEnergy(t *testing.T) {
	f := newFolder(t)
	const denoise = "input = {path = 'y.npy', axes = 'TX'}\nregularizer = [{type = 'tv'}]"
	// By energy, the first, the third and the fifth frame have the heights 1, 8 and 2.
	y := slices.Concat(steps(8, 300), steps(2, 500), steps(30, 200), steps(1, 100), steps(20, 400))
	f.array("y.npy", steps(2, 500), 1, 64)
	want := f.run(denoise).Lambdas()[0]
	f.array("y.npy", y, 5, 64)
	r := f.run(denoise)
	if got := r.Lambdas()[0]; !slices.Equal(got.Values, want.Values) {
		t.Errorf("the film has %v, want %v", got.Values, want.Values)
	}
	optest.Close(t, "pinned", r.Array().Data, f.run(denoise, want.Assignment()).Array().Data, 0)
}

func TestLargeFramesTakeTheWeightOfTheMiddleOneAlone(t *testing.T) {
	const size = 1 << 16
	f, frame := newFolder(t), optest.Random[float64](1, size).Data
	scaled := func(scale float64) []float64 { return floats.ScaleTo(make([]float64, size), scale, frame) }
	f.array("y.npy", slices.Concat(scaled(4), scaled(8), scaled(2)), 3, size)
	// The discrepancy principle asks for (λ/(1 + λ))²·scale² = noise².
	p := f.loaded("input = {path = 'y.npy', axes = 'TX'}\nregularizer = [{type = 'tikhonov'}]\nsolver.noise = 2")
	searches := 0
	r := optest.Must(p.Run(t.Context(), pipeline.RunOptions{Searching: func(p solvers.SearchProgress) {
		if p.Trial == 1 && p.Iteration == 1 {
			searches++
		}
	}}))
	if optest.Close(t, "lambda", r.Lambdas()[0].Values, []float64{1}, 0.05); searches != 1 {
		t.Errorf("there were %d searches", searches)
	}
}

func TestEachChannelKeepsEachOfItsWeights(t *testing.T) {
	f := newFolder(t)
	const two = "input = {path = 'y.npy', axes = 'CX'}\nregularizer = [{type = 'tv'}, {type = 'l1'}]"
	var want []float64
	for _, height := range []float64{1, 50} {
		f.array("y.npy", steps(height, 0), 1, 64)
		want = append(want, f.run(two).Array().Data...)
	}
	f.array("y.npy", slices.Concat(steps(1, 0), steps(50, 0)), 2, 64)
	optest.Close(t, "channels", f.run(two).Array().Data, want, 1e-12)
}

func TestAFilmsCheckpointIsSavedBetweenFramesOnceItIsDue(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", slices.Concat(steps(1, 0), steps(2, 0)), 2, 64)
	for every, want := range map[time.Duration]int{time.Nanosecond: 1, time.Hour: 2} {
		var missing int // while the second frame is solved
		p, frames := f.loaded(shortFilm, "solver.tolerance=0.1", "solver.max_iterations=9000"), 0
		optest.Must(p.Run(t.Context(), pipeline.RunOptions{Checkpoint: &solvers.Checkpoint{Path: f.path("state"),
			Every: every}, Progress: func(p solvers.Progress) {
			if p.Iteration == 1 {
				frames++
				missing = len(optest.Must(divide.Open(f.path("state"), f.path("state.parts"))).Missing())
			}
		}}))
		if frames != 2 || missing != want {
			t.Errorf("with saves every %v, %d of %d frames are not stored", every, missing, frames)
		}
	}
}

func TestAFilmIsSolvedInFloat64IfFloat32CannotResolveAFrame(t *testing.T) {
	const size = 1 << 15
	f := newFolder(t)
	for level, want := range map[float64]string{0: "float32", 1e5: "float64"} {
		y := optest.Random[float64](1, 2*size).Data
		floats.AddConst(level, y[size:])
		f.array("y.npy", y, 2, size)
		r := f.run("input = {path = 'y.npy', axes = 'TX'}\nregularizer = [{type = 'tv', lambda = 0.3}]")
		if r.Precision != want || r.Status != solvers.Converged {
			t.Errorf("on a level of %v it ends %v in %s", level, r.Status, r.Precision)
		}
	}
}

func TestAFilmWithACheckpointGoesOverToFloat64AfterItsFirstFrames(t *testing.T) {
	const size = 1 << 15
	f, y := newFolder(t), optest.Random[float64](1, 3*size).Data
	floats.AddConst(1e5, y[2*size:])
	f.array("y.npy", y, 3, size)
	p := f.loaded("input = {path = 'y.npy', axes = 'TX'}\nregularizer = [{type = 'tv', lambda = 0.3}]")
	r := optest.Must(p.Run(t.Context(), pipeline.RunOptions{Checkpoint: &solvers.Checkpoint{Path: f.path("state"), Every: 20 * time.Millisecond}}))
	if left := optest.Must(filepath.Glob(f.path("state*"))); r.Precision != "float64" || left != nil {
		t.Errorf("it ends in %s, and leaves %v", r.Precision, left)
	}
}
