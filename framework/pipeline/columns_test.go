package pipeline_test

import (
	"archive/zip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/optest"
)

// writeCapture writes a half-matrix capture of two elements, with a pipeline that copies it.
func writeCapture(dir string) string {
	file := optest.Must(os.Create(filepath.Join(dir, "capture.npz")))
	archive := zip.NewWriter(file)
	for name, value := range map[string]any{"traces": mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6}), "tx": []int64{1, 1, 2}, "rx": []int64{1, 2, 2}} {
		optest.Must(0, npyio.Write(optest.Must(archive.Create(name+".npy")), value))
	}
	optest.Must(0, archive.Close())
	optest.Must(0, file.Close())
	path := filepath.Join(dir, "copy.toml")
	return optest.Must(path, os.WriteFile(path, []byte("[input]\npath = \"capture.npz\"\nkey = \"traces\"\n"), 0o600))
}

func TestColumnsArePicked(t *testing.T) {
	path := writeCapture(t.TempDir())
	pick := func(columns string) ([]float64, error) {
		p, err := pipeline.Load(path, pipeline.Options{Set: []string{"input.columns=" + columns}})
		if err != nil {
			return nil, err
		}
		result, err := p.Run(t.Context(), pipeline.RunOptions{})
		if err != nil {
			return nil, err
		}
		return result.Array().Data, nil
	}
	for columns, want := range map[string][]float64{
		"1": {2, 5}, "[2, 0, 1]": {3, 1, 2, 6, 4, 5}, `{ where = "tx", equals = "rx" }`: {1, 3, 4, 6}, `{ where = "rx", equals = 2 }`: {2, 3, 5, 6},
	} {
		if got, err := pick(columns); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v; want %v", columns, got, err, want)
		}
	}
	for columns, want := range map[string]string{
		"[3]": "are 0 to 2", "[]": "whole numbers", `{ where = "tx" }`: "whole numbers",
		`{ where = "tx", equals = 9 }`: "none of them", `{ where = "traces", equals = 1 }`: "has 6 values",
	} {
		if _, err := pick(columns); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", columns, err, want)
		}
	}
}
