package mri

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/optest"
)

// reaching returns a trajectory of five samples, which reaches so far on each axis.
func reaching(reach ...float64) array {
	path := framework.NewArray[float64](5, len(reach))
	for axis, v := range reach {
		path.Data[axis], path.Data[len(reach)+axis] = v/2, -v
	}
	return path
}

func TestTheUnknownsShapeFollowsTheDataOrTheTrajectory(t *testing.T) {
	bart := setComplex(arguments{}, "trajectory", shaped(slices.Repeat([]float64{4, 9, -7, 9, 0, 9}, 5), 5, 3, 2))
	for name, c := range map[string]struct {
		args       arguments
		data, want framework.Shape
	}{
		"one coil":           {arguments{}, framework.Shape{6, 7}, framework.Shape{6, 7, 2}},
		"a real volume":      {arguments{"real": true}, framework.Shape{3, 5, 6, 7}, framework.Shape{5, 6, 7}},
		"frames of one coil": {arguments{"frame_axis": 0}, framework.Shape{4, 6, 7}, framework.Shape{4, 6, 7, 2}},
		"frames after coils": {
			arguments{"frame_axis": 1}, framework.Shape{3, 4, 6, 7}, framework.Shape{4, 6, 7, 2},
		},
		"as far as it reaches": {
			arguments{"trajectory": reaching(8.0005, 11.2)}, framework.Shape{3, 5}, framework.Shape{16, 24, 2},
		},
		"nearly square": {
			arguments{"trajectory": reaching(9, 10)}, framework.Shape{5}, framework.Shape{20, 20, 2},
		},
		"not square enough": {
			arguments{"trajectory": reaching(10, 8)}, framework.Shape{5}, framework.Shape{20, 16, 2},
		},
		"a third axis of zeros": {bart, framework.Shape{3, 5}, framework.Shape{8, 14, 2}},
		"three axes": {
			arguments{"trajectory": reaching(4, 5, 9)}, framework.Shape{3, 5}, framework.Shape{8, 10, 18, 2},
		},
		"one size": {
			arguments{"trajectory": reaching(4, 9), "size": []int{12}},
			framework.Shape{3, 5}, framework.Shape{12, 12, 2},
		},
		"a size for each": {
			arguments{"trajectory": reaching(4, 9), "size": []int{12, 30}},
			framework.Shape{3, 5}, framework.Shape{12, 30, 2},
		},
		"that of sensitivities": {
			arguments{
				"trajectory": reaching(4, 9), "sensitivities": framework.NewArray[float64](3, 9, 19),
			}, framework.Shape{3, 5}, framework.Shape{9, 19, 2},
		},
		"frames on a trajectory": {
			arguments{"trajectory": reaching(4, 9), "frame_axis": 0},
			framework.Shape{7, 3, 5}, framework.Shape{7, 8, 18, 2},
		},
	} {
		if got, err := inShape(c.args, complexSpace(c.data...)); err != nil || !got.Equal(c.want) {
			t.Errorf("%s: got %v and error %v", name, got, err)
		}
	}
}

// peaked returns data whose energy lies around an index, on the axes where that is not negative.
func peaked(shape framework.Shape, at ...int) array {
	data := framework.NewArray[float64](append(shape, 2)...)
	for i := range shape.Size() {
		data.Data[2*i+1] = 1
		for axis, index := range grid.Unravel(i, shape) {
			if at[axis] >= 0 {
				data.Data[2*i+1] /= 1 + math.Abs(float64(index-at[axis]))
			}
		}
	}
	return data
}

