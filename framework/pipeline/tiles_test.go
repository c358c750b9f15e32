package pipeline_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

const tiledDeblur = `input.path = "y.npy"
output.path = "x.npy"
operator = [{type = "blur", sigma = 1.2}]
regularizer = [{type = "tv", lambda = 0.01}]
`

func (f folder) tileScene(shape ...int) {
	_, y := discs(144, 0.02)
	f.array("y.npy", y, shape...)
}

func (f folder) expectLikeWhole(text, tile string, set ...string) *pipeline.Result {
	f.Helper()
	whole, tiled := f.run(text, set...), f.run(text, append(set, "solver.tile="+tile)...)
	want, got := whole.Array().Data, tiled.Array().Data
	if tiled.Tiles.Count < 2 || !tiled.Shape.Equal(whole.Shape) || len(got) != len(want) || tiled.Certified || !math.IsNaN(tiled.Objective) {
		f.Fatalf("%v: %+v gave shape %v for %v", set, tiled.Tiles, tiled.Shape, whole.Shape)
	}
	if rms := floats.Distance(got, want, 2) / math.Sqrt(float64(len(want))) / floats.Norm(want, math.Inf(1)); rms > 3e-3 || tiled.Tiles.Seam > 0.005 {
		f.Errorf("%v: %+v differ from the whole by %.2g of its peak", set, tiled.Tiles, rms)
	}
	if _, err := os.Stat(tiled.Output + ".tiles"); err == nil {
		f.Errorf("%v: the tiles are left", set)
	}
	return tiled
}

func TestTilesGiveTheWholesResult(t *testing.T) {
	f := newFolder(t)
	f.tileScene(144, 144)
	mask := optest.Random[float64](3, 144, 144).Data
	for i, v := range mask {
		mask[i] = 1 + 0.5*math.Tanh(v)
	}
	f.array("w.npy", mask, 144, 144)
	for _, set := range [][]string{
		nil,
		{"operator.0.boundary=open", "output.path=" + f.path("x.tif")},
		{"data.weights=" + f.path("w.npy"), "output.path=" + f.path("x.zarr")},
		{"input.crop=[[3,140],[0,144]]", "input.bin=[1,2]", "input.transpose=true", "output.path=" + f.path("x.h5")},
		{`operator=[{type="downsample",factor=2}]`, `regularizer=[{type="tikhonov",lambda=0.1}]`},
	} {
		f.expectLikeWhole(tiledDeblur, "100", set...)
	}
}

func TestIndependentSlicesNeedNoMargin(t *testing.T) {
	f := newFolder(t)
	f.tileScene(48, 432)
	traces := `input.path = "y.npy"
output.path = "x.npy"
operator = [{type = "seismic_wavelet", wavelet = "ricker", frequency = 25, dt = 0.004}]
regularizer = [{type = "l1", lambda = 1}]
solver.tolerance = 1e-8`
	if r := f.expectLikeWhole(traces, "[10,432]"); r.Tiles.Count != 5 || r.Tiles.Margin[0] != 0 {
		t.Errorf("the traces are in %+v", r.Tiles)
	}
	f.tileScene(18, 36, 32)
	f.array("flat.npy", floats.Span(make([]float64, 2*36*32), 20, 30), 2, 36, 32)
	scan := `input = {path = "y.npy", background = -10}
output.path = "x.npy"
operator = [{type = "ct", arc = 180, center = 15.5, margin = 0, flat = "flat.npy"}]
solver.type = "fbp"`
	if r := f.expectLikeWhole(scan, "8"); !r.Tiles.Shape.Equal([]int{18, 8, 32}) {
		t.Errorf("the scan is in %+v", r.Tiles)
	}
}

