package templates_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/config/templates"
	"github.com/recon/recon/internal/optest"
)

// The application templates are checked against their ground truths elsewhere.
func TestTemplatesRunFromTheirOwnFiles(t *testing.T) {
	for _, name := range []string{"clock", "swagger", "lntv", "ssr", "graph"} {
		dir := t.TempDir()
		for _, file := range templates.Files(name) {
			path := filepath.Join(dir, file.Path)
			optest.Must(0, os.MkdirAll(filepath.Dir(path), 0o755))
			optest.Must(0, os.WriteFile(path, file.Content, 0o644))
		}
		result, err := pipeline.Run(t.Context(), filepath.Join(dir, name+".toml"))
		if err != nil || !result.Status.Settled() || result.Warnings != nil {
			t.Errorf("%s: %+v, %v", name, result, err)
		}
	}
}
