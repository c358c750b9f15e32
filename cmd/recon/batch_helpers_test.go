//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/optest"
)

const batchPipeline = `
[[operator]]
type = "blur"
sigma = 1.0
[[regularizer]]
type = "tv"
lambda = 0.01
`

// lab is a folder with a pipeline p.toml, in which recon runs as a process.
type lab struct {
	*testing.T
	dir string
}

func newLab(t *testing.T, pipeline string) lab {
	t.Parallel()
	l := lab{t, t.TempDir()}
	l.write("p.toml", pipeline)
	return l
}

func (l lab) path(name string) string { return filepath.Join(l.dir, name) }

func (l lab) write(name, content string) {
	optest.Must(0, os.WriteFile(l.path(name), []byte(content), 0o644))
}

// read returns nil for a file that does not exist.
func (l lab) read(name string) []byte {
	data, _ := os.ReadFile(l.path(name))
	return data
}

func (l lab) glob(pattern string) []string { return optest.Must(filepath.Glob(l.path(pattern))) }

// scene writes steps with noise.
func (l lab) scene(name string, seed int, shape ...int) []float64 {
	random, size := rand.New(rand.NewPCG(uint64(seed), 0)), 1
	for _, n := range shape {
		size *= n
	}
	values := make([]float64, size)
	for i := range values {
		values[i] = 0.2 + 0.5*float64((i+seed)/8%2) + 0.03*random.NormFloat64()
	}
	optest.Must(datafile.Write(l.path(name), values, shape, datafile.WriteOptions{}))
	return values
}

// scenes writes in/0.npy and so on, and returns their names.
func (l lab) scenes(n, side int) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprint(i, ".npy"))
		l.scene("in/"+names[i], i, side, side)
	}
	return names
}

func (l lab) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(l.Context(), "recon", args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = l.dir, new(bytes.Buffer), new(bytes.Buffer)
	return cmd
}

func (l lab) start(args ...string) *exec.Cmd {
	cmd := l.command(args...)
	optest.Must(0, cmd.Start())
	return cmd
}

// finish expects an exit status, and returns what the command printed to standard error.
func (l lab) finish(cmd *exec.Cmd, status int) string {
	l.Helper()
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != status {
		l.Fatalf("%v ended with %v, want status %d:\n%s%s", cmd.Args, err, status, cmd.Stdout, cmd.Stderr)
	}
	return fmt.Sprint(cmd.Stderr)
}

type tally struct {
	Done, Skipped, Failed, Missing, Queued int
	Submitted                              []string
	stderr                                 string
}

// batch runs "recon batch ARGS --json", and expects an exit status.
func (l lab) batch(status int, args ...string) (t tally) {
	l.Helper()
	cmd := l.start(append(append([]string{"batch"}, args...), "--json")...)
	t.stderr = l.finish(cmd, status)
	optest.Must(0, json.Unmarshal(cmd.Stdout.(*bytes.Buffer).Bytes(), &t))
	return t
}

// alone returns what "recon run" makes of an input.
func (l lab) alone(input string, args ...string) []byte {
	l.Helper()
	l.finish(l.start(append([]string{"run", "p.toml", "--input", input, "--output", "alone.npy"}, args...)...), 0)
	return l.read("alone.npy")
}

// matchRuns compares the results in a folder with those of "recon run".
func (l lab) matchRuns(out string, names []string, args ...string) {
	l.Helper()
	for _, name := range names {
		if !bytes.Equal(l.read(out+"/"+name), l.alone("in/"+name, args...)) {
			l.Errorf("%s/%s differs from the result of recon run", out, name)
		}
	}
}

// await polls. Its limit only ends a test that hangs.
func (l lab) await(what string, happened func() bool) {
	l.Helper()
	for start := time.Now(); !happened(); time.Sleep(2 * time.Millisecond) {
		if time.Since(start) > 2*time.Minute {
			l.Fatal("gave up waiting for", what)
		}
	}
}

func (l lab) expect(text string, parts ...string) {
	l.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			l.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

// output returns what a command prints.
func (l lab) output(args ...string) string {
	l.Helper()
	cmd := l.start(args...)
	l.finish(cmd, 0)
	return cmd.Stdout.(*bytes.Buffer).String()
}
