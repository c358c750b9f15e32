package pipeline_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/system/digest"
)

// shrinking gives each datum less 1, and its frames are independent.
const shrinking = `input = {path = "y.npy", axes = "TYX"}
output.path = "x.npy"
regularizer = [{type = "l1", lambda = 1}]
`

// level writes six even frames, with a modification time in the given year.
func (f folder) level(name string, level float64, year int) {
	modified := time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)
	f.must(os.Chtimes(f.array(name, slices.Repeat([]float64{level}, 6*8*8), 6, 8, 8), modified, modified))
}

func (f folder) wantLevel(name string, level float64) {
	f.Helper()
	optest.Close(f, name, f.read(name), slices.Repeat([]float64{level}, 6*8*8), 1e-3)
}

func (f folder) wantFault(err error, part string) {
	f.Helper()
	if !strings.Contains(fmt.Sprint(err), part) {
		f.Fatalf("the error is %v, want one with %q", err, part)
	}
}

func atTile(number int, do func()) pipeline.RunOptions {
	return pipeline.RunOptions{Tiling: func(solved, _ int) {
		if solved == number {
			do()
		}
	}}
}

func TestAnOutputThatHoldsOtherDataIsRefusedBeforeTheSolve(t *testing.T) {
	for _, set := range [][]string{{"output.path=%s"}, {"output.path=%s", "solver.tile=[2,8,8]"}, {"output.standard=%s"}} {
		f := newFolder(t)
		f.level("y.npy", 3, 2001)
		set[0] = fmt.Sprintf(set[0], f.text("experiment.h5", "a day's notes"))
		_, err := f.loaded(shrinking, set...).Run(t.Context(), pipeline.RunOptions{Progress: func(solvers.Progress) { t.Error("it solves") }, Tiling: func(int, int) { t.Error("it solves") }})
		if f.wantFault(err, "did not write"); !errors.As(err, new(*framework.InputError)) {
			t.Errorf("%v is no fault of the input", err)
		}
	}
}

func TestASecondRunOnAnyOfTheOutputsIsRefused(t *testing.T) {
	f := newFolder(t)
	f.level("y.npy", 3, 2001)
	checkpoint, other := &solvers.Checkpoint{Path: f.path("state")}, "output.path="+f.path("other.npy")
	p, report := f.loaded(shrinking, "output.report="+f.path("x.html")), "output.report="+f.path("x.html")
	tried := false
	_, err := p.Run(t.Context(), pipeline.RunOptions{Checkpoint: checkpoint, Progress: func(solvers.Progress) {
		if tried {
			return
		}
		tried = true
		_, result := f.loaded(shrinking).Run(t.Context(), pipeline.RunOptions{})
		_, page := f.loaded(shrinking, other, report).Run(t.Context(), pipeline.RunOptions{})
		_, state := f.loaded(shrinking, other).Run(t.Context(), pipeline.RunOptions{Checkpoint: checkpoint})
		_, _, plan := f.loaded(shrinking, "solver.tile=[2,8,8]").PlanTiles(t.Context())
		_, share := f.loaded(shrinking, "solver.tile=[2,8,8]").RunTiles(t.Context(), "job", 0, 1)
		_, simulated := f.loaded(shrinking).Simulate(pipeline.Simulation{Input: f.path("y.npy"), Output: f.path("x.npy")})
		for _, err := range []error{result, page, state, plan, share, simulated} {
			f.wantFault(err, "another run")
		}
		f.run(shrinking, other)
	}})
	f.must(err)
	if left := optest.Must(filepath.Glob(f.path(".recon*"))); !tried || left != nil {
		t.Errorf("%v are left", left)
	}
}

func TestAnInputThatChangesDuringTheSolveDrawsAWarningAndKeepsItsHash(t *testing.T) {
	f := newFolder(t)
	f.level("y.npy", 3, 2001)
	read := optest.Must(digest.File(f.path("y.npy")))
	r, err := f.loaded(shrinking, "output.record="+f.path("x.json")).Run(t.Context(), pipeline.RunOptions{Progress: func(solvers.Progress) { f.level("y.npy", 5, 2002) }})
	f.must(err)
	f.wantLevel("x.npy", 2)
	if record := string(optest.Must(os.ReadFile(f.path("x.json")))); !strings.Contains(fmt.Sprint(r.Warnings), "y.npy has changed") || !strings.Contains(record, read) {
		t.Errorf("the warnings are %q, and the record is %s", r.Warnings, record)
	}
}

func TestAnInputThatChangesWhileItIsReadIsRefused(t *testing.T) {
	f := newFolder(t)
	f.level("y.npy", 3, 2001)
	series := f.loaded(shrinking).NewSeries()
	_, err := series.Run(t.Context(), pipeline.Item{Input: f.path("y.npy"), Reserve: func(float64) { f.level("y.npy", 5, 2002) }}, pipeline.RunOptions{})
	f.wantFault(err, "y.npy has changed")
	for _, name := range []string{"y.npy", "y.tif"} { // which are read a frame at a time, and whole
		f.level(name, 3, 2001)
		stack := optest.Must(series.OpenStack(f.path(name), nil))
		f.level(name, 5, 2002)
		_, err := series.Run(t.Context(), pipeline.Item{Stack: stack, Frame: 1}, pipeline.RunOptions{})
		f.wantFault(err, name+" has changed")
	}
}

