//go:build unix

package main

import (
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestTheFirstReleasesFilesAndPluginsStillWork runs each script in a copy of testdata/release1.
func TestTheFirstReleasesFilesAndPluginsStillWork(t *testing.T) {
	python := os.Getenv("RECON_TEST_PYTHON")
	testscript.Run(t, testscript.Params{
		Dir:       "testdata/promises",
		Condition: func(string) (bool, error) { return python != "", nil }, // [python]
		Setup: func(env *testscript.Env) error {
			if python != "" {
				env.Setenv("PATH", withPython(env.Getenv("PATH"), python))
			}
			return os.CopyFS(env.WorkDir, os.DirFS("testdata/release1"))
		},
	})
}
