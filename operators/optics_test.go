package operators_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/optest"
)

func with(args, changes arguments) arguments {
	args = maps.Clone(args)
	maps.Copy(args, changes)
	return args
}

// forData builds an operator as a pipeline does, and returns the space of its input too.
func forData(name string, args arguments, data framework.Space) (framework.Operator[float64], framework.Space, error) {
	kind := typeNamed(name)
	shape, err := kind.InShape(args, data)
	if err != nil {
		return nil, data, err
	}
	scene := data.With(shape)
	if scene.Dimensions, _, err = kind.Axes(args, scene, data); err != nil {
		return nil, data, err
	}
	op, err := kind.New(args, scene)
	return op, scene, err
}

func TestASkewedPlaneSamplesTheUprightScene(t *testing.T) {
	for _, c := range []struct {
		angle float64
		axis  int
	}{{31.8, -1}, {-31.8, -1}, {45, 1}} {
		data := optest.Space(5, 6, 7)
		for _, step := range []float64{0.4, 0.1, 0.1} {
			data.Dimensions = append(data.Dimensions, framework.Axis{Kind: framework.SpaceAxis, Step: step, Unit: "µm"})
		}
		op, scene, err := forData("deskew", arguments{"angle": c.angle, "axis": c.axis}, data)
		optest.Must(0, err)
		optest.Contract(t, op)
		// Each voxel holds its own place along the scan, in µm.
		along, x := (c.axis+3)%3, make([]float64, scene.Shape.Size())
		for i := range x {
			x[i] = scene.Axis(along).Origin + scene.Axis(along).Step*float64(grid.Unravel(i, scene.Shape)[along])
		}
		sin, cos := math.Sincos(c.angle * math.Pi / 180)
		want := make([]float64, data.Shape.Size())
		for i := range want {
			at := grid.Unravel(i, data.Shape)
			want[i] = 0.1*float64(at[along]) + 0.4*math.Copysign(cos, sin)*float64(at[0])
		}
		optest.Close(t, "places", optest.Apply(op, x), want, 1e-5)
		optest.Close(t, "the planes' distance", []float64{scene.Axis(0).Step}, []float64{0.4 * math.Abs(sin)}, 1e-12)

		shown, seen := make([]float64, len(x)), make([]float64, len(x))
		optest.Must(0, framework.TraitsOf(op).Physical(shown, slices.Repeat([]float64{1}, len(x))))
		optest.Must(0, op.Adjoint(seen, slices.Repeat([]float64{1}, len(want))))
		if !slices.EqualFunc(shown, seen, func(a, b float64) bool { return a > 0 == (b > 0) }) {
			t.Errorf("%v: the result is not zero just where no plane passed", c)
		}
	}
}

func TestAVaryingKernelFollowsItsAxesAndChannels(t *testing.T) {
	kernels := optest.Random[float64](1, 2, 1, 2, 3, 3)
	data := framework.Space{Shape: framework.Shape{8, 9, 2}, Dimensions: []framework.Axis{{}, {}, {Kind: framework.ChannelAxis}}}
	op, _, err := forData("varying_convolution", arguments{"kernels": kernels, "boundary": "zero"}, data)
	optest.Must(0, err)
	optest.Contract(t, op)
	// A point in the last column of the second channel spreads by that channel's second kernel.
	x := make([]float64, data.Shape.Size())
	x[(4*9+8)*2+1] = 1
	y := optest.Apply(op, x)
	optest.Close(t, "response", []float64{y[(3*9+7)*2+1], y[(4*9+8)*2+1]}, []float64{kernels.Data[27], kernels.Data[31]}, 1e-12)

	grid, x := optest.Random[float64](2, 2, 3, 3, 5), make([]float64, 8*9)
	x[8] = 1 // the last node of axis 1, which is the grid's first
	op, _, err = forData("varying_convolution", arguments{"kernels": grid, "boundary": "zero", "axes": []int{1, 0}}, optest.Space(8, 9))
	optest.Must(0, err)
	optest.Close(t, "turned", optest.Apply(op, x)[9+7:][:1], grid.Data[3*15+3:][:1], 1e-12)
}

func TestADeepStackGivesEachPlaneTheBlurOfItsDepth(t *testing.T) {
	lens := arguments{"kind": "confocal", "pinhole": 1.0, "na": 1.3, "wavelength": []float64{5e-7}, "sample_index": 1.34, "boundary": "zero", "voxel_size": []float64{4e-7, 1e-7, 1e-7}}
	data := optest.Space(41, 15, 15)
	response := func(args arguments, plane int) []float64 {
		op, _, err := forData("microscope", with(lens, args), data)
		x := make([]float64, data.Shape.Size())
		x[plane*225+112] = 1
		return optest.Apply(optest.Must(op, err), x)
	}
	for _, plane := range []int{7, 33} {
		got, want := response(arguments{"vary_with_depth": true}, plane), response(arguments{"depth": 4e-7 * float64(plane)}, plane)
		fixed := response(nil, plane)
		if off := floats.Distance(got, want, 2) / floats.Norm(want, 2); off > 0.05 || floats.Distance(fixed, want, 2) < 0.15*floats.Norm(want, 2) {
			t.Errorf("plane %d is off by %.3f", plane, off)
		}
	}
}

func TestABeadsLengthIsCountedInTheDatasPixels(t *testing.T) {
	data, h := optest.Space(15, 15), framework.NewArray[float64](15, 15)
	for i := range h.Data {
		h.Data[i] = math.Exp(-float64((i/15-7)*(i/15-7)+(i%15-7)*(i%15-7)) / 8)
	}
	data.Dimensions = slices.Repeat([]framework.Axis{{Step: 0.05, Unit: "µm"}}, 2)
	point := make([]float64, 225)
	point[112] = 1
	response := func(diameter any) []float64 {
		op, _, err := forData("convolution", arguments{"kernel": h, "bead_diameter": diameter}, data)
		return optest.Apply(optest.Must(op, err), point)
	}
	optest.Close(t, "kernel", response("200 nm"), response(int64(4)), 1e-9)
	// The disk takes 1 + 1/12 from a variance of 4.
	optest.Close(t, "peak", response(4.0)[112:113], []float64{4 / (3 - 1.0/12)}, 0.1)
}

func TestWrongOpticsAreRefusedWithTheFix(t *testing.T) {
	scan := arguments{"angle": 30.0, "axis": -1, "step": 1e-7, "pixel_size": 1e-7}
	lens := arguments{"kind": "widefield", "na": 1.3, "wavelength": []float64{5e-7}, "voxel_size": []float64{4e-7, 1e-7, 1e-7}, "vary_with_depth": true}
	for words, c := range map[string]struct {
		name string
		args arguments
	}{
		"such as 31.8":               {"deskew", with(scan, arguments{"angle": 0.0})},
		"an axis of the planes":      {"deskew", with(scan, arguments{"axis": 0})},
		`as in step = "100 nm"`:      {"deskew", with(scan, arguments{"step": nil})},
		"give sample_index":          {"microscope", lens},
		"needs 3 axes for the grid":  {"varying_convolution", arguments{"kernels": optest.Random[float64](1, 4, 3, 3)}},
		"give it in pixels":          {"convolution", arguments{"kernel": optest.Random[float64](1, 3, 3), "bead_diameter": "100 nm"}},
		"a positive number of pixel": {"convolution", arguments{"kernel": optest.Random[float64](1, 3, 3), "bead_diameter": true}},
	} {
		if _, _, err := forData(c.name, c.args, optest.Space(5, 6, 7)); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%s says %v, and should say %q", c.name, err, words)
		}
	}
}
