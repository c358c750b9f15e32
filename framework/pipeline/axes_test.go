package pipeline_test

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

// described writes an array with lettered axes, of which those of space have a step in micrometres.
func (f folder) described(name, letters string, step float64, values []float64, shape ...int) {
	f.Helper()
	axes := array.Lettered(letters)
	for i, a := range axes {
		if a.Kind == framework.SpaceAxis {
			axes[i].Step, axes[i].Unit = step, "µm"
		}
	}
	_, err := datafile.Write(f.path(name), values, shape, datafile.WriteOptions{Axes: axes, Bits: 64})
	f.must(err)
}

func (f folder) info(name string) datafile.Info {
	f.Helper()
	file, err := datafile.Open(f.path(name), datafile.Options{})
	f.must(err)
	f.must(file.Close())
	return file.Info
}

const sharpen = `input.path = "y.h5"
operator = [{type = "blur", sigma = 1.2}]
regularizer = [{type = "tv", lambda = 0.05}]
solver = {precision = "float64", tolerance = 1e-7}
`

var filmShape = []int{3, 4, 10, 12, 2}

func filmPart(frame, channel int) grid.Section {
	return grid.Section{Whole: filmShape, Index: []int{frame, grid.Free, grid.Free, grid.Free, channel}}
}

func TestFramesAndChannelsAreSeparateProblems(t *testing.T) {
	f, y := newFolder(t), random.Normal[float64](grid.Size(filmShape), 1)
	f.described("y.ome.tif", "TZYXC", 0.1, y, filmShape...)
	lambdas := []float64{0.02, 0.2}
	whole := f.run(sharpen, "input.path="+f.path("y.ome.tif"), "regularizer.0.lambda=[0.02,0.2]", "output.path="+f.path("x.ome.zarr"))
	objective := 0.0
	for k := range 6 {
		part := filmPart(k/2, k%2)
		alone := f.run(sharpen, "input.path="+f.array("part.npy", grid.Take(part, nil, y), part.Shape()...), fmt.Sprint("regularizer.0.lambda=", lambdas[k%2]))
		optest.Close(t, fmt.Sprint("part ", k), grid.Take(part, nil, f.read("x.ome.zarr")), alone.Array().Data, 1e-6)
		objective += alone.Objective
	}
	if !whole.Status.Settled() || math.Abs(whole.Objective/objective-1) > 1e-6 {
		t.Errorf("%v at %g, and the parts sum to %g", whole.Status, whole.Objective, objective)
	}
	if got, want := f.info("x.ome.zarr").Axes, f.info("y.ome.tif").Axes; !reflect.DeepEqual(got, want) {
		t.Errorf("the result's axes are %+v, want %+v", got, want)
	}
}

func TestNamedAxesStillActAlongTime(t *testing.T) {
	f, y := newFolder(t), random.Normal[float64](4*8*8, 1)
	f.described("y.h5", "TYX", 0.1, y, 4, 8, 8)
	plain := f.run(sharpen, "input.path="+f.array("y.npy", y, 4, 8, 8))
	named := f.run(sharpen, "operator.0.axes=[0,1,2]", "regularizer.0.axes=[0,1,2]")
	optest.Close(t, "with every axis named", named.Array().Data, plain.Array().Data, 1e-6)
	lettered := f.run(sharpen, "input.path="+f.path("y.npy"), "input.axes=TYX")
	optest.Close(t, "with the axes key", lettered.Array().Data, f.run(sharpen).Array().Data, 1e-9)
}

