package pipeline_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/optest"
)

// A background gives the first item other data of the same shape, which must leave no trace.
func TestSeriesEqualsSeparateRuns(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the applications' operators")
	}
	for _, name := range []string{"deblur", "seismic", "rain", "nlos-edge"} {
		f := newFolder(t)
		text := string(optest.Must(os.ReadFile("../../pipelines/" + name + ".toml")))
		settings, _, _ := strings.Cut(text, "[output]")
		data := filepath.ToSlash(optest.Must(filepath.Abs("../../pipelines/data")))
		path := f.text("p.toml", strings.ReplaceAll(settings, `"data/`, `"`+data+"/"))
		input := filepath.Join(data, regexp.MustCompile(`(?s)\[input\].*?path = "data/(.*?)"`).FindStringSubmatch(text)[1])

		p := optest.Must(pipeline.Load(path, pipeline.Options{Set: []string{"solver.max_iterations=5"}}))
		want, series := optest.Must(p.Run(t.Context(), pipeline.RunOptions{})).Array().Data, p.NewSeries()
		for _, set := range [][]string{{"input.background=-0.25"}, nil, nil} {
			got := optest.Must(series.Run(t.Context(), pipeline.Item{Input: input, Set: set}, pipeline.RunOptions{}))
			if slices.Equal(got.Array().Data, want) != (set == nil) {
				t.Errorf("%s with %v: only the same data should give the result of a separate run", name, set)
			}
		}
	}
}
