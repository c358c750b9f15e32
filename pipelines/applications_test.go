package pipelines_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/config/templates"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/quality"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/samples"
)

// application is a template written out to a folder, as "recon init" does.
type application struct {
	*testing.T
	name, dir string
	// expected are words of the warnings that these data should draw.
	expected []string
}

func newApplication(t *testing.T, name string) application {
	a := application{T: t, name: name, dir: t.TempDir()}
	for _, f := range templates.Files(name) {
		optest.Must(0, os.MkdirAll(filepath.Dir(a.path(f.Path)), 0o700))
		optest.Must(0, os.WriteFile(a.path(f.Path), f.Content, 0o600))
	}
	return a
}

func (a application) path(name string) string { return filepath.Join(a.dir, name) }

func (a application) load(set ...string) *pipeline.Pipeline {
	return optest.Must(pipeline.Load(a.path(a.name+".toml"), pipeline.Options{Set: set}))
}

// run fails on any warning that is not expected, such as that the solver did not converge.
func (a application) run(set ...string) framework.Array[float64] {
	a.Helper()
	result, err := a.load(set...).Run(a.Context(), pipeline.RunOptions{})
	if err != nil {
		a.Fatal(err)
	}
	if !slices.EqualFunc(result.Warnings, a.expected, strings.Contains) {
		a.Fatalf("the warnings are %q, want %q", result.Warnings, a.expected)
	}
	return result.Array()
}

