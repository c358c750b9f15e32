package solvers

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/regularizers"
	"github.com/recon/recon/regularizers/graph"
	"github.com/recon/recon/regularizers/patches"
	"github.com/recon/recon/regularizers/swagger"
)

var writeSamples = flag.Bool("samples", false, "write the sample checkpoints of solvers that have none")

// anyProblemFor is problemFor for every solver.
func anyProblemFor[T framework.Float](solver string, side int) framework.Problem[T] {
	y, space := blockScene[T](side, 1), optest.Space(side, side)
	if slices.Contains(convexSolvers, solver) {
		return problemFor(solver, y, 1)
	}
	if solver == "filtered_primal_dual" || solver == "direct" {
		return tomogram(y, nil)
	}
	p := problemFor("fista", y, 0.1)
	extra := optest.Must(swagger.New(space, 0.1, swagger.Options[T]{Structure: swagger.Structure[T]{Radius: 1}, Constraint: solver != "ssr_descent", Starts: 400}))
	switch solver {
	case "graph_primal_dual":
		extra = optest.Must(graph.New[T](space, 0.05, graph.Options{}))
	case "plug_and_play":
		extra = optest.Must(patches.New[T](space))
	case "root_lbfgs":
		p.Regularizers, extra = nil, namedPenalty[T]("roughness", framework.Args[T]{"delta": 0.05}, space)
	case "source_fit":
		p.Regularizers, extra = nil, namedPenalty[T]("points", framework.Args[T]{"threshold": 2.0}, space)
	case "reweighted":
		p.Regularizers[0] = optest.Must(regularizers.LogTV[T](space, 0.02, 0.1, regularizers.TVOptions{}))
	}
	p.Regularizers = append(p.Regularizers, extra)
	return p
}

func namedPenalty[T framework.Float](name string, args framework.Args[T], in framework.Space) framework.Regularizer[T] {
	types := regularizers.Types[T]()
	return optest.Must(types[slices.IndexFunc(types, func(r framework.RegularizerType[T]) bool { return r.Name == name })].New(args, in))
}

func checkResumption[T framework.Float](t *testing.T, solver string, stops []int) {
	opt := Options{Solver: solver, Tolerance: 1e-300, MaxIterations: stops[len(stops)-1]}
	want := solve(t, anyProblemFor[T](solver, 10), opt)
	opt.Checkpoint = &Checkpoint{Path: filepath.Join(t.TempDir(), "state")}
	var got *Result[T]
	for _, opt.MaxIterations = range stops {
		first := 0
		opt.Progress = func(p Progress) { first = cmp.Or(first, p.Iteration) }
		before := got
		if got = solve(t, anyProblemFor[T](solver, 10), opt); before != nil && first != before.Iteration {
			t.Errorf("%s went on from iteration %d, not %d", solver, first, before.Iteration)
		}
		if got.Status != IterationLimit && got.Iteration == opt.MaxIterations {
			// The check at a stop found it solved to the last digit.
			want = solve(t, anyProblemFor[T](solver, 10), Options{Solver: solver, Tolerance: opt.Tolerance, MaxIterations: got.Iteration})
		}
		if got.Status != IterationLimit {
			break
		}
	}
	if !slices.Equal(got.X.Data, want.X.Data) || got.Iteration != want.Iteration || got.Gap != want.Gap || got.Status != want.Status {
		t.Errorf("%T, %s with stops at %v: %+v, but unbroken %+v", T(0), solver, stops, got.Progress, want.Progress)
	}
}

func TestAResumedSolveEqualsAnUnbrokenOne(t *testing.T) {
	for _, solver := range Names() {
		checkResumption[float64](t, solver, []int{50, 100})
		checkResumption[float32](t, solver, []int{50, 100})
		if !testing.Short() {
			checkResumption[float64](t, solver, []int{3, 9, 207, 250, 292, 320})
		}
	}
}

// unfused hides a penalty's fused form, which hessian lacked when the first checkpoints were written.
type unfused struct {
	framework.Function[float64]
	framework.Proximal[float64]
	framework.Seminorm[float64]
}