func TestWhatCannotBeTiledIsRefusedWithTheReason(t *testing.T) {
	f := newFolder(t)
	f.tileScene(144, 144)
	for set, want := range map[string]string{
		"operator.0.boundary=periodic":                                    "wrap around",
		`regularizer.0={type="l1",lambda=0.1,transform={type="wavelet"}}`: "is not local",
		"solver.tile=20":         "the margins are",
		"solver.tile=[50,50,50]": "one for each axis",
		"input.remove_mean_trace=true solver.tile=[100,144]": "prepared as a whole",
	} {
		f.expectFault(tiledDeblur+"solver.tile = 100", set, want)
	}
}

func TestShortMemoryBringsTilesWithOneWeight(t *testing.T) {
	f := newFolder(t)
	f.tileScene(144, 144)
	text := strings.Replace(tiledDeblur, ", lambda = 0.01", "", 1)
	whole := f.run(text)
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(4 << 20))
	d := optest.Must(optest.Must(pipeline.Load(f.text("p.toml", text), pipeline.Options{})).Check())
	r := f.run(text)
	if ratio := r.Weights[0].Lambda / whole.Weights[0].Lambda; d.Tiles == nil || r.Tiles == nil || d.Tiles.Count != r.Tiles.Count || d.Memory > 4<<20 || ratio < 0.5 || ratio > 2 {
		t.Errorf("check says %+v, and the run has %+v with %v times the whole's weight", d, r.Tiles, ratio)
	}
	f.expectFault(text, "operator.0.boundary=periodic", "too large|cannot be solved in tiles|wrap around")
}

func TestAnInterruptedRunGoesOnFromItsTiles(t *testing.T) {
	f := newFolder(t)
	f.tileScene(144, 144)
	text := tiledDeblur + "solver.tile = 90"
	want := f.run(text).Array().Data
	f.must(os.Remove(f.path("x.npy")))
	p := optest.Must(pipeline.Load(f.path("p.toml"), pipeline.Options{}))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := p.Run(ctx, pipeline.RunOptions{Tiling: func(solved, _ int) {
		if solved == 3 {
			cancel()
		}
	}})
	tiles := optest.Must(filepath.Glob(f.path("x.npy.tiles/*/*.tile")))
	if _, absent := os.Stat(f.path("x.npy")); !strings.Contains(fmt.Sprint(err), "interrupted with 3 of") || absent == nil || len(tiles) != 3 {
		t.Fatalf("the run ended with %v, and left %v", err, tiles)
	}
	f.must(os.Truncate(tiles[1], 30000))
	first := -1
	r := optest.Must(p.Run(t.Context(), pipeline.RunOptions{Tiling: func(solved, _ int) {
		if first < 0 {
			first = solved
		}
	}}))
	if !r.Resumed || first != 2 || !slices.Equal(r.Array().Data, want) {
		t.Errorf("the run went on from %d tiles, and its result is not the unbroken run's", first)
	}
}

func TestEachShareWritesTheChunksThatItsTilesComplete(t *testing.T) {
	const length = 1 << 22 // four chunks, of which the middle two lie in two tiles each
	f, y := newFolder(t), optest.Random[float64](1, length).Data
	f.array("y.npy", y, length)
	p := f.loaded(`input.path = "y.npy"
output.path = "x.zarr"
regularizer = [{type = "tikhonov", lambda = 1}]
solver = {tile = 1400000, precision = "float32"}`)
	folder, _, err := p.PlanTiles(t.Context())
	f.must(err)
	for _, c := range [][2]int{{2, 1}, {0, 2}} {
		optest.Must(p.RunTiles(t.Context(), "job", c[0], 3))
		if chunks := optest.Must(filepath.Glob(filepath.Join(folder, "chunks/0/*"))); len(chunks) != c[1] {
			t.Fatalf("after share %d there are the chunks %v", c[0], chunks)
		}
	}
	optest.Must(p.RunTiles(t.Context(), "job", 1, 3))
	if floats.Scale(0.5, y); !floats.EqualApprox(f.read("x.zarr"), y, 1e-4) {
		t.Error("the result is not half of the data")
	}
}

