package pipeline_test

import (
	"testing"

	"github.com/recon/recon/internal/optest"
)

func TestTracesAreConditioned(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{1, 2, 6, 3, 3, 4, 2, 3}, 2, 4)
	for key, want := range map[string][]float64{
		"remove_drift=3":         {-0.5, -1, 7.0 / 3, -1.5, -0.5, 1, -1, 0.5},
		"remove_mean_trace=true": {-1, -1, 2, 0, 1, 1, -2, 0},
		"time_gain=2":            {0, 2.0 / 9, 24.0 / 9, 3, 0, 4.0 / 9, 8.0 / 9, 3},
	} {
		optest.Close(t, key, f.run("input.path = 'y.npy'\nregularizer = [{type = 'l1', lambda = 1e-9}]", "input."+key).Array().Data, want, 1e-6)
	}
}

func TestClippedSamplesAreLeftOut(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{1, 5, 5, 5, 5, -2, -4, -4, -4, -4}, 10)
	x := f.run("input = {path = 'y.npy', exclude_clipped = true}\nregularizer = [{type = 'l1', lambda = 0.5}]\nsolver.tolerance = 1e-9").Array().Data
	optest.Close(t, "the result", x, []float64{0.5, 0, 0, 0, 0, -1.5, 0, 0, 0, 0}, 1e-4)
}

func TestARelativeLambdaFollowsTheData(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{1, -7, 5, 5}, 4)
	for lambda, want := range map[string][]float64{"0.2 rms": {0, -6, 4, 4}, "0.5 peak": {0, -3.5, 1.5, 1.5}, "0.5 max": {0, -3.5, 1.5, 1.5}} {
		toml := "input.path = 'y.npy'\nregularizer = [{type = 'l1', lambda = '" + lambda + "'}]\noutput = {path = 'x.npy', report = 'x.html', record = 'x.json'}"
		optest.Close(t, lambda, f.run(toml).Array().Data, want, 1e-6)
	}
}
