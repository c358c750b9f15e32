package ct

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/samples"
)

func geometries(columns, views int) map[string]Geometry {
	middle := float64(columns-1) / 2
	return map[string]Geometry{
		"parallel":      {Angles: evenAngles(views, 180), Columns: columns, Center: middle + 1.3},
		"coarse voxels": {Angles: evenAngles(views, -360), Columns: columns, Center: middle, PixelSize: 0.2, VoxelSize: 0.23},
		"fan":           {Beam: Fan, Angles: evenAngles(views, 360), Columns: columns, Center: middle - 0.7, SourceDistance: 3 * middle, DetectorDistance: 5 * middle, PixelSize: 2, VoxelSize: 1},
		"short fan":     {Beam: Fan, Angles: evenAngles(views, 215), Columns: columns, Center: middle, SourceDistance: 5 * middle, DetectorDistance: 6 * middle},
	}
}

func checkContract[T framework.Float](t *testing.T) {
	for _, shape := range [][]int{{12, 12}, {9, 14}, {2, 11, 7}, {5, 33, 35}} {
		all := geometries(21+len(shape)*shape[1]%20, 7)
		fine := all["parallel"]
		fine.VoxelSize, fine.PixelSize = 3.3, 1
		all["fine detector"] = fine
		if cone := all["fan"]; len(shape) == 3 {
			cone.Beam, cone.Rows, cone.CenterRow = Cone, 6, 2.2
			all["cone"] = cone
		}
		for name, g := range all {
			t.Run(name, func(t *testing.T) { optest.Contract(t, optest.Must(New[T](optest.Space(shape...), g))) })
		}
	}
}

func TestContract(t *testing.T) {
	checkContract[float32](t)
	checkContract[float64](t)
}

// exact returns the sample part's line integrals, for a picture of the given side.
func exact(g Geometry, side int) []float64 {
	s, half := g.scan(), float64(side)/2
	var y []float64
	for _, angle := range s.angles {
		sin, cos := math.Sincos(angle)
		for k := range g.Columns {
			u := (float64(k) - g.Center) * s.pitch
			x0, y0, dx, dy := u*cos, u*sin, -sin, cos
			if g.Beam != Parallel {
				length := math.Hypot(u, s.detector)
				x0, y0, dx, dy = s.source*sin, -s.source*cos, (u*cos-s.detector*sin)/length, (u*sin+s.detector*cos)/length
			}
			y = append(y, s.voxel*half*samples.LineIntegral(samples.Part(), x0/half, y0/half, dx, dy))
		}
	}
	return y
}

func relativeError(got, want []float64) float64 {
	return math.Sqrt(kernel.SquaredDistance(got, want) / kernel.Dot(want, want))
}

func TestProjectionAndItsInverseMatchAnalyticEllipses(t *testing.T) {
	const side = 96
	truth, all := samples.Draw(samples.Part(), side).Data, geometries(112, 240)
	all["offset axis"] = Geometry{Angles: evenAngles(240, 360), Columns: 64, Center: 12.2}
	for name, g := range all {
		op, want := optest.Must(New[float64](optest.Space(side, side), g)), exact(g, side)
		if e := relativeError(optest.Apply(op, truth), want); e > 0.025 {
			t.Errorf("%s: the projection is off by %.3f", name, e)
		}
		x := make([]float64, len(truth))
		optest.Must(0, framework.InverseOf(op)(x, want))
		if e, mass := relativeError(x, truth), kernel.Sum(x)/kernel.Sum(truth); e > 0.12 || math.Abs(mass-1) > 0.02 {
			t.Errorf("%s: filtered back-projection is off by %.3f, with %.3f of the mass", name, e, mass)
		}
	}
}

func TestConeMatchesAGaussianBlob(t *testing.T) {
	const n, sigma = 40, 3.0
	g := Geometry{Beam: Cone, Angles: evenAngles(60, 360), Columns: 48, Rows: 44, Center: 24.2, CenterRow: 20.5, SourceDistance: 50, DetectorDistance: 75, PixelSize: 0.75, VoxelSize: 0.5}
	centre, truth := [3]float64{5, -3, 6}, make([]float64, n*n*n)
	for i := range truth {
		x, y, z := float64(i%n)-19.5-centre[0], 19.5-float64(i/n%n)-centre[1], float64(i/n/n)-19.5-centre[2]
		truth[i] = math.Exp(-(x*x + y*y + z*z) / (2 * sigma * sigma))
	}
	var want []float64
	for i := range len(g.Angles) * g.Rows * g.Columns {
		sin, cos := math.Sincos(g.Angles[i/g.Rows/g.Columns] * math.Pi / 180)
		u, v := 1.5*(float64(i%g.Columns)-g.Center), 1.5*(float64(i/g.Columns%g.Rows)-g.CenterRow)
		ray, to := []float64{u*cos - 150*sin, u*sin + 150*cos, v}, []float64{centre[0] - 100*sin, centre[1] + 100*cos, centre[2]}
		miss := kernel.Dot(to, to) - math.Pow(kernel.Dot(to, ray), 2)/kernel.Dot(ray, ray)
		want = append(want, 0.5*sigma*math.Sqrt(2*math.Pi)*math.Exp(-miss/(2*sigma*sigma)))
	}
	op, x := optest.Must(New[float64](optest.Space(n, n, n), g)), make([]float64, len(truth))
	optest.Close(t, "projection", optest.Apply(op, truth), want, 0.025)
	optest.Must(0, framework.InverseOf(op)(x, want))
	optest.Close(t, "FDK", x, truth, 0.06)
}