func TestAResultMayPassTwoBillionValues(t *testing.T) {
	f := newFolder(t)
	f.must(os.Mkdir(f.path("y.zarr"), 0o777))
	f.text("y.zarr/.zarray", `{"zarr_format": 2, "shape": [70000, 70000], "chunks": [512, 512], "dtype": "<u2", "order": "C", "fill_value": 1}`)
	p := f.loaded(strings.ReplaceAll(tiledDeblur, ".npy", ".zarr") + "solver.tile = 500")
	if _, missing, err := p.PlanTiles(t.Context()); err != nil || missing < 140*140 {
		t.Errorf("%d tiles: %v", missing, err)
	}
}

func TestTheLastShareJoinsTheTiles(t *testing.T) {
	f := newFolder(t)
	f.tileScene(144, 144)
	want := f.run(tiledDeblur + "solver.tile = 90").Array().Data
	p := optest.Must(pipeline.Load(f.path("p.toml"), pipeline.Options{}))
	_, _, err := p.PlanTiles(t.Context())
	f.must(err)
	if r := optest.Must(p.RunTiles(t.Context(), "job", 1, 2)); r != nil {
		t.Error("the first share has a result")
	}
	if r := optest.Must(p.RunTiles(t.Context(), "job", 0, 2)); r == nil || !slices.Equal(r.Array().Data, want) {
		t.Error("the shares' result is not that of one run")
	}
	// Tiles of other data are not taken.
	_, _, err = p.PlanTiles(t.Context())
	f.must(err)
	f.tileScene(144, 144)
	if _, err := p.RunTiles(t.Context(), "job", 0, 2); !strings.Contains(fmt.Sprint(err), "have changed") {
		t.Errorf("after a change of the input: %v", err)
	}
}

func TestARawResultIsBareFloats(t *testing.T) {
	f := newFolder(t)
	f.tileScene(144, 144)
	want := f.run(tiledDeblur + "solver.tile = 90").Array().Data
	r := f.run(tiledDeblur+"solver.tile = 90", "output.path="+f.path("x.raw"))
	got := make([]float64, len(want))
	optest.Must(binary.Decode([]byte(f.content("x.raw")), binary.LittleEndian, got))
	if !slices.Equal(got, want) || !slices.Equal(r.Array().Data, want) {
		t.Error("the raw file differs from the NumPy one")
	}
}

func TestANarrowMarginDrawsAWarning(t *testing.T) {
	f := newFolder(t)
	f.tileScene(144, 144)
	f.expectWarning(f.run(tiledDeblur+"solver = {tile = 50, tile_margin = 1}", "operator.0.sigma=2.5"), "a seam may show")
}

func TestTilesGiveComplexResultsAndTheirParts(t *testing.T) {
	f := newFolder(t)
	_, re := discs(96, 0.02)
	y := make([]float64, 2*len(re))
	for i, v := range re {
		y[2*i], y[2*i+1] = v, re[len(re)-1-i]
	}
	optest.Must(datafile.Write(f.path("y.npy"), y, []int{96, 96, 2}, datafile.WriteOptions{Axes: optest.Space(96, 96).Complex().Dimensions}))
	if r := f.expectLikeWhole(tiledDeblur, "72"); !r.Tiles.Shape.Equal([]int{60, 60}) || !r.Shape.Equal([]int{96, 96, 2}) {
		t.Errorf("the tiles are %+v", r.Tiles)
	}
	f.run(tiledDeblur, "output.part=imaginary", "output.path="+f.path("whole.npy"))
	got := f.run(tiledDeblur, "output.part=imaginary", "solver.tile=72").Array().Data
	optest.Close(t, "imaginary part", got, f.run("input.path = 'whole.npy'").Array().Data, 0.02)
}