func TestTilesNeverMixTwoVersionsOfAFile(t *testing.T) {
	const masked = shrinking + "operator = [{type = 'mask', path = 'm.npy'}]\nsolver.tile = [2, 8, 8]"
	for _, name := range []string{"y.npy", "m.npy"} {
		f := newFolder(t)
		restore := func() { f.level("y.npy", 3, 2001); f.level("m.npy", 1, 2001) }
		restore()
		p := f.loaded(masked)
		_, err := p.Run(t.Context(), atTile(2, func() { f.level(name, 5, 2002) }))
		if f.wantFault(err, name+" has changed"); optest.Must(filepath.Glob(f.path("x.npy"))) != nil {
			t.Fatal("there is a result")
		}
		restore()
		if r := optest.Must(p.Run(t.Context(), pipeline.RunOptions{})); !r.Resumed {
			t.Error("the tiles of the restored files were not used")
		}
		f.wantLevel("x.npy", 2)
	}
}

func TestTilesOfOtherContentWithTheSameSizeAndTimeAreNotResumed(t *testing.T) {
	f := newFolder(t)
	f.level("y.npy", 3, 2001)
	p := f.loaded(shrinking, "solver.tile=[2,8,8]")
	ctx, cancel := context.WithCancel(t.Context())
	_, err := p.Run(ctx, atTile(2, cancel))
	f.wantFault(err, "interrupted with 2 of 3")
	f.level("y.npy", 5, 2001)
	if r := optest.Must(p.Run(t.Context(), pipeline.RunOptions{})); r.Resumed {
		t.Error("it resumed")
	}
	f.wantLevel("x.npy", 4)
}

func TestTwoOutputsMayNotReachOneFile(t *testing.T) {
	f := newFolder(t)
	f.level("y.npy", 3, 2001)
	if errors.Join(os.Symlink(f.dir, f.path("latest")), os.Symlink("x.npy", f.path("dangling.npy"))) != nil {
		t.Skip("needs symbolic links")
	}
	for _, set := range [][]string{
		{"output.standard=" + f.path("latest/x.npy")}, {"output.standard=" + f.path("dangling.npy")},
		{"output.path=" + f.path("x.zarr"), "output.report=" + f.path("x.zarr/x.html")},
	} {
		_, err := f.try(shrinking, set...)
		f.wantFault(err, `"path" is also written`)
	}
	_, err := f.loaded(shrinking, "output.standard="+f.path("s.npy")).Run(t.Context(), pipeline.RunOptions{Checkpoint: &solvers.Checkpoint{Path: f.path("latest/s.npy")}})
	f.wantFault(err, `"standard" is also written`)
}

func TestASweepKeepsToOneVersionOfItsInputAndLocksItsFolder(t *testing.T) {
	f := newFolder(t)
	f.level("y.npy", 3, 2001)
	path, settings := f.text("p.toml", shrinking), pipeline.SweepOptions{Vary: []string{"regularizer.0.lambda=1,2"}}
	first := settings
	first.Starting = func(run, _ int, _ string) {
		if run == 2 {
			f.level("y.npy", 5, 2002)
			_, err := pipeline.Sweep(t.Context(), path, pipeline.Options{}, settings)
			f.wantFault(err, "another run")
		}
	}
	_, err := pipeline.Sweep(t.Context(), path, pipeline.Options{}, first)
	f.wantFault(err, "1 of 2 runs failed")
	f.wantFault(err, "y.npy has changed")
}

func TestAStrayFileBesideACheckpointCostsNeitherItNorTheResult(t *testing.T) {
	f := newFolder(t)
	f.level("y.npy", 3, 2001)
	f.must(os.Mkdir(f.path("state.parts"), 0o777))
	stray := f.text("state.parts/.DS_Store", "")
	optest.Must(f.loaded(shrinking).Run(t.Context(), pipeline.RunOptions{Checkpoint: &solvers.Checkpoint{Path: f.path("state")}}))
	f.wantLevel("x.npy", 2)
	optest.Must(os.Stat(stray))
}

func TestACropOfAStoreGoesByTheChunksThatItReads(t *testing.T) {
	const cropped = "input = {path = 'y.zarr', crop = [[0, 2]]}\noutput.path = 'x.npy'\nregularizer = [{type = 'l1', lambda = 1}]"
	const metadata = `{"zarr_format": 2, "shape": [4], "chunks": [2], "dtype": "|u1", "order": "C", "fill_value": 0}`
	for _, c := range []struct {
		changed      string
		record, warn bool
	}{{"0", false, true}, {".zarray", false, true}, {"1", false, false}, {"1", true, true}} {
		f := newFolder(t)
		f.must(os.Mkdir(f.path("y.zarr"), 0o777))
		for name, content := range map[string]string{".zarray": metadata, "0": "ab", "1": "cd"} {
			f.must(os.WriteFile(f.path("y.zarr/"+name), []byte(content), 0o666))
		}
		var set []string
		if c.record {
			set = []string{"output.record=" + f.path("x.json")}
		}
		change := func(solvers.Progress) { f.must(os.WriteFile(f.path("y.zarr/"+c.changed), []byte("new"), 0o666)) }
		r := optest.Must(f.loaded(cropped, set...).Run(t.Context(), pipeline.RunOptions{Progress: change}))
		if strings.Contains(fmt.Sprint(r.Warnings), "has changed") != c.warn {
			t.Errorf("%+v: the warnings are %q", c, r.Warnings)
		}
	}
}
