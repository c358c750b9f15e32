package ct

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

func TestAnglesAreDegreesUnlessTheyAreSaidOrSeemNotToBe(t *testing.T) {
	for name, c := range map[string]struct {
		unit, said string
		angles     []float64
		last       float64
	}{
		"radians":             {"radians", "", []float64{0, math.Pi / 2}, 90},
		"degrees as radians":  {"radians", "if they are degrees", evenAngles(180, 180), 179 * 180 / math.Pi},
		"golden angles":       {"radians", "", evenAngles(100, 194), 192.06 * 180 / math.Pi},
		"a short scan":        {"degrees", "", evenAngles(20, 4), 3.8},
		"a few near views":    {"", "if they are radians", evenAngles(9, 4.5), 4},
		"ten near views":      {"", "probably radians", evenAngles(10, 5), 0},
		"a turn with its end": {"", "probably radians", append(evenAngles(12, 6.3), 6.3), 0},
		"seven degrees":       {"", "", evenAngles(16, 8), 7.5},
		"one view":            {"", "", []float64{3}, 3},
		"one side":            {"", "one side only", []float64{3, 3}, 0},
	} {
		var said string
		args := arguments{"angles": row(c.angles...), framework.WarnKey: func(m string) { said = m }}
		if c.unit != "" {
			args["angle_unit"] = c.unit
		}
		degrees, err := degreesOf(args)
		if err != nil {
			said, degrees = err.Error(), []float64{0}
		}
		if !strings.Contains(said, c.said) || c.said == "" && said != "" ||
			math.Abs(degrees[len(degrees)-1]-c.last) > 1e-9 {
			t.Errorf("%s: the last angle is %v, with the message %q", name, degrees[len(degrees)-1], said)
		}
	}
}

func TestTheUnknownHasItsSizeAndMarginAndTheResultOnlyItsSize(t *testing.T) {
	kind, data := Types[float64]()[0], optest.Space(3, 6, 10)
	cone := arguments{"geometry": "cone", "source_distance": 100.0, "detector_distance": 200.0, "pixel_size": 3.0}
	fine := maps.Clone(cone)
	fine["voxel_size"] = 1.0
	for name, c := range map[string]struct {
		args            arguments
		unknown, result framework.Shape
		step            float64
	}{
		"plain": {arguments{}, framework.Shape{6, 10, 10}, framework.Shape{6, 10, 10}, 0},
		"both": {
			arguments{"size": 7, "margin": 2.0, "pixel_size": 0.5}, framework.Shape{6, 11, 11},
			framework.Shape{6, 7, 7}, 0.5,
		},
		"cone":        {cone, framework.Shape{6, 10, 10}, framework.Shape{6, 10, 10}, 1.5},
		"fine voxels": {fine, framework.Shape{9, 10, 10}, framework.Shape{9, 10, 10}, 1},
	} {
		maps.Copy(c.args, arguments{"angles": row(0, 60, 120), "columns": 10, "rows": 6})
		in := framework.Space{Shape: optest.Must(kind.InShape(c.args, data))}
		op := optest.Must(kind.New(c.args, in))
		start, result := framework.Window(op)
		margin := int(c.args.Number("margin"))
		if !in.Shape.Equal(c.unknown) || !op.OutShape().Equal(data.Shape) || !result.Equal(c.result) ||
			!slices.Equal(start, []int{0, margin, margin}) {
			t.Errorf("%s: from %v to %v, with a result of %v at %v", name, in.Shape, op.OutShape(), result, start)
		}
		axes, out, _ := kind.Axes(c.args, in, data)
		if axes[0].Name != "z" || axes[2].Name != "x" || axes[1].Step != c.step || len(out) != 3 {
			t.Errorf("%s: the axes are %v and %v", name, axes, out)
		}
	}
	axes, out, _ := kind.Axes(arguments{}, optest.Space(4, 4), optest.Space(3, 4))
	if got := fmt.Sprintln(axes[0].Name, axes[1].Name, out[0].Name, out[1].Name); got != "y x view detector column\n" {
		t.Errorf("a slice's axes are %s", got)
	}
}

func TestTheKeysOfASimulationGiveItsGeometry(t *testing.T) {
	args := arguments{
		"geometry": "cone", "angles": row(10, 70), "source_distance": 30.0, "detector_distance": 50.0,
		"center": 2.2, "center_row": 0.4, "pixel_size": 2.0, "voxel_size": 1.5, "margin": 1.0,
	}
	want := Geometry{
		Beam: Cone, Angles: []float64{10, 70}, Columns: 6, Rows: 3, Center: 2.2, CenterRow: 0.4, PixelSize: 2,
		VoxelSize: 1.5, SourceDistance: 30, DetectorDistance: 50,
	}
	op, x := optest.Must(fromArgs(args, optest.Space(3, 8, 8))), optest.Random[float64](1, 3, 8, 8).Data
	optest.Close(t, "projections", optest.Apply(op, x), plainScan{want, 2, 1.5, 3, 8, 8}.joseph(x), 1e-9)
	_, result := framework.Window(optest.Must(fromArgs(args, optest.Space(3, 9, 8))))
	if !result.Equal(framework.Shape{3, 9, 8}) {
		t.Errorf("of an unknown whose shape was given, the result has %v", result)
	}
}

func TestAnImpossibleGeometryIsRefused(t *testing.T) {
	angles := []float64{0, 90}
	for want, g := range map[string]Geometry{
		"a finite angle":        {Angles: []float64{0, math.NaN()}, Columns: 4},
		"needs at least 2":      {Angles: angles, Columns: 1},
		"indices are 0 to 3":    {Angles: angles, Columns: 4, Center: 3.5},
		"must be positive":      {Angles: angles, Columns: 4, VoxelSize: -1},
		"covers 60 voxels":      {Angles: angles, Columns: 4, PixelSize: 60, VoxelSize: 1},
		"a parallel beam has":   {Angles: angles, Columns: 4, DetectorDistance: 9},
		"needs source_distance": {Beam: Fan, Angles: angles, Columns: 4, SourceDistance: 90},
		"with three axes": {
			Beam: Cone, Angles: angles, Columns: 4, Rows: 1, SourceDistance: 90, DetectorDistance: 90,
		},
	} {
		if _, err := New[float64](optest.Space(4, 4), g); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