func TestEachChannelGetsItsOwnWeight(t *testing.T) {
	f, y := newFolder(t), noisyBlocks(32, 0.05)
	var both []float64
	for _, v := range y {
		both = append(both, v, 1000*v)
	}
	f.described("y.h5", "YXC", 0.1, both, 32, 32, 2)
	const denoise = "input.path = 'y.h5'\nregularizer = [{type = 'tv'}]"
	auto := f.run(denoise)
	lambda := auto.Lambdas()[0]
	if len(lambda.Values) != 2 || math.Abs(lambda.Values[1]/lambda.Values[0]/1000-1) > 0.05 {
		t.Fatalf("the weights are %v, for channels 1000 times apart", lambda.Values)
	}
	optest.Close(t, "pinned", f.run(denoise, lambda.Assignment()).Array().Data, auto.Array().Data, 0)
	if _, err := f.try(denoise, "regularizer.0.lambda=[1,2,3]"); err == nil || !strings.Contains(err.Error(), "2 channels") {
		t.Errorf("three weights gave %v", err)
	}
}

func TestInterruptedPartsResume(t *testing.T) {
	f := newFolder(t)
	f.described("y.h5", "TZYXC", 0.1, random.Normal[float64](grid.Size(filmShape), 1), filmShape...)
	p, err := pipeline.Load(f.text("p.toml", sharpen), pipeline.Options{})
	f.must(err)
	steps, stopAt := 0, math.MaxInt
	run := func(opt pipeline.RunOptions) *pipeline.Result {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		steps, opt.Progress = 0, func(solvers.Progress) {
			if steps++; steps == stopAt {
				cancel()
			}
		}
		result, err := p.Run(ctx, opt)
		f.must(err)
		return result
	}
	want, all := run(pipeline.RunOptions{}), steps
	opt := pipeline.RunOptions{Checkpoint: &solvers.Checkpoint{Path: f.path("state")}}
	stopAt = all * 3 / 5
	if status := run(opt).Status; status != solvers.Interrupted {
		t.Fatalf("the first run ended as %v", status)
	}
	stopAt = math.MaxInt
	optest.Close(t, "resumed", run(opt).Array().Data, want.Array().Data, 1e-9)
	if _, err := os.Stat(f.path("state")); steps > all/2 || err == nil {
		t.Errorf("resuming took %d steps of %d; the checkpoint: %v", steps, all, err)
	}
}

const convolve = `input.path = "y.h5"
operator = [{type = "convolution", kernel = "h.h5", normalize = true}]
regularizer = [{type = "tv", lambda = 0.05}]
solver = {precision = "float64", tolerance = 1e-8}
`

func TestKernelAxesAreMatchedByName(t *testing.T) {
	f, y := newFolder(t), random.Normal[float64](12*14*2, 1)
	f.described("y.h5", "YXC", 0.1, y, 12, 14, 2)
	f.described("h.h5", "CXY", 0.1, []float64{1, 2, 0, 0, 5, 0, 0, 0, 0, 0, 0, 0, 0, 3, 1, 0, 0, 2}, 2, 3, 3)
	whole := f.run(convolve).Array().Data
	for c, h := range [][]float64{{1, 0, 0, 2, 5, 0, 0, 0, 0}, {0, 0, 0, 0, 3, 0, 0, 1, 2}} {
		alone := f.run(convolve, fmt.Sprint("input.channel=", c), "operator.0.kernel="+f.array("h.npy", h, 3, 3))
		optest.Close(t, "a channel", grid.Take(grid.Section{Whole: []int{12, 14, 2}, Index: []int{grid.Free, grid.Free, c}}, nil, whole), alone.Array().Data, 1e-6)
	}
}

func TestKernelOfAnotherPixelSize(t *testing.T) {
	f, fine := newFolder(t), spot(25, 12, 12)
	for i, v := range fine {
		fine[i] = math.Pow(v, 0.25) // twice as wide
	}
	f.described("y.h5", "YX", 0.1, noisyBlocks(32, 0.01), 32, 32)
	f.described("h.h5", "YX", 0.1, spot(13, 6, 6), 13, 13)
	want := f.run(convolve)
	f.described("h.h5", "YX", 0.05, fine, 25, 25)
	if warnings := strings.Join(f.run(convolve).Warnings, "\n"); !strings.Contains(warnings, "resample = true") {
		t.Errorf("the warnings are %q", warnings)
	}
	optest.Close(t, "resampled", f.run(convolve, "operator.0.resample=true").Array().Data, want.Array().Data, 0.03)
}

