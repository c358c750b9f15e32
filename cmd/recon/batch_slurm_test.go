//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/internal/optest"
)

// TestSlurm needs the cluster that .ci/slurm starts, whose arrays hold three tasks.
func TestSlurm(t *testing.T) {
	if os.Getenv("RECON_TEST_SLURM") == "" {
		t.Skip("needs a cluster; run it under .ci/slurm")
	}
	l := newLab(t, batchPipeline)
	slurm := func(name string, args ...string) string {
		return string(optest.Must(exec.Command(name, args...).Output()))
	}
	const out, odd = `out %j "$HOME" it's`, `a b'c"d$(touch e);$HOME.npy`
	names := append(l.scenes(2, 16), odd)
	l.scene("in/"+odd, 3, 16, 16)
	l.scene("in/long.npy", 4, 144, 144)
	l.write("in/bad.npy", "not an array")
	// A wide blur and a weak weight keep the long solve from settling before its last step.
	l.write("list.csv", "input,solver.tolerance,solver.max_iterations,operator.0.sigma,regularizer.0.lambda\nin/long.npy,0,30000,4,1e-4\nin/bad.npy\nin/?.npy\nin/a*\n")
	submit := []string{"p.toml", "--list", "list.csv", "--out", out, "--slurm", "--per-task", "1", "--partition", "main", "--time", "7", "--mem", "300M", "--checkpoint-every", "1s"}

	l.expect(l.finish(l.start("batch", "p.toml", "in", "--out", out, "--slurm", "--partition", "none"), exitBadInput), "invalid partition")
	first := l.batch(0, append(submit, "--sbatch=--hold")...)
	if first.Queued != 5 || len(first.Submitted) != 2 {
		t.Fatalf("five tasks should make two arrays: %+v", first)
	}
	long := first.Submitted[0] + "_0"
	l.expect(slurm("squeue", "--noheader", "--jobs", long, "--format=%P %l %m"), "main 7:00 300M")
	if again := l.batch(0, submit...); again.Queued != 5 || len(again.Submitted) != 0 {
		t.Fatalf("queued jobs were sent again: %+v", again)
	}

	slurm("scontrol", "release", strings.Join(first.Submitted, ","))
	// Once a checkpoint is removed, only the signal can bring another before the next is due.
	l.await("the long task's solve", func() bool { return l.glob(out+"/.recon/checkpoints/*") != nil })
	optest.Must(0, os.Remove(l.glob(out + "/.recon/checkpoints/*")[0]))
	slurm("scancel", long)
	status := l.batch(exitFailure, "status", out, "--wait")
	if l.expect(status.stderr, "failed: in/bad.npy", "1 job undone"); status.Done != 3 || status.Failed != 1 || status.Missing != 1 {
		t.Fatalf("after a failure and a cancellation: %+v", status)
	}
	if l.expect(l.log(out, long), "CANCELLED", "interrupted"); len(l.glob(out+"/.recon/checkpoints/*")) != 1 || l.read(out+"/long.npy") != nil {
		t.Error("the cancelled task should leave a checkpoint and no result")
	}

	l.scene("in/bad.npy", 5, 16, 16)
	second := l.batch(0, append(submit, "--wait")...)
	if l.expect(second.stderr, "with 2 tasks"); second.Done != 5 || second.Skipped != 3 {
		t.Fatalf("after the resubmission: %+v", second)
	}
	l.matchRuns(out, append(names, "bad.npy"))
	if !bytes.Equal(l.read(out+"/long.npy"), l.alone("in/long.npy", "--set", "solver.tolerance=0", "--set", "solver.max_iterations=30000",
		"--set", "operator.0.sigma=4", "--set", "regularizer.0.lambda=1e-4")) {
		t.Error("the resumed result differs from recon run's")
	}
	if rows := bytes.Count(l.read(out+"/summary.csv"), []byte(",done,")); rows != 5 {
		t.Errorf("the summary has %d finished jobs", rows)
	}
}

func TestSlurmSpreadsTiles(t *testing.T) {
	if os.Getenv("RECON_TEST_SLURM") == "" {
		t.Skip("needs a cluster; run it under .ci/slurm")
	}
	l := newLab(t, batchPipeline)
	l.scene("y.npy", 1, 2100, 2100) // its result has eight chunks
	const out = `x %j "$HOME".zarr`
	tiled := []string{"run", "p.toml", "-i", "y.npy", "--set", "solver.tile=1100", "--set", "regularizer.0.lambda=auto", "--set", "solver.max_iterations=3"}
	submit := append(slices.Clone(tiled), "-o", out, "--slurm", "--mem", "900M")
	l.expect(l.finish(l.start(append(submit, "--sbatch=--hold")...), 0), "with 3 tasks")
	var job tileJob
	optest.Must(0, json.Unmarshal(optest.Must(os.ReadFile(l.glob("*.tiles/*/" + tileJobName)[0])), &job))
	if again := l.finish(l.start(submit...), 0); strings.Contains(again, "submitted") {
		t.Fatalf("queued tiles were sent again: %s", again)
	}
	optest.Must(exec.Command("scancel", job.ID+"_1").Output())
	optest.Must(exec.Command("scontrol", "release", job.ID+"_0,"+job.ID+"_2").Output())
	if l.expect(l.finish(l.start(append(submit, "--wait")...), exitFailure), "without a result"); len(l.glob("*.zarr")) > 0 {
		t.Fatal("a third of the tiles is missing, and there is a result")
	}
	chunks := l.glob("*.tiles/*/chunks/0/*/*")
	if len(chunks) != 6 {
		t.Fatalf("three of four tiles should have given six chunks: %v", chunks)
	}
	early := optest.Must(os.Stat(chunks[0]))
	l.finish(l.start(append(submit, "--wait", "--per-task", "100")...), 0)
	l.finish(l.start(append(tiled, "-o", "here.zarr")...), 0)
	for chunk := range 8 {
		name := fmt.Sprintf("/0/%d/%d", chunk/2, chunk%2)
		if want := l.read("here.zarr" + name); want == nil || !bytes.Equal(l.read(out+name), want) {
			t.Errorf("the cluster's chunk %s differs from this machine's", name)
		}
	}
	if !os.SameFile(early, optest.Must(os.Stat(l.path(out+"/0/0/0")))) || len(l.glob("*.tiles")) > 0 {
		t.Error("the last task wrote another's chunk again, or tiles are left")
	}
}

func (l lab) log(out, task string) string {
	for _, path := range l.glob(out + "/.recon/slurm/*/" + task + ".log") {
		return string(optest.Must(os.ReadFile(path)))
	}
	return ""
}
