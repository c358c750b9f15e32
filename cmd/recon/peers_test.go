package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/recon/recon/internal/optest"
)

// TestWithOtherLibraries runs the tests in Python, which write files and read results with each format's own library.
func TestWithOtherLibraries(t *testing.T) {
	python := os.Getenv("RECON_TEST_PYTHON")
	if python == "" || testing.Short() {
		t.Skip("needs RECON_TEST_PYTHON, an interpreter with .ci/requirements.txt and the plugin \"formats\", and no -short")
	}
	for _, path := range optest.Must(filepath.Glob("testdata/tests/test_*.py")) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			optest.Must(os.ReadFile(path)) // so that a change to it is not hidden by the cache of results
			pytest := exec.CommandContext(t.Context(), python, "-B", "-m", "pytest", "-q", "--tb=short", "-p", "no:cacheprovider", path)
			if output, err := pytest.CombinedOutput(); err != nil {
				t.Errorf("%v\n%s", err, output)
			}
		})
	}
}
