package datafile

import (
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestMain(m *testing.M) {
	// Property tests repeat from run to run, unless -rapid.seed says otherwise.
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// failer is what the helpers need of a test or of a property.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("unexpected error: %v", err)
	}
}

func load[T Float](path string, opt Options) ([]T, Info, error) {
	file, err := Open(path, opt)
	if err != nil {
		return nil, Info{}, err
	}
	defer func() { _ = file.Close() }()
	data, err := ReadDense[T](file)
	return data, file.Info, err
}

func mustLoad[T Float](t failer, path string, opt Options) ([]T, Info) {
	t.Helper()
	data, info, err := load[T](path, opt)
	must(t, err)
	return data, info
}

func mustWrite[T Float](t failer, path string, data []T, shape []int, opt WriteOptions) []string {
	t.Helper()
	warnings, err := Write(path, data, shape, opt)
	must(t, err)
	return warnings
}

func tempFile[Content string | []byte](t *testing.T, name string, content Content) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(content), 0o666))
	return path
}

func contentOf(t failer, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return content
}

// wantValues compares exactly, and takes NaN as equal to NaN.
func wantValues[T Float](t failer, got, want []T) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d values, want %d", len(got), len(want))
	}
	for i := range got {
		if got[i] != want[i] && (!math.IsNaN(float64(got[i])) || !math.IsNaN(float64(want[i]))) {
			t.Fatalf("value %d is %v, want %v", i, got[i], want[i])
		}
	}
}

func wantShape(t failer, info Info, want ...int) {
	t.Helper()
	if !slices.Equal(info.Shape, want) {
		t.Fatalf("shape is %v, want %v", info.Shape, want)
	}
}

func wantError(t failer, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("error is %v, want one with %q", err, part)
		}
	}
}

// wantWarning takes "" to mean that there must be none.
func wantWarning(t failer, warnings []string, part string) {
	t.Helper()
	if all := strings.Join(warnings, "\n"); !strings.Contains(all, part) || part == "" && all != "" {
		t.Fatalf("warnings are %q, want %q", warnings, part)
	}
}