func noisy(y []float64, columns int) [][]float64 {
	kernel.Combine(y, y, optest.Random[float64](1, len(y)).Data, 1, 0.005*slices.Max(y))
	return slices.Collect(slices.Chunk(y, columns))
}

func TestCentreIsFound(t *testing.T) {
	all := geometries(128, 180)
	all["few views"] = Geometry{Angles: evenAngles(40, 180), Columns: 128, Center: 70.4}
	all["offset axis"] = Geometry{Angles: evenAngles(200, 360), Columns: 80, Center: 14.7}
	all["cut off"] = Geometry{Angles: evenAngles(120, 180), Columns: 64, Center: 35.2}
	all["with the last view"] = Geometry{Angles: append(evenAngles(90, 180), 180), Columns: 128, Center: 58}
	for name, g := range all {
		sinogram, want := noisy(exact(g, 110), g.Columns), g.Center
		g.Center = float64(g.Columns-1)/2 + 2
		if got, ok := findCentre(g.scan(), sinogram); !ok || math.Abs(got-want) > 0.3 {
			t.Errorf("%s: the centre is %.2f (%v), want %v", name, got, ok, want)
		}
	}
	limited := Geometry{Angles: evenAngles(60, 120), Columns: 128, Center: 60}
	if _, ok := findCentre(limited.scan(), noisy(exact(limited, 110), 128)); ok {
		t.Error("a centre was claimed from 120 degrees")
	}
}

func TestStripesAreFoundAndEdgesAreNot(t *testing.T) {
	g := Geometry{Angles: evenAngles(140, 180), Columns: 160, Center: 80}
	sinogram, want := noisy(exact(g, 140), g.Columns), make([]float64, g.Columns)
	want[60], want[95], want[96] = 6, -5, -4
	for _, view := range sinogram {
		for k := range view {
			view[k] += want[k] + math.Sqrt(max(0, 30*30-float64((k-80)*(k-80))))/2 // a centred rod
		}
	}
	optest.Close(t, "offsets", stripes(sinogram), want, 0.2)
}

func TestFaultsAreNamed(t *testing.T) {
	y := framework.Array[float64]{Shape: framework.Shape{12, 3, 20}, Data: slices.Repeat([]float64{1}, 720)}
	list := func(values ...float64) framework.Array[float64] {
		return framework.Array[float64]{Shape: framework.Shape{len(values)}, Data: values}
	}
	for want, args := range map[string]framework.Args[float64]{
		"probably radians":           {"angles": list(evenAngles(12, math.Pi)...)},
		"transpose = [2, 0, 1]":      {"angles": list(evenAngles(20, 180)...)},
		"one for each frame":         {"angles": list(evenAngles(11, 180)...)},
		"transpose = [1, 0]":         {"flat": framework.NewArray[float64](20, 3)},
		"a frame of the data":        {"flat": framework.NewArray[float64](4, 3, 19)},
		"may be swapped":             {"flat": list(1), "dark": list(5)},
		"not an offset":              {"center": -3.0},
		"needs source_distance":      {"geometry": "fan"},
		"give 700":                   {"geometry": "cone", "source_distance": 500.0, "detector_distance": 200.0},
		"a parallel beam has no":     {"source_distance": 500.0},
		"in one unit":                {"pixel_size": 0.2, "voxel_size": 150.0},
		"largest at the detector's ": {framework.DataKey: func() (framework.Array[float64], error) { return shadowed(y), nil }},
	} {
		var said string
		all := framework.Args[float64]{"arc": 180.0, framework.DataKey: func() (framework.Array[float64], error) { return y, nil }, framework.WarnKey: func(m string) { said += m }}
		maps.Copy(all, args)
		if _, err := estimate(all, framework.Space{Shape: y.Shape}); err != nil {
			said = err.Error()
		}
		if !strings.Contains(said, want) {
			t.Errorf("got %q, want %q", said, want)
		}
	}
	inside := Geometry{Beam: Fan, Angles: []float64{0, 90}, Columns: 20, SourceDistance: 9, DetectorDistance: 10}
	if _, err := New[float64](optest.Space(20, 20), inside); err == nil || !strings.Contains(err.Error(), "pass through") {
		t.Errorf("a source within the slice: %v", err)
	}
}

// shadowed returns the transmission of a rod.
func shadowed(like framework.Array[float64]) framework.Array[float64] {
	like.Data = slices.Clone(like.Data)
	for i := range like.Data {
		if k := i % 20; k > 3 && k < 16 {
			like.Data[i] = 0.3
		}
	}
	return like
}
