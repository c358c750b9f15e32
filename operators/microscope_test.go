package operators_test

import (
	"encoding/json"
	"maps"
	"math"
	"os"
	"os/exec"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

func microscope(shape framework.Shape, settings framework.Args[float64]) framework.Operator[float64] {
	types := operators.Types[float64]()
	args := framework.Args[float64]{
		"kind": "widefield", "na": 1.3, "wavelength": []float64{520e-9}, "voxel_size": []float64{200e-9, 80e-9, 80e-9}[3-len(shape):],
		"pinhole": 1.0, "sheet_na": 0.2, "boundary": "zero",
	}
	maps.Copy(args, settings)
	return optest.Must(types[slices.IndexFunc(types, func(o framework.OperatorType[float64]) bool { return o.Name == "microscope" })].New(args, framework.Space{Shape: shape}))
}

func pointImage(shape framework.Shape, settings framework.Args[float64]) []float64 {
	point := make([]float64, shape.Size())
	point[len(point)/2] = 1
	return optest.Apply(microscope(shape, settings), point)
}

func TestMicroscopesKeepTheContract(t *testing.T) {
	for _, kind := range []string{"widefield", "confocal", "lightsheet"} {
		for _, shape := range []framework.Shape{{5, 8, 9}, {4, 7, 6}, {10, 11}} {
			optest.Contract(t, microscope(shape, framework.Args[float64]{"kind": kind, "boundary": "reflect"}))
		}
	}
}

func TestAPlaneInFocusIsAnAiryPattern(t *testing.T) {
	const side, step = 61, 10e-9
	h := pointImage(framework.Shape{side, side}, framework.Args[float64]{"voxel_size": []float64{step, step}})[side*side/2:]
	for r := 1; r <= side/2; r++ {
		v := 2 * math.Pi * 1.3 * step * float64(r) / 520e-9
		if want := math.Pow(2*math.J1(v)/v, 2); math.Abs(h[r]/h[0]-want) > 0.005 {
			t.Errorf("at %d pixels the intensity is %.4f, want %.4f", r, h[r]/h[0], want)
		}
	}
}

func TestASheetDimsEachPlaneByItsGaussian(t *testing.T) {
	const plane, waist = 9 * 9, 0.93 * 520e-9 / (math.Pi * 0.2)
	wide, sheet := pointImage(framework.Shape{5, 9, 9}, nil), pointImage(framework.Shape{5, 9, 9}, framework.Args[float64]{"kind": "lightsheet"})
	share := func(z int) float64 { return floats.Sum(sheet[z*plane:][:plane]) / floats.Sum(wide[z*plane:][:plane]) }
	optest.Close(t, "two planes away", []float64{share(4) / share(2)}, []float64{math.Exp(-2 * (400e-9 / waist) * (400e-9 / waist))}, 1e-6)
}

func TestMicroscopesMatchPSFModels(t *testing.T) {
	python := os.Getenv("RECON_TEST_PYTHON")
	if python == "" || testing.Short() {
		t.Skip("needs RECON_TEST_PYTHON, and no -short")
	}
	var reference map[string][]float64
	optest.Must(0, json.Unmarshal(optest.Must(exec.Command(python, "-B", "testdata/reference_psfs.py").Output()), &reference))
	for name, settings := range map[string]framework.Args[float64]{
		"matched": nil, "mismatched": {"sample_index": 1.4, "depth": 5e-6}, "confocal": {"kind": "confocal", "excitation": []float64{488e-9}},
	} {
		got, want := pointImage(framework.Shape{15, 31, 31}, settings), reference[name]
		difference := floats.Distance(got, want, 2) / floats.Norm(want, 2)
		if t.Logf("%s: %.3f", name, difference); difference > 0.05 {
			t.Errorf("%s differs by %.3f", name, difference)
		}
	}
}

func TestAMicroscopesDefaultsAreThoseDocumented(t *testing.T) {
	for name, c := range map[string][2]arguments{
		"air":        {{"na": 0.95}, {"immersion_index": 1.0}},
		"water":      {{"na": 1.27}, {"immersion_index": 1.333}},
		"oil":        {{"na": 1.28}, {"immersion_index": 1.515}},
		"depth":      {{"sample_index": 1.35}, {"depth": 400e-9}},
		"excitation": {{"kind": "confocal"}, {"excitation": []float64{0.93 * 520e-9}}},
	} {
		maps.Copy(c[1], c[0])
		optest.Close(t, name, pointImage(framework.Shape{5, 7, 7}, c[0]),
			pointImage(framework.Shape{5, 7, 7}, c[1]), 1e-9)
	}
}

func TestAClosedPinholeMultipliesTheLasersPatternByTheEmissions(t *testing.T) {
	shape := framework.Shape{3, 7, 7}
	want := pointImage(shape, nil)
	floats.Mul(want, pointImage(shape, arguments{"wavelength": []float64{400e-9}}))
	floats.Scale(1/floats.Sum(want), want)
	optest.Close(t, "confocal",
		pointImage(shape, arguments{"kind": "confocal", "pinhole": 0.0, "excitation": []float64{400e-9}}), want, 1e-6)
}
