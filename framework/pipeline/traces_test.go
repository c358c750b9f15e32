package pipeline_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/random"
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

func TestTheNormUnitIsTheOperatorsGain(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{6, -12, 18}, 3)
	// With A = 3 and λ = 9, x = 3y/(9 + 9).
	x := f.run("input.path = 'y.npy'\noperator = [{type = 'mask', path = 3}]\nregularizer = [{type = 'tikhonov', lambda = '1 norm'}]\nsolver.tolerance = 1e-9").Array().Data
	optest.Close(t, "the result", x, []float64{1, -2, 3}, 1e-6)
}

func TestTheLaplaceUnitGrowsWithTheNoisesVariance(t *testing.T) {
	f, weights := newFolder(t), []float64{}
	for _, sigma := range []float64{0.05, 0.1} {
		y := random.Normal[float64](4000, 1)
		for i := range y {
			y[i] = sigma*y[i] + math.Sin(float64(i)/30)
		}
		f.array("y.npy", y, len(y))
		x := f.run("input.path = 'y.npy'\nregularizer = [{type = 'l1', lambda = '1 laplace'}]\nsolver.tolerance = 1e-9").Array().Data
		weights = append(weights, floats.Max(y)-floats.Max(x))
	}
	optest.Close(t, "σ² over the signal's RMS", weights, []float64{0.0025 * math.Sqrt2, 0.01 * math.Sqrt2}, 0.1)
}

func TestANumberMayComeFromAFile(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", optest.Random[float64](1, 20).Data, 20)
	for name, values := range map[string][]float64{"one": {3}, "negative": {-3}, "many": make([]float64, 100)} {
		_, err := datafile.Write(f.path(name+".mat"), values, []int{1, len(values)}, datafile.WriteOptions{Key: "width"})
		f.must(err)
	}
	const toml = "input.path = 'y.npy'\nregularizer = [{type = 'tikhonov', lambda = 0.1}]\noperator = [{type = 'blur', sigma = %s}]"
	fromFile := func(name string) string {
		return fmt.Sprintf(toml, "{path = '"+name+".mat', key = 'width', scale = 0.5}")
	}
	optest.Close(t, "the result", f.run(fromFile("one")).Array().Data, f.run(fmt.Sprintf(toml, "1.5")).Array().Data, 0)
	for _, name := range []string{"negative", "many", "absent"} {
		if _, err := f.try(fromFile(name)); err == nil || !strings.Contains(err.Error(), name+".mat") {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func TestTheMagnitudeOfARealResult(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{2, -3}, 2)
	f.run("input.path = 'y.npy'\noutput = {path = 'x.npy', part = 'magnitude'}")
	optest.Close(t, "the file", f.read("x.npy"), []float64{2, 3}, 1e-6)
}

func TestEdgesActAlongTheirAxis(t *testing.T) {
	f, y := newFolder(t), optest.Random[float64](1, 3, 4)
	f.array("y.npy", y.Data, 3, 4)
	const toml = "input.path = 'y.npy'\nsolver.tolerance = 1e-8\nregularizer = [{type = 'graph', lambda = 0.3, alpha = 0.2, %s}]"
	listed := f.run(fmt.Sprintf(toml, "edges = [[0, 8], [1, 9], [2, 10], [3, 11], [8, 4], [9, 5], [10, 6], [11, 7]]"))
	along := f.run(fmt.Sprintf(toml, "edges = [[0, 2], [2, 1]], axes = [0]"))
	optest.Close(t, "the result", along.Array().Data, listed.Array().Data, 1e-4)
	isAboutAxes := func(warning string) bool { return strings.Contains(warning, "axes = [0]") }
	if unsaid := f.run(fmt.Sprintf(toml, "edges = [[0, 2], [2, 1]]")); !slices.ContainsFunc(unsaid.Warnings, isAboutAxes) || slices.ContainsFunc(listed.Warnings, isAboutAxes) {
		t.Errorf("the warnings are %q without axes, and %q for all entries", unsaid.Warnings, listed.Warnings)
	}
}

// The truth is a feasible point, so the best one fits at least as well. From two starts, three pixels miss that here,
// and seven without the swaps.
func TestSwaggerChoosesAmongSimilarAtoms(t *testing.T) {
	const bands, groups, size, pixels = 60, 8, 6, 40
	f, rng := newFolder(t), random.New(1)
	library, truth := mat.NewDense(bands, groups*size, nil), mat.NewDense(groups*size, pixels, nil)
	library.Apply(func(band, atom int, _ float64) float64 {
		centre := 6*float64(atom/size+1) + 0.5*float64(atom%size)
		return math.Exp(-math.Pow((float64(band)-centre)/9, 2)) + 0.001*rng.NormFloat64()
	}, library)
	for i := range groups * pixels {
		truth.Set(i%groups*size+rng.IntN(size), i/groups, 0.5+rng.Float64())
	}
	var y, fitted mat.Dense
	y.Mul(library, truth)
	noise := mat.NewDense(bands, pixels, random.Normal[float64](bands*pixels, 2))
	noise.Scale(0.002, noise)
	y.Add(&y, noise)
	f.array("y.npy", y.RawMatrix().Data, bands, pixels)
	f.array("a.npy", library.RawMatrix().Data, bands, groups*size)
	x := f.run("input.path = 'y.npy'\noperator = [{type = 'matrix', path = 'a.npy'}]\n" +
		"regularizer = [{type = 'swagger', structure = 'groups', size = 6, constraint = true, starts = 2}, {type = 'nonnegative'}]").Array().Data
	fitted.Mul(library, mat.NewDense(groups*size, pixels, x))
	fitted.Sub(&fitted, &y)
	worse := 0
	for pixel := range pixels {
		if mat.Norm(fitted.ColView(pixel), 2) > 1.05*mat.Norm(noise.ColView(pixel), 2) {
			worse++
		}
	}
	if worse > pixels/10 {
		t.Errorf("%d pixels fit worse than the truth", worse)
	}
}

func TestADenseSceneUnderASparsePenaltyIsDoubted(t *testing.T) {
	f, y := newFolder(t), random.Normal[float64](4000, 1)
	for i := range y {
		y[i] = 0.02*y[i] + math.Sin(float64(i)/30) + 6*math.Floor(float64(i%50)/49)
	}
	f.array("y.npy", y, len(y))
	for lambda, want := range map[string]bool{"0.05": false, "1.1": true} {
		said := strings.Join(f.run("input.path = 'y.npy'\nregularizer = [{type = 'l1', lambda = "+lambda+"}]").Warnings, "")
		if strings.Contains(said, "less sparse") != want {
			t.Errorf("%s draws %q", lambda, said)
		}
	}
}