func TestAResultInTilesNeedsNoFileAndIsComparedWithTheTruth(t *testing.T) {
	f := newFolder(t)
	f.tileScene(144, 144)
	t.Setenv("TMPDIR", f.path("temporary"))
	f.must(os.Mkdir(f.path("temporary"), 0o777))
	opt := pipeline.RunOptions{Truth: f.path("y.npy")}
	whole := optest.Must(f.loaded(tiledDeblur).Run(t.Context(), opt))
	for _, output := range []string{"output={}", "output.path=" + f.path("x.png"), "output.path=" + f.path("x.npy")} {
		r := optest.Must(f.loaded(tiledDeblur, "solver.tile=100", output).Run(t.Context(), opt))
		var raw bytes.Buffer
		optest.Must(r.WriteTo(&raw))
		if r.Tiles == nil || math.Abs(r.Quality.PSNR-whole.Quality.PSNR) > 0.05 || raw.Len() != 8*144*144 {
			t.Errorf("with %s: %d bytes and %+v, where the whole has %+v", output, raw.Len(), r.Quality, whole.Quality)
		}
	}
	if left := optest.Must(os.ReadDir(f.path("temporary"))); len(left) > 0 || f.info("x.png").Shape[0] != 144 {
		t.Errorf("%v are left", left)
	}
}

func TestSeriesAndSweepsAreTiled(t *testing.T) {
	f := newFolder(t)
	f.tileScene(144, 144)
	want := f.run(tiledDeblur, "solver.tile=100").Array().Data
	var inspected framework.Shape
	item := pipeline.Item{Input: f.path("y.npy"), Output: f.path("item.npy"), Set: []string{"solver.tile=100"}}
	item.Inspect = func(data framework.Array[float64]) error { inspected = data.Shape; return nil }
	r := optest.Must(f.loaded(tiledDeblur).NewSeries().Run(t.Context(), item, pipeline.RunOptions{}))
	if r.Tiles == nil || !slices.Equal(r.Array().Data, want) || !inspected.Equal(r.Tiles.Shape) {
		t.Errorf("the item has the tiles %+v, and showed data of shape %v", r.Tiles, inspected)
	}
	runs := optest.Must(pipeline.Sweep(t.Context(), f.path("p.toml"), pipeline.Options{}, pipeline.SweepOptions{Vary: []string{"solver.tile=144,100"}})).Runs
	if runs[1].Result.Tiles.Count != 4 || math.Abs(runs[1].ResidualRMS/runs[0].ResidualRMS-1) > 0.15 || runs[0].ResidualRMS == 0 {
		t.Errorf("the runs are %+v", runs)
	}
}

func TestTilesShareTheTimeLimit(t *testing.T) {
	f := newFolder(t)
	f.tileScene(144, 144)
	if r := f.run(tiledDeblur, "solver.tile=100", "solver.time_limit=1e-9"); r.Status != solvers.TimeLimit {
		t.Errorf("without time, they end with %v", r.Status)
	}
}

func TestADenoiserIsAsStrongInADimTileAsInTheWhole(t *testing.T) {
	f := newFolder(t)
	x, _ := discs(64, 0)
	x = slices.Concat(floats.ScaleTo(make([]float64, len(x)), 0.05, x), floats.ScaleTo(make([]float64, len(x)), 0.05, x), x)
	y := optest.Apply(optest.Must(operators.Blur[float64](optest.Space(192, 64), operators.BlurOptions{Sigma: []float64{1.2}})), x)
	floats.AddScaled(y, 0.005, optest.Random[float64](1, len(y)).Data)
	f.array("y.npy", y, 192, 64)
	text := strings.Replace(tiledDeblur, `"tv", lambda = 0.01`, `"patches"`, 1)
	whole, tiled := f.run(text).Array().Data[:64*64], f.run(text, "solver.tile=128").Array().Data[:64*64]
	if apart, off := floats.Distance(tiled, whole, 2), floats.Distance(whole, x[:64*64], 2); apart > off/10 {
		t.Errorf("the dim part differs by %.2g from the whole's, whose error is %.2g", apart, off)
	}
}
