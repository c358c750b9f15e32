//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestPluginScripts runs the plugins that the repository ships, and the scaffolds, as a user would.
func TestPluginScripts(t *testing.T) {
	if testing.Short() {
		t.Skip("builds executables")
	}
	checkout, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	built := t.TempDir()
	goCommand(t, "build", "-buildvcs=false", "-o", built, checkout+"/plugins/recon-plugin-...")
	vars := []string{"CHECKOUT=" + checkout, "BUILT=" + built, "PYTHONPATH=" + checkout + "/plugins/python/src", "GOPROXY=off", "GOTOOLCHAIN=local"}
	for _, name := range []string{"GOCACHE", "GOMODCACHE", "CGO_ENABLED", "GOFLAGS"} {
		vars = append(vars, name+"="+goCommand(t, "env", name))
	}
	python := os.Getenv("RECON_TEST_PYTHON")
	testscript.Run(t, testscript.Params{
		Dir:       "testdata/plugin",
		Cmds:      map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
		Condition: func(string) (bool, error) { return python != "", nil }, // [python]
		Setup: func(env *testscript.Env) error {
			if env.Vars = append(env.Vars, vars...); python != "" {
				env.Setenv("PATH", withPython(env.Getenv("PATH"), python))
			}
			return nil
		},
	})
}

func goCommand(t *testing.T, args ...string) string {
	t.Helper()
	output, err := exec.Command("go", args...).CombinedOutput()
	if err != nil {
		t.Fatalf("go %v: %v\n%s", args, err, output)
	}
	return strings.TrimSpace(string(output))
}

// withPython puts an interpreter's folder second on a PATH. The first has the recon under test, and that folder may have another.
func withPython(path, python string) string {
	own, rest, _ := strings.Cut(path, ":")
	return own + ":" + filepath.Dir(python) + ":" + rest
}
