//go:build unix

package host_test

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/plugin/host"
)

// folder is a temporary folder with y.npy, of shape (12, 10), for pipelines and scripts.
type folder struct {
	*testing.T
	dir      string
	warnings *[]string
}

func newFolder(t *testing.T) folder {
	f := folder{t, t.TempDir(), new([]string)}
	f.array("y.npy", optest.Random[float64](1, 12, 10))
	return f
}

func (f folder) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f folder) array(name string, a framework.Array[float64]) {
	_, err := datafile.Write(filepath.Join(f.dir, name), a.Data, a.Shape, datafile.WriteOptions{})
	f.must(err)
}

func (f folder) text(name, content string) string {
	path := filepath.Join(f.dir, name)
	f.must(os.WriteFile(path, []byte(content), 0o644))
	return path
}

// script writes a plugin in shell. No process may start meanwhile: one that inherited the open file would keep it from running.
func (f folder) script(name, body string) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	f.must(os.Chmod(f.text(host.Prefix+name, "#!/bin/sh\n"+body+"\n"), 0o755))
}

func (f folder) pipeline(toml string) string {
	return f.text("p.toml", "input.path = 'y.npy'\n"+toml)
}

// warning guards the warnings, which concurrent runs of one pipeline add to.
var warning sync.Mutex

func (f folder) load(toml string, set ...string) (*pipeline.Pipeline, error) {
	warn := func(message string) {
		warning.Lock()
		defer warning.Unlock()
		*f.warnings = append(*f.warnings, message)
	}
	p, err := pipeline.Load(f.pipeline(toml), pipeline.Options{Set: set, PluginDirs: []string{f.dir}, Warn: warn})
	if err == nil {
		f.Cleanup(func() { f.must(p.Close()) })
	}
	return p, err
}

func (f folder) try(toml string, set ...string) (*pipeline.Result, error) {
	p, err := f.load(toml, set...)
	if err != nil {
		return nil, err
	}
	return p.Run(f.Context(), pipeline.RunOptions{})
}

func (f folder) run(toml string, set ...string) *pipeline.Result {
	f.Helper()
	result, err := f.try(toml, set...)
	f.must(err)
	return result
}

// deblurring is a pipeline whose operator has these keys, and that calls it often.
func deblurring(keys string) string {
	return "operator = [{" + keys + "}]\nregularizer = [{type = 'tv', lambda = 1}]\nsolver = {tolerance = 0, max_iterations = 60}\n"
}

func expectError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("the error lacks %q: %v", part, err)
		}
	}
}

// eventually polls. Its limit only ends a test that hangs.
func eventually(done func() bool) bool {
	for start := time.Now(); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > 2*time.Minute {
			return false
		}
	}
	return true
}

// inBothLanguages runs a test with the plugins "go" and "python", which both serve "double".
func inBothLanguages(t *testing.T, test func(t *testing.T, plugin string)) {
	t.Run("go", func(t *testing.T) { test(t, "go") })
	t.Run("python", func(t *testing.T) {
		needPython(t)
		test(t, "python")
	})
}

func needPython(t *testing.T) {
	if os.Getenv("RECON_TEST_PYTHON") == "" || testing.Short() {
		t.Skip("needs RECON_TEST_PYTHON, an interpreter with the SDK's dependencies, and no -short")
	}
}

func start(t *testing.T, name string) *host.Plugin {
	t.Helper()
	p, err := host.Start(t.Context(), optest.Must(host.Find(name, nil)), host.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Close)
	return p
}

func create[T framework.Float](t *testing.T, types []framework.OperatorType[T], name string, shape framework.Shape, set ...string) framework.Operator[T] {
	t.Helper()
	for _, kind := range types {
		if kind.Name != name {
			continue
		}
		op, err := kind.New(optest.Must(pipeline.Arguments[T](kind.Spec, set...)), framework.Space{Shape: shape})
		if err != nil {
			t.Fatal(err)
		}
		return op
	}
	t.Fatal("there is no operator", name)
	return nil
}
