//go:build unix

package main

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestEarlierReleasesFilesAndPluginsStillWork runs each script in a copy of testdata/release1, which has the later releases as folders.
func TestEarlierReleasesFilesAndPluginsStillWork(t *testing.T) {
	python := os.Getenv("RECON_TEST_PYTHON")
	testscript.Run(t, testscript.Params{
		Dir:       "testdata/promises",
		Condition: func(string) (bool, error) { return python != "", nil }, // [python]
		Setup: func(env *testscript.Env) error {
			if python != "" {
				env.Setenv("PATH", withPython(env.Getenv("PATH"), python))
			}
			return errors.Join(os.CopyFS(env.WorkDir, os.DirFS("testdata/release1")),
				os.CopyFS(filepath.Join(env.WorkDir, "release2"), os.DirFS("testdata/release2")))
		},
	})
}
