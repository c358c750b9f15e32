package pipelines_test

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/quality"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/samples"
)

func TestCTBeatsFilteredBackProjection(t *testing.T) {
	a := newApplication(t, "ct")
	_, _, truth := samples.Tomogram()
	result := optest.Must(a.load().Run(t.Context(), pipeline.RunOptions{}))
	ours, direct := quality.NMSE(result.Array().Data, truth.Data), quality.NMSE(a.run("solver.type=fbp").Data, truth.Data)
	ringed := quality.NMSE(a.run("operator.0.rings=false", result.Lambdas()[0].Assignment()).Data, truth.Data)
	if centre := result.Estimates["operator.0.center"]; math.Abs(centre-samples.ScanCentre) > 0.2 || ours > direct/4 || ours > 0.95*ringed || result.Warnings != nil {
		t.Errorf("the centre is %v, and the NMSE %.4f, against %.4f by FBP and %.4f with rings; %q", centre, ours, direct, ringed, result.Warnings)
	}
}

func TestAnObjectWiderThanTheDetectorGetsAMargin(t *testing.T) {
	a := newApplication(t, "ct")
	_, _, truth := samples.Tomogram()
	const first, side = 40, 88
	inside := make([]float64, side*side)
	grid.Pull[float64](grid.Window([]int{side, side}, truth.Shape, []int{36, 36}, grid.Zero)).Apply(inside, truth.Data)
	errorWith := func(margin string) float64 {
		p := a.load("input.crop=[[0,60],[40,128]]", `operator.0.flat={path="`+filepath.ToSlash(a.path("data/ct_flats.npy"))+`",crop=[[0,8],[40,128]]}`, "regularizer.0.lambda=0.01", "operator.0.margin="+margin)
		return quality.NMSE(optest.Must(p.Run(t.Context(), pipeline.RunOptions{})).Array().Data, inside)
	}
	if with, without := errorWith("auto"), errorWith("0"); with > 0.1 || with > without/5 {
		t.Errorf("from column %d on, the NMSE is %.3f with a margin and %.3f without", first, with, without)
	}
}

func TestScanFilesNeedOnlyTheirPath(t *testing.T) {
	a, python := newApplication(t, "ct"), os.Getenv("RECON_TEST_PYTHON")
	if python == "" {
		t.Skip("RECON_TEST_PYTHON is not set")
	}
	write := exec.Command(python, "-c", `
import h5py, numpy as np
y, flat = (np.stack([np.load(f"data/ct_{n}.npy")] * 3, 1) for n in ("counts", "flats"))
dark, angles = np.full((2, 3, 160), 100), np.arange(60) * 3.0
with h5py.File("exchange.h5", "w") as f:
    f["exchange/data"], f["exchange/data_white"], f["exchange/data_dark"], f["exchange/theta"] = y, flat, dark, angles
with h5py.File("tomo.nxs", "w") as f:
    f["entry/instrument/detector/data"] = np.concatenate([dark, flat[:4], y, flat[4:], dark])
    f["entry/instrument/detector/image_key"] = np.repeat([2, 1, 0, 1, 3], [2, 4, 60, 4, 2])
    f["entry/sample/rotation_angle"] = np.radians(np.pad(angles, 6))
    f["entry/sample/rotation_angle"].attrs["units"] = "rad"
`)
	write.Dir = a.dir
	if out, err := write.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	want := a.run("solver.type=fbp").Data
	for file, crop := range map[string]string{"exchange.h5": "[[0,60],[1,3]]", "tomo.nxs": "[[0,72],[0,2]]"} {
		got := a.run("solver.type=fbp", `operator=[{type="ct"}]`, "input.path="+a.path(file), "input.crop="+crop)
		optest.Close(t, file, got.Data, slices.Concat(want, want), 1e-3)
	}
}

func TestTheToothsCentre(t *testing.T) {
	a, folder := newApplication(t, "ct"), os.Getenv("RECON_TEST_DATA")
	if folder == "" {
		t.Skip("RECON_TEST_DATA is not set")
	}
	p := a.load("solver.type=fbp", `operator=[{type="ct"}]`, "input.path="+filepath.Join(folder, "more", "ct", "tooth.h5"))
	if centre := optest.Must(p.Run(t.Context(), pipeline.RunOptions{})).Estimates["operator.0.center"]; math.Abs(centre-295) > 1 {
		t.Errorf("the centre is %v", centre)
	}
}

func TestMRIBeatsZeroFillingWithEveryPrior(t *testing.T) {
	a := newApplication(t, "mri")
	_, truth := samples.KSpace()
	score := func(set ...string) float64 {
		return quality.NMSE(arrays.Moduli(a.run(append(set, "output.report="+a.path("r.html"))...).Data), truth.Data)
	}
	direct := score("solver.type=zero_filled")
	for set, gain := range map[string]float64{
		`operator.0.coils=4`:                                               10,
		`operator=[{type="mri",noise="auto",coils=3}]`:                     5,
		`regularizer=[{type="l1",lambda=0.01,transform={type="wavelet"}}]`: 2,
		`regularizer=[{type="hessian",lambda=0.003}]`:                      2,
		`regularizer=[{type="patches"}]`:                                   2,
	} {
		if ours := score(set); ours > direct/gain {
			t.Errorf("%s: the NMSE is %.4f, against %.4f zero-filled", set, ours, direct)
		}
	}
}

func TestLowRankRecoversFramesThatAreSampledInTurn(t *testing.T) {
	const frames, side = 12, 16
	a, pictures, courses := newApplication(t, "mri"), optest.Random[float64](1, side*side*2).Data, optest.Random[float64](2, frames).Data
	truth, sampled := framework.NewArray[float64](frames, side, side, 2), framework.NewArray[float64](frames, side, side)
	for frame, course := range courses {
		kernel.Scale(truth.Data[frame*len(pictures):][:len(pictures)], pictures, 2+course/2)
	}
	for i, v := range optest.Random[float64](3, len(sampled.Data)).Data {
		if v > -0.3 {
			sampled.Data[i] = 1
		}
	}
	axes := framework.Space{Shape: sampled.Shape}.Complex().Dimensions
	optest.Must(datafile.Write(a.path("x.npy"), truth.Data, truth.Shape, datafile.WriteOptions{Axes: axes}))
	optest.Must(datafile.Write(a.path("s.npy"), sampled.Data, sampled.Shape, datafile.WriteOptions{}))
	optest.Must(a.load("operator.0.frame_axis=0", "operator.0.sampling="+a.path("s.npy")).Simulate(pipeline.Simulation{Input: a.path("x.npy"), Output: a.path("k.npy")}))
	got := a.run("input.path="+a.path("k.npy"), "input.axes=TQYX", `regularizer=[{type="low_rank",lambda=0.5}]`)
	if e := quality.NMSE(got.Data, truth.Data); e > 0.02 {
		t.Errorf("the NMSE is %.3f", e)
	}
}