func TestACheckpointOfATermThatWasNotFusedResumes(t *testing.T) {
	p := problemFor("admm", blockScene[float64](12, 1), 1)
	p.Regularizers = []framework.Regularizer[float64]{optest.Must(regularizers.Hessian[float64](optest.Space(12, 12), 0.01, regularizers.HessianOptions{}))}
	for _, solver := range []string{"admm", "primal_dual"} {
		old, own := p, p.Regularizers[0]
		own.Penalty = unfused{own.Penalty, own.Penalty.(framework.Proximal[float64]), own.Penalty.(framework.Seminorm[float64])}
		old.Regularizers = []framework.Regularizer[float64]{own}
		opt := Options{Solver: solver, Tolerance: 1e-300, MaxIterations: 40}
		want := solve(t, old, opt)
		opt.Checkpoint, opt.MaxIterations = &Checkpoint{Path: filepath.Join(t.TempDir(), "state")}, 12
		solve(t, old, opt)
		opt.MaxIterations = 40
		optest.Close(t, solver, solve(t, p, opt).X.Data, want.X.Data, 1e-8)
	}
}

// The samples are never rewritten: every later release must open them.
func TestVersion1CheckpointsResume(t *testing.T) {
	for _, solver := range Names() {
		sample, opt := filepath.Join("testdata", "checkpoint-1", solver), Options{Solver: solver, Tolerance: 1e-300, MaxIterations: 20}
		if solver == "plug_and_play" {
			opt.MaxIterations = 5 // its rounds end before 20
		}
		if solver == "source_fit" {
			opt.MaxIterations = 2
		}
		if solver == "direct" {
			continue // its one step leaves nothing to resume
		}
		if _, err := os.Stat(sample); err != nil && *writeSamples {
			opt.Checkpoint = &Checkpoint{Path: sample}
			solve(t, anyProblemFor[float64](solver, 9), opt)
		}
		opt.Checkpoint, opt.MaxIterations = nil, 30
		want := solve(t, anyProblemFor[float64](solver, 9), opt)
		opt.Checkpoint = &Checkpoint{Path: filepath.Join(t.TempDir(), "state")}
		optest.Must(0, os.WriteFile(opt.Checkpoint.Path, optest.Must(os.ReadFile(sample)), 0o644))
		optest.Close(t, solver, solve(t, anyProblemFor[float64](solver, 9), opt).X.Data, want.X.Data, 1e-3)
	}
}

func TestWrongCheckpointsAreRefusedAndKept(t *testing.T) {
	path, problem := filepath.Join(t.TempDir(), "state"), func() framework.Problem[float64] { return anyProblemFor[float64]("admm", 10) }
	opt := Options{MaxIterations: 5, Checkpoint: &Checkpoint{Path: path}}
	solve(t, problem(), opt)
	good := string(optest.Must(os.ReadFile(path)))
	heavier, otherData := problem(), problemFor("admm", blockScene[float64](10, 1.001), 1)
	heavier.Regularizers[0].Lambda *= 1.01
	for i, c := range []struct {
		content, want string
		p             framework.Problem[float64]
	}{
		{good, "other data", heavier},
		{good, "other data", otherData},
		{good[:len(good)/2], "damaged", problem()},
		{strings.Replace(good, "checkpoint 1", "checkpoint 2", 1), "version 2", problem()},
		{"my notes", "not a checkpoint", problem()},
	} {
		optest.Must(0, os.WriteFile(path, []byte(c.content), 0o644))
		_, err := Solve(t.Context(), c.p, opt)
		if !errors.Is(err, ErrCheckpoint) || !strings.Contains(fmt.Sprint(err), c.want) || string(optest.Must(os.ReadFile(path))) != c.content {
			t.Errorf("case %d: %v", i, err)
		}
	}
	optest.Must(0, os.WriteFile(path, []byte(good), 0o644))
	opt.MaxIterations = 0
	solve(t, problem(), opt)
	if _, err := os.Stat(path); err == nil {
		t.Error("the checkpoint outlived a converged solve")
	}
}

func TestACacheChangesNoResult(t *testing.T) {
	for _, solver := range Names() {
		p, opt := anyProblemFor[float64](solver, 10), Options{Solver: solver, MaxIterations: 30}
		want := solve(t, p, opt)
		opt.Cache = new(Cache)
		solve(t, anyProblemFor[float64](solver, 9), opt)
		for range 2 {
			if !slices.Equal(solve(t, p, opt).X.Data, want.X.Data) {
				t.Errorf("%s gives another result with a cache", solver)
			}
		}
	}
}