// table returns a written table's rows, by the names of its columns.
func (a application) table(name string) (rows []map[string]float64) {
	values, info := readArray(a.path(name))
	for cells := range slices.Chunk(values, len(info.Labels.Columns)) {
		row := map[string]float64{}
		for i, column := range info.Labels.Columns {
			row[column] = cells[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// within logs a figure, and fails unless it lies in [lo, hi].
func (a application) within(what string, got, lo, hi float64) {
	a.Helper()
	if a.Logf("%s: %.4g", what, got); !(got >= lo && got <= hi) {
		a.Errorf("%s is %.4g, want %.4g to %.4g", what, got, lo, hi)
	}
}

func readArray(path string) ([]float64, datafile.Info) {
	file := optest.Must(datafile.Open(path, datafile.Options{}))
	defer func() { _ = file.Close() }()
	return optest.Must(datafile.ReadDense[float64](file)), file.Info
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
}

// measuredFile returns a file of public measurements, which the repository does not hold.
func measuredFile(t *testing.T, name string) string {
	skipIfShort(t)
	if os.Getenv("RECON_TEST_DATA") == "" {
		t.Skip("RECON_TEST_DATA is not set")
	}
	return filepath.Join(os.Getenv("RECON_TEST_DATA"), name)
}

// strongestEcho returns the depth, in mm, of a trace's strongest echo above a depth.
func (a application) strongestEcho(trace int, above float64) (depth float64) {
	var strongest float64
	for _, e := range a.table("out/ultrasound_echoes.csv") {
		if size := math.Abs(e["amplitude"]); int(e["trace"]) == trace && 1e3*e["depth_m"] < above && size > strongest {
			strongest, depth = size, 1e3*e["depth_m"]
		}
	}
	return depth
}

func TestUltrasoundSample(t *testing.T) {
	a := newApplication(t, "ultrasound")
	_, flaws := samples.BScan()
	for _, wavelet := range []string{"gabor", "extract"} {
		a.run("operator.0.wavelet=" + wavelet)
		for _, f := range flaws {
			a.within("flaw", a.strongestEcho(f.Element, 38), 1e3*f.Depth-0.15, 1e3*f.Depth+0.15)
		}
		for _, trace := range []int{0, 31, 63} {
			a.within("back wall", a.strongestEcho(trace, 100), 1e3*samples.BlockDepth-0.15, 1e3*samples.BlockDepth+0.15)
		}
	}
}

func TestUltrasoundOnANotchedBlock(t *testing.T) {
	a := newApplication(t, "ultrasound")
	a.expected = []string{"clipped"}
	a.run("input.path="+measuredFile(t, "ultrasound/arim_notch_v7.mat"), "input.key=exp_data.time_data", "input.transpose=true",
		`input.columns={ where = "exp_data.tx", equals = "exp_data.rx" }`, "operator.0.start_time=4.69e-6")
	a.within("back wall", a.strongestEcho(5, 100), 39.5, 40.5)
	a.within("notch", a.strongestEcho(28, 38), 18.5, 20.5)
}

// scaledNMSE is the error after the gain that minimises it.
func scaledNMSE(x, truth []float64) float64 {
	return 1 - math.Pow(floats.Dot(x, truth), 2)/floats.Dot(x, x)/floats.Dot(truth, truth)
}

func TestOpticalSamples(t *testing.T) {
	for name, c := range map[string]struct {
		sample func() samples.Imaged
		most   float64
	}{"microscopy": {samples.Stack, 0.2}, "lensless": {samples.Lensless, 0.02}} {
		t.Run(name, func(t *testing.T) {
			skipIfShort(t)
			a, sample := newApplication(t, name), c.sample()
			t.Logf("NMSE of the data: %.3g", quality.NMSE(sample.Data.Data, sample.Scene.Data))
			a.within("NMSE", quality.NMSE(a.run().Data, sample.Scene.Data), 0, c.most)
			if name == "microscopy" { // whose sample is flat objects with sharp edges
				a.within("NMSE with tv", quality.NMSE(a.run("regularizer.0.type=tv", "solver.stop=converged").Data, sample.Scene.Data), 0, 0.15)
			}
		})
	}
}

func TestMicroscopyOnHollowBars(t *testing.T) {
	a, folder := newApplication(t, "microscopy"), measuredFile(t, "microscopy/bars-25pct")
	x := a.run("input.path="+filepath.Join(folder, "data.tif"), "operator.0.kernel="+filepath.Join(folder, "kernel.tif"))
	truth, _ := readArray(filepath.Join(folder, "actual.tif"))
	a.within("NMSE, scaled", scaledNMSE(x.Data, truth), 0, 0.55)
}

func TestRainSample(t *testing.T) {
	a := newApplication(t, "rain")
	a.run()
	_, _, storms := samples.Gauges()
	areas := a.table("out/rain_areas.csv")
	for i, s := range storms {
		a.within("first hour", areas[i]["first_row"], float64(s.First-1), float64(s.First+1))
		a.within("last hour", areas[i]["last_row"], float64(s.Last-1), float64(s.Last+1))
		east, north := 74.4*(areas[i]["to_lon"]-areas[i]["from_lon"]), 111.2*(areas[i]["to_lat"]-areas[i]["from_lat"])
		a.within("error of the track, km", math.Hypot(east-s.ToEast+s.FromEast, north-s.ToNorth+s.FromNorth), 0, 25)
	}
	for _, stray := range areas[len(storms):] {
		a.within("gauges of a stray area", stray["gauges"], 0, 3)
	}
}

func TestTemplatesFollowTheDatasUnits(t *testing.T) {
	for name, file := range map[string]string{
		"seismic": "section.sgy", "ultrasound": "bscan.npy", "focusing": "bscan.npy", "radar": "radargram.npy",
		"lensless": "lensless_frame.png", "stars": "stars.fits", "nlos-confocal": "confocal_histograms.mat",
	} {
		t.Run(name, func(t *testing.T) {
			skipIfShort(t)
			t.Parallel()
			a := newApplication(t, name)
			solve := func(scale float64) []float64 {
				y, info := readArray(a.path("data/" + file))
				floats.Scale(scale, y)
				optest.Must(datafile.Write(a.path("y.npy"), y, info.Shape, datafile.WriteOptions{}))
				set := []string{"input.path=" + a.path("y.npy"), "output={path='" + a.path("x.npy") + "'}"}
				if name == "seismic" {
					set = append(set, "operator.0.dt=0.004")
				}
				x := optest.Must(a.load(set...).Run(t.Context(), pipeline.RunOptions{})).Array().Data
				floats.Scale(1/scale, x)
				return x
			}
			a.within("NMSE", quality.NMSE(solve(1000), solve(1)), 0, 1e-3)
		})
	}
}
