package nlos

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/samples"
)

func TestTheLightConeFilterShowsNearAndFarPointsAlike(t *testing.T) {
	const points, planes, near, step = 16, 26, 0.3, 0.02
	scan := samples.Scan{Points: points, Width: 0.5, Power: 4, Clock: samples.Clock{BinWidth: 64e-12, Bins: 120}}
	var scene []samples.Scatterer
	var voxels []int
	for _, at := range [][3]int{{5, 5, 9}, {18, 10, 6}} {
		scene = append(scene, samples.Scatterer{Z: near + step*float64(at[0]), Y: scan.Position(at[1]), X: scan.Position(at[2]), Albedo: 1})
		voxels = append(voxels, (at[0]*points+at[1])*points+at[2])
	}
	kind := confocalType[float64]()
	for _, compensate := range []bool{false, true} {
		args := withDefaults(kind, settings{"bin_width": scan.BinWidth, "width": []float64{scan.Width}, "min_depth": near, "max_depth": 0.8, "depth_step": step, "compensate": compensate})
		y, _, err := kind.Measure(args, scan.Histograms(scene))
		x, name := optest.Standard(optest.Must(kind.New(args, optest.Space(planes, points, points))), framework.Observation[float64]{Data: optest.Must(y.Data, err)})
		half := len(x) / 2
		found, ratio := []int{floats.MaxIdx(x[:half]), half + floats.MaxIdx(x[half:])}, x[voxels[1]]/x[voxels[0]]
		if !slices.Equal(found, voxels) || ratio < 0.5 || ratio > 2 || slices.Min(x) < 0 || name != "light-cone Wiener filter" {
			t.Errorf("compensate %v: %s peaks at %v for %v, with a ratio of %.2f", compensate, name, found, voxels, ratio)
		}
	}
}

func TestTheStrongestReturnOfALoneFacetIsThatFacet(t *testing.T) {
	kind := edgeType[float64]()
	op := optest.Must(kind.New(withDefaults(kind, smallRoom), optest.Space(15, 3)))
	scene := make([]float64, 15*3)
	scene[4*3], scene[11*3+2] = 0.5, 2
	y := framework.Observation[float64]{Data: optest.Apply(op, scene)}
	y.Weights = slices.Repeat([]float64{3}, len(y.Data))
	peak := floats.MaxIdx(y.Data)
	y.Data[peak], y.Weights[peak] = 0, 0
	x, name := optest.Standard(op, y)
	optest.Close(t, name, x, scene, 1e-9)
}
