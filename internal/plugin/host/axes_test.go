//go:build unix

package host_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/optest"
)

// withChannels writes random values with two named channels and pixels of 0.25 µm, and returns the file's path.
func (f folder) withChannels(name string, side int, channels ...string) string {
	axes, path := array.Lettered("YXC"), filepath.Join(f.dir, name)
	axes[0].Step, axes[0].Unit, axes[1].Step, axes[1].Unit, axes[2].Labels = 0.25, "µm", 0.25, "µm", channels
	a := optest.Random[float64](2, side, side, 2)
	_, err := datafile.Write(path, a.Data, a.Shape, datafile.WriteOptions{Axes: axes})
	f.must(err)
	return path
}

func TestAGoPluginMatchesKernelsToChannels(t *testing.T) {
	f := newFolder(t)
	input := "input.path=" + f.withChannels("y.h5", 8, "red", "green")
	f.withChannels("h.h5", 3, "green", "red")
	const rest = "convolution', kernel = 'h.h5'}]\nregularizer = [{type = 'tikhonov', lambda = 1}]\nsolver = {precision = 'float64', tolerance = 1e-12}"
	optest.Close(t, "the result", f.run("operator = [{type = 'builtin/"+rest, input).Array().Data, f.run("operator = [{type = '"+rest, input).Array().Data, 1e-5)
}

func TestAPythonPluginSeesAndDescribesAxes(t *testing.T) {
	needPython(t)
	f := newFolder(t)
	f.withChannels("h.h5", 3, "green", "red")
	result := f.run("operator = [{type = 'python/described', kernel = 'h.h5'}]\nregularizer = [{type = 'l1', lambda = 1}]",
		"input.path="+f.withChannels("y.h5", 8, "red", "green"), "input.channel=0")
	if !slices.ContainsFunc(result.Warnings, func(w string) bool { return strings.Contains(w, "depth by 0.5 mm, for green+red") }) {
		t.Errorf("the plugin said %q", result.Warnings)
	}
	if got := result.Axes[1]; got.Name != "depth" || got.Step != 0.5 || result.Axes[0].Step != 0.25 {
		t.Errorf("the result's axes are %+v", result.Axes)
	}
}
