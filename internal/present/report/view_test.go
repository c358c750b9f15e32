package report

import (
	"bytes"
	"image/png"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/present/chart"
)

func field(kind Kind, value func(i int) float64, shape ...int) Field {
	values := make([]float32, grid.Size(shape))
	for i := range values {
		values[i] = float32(value(i))
	}
	f := Field{Name: "F", Kind: kind, Values: array.Wrap(values)}
	for i, n := range shape {
		f.Axes = append(f.Axes, Axis{Name: string(rune('a' + i)), Len: n})
	}
	return f
}

func colored(f Field) Field {
	f.Axes, f.Channels = f.Axes[:len(f.Axes)-1], f.Axes[len(f.Axes)-1].Len
	return f
}

func noise() func(int) float64 {
	rng := rand.New(rand.NewPCG(1, 2))
	return func(int) float64 { return rng.NormFloat64() }
}

func spike(at int) func(int) float64 {
	return func(i int) float64 { return map[bool]float64{true: -7}[i == at] }
}

func pageOf(t *testing.T, f Field) string {
	t.Helper()
	run := Run{Data: f, Predicted: f, Residual: f, Result: f, History: []solvers.Progress{{Objective: math.Inf(1), Gap: math.Inf(1)}}}
	run.Residual.Signed = true
	var page strings.Builder
	if err := run.WriteHTML(&page); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func TestVolumeShowsSlicesAndProjections(t *testing.T) {
	planes := field(Generic, spike((1*10+5)*12+9), 8, 10, 12).view(100).planes
	for i, want := range []struct {
		title string
		at    int
	}{{"F: a 1", 5*12 + 9}, {"F: b 5", 1*12 + 9}, {"F: c 9", 1*10 + 5}, {"F: peak along a", 5*12 + 9}, {"F: peak along b", 1*12 + 9}, {"F: peak along c", 1*10 + 5}} {
		if at := slices.Index(planes[i].values, -7); planes[i].title != want.title || at != want.at {
			t.Errorf("%q has the spike at %d, want %+v", planes[i].title, at, want)
		}
	}
}

func TestSectionRunsDownInHandyUnits(t *testing.T) {
	f := field(Section, spike(3*50+40), 20, 50)
	f.Axes[1] = Axis{Name: "time", Len: 50, Start: 0.1, Step: 0.004, Unit: "s"}
	c := f.view(100).rows()[0][0]
	if c.Y.Label != "time (ms)" || math.Abs(c.Y.To-98) > 1e-9 || math.Abs(c.Y.From-298) > 1e-9 {
		t.Errorf("the vertical axis is %+v", c.Y)
	}
	if r, _, b, _ := c.Image.At(3, 40).RGBA(); b < 4*r {
		t.Errorf("the negative spike is %v, not blue", c.Image.At(3, 40))
	}
}

func TestShrinkingKeepsSpikesAndAveragesPictures(t *testing.T) {
	curves, _ := field(Generic, spike(77_777), 100_000).curves()
	if points := curves[0].Points; len(points) > 2*traceBuckets || !slices.ContainsFunc(points, func(p chart.Point) bool { return p.X == 77_777 && p.Y == -7 }) {
		t.Errorf("the spike is not among the %d points", len(points))
	}
	for kind, want := range map[Kind]float64{Generic: -7, Picture: -7.0 / 16} {
		if got := slices.Min(field(kind, spike(1234), 100, 100).view(25).planes[0].values); got != want {
			t.Errorf("kind %d shrinks the spike to %v, want %v", kind, got, want)
		}
	}
}

func TestAwkwardArraysAreDrawn(t *testing.T) {
	for name, value := range map[string]func(int) float64{
		"zero": func(int) float64 { return 0 }, "constant": func(int) float64 { return -3e30 }, "excluded": func(int) float64 { return math.NaN() }, "noise": noise(),
	} {
		for _, f := range []Field{
			field(Generic, value, 1), field(Picture, value, 1, 1), field(Generic, value, 2, 2), field(Generic, value, 40, 3), field(Section, value, 1, 30),
			field(Section, value, 2, 9, 30), field(Generic, value, 2, 3, 1, 4, 5), colored(field(Picture, value, 9, 8, 3)), colored(field(Picture, value, 9, 8, 2)),
			colored(field(Picture, value, 1, 1, 3)), colored(field(Picture, value, 3, 9, 8, 3)),
		} {
			for _, part := range strings.Split(pageOf(t, f), "<")[1:] {
				if attributes, _, _ := strings.Cut(part, "data:"); strings.Contains(attributes, "NaN") || strings.Contains(attributes, "Inf") {
					t.Errorf("%s %v: %.200s", name, f.Axes, part)
				}
			}
			if name != "zero" {
				continue
			}
			var figure bytes.Buffer
			if err := WriteFigure(&figure, f); err != nil {
				t.Fatal(err)
			}
			if size, err := png.DecodeConfig(&figure); err != nil || size.Width < 400 || size.Height < 400 {
				t.Errorf("the figure of %v is %+v, %v", f.Axes, size, err)
			}
		}
	}
}

func TestLargeArraysGiveSmallPages(t *testing.T) {
	if testing.Short() {
		t.Skip("large arrays")
	}
	for _, f := range []Field{field(Generic, noise(), 2_000_000), field(Picture, noise(), 2048, 2048), field(Generic, noise(), 100, 150, 150)} {
		if size := len(pageOf(t, f)); size > 5<<20 {
			t.Errorf("the page of %v has %d bytes", f.Axes, size)
		}
	}
}
