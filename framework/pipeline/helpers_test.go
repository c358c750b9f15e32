package pipeline_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/datafile"
)

// folder is a temporary folder with a pipeline and its files.
type folder struct {
	*testing.T
	dir string
}

func newFolder(t *testing.T) folder { return folder{t, t.TempDir()} }

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f folder) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f folder) text(name, content string) string {
	f.Helper()
	f.must(os.WriteFile(f.path(name), []byte(content), 0o644))
	return f.path(name)
}

func (f folder) array(name string, values []float64, shape ...int) string {
	f.Helper()
	_, err := datafile.Write(f.path(name), values, shape, datafile.WriteOptions{})
	f.must(err)
	return f.path(name)
}

func (f folder) read(name string) []float64 {
	f.Helper()
	file, err := datafile.Open(f.path(name), datafile.Options{})
	f.must(err)
	values, err := datafile.ReadDense[float64](file)
	f.must(err)
	f.must(file.Close())
	return values
}

func (f folder) try(toml string, set ...string) (*pipeline.Result, error) {
	f.Helper()
	p, err := pipeline.Load(f.text("p.toml", toml), pipeline.Options{Set: set})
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
