package manual

import (
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/recon/recon/framework/pipeline"
)

var update = flag.Bool("update", false, "rewrite the generated pages")

func expectCurrent(t *testing.T, path, want string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	got, err := os.ReadFile(path)
	if err != nil || strings.ReplaceAll(string(got), "\r\n", "\n") != want {
		t.Errorf("%s is out of date (%v); run: go test ./internal/present/manual -update", path, err)
	}
}

func TestReferenceIsCurrent(t *testing.T) {
	expectCurrent(t, "../../../docs/reference.md", Reference(pipeline.Catalog()))
}
