//go:build unix

package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/recon/recon/internal/optest"
)

func TestBatchSurvivesKills(t *testing.T) {
	if testing.Short() {
		t.Skip("starts hundreds of processes")
	}
	l := newLab(t, batchPipeline+"[solver]\ntolerance = 1e-4\n")
	names, want := l.scenes(60, 48), map[string][]byte{}
	began := time.Now()
	for _, name := range names {
		want[name] = l.alone("in/" + name)
	}
	oneRun := time.Since(began) / time.Duration(len(names))
	results := func() int {
		paths := l.glob("out/*.npy")
		for _, path := range paths {
			if name := filepath.Base(path); !bytes.Equal(l.read("out/"+name), want[name]) {
				t.Fatalf("%s is not the result of recon run", name)
			}
		}
		return len(paths)
	}
	// Frequent checkpoints put their writes in harm's way too.
	args := []string{"p.toml", "in", "--out", "out", "--jobs", "2", "--checkpoint-every", "2ms"}
	random := rand.New(rand.NewPCG(8, 0))
	for kills := 0; kills < 50; {
		cmd := l.start(append([]string{"batch"}, args...)...)
		ended := make(chan error, 1)
		go func() { ended <- cmd.Wait() }()
		// The moment counts from the start of the work, in units of a run, so that it does
		// not depend on the machine's speed.
		l.await("the work to begin", func() bool {
			return len(ended) > 0 || l.glob(fmt.Sprintf("out/.recon/work/%d-*", cmd.Process.Pid)) != nil
		})
		time.Sleep(time.Duration(random.Int64N(int64(oneRun))))
		_ = cmd.Process.Kill() // it may have ended
		err := <-ended
		switch n := results(); {
		case cmd.ProcessState.Sys().(syscall.WaitStatus).Signaled():
			kills++
		case err != nil || n != len(names):
			t.Fatalf("ended with %v and %d results:\n%s", err, n, cmd.Stderr)
		default:
			optest.Must(0, os.RemoveAll(l.path("out")))
		}
	}
	if got := l.batch(0, args...); got.Done != len(names) || results() != len(names) {
		t.Errorf("in the end: %+v", got)
	}
	if all := l.glob("out/*"); len(all) != len(names)+3 || l.glob("out/.recon/work/*") != nil || l.glob("out/.recon/checkpoints/*") != nil {
		t.Errorf("something is left over: %v, %v", all, l.glob("out/.recon/*/*"))
	}
}

func TestBatchOnAFullDisk(t *testing.T) {
	l := newLab(t, batchPipeline)
	optest.Must(0, os.Mkdir(l.path("disk"), 0o777))
	if exec.Command("unshare", "-rm", "mount", "-t", "tmpfs", "tmpfs", l.path("disk")).Run() != nil {
		t.Skip("needs a mount namespace for a small disk")
	}
	names := l.scenes(12, 48)
	cmd := l.command()
	cmd.Path, cmd.Args = optest.Must(exec.LookPath("unshare")), []string{"unshare", "-rm", "sh", "-c",
		`mount -t tmpfs -o size=160k tmpfs disk || exit 9; recon batch p.toml in --out disk --jobs 1; status=$?; cp -R disk out; exit $status`}
	optest.Must(0, cmd.Start())
	l.expect(l.finish(cmd, exitFailure), "the disk of disk is full", "run the same command again")
	kept := len(l.glob("out/*.npy"))
	if kept == 0 || kept == len(names) {
		t.Fatalf("%d results fitted", kept)
	}
	l.matchRuns("out", names[:min(kept, 2)])
	if got := l.batch(0, "p.toml", "in", "--out", "out"); got.Skipped != kept {
		t.Errorf("%d results stood, but %d were skipped", kept, got.Skipped)
	}
	l.matchRuns("out", names)
}

func TestBatchCheckpointsOnTermination(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a long solve")
	}
	l := newLab(t, strings.NewReplacer("1.0", "4.0", "0.01", "1e-4").Replace(batchPipeline)+"[solver]\ntolerance = 0\nmax_iterations = 2500\n")
	names := l.scenes(1, 160)
	stopEarly := func(out string) string {
		// The solve can end before this process gets to send the signal, and is then begun again.
		for range 10 {
			optest.Must(0, os.RemoveAll(l.path(out)))
			cmd := l.start("batch", "p.toml", "in", "--out", out, "--checkpoint-every", "10ms")
			l.await("a checkpoint", func() bool {
				return l.glob(out+"/.recon/checkpoints/*") != nil || l.read(out+"/0.npy") != nil
			})
			optest.Must(0, cmd.Process.Signal(syscall.SIGTERM))
			err := cmd.Wait()
			if l.read(out+"/0.npy") != nil {
				continue
			}
			l.expect(fmt.Sprint(cmd.Stderr), "the same command resumes")
			if cmd.ProcessState.ExitCode() != exitFailure {
				t.Fatalf("it ended with %v", err)
			}
			return l.glob(out + "/.recon/checkpoints/*")[0]
		}
		t.Fatal("after each signal, something stands under the result's name")
		return ""
	}
	stopEarly("resumed")
	optest.Must(0, os.WriteFile(stopEarly("damaged"), []byte("not a checkpoint"), 0o644))
	want := l.alone("in/" + names[0])
	for _, out := range []string{"resumed", "damaged"} {
		if l.batch(0, "p.toml", "in", "--out", out); !bytes.Equal(l.read(out+"/0.npy"), want) || l.glob(out+"/.recon/checkpoints/*") != nil {
			t.Errorf("%s: the result differs from recon run's, or the checkpoint is left", out)
		}
	}
}

func TestBatchRestartsACrashedPlugin(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a plugin")
	}
	l := newLab(t, "[[operator]]\ntype = \"frail/twice\"\n[[regularizer]]\ntype = \"tv\"\nlambda = 0.01\n")
	goCommand(t, "build", "-buildvcs=false", "-o", l.dir, "./testdata/batch/recon-plugin-frail")
	names := l.scenes(8, 16)
	l.write("in/3 deadly.csv", strings.Repeat(strings.Repeat("1e9,", 15)+"2e9\n", 16))
	got := l.batch(exitFailure, "p.toml", "in", "--out", "out", "--plugin-dir", ".", "--jobs", "2")
	if l.expect(got.stderr, "failed: in/3 deadly.csv", "a value too large"); got.Done != len(names) || got.Failed != 1 {
		t.Errorf("got %+v", got)
	}
	// One for each worker, and at most two after the crash.
	if log := string(l.read("plugin.log")); strings.Count(log, "start") > 4 || strings.Count(log, "new") > 4 {
		t.Errorf("processes or operators were not reused:\n%s", log)
	}
	l.matchRuns("out", names, "--plugin-dir", ".")
}
