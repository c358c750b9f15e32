package pipelines_test

import (
	"math"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/samples"
)

// checkLetters compares the written front view and depths with the scene's.
func (a application) checkLetters(
	scan samples.Scan,
	scene []samples.Scatterer,
	mostDepth, mostNMSE float64,
	set ...string,
) {
	a.run(append(set, "output.front="+a.path("front.npy"), "output.depth="+a.path("depth.npy"))...)
	front, _ := readArray(a.path("front.npy"))
	depth, _ := readArray(a.path("depth.npy"))
	index := func(position float64) int {
		return int(math.Round((position/scan.Width + 0.5) * float64(scan.Points-1)))
	}
	truth, worst := make([]float64, len(front)), 0.0
	for _, p := range scene {
		point := index(p.Y)*scan.Points + index(p.X)
		truth[point], worst = truth[point]+p.Albedo, max(worst, math.Abs(depth[point]-p.Z))
	}
	a.within("error in depth", worst, 0, mostDepth)
	a.within("NMSE of the front view, scaled", scaledNMSE(front, truth), 0, mostNMSE)
}

func TestConfocalSample(t *testing.T) {
	skipIfShort(t)
	_, scan, scene := samples.Letters()
	newApplication(t, "nlos-confocal").checkLetters(scan, scene, 0.01, 0.2)
}

func TestOneSpotSample(t *testing.T) {
	skipIfShort(t)
	_, scan, scene := samples.SpotLetters()
	newApplication(t, "nlos-transient").checkLetters(scan, scene, 0.02, 0.35)
}

func TestOneSpotIsNotTakenForConfocal(t *testing.T) {
	skipIfShort(t)
	a := newApplication(t, "nlos-confocal")
	result := optest.Must(
		a.load("input.path="+newApplication(t, "nlos-transient").path("data/spot_histograms.mat"), "operator.0.width=1", "operator.0.falloff=diffuse").
			Run(t.Context(), pipeline.RunOptions{}),
	)
	if !strings.Contains(strings.Join(result.Warnings, ""), "nlos_transient") {
		t.Errorf("the warnings are %q", result.Warnings)
	}
}

// The file counts time from the laser to the sensor, as a path in metres, and has time first.
func TestACaptureInTheLayoutOfYTal(t *testing.T) {
	a, python := newApplication(t, "nlos-transient"), os.Getenv("RECON_TEST_PYTHON")
	skipIfShort(t)
	if python == "" {
		t.Skip("RECON_TEST_PYTHON is not set")
	}
	write := exec.CommandContext(t.Context(), python, "-c", `
import h5py, numpy as np, scipy.io
h, points = (next(v for k, v in scipy.io.loadmat(f"data/spot_{n}.mat").items() if k[0] != "_") for n in ("histograms", "sensors"))
step, device, bins = 64e-12 * 299792458, np.array([-1.0, 0.2, 0.5]), np.arange(200)
ways = np.linalg.norm(device) + np.linalg.norm(points - device, axis=-1)
late = [np.interp(bins + (1.5 - way) / step, bins[:128], own, 0.2, 0.2) for way, own in zip(ways.ravel(), h.reshape(-1, 128))]
with h5py.File("capture.hdf5", "w") as f:
    f["H"], f["delta_t"], f["t_start"], f["t_accounts_first_and_last_bounces"] = np.reshape(np.transpose(late), (200, 32, 32)), step, 1.5, True
    f.create_dataset("H_format", data=[1], dtype=h5py.enum_dtype({"UNKNOWN": 0, "T_Sx_Sy": 1}, basetype="i"))
    f["sensor_grid_xyz"], f["laser_grid_xyz"], f["sensor_xyz"], f["laser_xyz"] = points, np.zeros((1, 1, 3)), device, device
`)
	write.Dir = a.dir
	if out, err := write.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	_, scan, scene := samples.SpotLetters()
	a.checkLetters(
		scan,
		scene,
		0.02,
		0.4,
		"input.path="+a.path("capture.hdf5"),
		"operator.0={type='nlos_transient', min_depth=0.5, max_depth=1.15, depth_step='auto', surround=true, dark_counts=0.2, compensate=true}",
	)
}