func TestDoubtfulInputIsNamedAndSoundInputIsNot(t *testing.T) {
	one, four := optest.Random[float64](1, 5, 2), optest.Random[float64](1, 4, 6, 6, 2)
	along := func(reach ...float64) arguments {
		return arguments{"trajectory": reaching(reach...), "size": []int{16}}
	}
	for name, c := range map[string]struct {
		args arguments
		data array
		want string
	}{
		"centred":             {arguments{}, peaked(framework.Shape{32, 32}, 16, 16), ""},
		"a partial echo":      {arguments{}, peaked(framework.Shape{32, 32}, 16, 4), ""},
		"not centred":         {arguments{}, peaked(framework.Shape{32, 32}, 16, 0), "index 0 of 32 on axis 1"},
		"too short to tell":   {arguments{}, peaked(framework.Shape{20, 20}, 0, 0), ""},
		"without a peak":      {arguments{}, peaked(framework.Shape{32, 32}, -1, -1), ""},
		"coils in the middle": {arguments{}, peaked(framework.Shape{32, 4, 32}, 16, -1, 16), "transpose = [1, 0, 2]"},
		"frames, then coils": {
			arguments{"frame_axis": 0}, peaked(framework.Shape{2, 32, 32, 4}, -1, 16, 16, -1),
			"transpose = [0, 3, 1, 2]",
		},
		"a volume of one coil": {
			arguments{}, peaked(framework.Shape{130, 24, 24}, 65, 12, 12), "a first axis of length 1",
		},
		"too many coils":    {arguments{}, optest.Random[float64](1, 129, 2, 2, 2), "at most 128"},
		"zeros":             {arguments{}, framework.NewArray[float64](4, 4, 2), "zero everywhere"},
		"a trajectory":      {along(8, 9), one, ""},
		"in radians":        {along(math.Pi, 3), one, "reaches only 3.14"},
		"past the picture":  {along(8, 9.2), one, "reaches 9.2 on axis 1"},
		"a size for a grid": {arguments{"size": []int{4}}, four, "it is for a trajectory"},
		"other coils": {
			arguments{"sensitivities": optest.Random[float64](1, 3, 6, 6)}, four, "for 3 coils, but the data have 4",
		},
		"blind coils": {
			arguments{"sensitivities": framework.NewArray[float64](4, 6, 6)}, four, "zero everywhere",
		},
		"coils last": {
			arguments{"sensitivities": optest.Random[float64](1, 6, 6, 4)}, four, "transpose = [2, 0, 1]",
		},
		"a short noise scan": {arguments{"noise": optest.Random[float64](1, 4, 15)}, four, "at least 16"},
		"a transposed scan":  {arguments{"noise": optest.Random[float64](1, 40, 4)}, four, "coils on axis 0"},
		"mixing twice": {
			arguments{"coils": 2, "mixing": optest.Random[float64](1, 2, 4)}, four, "give it or those",
		},
		"weights for a pattern": {
			arguments{"sampling": shaped(slices.Repeat([]float64{0.5}, 36), 6, 6)},
			optest.Random[float64](1, 6, 6, 2), "it must be 1",
		},
	} {
		if _, _, _, said := prepared(c.args, c.data); !strings.Contains(said, c.want) || c.want == "" && said != "" {
			t.Errorf("%s: got %q, want %q", name, said, c.want)
		}
	}
}

func TestAnAxisOfTimeCountsTheFrames(t *testing.T) {
	data := optest.Random[float64](1, 3, 2, 6, 6, 2)
	time := framework.Axis{Name: "T", Kind: framework.TimeAxis, Step: 0.5}
	space := complexSpace(3, 2, 6, 6)
	space.Dimensions[1] = time
	found := optest.Must(estimate(argsFor(data, arguments{}), space))
	if found["frame_axis"] != 1 {
		t.Fatalf("found %v", found)
	}
	in, out, _ := describeAxes(found, optest.Space(2, 6, 6, 2), space)
	if in[0].Step != 0.5 || in[1].Name != "y" || in[2].Name != "x" ||
		in[3].Kind != framework.ComplexAxis || out[1].Step != 0.5 {
		t.Errorf("the axes are %v and %v", in, out)
	}
	space.Dimensions[1], space.Dimensions[2] = framework.Axis{}, time
	_, err := estimate(argsFor(data, arguments{}), space)
	if err == nil || !strings.Contains(err.Error(), "transpose = [2, 0, 1, 3]") {
		t.Errorf("with time on axis 2: %v", err)
	}
}

func TestRealSensitivitiesHaveNoPhase(t *testing.T) {
	op := optest.Must(fromArgs(arguments{"sensitivities": shaped([]float64{1, 2, 3, 4}, 1, 2, 2)}, optest.Space(2, 2)))
	x := []float64{1, 0, -1, 0, 2, 0, 5, 0}
	want := summed(x, []float64{1, 0, 2, 0, 3, 0, 4, 0}, framework.Shape{2, 2}, gridPoints(framework.Shape{2, 2}))
	optest.Close(t, "k-space", optest.Apply(op, []float64{1, -1, 2, 5}), want, 1e-12)
}