// Two planes of one pixel each move together by λ·weight.
func TestTVWeighsAxesByTheirSteps(t *testing.T) {
	f, axes := newFolder(t), array.Lettered("ZYX")
	for i, step := range []float64{300, 100, 100} {
		axes[i].Step, axes[i].Unit = step, "nm"
	}
	_, err := datafile.Write(f.path("y.h5"), []float64{0, 0, 0, 0, 1, 1, 1, 1}, []int{2, 2, 2}, datafile.WriteOptions{Axes: axes})
	f.must(err)
	for spacing, move := range map[string]float64{"": 0.3, ", spacing = 'auto'": 0.1, ", spacing = [2, 1, 1]": 0.15} {
		x := f.run("input.path = 'y.h5'\nsolver.tolerance = 1e-9\nregularizer = [{type = 'tv', lambda = 0.3" + spacing + "}]").Array().Data
		optest.Close(t, spacing, []float64{x[0], x[7]}, []float64{move, 1 - move}, 1e-4)
	}
}

func TestEchoesKeepTheirTimeAndDeadTracesAreLeftOut(t *testing.T) {
	const traces, samples, dead = 6, 120, 2
	f, y := newFolder(t), make([]float64, traces*samples)
	for i := range y {
		phase := math.Pow(math.Pi*25*0.004*float64(i%samples-70), 2)
		y[i] = (1 - 2*phase) * math.Exp(-phase)
	}
	copy(y[dead*samples:], random.Normal[float64](samples, 1))
	_, err := datafile.Write(f.path("y.sgy"), y, []int{traces, samples}, datafile.WriteOptions{Axes: array.Traces(2, 1.12, 0.004)})
	f.must(err)
	content, err := os.ReadFile(f.path("y.sgy"))
	f.must(err)
	binary.BigEndian.PutUint16(content[3600+dead*(240+4*samples)+28:], 2)
	f.text("y.sgy", string(content))
	result := f.run(`input = {path = "y.sgy", crop = [[1, 6], [20, 120]]}
operator = [{type = "seismic_wavelet", wavelet = "ricker", frequency = 25}]
regularizer = [{type = "l1", lambda = 0.1}]
output.echoes = "echoes.csv"`)
	if left := result.Array().Data[(dead-1)*100:][:100]; floats.Norm(left, 1) != 0 {
		t.Errorf("the dead trace was fitted: %v", left)
	}
	columns, table := f.info("echoes.csv").Labels.Columns, f.read("echoes.csv")
	at := slices.IndexFunc(columns, func(name string) bool { return strings.HasPrefix(name, "time") })
	for row := range slices.Chunk(table, len(columns)) {
		optest.Close(t, "an echo's time", row[at:at+1], []float64{1.4}, 1e-3)
	}
}

func TestACropReadsOnlyItsSlab(t *testing.T) {
	f := newFolder(t)
	f.must(os.Mkdir(f.path("y.zarr"), 0o777))
	f.text("y.zarr/.zarray", `{"zarr_format": 2, "shape": [1000000, 1000000], "chunks": [8, 8], "dtype": "<f4", "order": "C", "fill_value": 3, "compressor": null}`)
	result := f.run("input = {path = 'y.zarr', crop = [[500000, 500002], [7, 9]]}\nregularizer = [{type = 'l1', lambda = 1}]")
	optest.Close(t, "the slab", result.Array().Data, []float64{2, 2, 2, 2}, 1e-6)
}

func TestInputsThatWouldExhaustMemoryAreRefused(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", make([]float64, 16), 4, 4)
	f.text("k.mtx", "%%MatrixMarket matrix coordinate real general\n1000000 1000000 1\n1 1 1\n")
	for toml, want := range map[string]string{
		strings.Repeat("a.", 20000) + "a = 1":                                         "more than 16 parts",
		"input.path = 'y.npy'\noperator = [{type = 'convolution', kernel = 'k.mtx'}]": "k.mtx",
	} {
		if _, err := f.try(toml); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %.200v, want %q", err, want)
		}
	}
}
