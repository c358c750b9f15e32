package pipeline_test

import (
	"context"
	"crypto/sha256"
	"fmt"
	"html"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/config/record"
)

func (f folder) record(name string) *record.Record {
	f.Helper()
	r, _, err := record.Parse([]byte(f.content(name)))
	f.must(err)
	return r
}

// expectRepeat runs a file with some threads, and expects the very same values and no warning of a difference.
func (f folder) expectRepeat(name string, threads int, first *pipeline.Result) {
	f.Helper()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
	again, err := pipeline.Run(f.Context(), f.path(name))
	f.must(err)
	if !slices.Equal(again.Array().Data, first.Array().Data) || len(again.Weights) > 0 || strings.Contains(fmt.Sprint(again.Warnings), "recorded") {
		f.Errorf("%s on %d threads is no exact repeat: objective %v, then %v; %v", name, threads, first.Objective, again.Objective, again.Warnings)
	}
}

func TestRecordRepeatsBitForBitOnOtherThreads(t *testing.T) {
	const side = 272 // large enough for float32, and for passes to be split
	f := newFolder(t)
	f.array("before/y.npy", noisyBlocks(side, 0.05), side, side)
	f.array("before/k.npy", []float64{1, 2, 1, 2, 4, 2, 1, 2, 1}, 3, 3)
	f.array("before/dark.npy", []float64{0.01}, 1)
	lambda := `"auto"`
	if testing.Short() {
		lambda = "0.02"
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	first := f.run(`input = { path = "before/y.npy", background = "before/dark.npy" }
operator = [{ type = "convolution", kernel = { path = "before/k.npy" }, normalize = true }]
regularizer = [{ type = "tv", lambda = `+lambda+` }, { type = "box", min = 0, max = inf }]
solver.tolerance = 0.01
output = { path = "before/out/x.npy", record = "before/out/r.json", report = "before/out/r.html" }`, "operator.0.boundary=periodic")

	f.must(os.Rename(f.path("before"), f.path("moved")))
	f.expectRepeat("moved/out/r.json", 1, first)
	f.expectRepeat("moved/out/r.json", 5, first)

	_, shown, _ := strings.Cut(f.content("moved/out/r.html"), "<pre>")
	shown, _, _ = strings.Cut(shown, "</pre>")
	f.text("moved/out/shown.toml", html.UnescapeString(shown))
	f.expectRepeat("moved/out/shown.toml", 3, first)

	r := f.record("moved/out/r.json")
	for _, file := range slices.Concat(r.Inputs, r.Outputs) {
		if want := fmt.Sprintf("%x", sha256.Sum256([]byte(f.content("moved/out/"+file.Path)))); file.SHA256 != want {
			t.Errorf("%s has the hash %s, but the record says %s", file.Path, want, file.SHA256)
		}
	}
	if len(r.Inputs) != 3 || len(r.Outputs) != 2 || len(r.Weights) != len(first.Weights) || r.Result.Precision != "float32" || float64(r.Result.Objective) != first.Objective {
		t.Errorf("the record is %+v", r)
	}
}

func TestRecordRepeatsAnInterruptedRun(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", noisyBlocks(40, 0.05), 40, 40)
	p, err := pipeline.Load(f.text("p.toml", reportedDenoising+"output.record = 'r.json'\nsolver = { tolerance = 0, time_limit = '1h' }"), pipeline.Options{})
	f.must(err)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	first, err := p.Run(ctx, pipeline.RunOptions{Progress: func(p solvers.Progress) {
		if p.Iteration == 13 {
			cancel()
		}
	}})
	if f.must(err); first.Status != solvers.Interrupted {
		t.Fatalf("the run ended as %v", first.Status)
	}
	f.expectRepeat("r.json", 1, first)
}

func TestRepeatWarnsOfAChangedInput(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", noisyBlocks(16, 0.05), 16, 16)
	f.run(reportedDenoising + "output.record = 'r.json'")
	f.array("y.npy", noisyBlocks(16, 0.06), 16, 16)
	again, err := pipeline.Run(t.Context(), f.path("r.json"))
	f.must(err)
	if w := again.Warnings; len(w) != 2 || !strings.Contains(w[0], "y.npy has changed") || !strings.Contains(w[1], "not bit for bit") {
		t.Errorf("the warnings are %q", w)
	}
}

// The sample must never be rewritten: it stands for the records that users keep.
func TestVersion1RecordStillRuns(t *testing.T) {
	f := folder{t, "testdata/record-v1"}
	old := f.record("record.json")
	p, err := pipeline.Load(f.path("record.json"), pipeline.Options{Set: []string{"output={}"}})
	f.must(err)
	again, err := p.Run(t.Context(), pipeline.RunOptions{})
	f.must(err)
	if ratio := again.Objective / float64(old.Result.Objective); !(ratio > 0.998 && ratio < 1.002) || strings.Contains(fmt.Sprint(again.Warnings), "has changed") {
		t.Errorf("the objective was %v and is %v; %v", old.Result.Objective, again.Objective, again.Warnings)
	}
	if len(old.Inputs) != 1 || len(old.Weights) != 1 || len(old.History) == 0 || old.Recon.Go == "" || !again.Shape.Equal(old.Result.Shape) {
		t.Errorf("the record reads as %+v", old)
	}
}
