//go:build unix

package main

import (
	"bytes"
	"encoding/csv"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/optest"
)

func TestBatchKeepsWhatItDidNotWrite(t *testing.T) {
	l := newLab(t, batchPipeline)
	l.scene("monday/a.npy", 1, 16, 16)
	l.scene("tuesday/a.npy", 2, 16, 16)
	optest.Must(0, os.Mkdir(l.path("out"), 0o777))
	own := []string{"a.npy", "index.html", "summary.csv"}
	for _, name := range own {
		l.write("out/"+name, "my "+name)
	}
	l.expect(l.batch(0, "p.toml", "monday", "--out", "out").stderr, "moved 3 files to out/replaced/")
	for i, path := range l.glob("out/replaced/*/*") {
		l.expect(string(optest.Must(os.ReadFile(path))), "my "+own[i])
	}
	optest.Must(0, os.RemoveAll(l.path("out/replaced")))

	l.batch(0, "p.toml", "monday", "--out", "out", "--set", "regularizer.0.lambda=0.1")
	l.batch(0, "p.toml", "monday", "--out", "out", "--force")
	if kept := l.glob("out/replaced"); kept != nil {
		t.Errorf("redoing an input made %v", kept)
	}
	monday := l.read("out/a.npy")
	l.expect(l.batch(0, "p.toml", "tuesday", "--out", "out").stderr, "moved 1 file")
	if kept := l.glob("out/replaced/*/a.npy"); len(kept) != 1 || !bytes.Equal(optest.Must(os.ReadFile(kept[0])), monday) || !bytes.Equal(l.read("out/a.npy"), l.alone("tuesday/a.npy")) {
		t.Errorf("a result is lost or wrong; kept: %v", kept)
	}
	l.expect(string(l.read("out/summary.csv")), "out/replaced/")

	l.write("tuesday/a.npy", "damaged")
	l.expect(l.batch(exitFailure, "p.toml", "tuesday", "--out", "out").stderr, "out/a.npy is not from this run")
}

func TestBatchKeepsAFolderThatIsInTheWay(t *testing.T) {
	l := newLab(t, batchPipeline)
	l.scene("in/a.npy", 1, 16, 16)
	l.scene("out/a.zarr", 2, 4, 4)
	l.write("out/a.zarr/notes.txt", "a day's notes")
	l.batch(0, "p.toml", "in", "--out", "out", "--format", "zarr")
	l.batch(0, "p.toml", "in", "--out", "out", "--format", "zarr", "--set", "regularizer.0.lambda=0.1")
	if kept := l.glob("out/replaced/*/a.zarr/notes.txt"); len(kept) != 1 {
		t.Errorf("kept: %v", kept)
	}
}

func TestTwoBatchesOnOneFolder(t *testing.T) {
	l := newLab(t, batchPipeline)
	names := l.scenes(2, 160)
	endless := l.start("batch", "p.toml", "in/0.npy", "--out", "out", "--set", "operator.0.sigma=4", "--set", "regularizer.0.lambda=1e-4", "--set", "solver={tolerance=0,max_iterations=2000000000}")
	l.await("the first to begin", func() bool { return l.glob("out/.recon/work/*/claim.json") != nil })
	optest.Must(0, endless.Process.Signal(syscall.SIGSTOP))
	l.expect(l.finish(l.start("batch", "p.toml", "in", "--out", "out"), exitBadInput), "another batch is writing out/0.npy")
	if l.glob("out/*.npy") != nil || l.read("out/summary.csv") != nil {
		t.Errorf("the second wrote %v", l.glob("out/*"))
	}
	l.batch(0, "p.toml", "in/1.npy", "--out", "out")
	optest.Must(0, endless.Process.Kill())
	l.finish(endless, -1)
	l.batch(0, "p.toml", "in", "--out", "out")
	l.matchRuns("out", names)
}

func TestACommonLambdaIsOnlyForLikeData(t *testing.T) {
	l := newLab(t, "[[regularizer]]\ntype = \"tv\"\n")
	l.scenes(2, 24)
	args := []string{"p.toml", "in", "--out", "out", "--lambda", "once"}
	l.batch(0, args...)
	values := l.scene("in/other shape.npy", 3, 16, 36)
	for i := range values {
		values[i] *= 255
	}
	optest.Must(datafile.Write(l.path("in/other units.npy"), values, []int{24, 24}, datafile.WriteOptions{}))
	l.batch(0, args...)
	l.matchRuns("out", []string{"other shape.npy", "other units.npy"})
	const lambda, warnings = 8, 11
	rows := optest.Must(csv.NewReader(bytes.NewReader(l.read("out/summary.csv"))).ReadAll())
	if rows[1][lambda] == "" || rows[2][lambda] != rows[1][lambda] || rows[4][lambda] == rows[1][lambda] {
		t.Errorf("the summary is %q", rows)
	}
	l.expect(rows[3][warnings], "a lambda of its own, as it has shape")
	l.expect(rows[4][warnings], "a lambda of its own, as it varies")
}

// mockSlurm submits to commands whose sbatch notes its arguments and prints a text. It returns what recon printed to standard error.
func (l lab) mockSlurm(printed string, status int, args ...string) string {
	l.Helper()
	for name, script := range map[string]string{
		"scontrol": "echo MaxArraySize = 1001",
		"sbatch":   `echo "$*" >> submitted; echo "` + printed + `"`,
		"squeue":   `case "$*" in *--clusters=gpu*) echo CLUSTER: gpu; echo 101_0;; esac`,
	} {
		l.write(name, "#!/bin/sh\n"+script+"\n")
		optest.Must(0, os.Chmod(l.path(name), 0o755))
	}
	cmd := l.command(append([]string{"batch", "p.toml", "in", "--out", "out", "--slurm"}, args...)...)
	cmd.Env = append(cmd.Environ(), "PATH="+l.dir+":"+os.Getenv("PATH"))
	optest.Must(0, cmd.Start())
	return l.finish(cmd, status)
}

func TestAJobOnAnotherClusterIsSubmittedOnce(t *testing.T) {
	l := newLab(t, batchPipeline)
	l.scenes(1, 8)
	for range 2 {
		l.expect(l.mockSlurm("101;gpu", 0, "--sbatch=--clusters=gpu", "--sbatch=--quiet", "--sbatch=--array=0-99%4"), "--throttle")
	}
	calls := string(l.read("submitted"))
	if l.expect(calls, "--array=0-0%4"); strings.Count(calls, "\n") != 1 || strings.Contains(calls, "--quiet") {
		t.Errorf("sbatch got:\n%s", calls)
	}
	l.expect(l.mockSlurm("102;gpu", 0, "--set", "regularizer.0.lambda=1"), "0.npy is also in an earlier submission")
}

func TestAPlanOutlivesASilentSbatch(t *testing.T) {
	l := newLab(t, batchPipeline)
	l.scenes(1, 8)
	l.expect(l.mockSlurm("", exitFailure, "--throttle", "2"), "may be queued")
	if l.expect(string(l.read("submitted")), "%2"); l.glob("out/.recon/slurm/*/plan.json") == nil {
		t.Error("the plan is gone")
	}
}
