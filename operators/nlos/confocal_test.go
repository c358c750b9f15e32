package nlos

import (
	"math"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/quality"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/samples"
)

var smallScan = settings{"bin_width": 64e-12, "width": []float64{0.5, 0.4}, "min_depth": 0.3, "max_depth": 0.5, "depth_step": 0.05}

func confocalContract[T framework.Float](t *testing.T) {
	kind := confocalType[T]()
	for _, s := range []settings{{}, {"compensate": true, "pulse_width": 100e-12, "rebin": 2, "max_range": 1.0}, {"falloff": "retroreflective", "max_range": 0.5}} {
		for _, shape := range [][]int{{5, 4, 6}, {5, 7, 3}, {5, 2, 2}} {
			checkOperator(t, optest.Must(kind.New(withDefaults(kind, smallScan, s), optest.Space(shape...))))
		}
	}
	args := withDefaults(kind, smallScan, settings{"surround": true, "max_range": 0.56})
	checkOperator(t, optest.Must(kind.New(args, framework.Space{Shape: optest.Must(kind.InShape(args, optest.Space(2, 3, 1)))})))
}

func TestConfocalContract(t *testing.T) {
	confocalContract[float32](t)
	confocalContract[float64](t)
}

func TestConfocalMatchesASumOverVoxels(t *testing.T) {
	const points, planes, layers, step, near = 10, 61, 16, 0.005, 0.4
	scan := samples.Scan{Points: points, Width: 0.4, Clock: samples.Clock{BinWidth: 64e-12, Bins: 90}}
	volume := framework.NewArray[float64](planes, points, points)
	var scene []samples.Scatterer
	for i := range volume.Data {
		x, y, z := scan.Position(i%points), scan.Position(i/points%points), near+step*float64(i/points/points)
		volume.Data[i] = math.Exp(-(square((x-0.03)/0.09) + square((y+0.05)/0.07) + square((z-0.55)/0.05)))
		for k := 0.5; k < layers && volume.Data[i] > 1e-3; k++ {
			scene = append(scene, samples.Scatterer{X: x, Y: y, Z: z + (k/layers-0.5)*step, Albedo: volume.Data[i] / layers})
		}
	}
	kind := confocalType[float64]()
	for _, c := range []struct {
		falloff      string
		power, pulse float64
	}{{"diffuse", 4, 0}, {"retroreflective", 2, 50e-12}} {
		scan.Power, scan.PulseWidth = c.power, c.pulse
		op := optest.Must(kind.New(withDefaults(kind, settings{
			"bin_width": scan.BinWidth, "pulse_width": c.pulse, "width": []float64{scan.Width}, "falloff": c.falloff, framework.SimulationKey: true,
			"min_depth": near, "max_depth": 0.7, "depth_step": step, "max_range": 89.5 * scan.BinWidth * rangePerSecond,
		}), optest.Space(volume.Shape...)))
		relative := math.Sqrt(quality.NMSE(optest.Apply(op, volume.Data), scan.Histograms(scene).Data))
		if t.Logf("%s: %.2f%% from the sum", c.falloff, 100*relative); !(relative < 0.01) {
			t.Fail()
		}
	}
}

func TestMeasuredScanFitsTheCompensatedModel(t *testing.T) {
	kind, x := confocalType[float64](), optest.Random[float64](1, 5, 4, 6)
	shifted := settings{"time_zero": 1e-9, "rebin": 3, "compensate": true, "bin_width": 16e-12}
	recorder := optest.Must(kind.New(withDefaults(kind, smallScan, shifted, settings{framework.SimulationKey: true}), optest.Space(x.Shape...)))
	args := withDefaults(kind, smallScan, shifted)
	y, _, err := kind.Measure(args, framework.Array[float64]{Shape: recorder.OutShape(), Data: optest.Apply(recorder, x.Data)})
	if err != nil {
		t.Fatal(err)
	}
	optest.Close(t, "data", y.Data, optest.Apply(optest.Must(kind.New(args, optest.Space(x.Shape...))), x.Data), 1e-9)
}

func TestConfocalRefusesImpossibleGeometry(t *testing.T) {
	scan := framework.Shape{4, 4, 70}
	for _, c := range []struct {
		name string
		with settings
	}{
		{"max_depth", settings{"max_depth": 2.0}}, {"max_depth", settings{"max_depth": 0.2}}, {"min_depth", settings{"min_depth": 0.01}},
		{"max_range", settings{"max_range": 0.9}}, {"max_range", settings{"max_range": 0.4}}, {"width", settings{"width": []float64{1, 1, 1}}},
		{"bin_width", settings{"bin_width": 1e-7}}, {"bin_width", settings{"bin_width": 1e-20}}, {"time_zero", settings{"time_zero": -1e-6}},
		{"depth_step", settings{"min_depth": 1e-3, "depth_step": 1e-3}},
	} {
		wantBlame(t, confocalType[float64](), c.name, scan, smallScan, c.with)
	}
	wantBlame(t, confocalType[float64](), "the input has shape", scan[1:], smallScan)
}

func TestDarkCountsAreFoundBehindAGate(t *testing.T) {
	for _, dark := range []float64{0, 8} {
		recorded := framework.NewArray[float64](3, 3, 128)
		for i := range recorded.Data {
			if bin := i % 128; bin >= 40 {
				recorded.Data[i] = dark + 30*math.Exp(-float64(bin-40)/8)
			}
		}
		optest.Close(t, "the level, plus one", []float64{1 + darkLevel(framework.Args[float64]{"dark_counts": "auto"}, recorded)}, []float64{1 + dark}, 1e-3)
	}
}

func TestSurroundLeavesTheVolumesOwnLight(t *testing.T) {
	kind, x := confocalType[float64](), optest.Random[float64](1, 5, 4, 7)
	args := withDefaults(kind, smallScan, settings{"surround": true})
	wide := optest.Must(kind.New(args, framework.Space{Shape: optest.Must(kind.InShape(args, optest.Space(4, 7, 1)))}))
	start, _ := framework.Window(wide)
	whole := framework.NewArray[float64](wide.InShape()...)
	for i, v := range x.Data {
		whole.Data[(i/28*whole.Shape[1]+i/7%4+start[1])*whole.Shape[2]+i%7+start[2]] = v
	}
	optest.Close(t, "data", optest.Apply(wide, whole.Data), optest.Apply(optest.Must(kind.New(withDefaults(kind, smallScan), optest.Space(5, 4, 7))), x.Data), 1e-9)
}
