package bead

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

// addGaussian adds one of some sum, from its formula.
func addGaussian(a Picture, sum float64, place, sigmas []float64) Picture {
	for i := range a.Data {
		v := sum
		for axis, rest := len(place)-1, i; axis >= 0 && v > 0; axis, rest = axis-1, rest/a.Shape[axis] {
			if u := (float64(rest%a.Shape[axis]) - place[axis]) / sigmas[axis]; math.Abs(u) < 7 {
				v *= math.Exp(-u*u/2) / (sigmas[axis] * math.Sqrt(2*math.Pi))
			} else {
				v = 0
			}
		}
		a.Data[i] += v
	}
	return a
}

func centredGaussian(shape framework.Shape, sigmas ...float64) Picture {
	var place []float64
	for _, n := range shape {
		place = append(place, float64(n/2))
	}
	return addGaussian(framework.NewArray[float64](shape...), 1, place, sigmas)
}

func expectGaussian(t *testing.T, h Picture, tolerance float64, sigmas ...float64) {
	t.Helper()
	want := centredGaussian(h.Shape, sigmas...).Data
	if off := floats.Distance(h.Data, want, 2) / floats.Norm(want, 2); !(off < tolerance) {
		t.Errorf("the kernel of shape %v is off by %.3f from a Gaussian of %v", h.Shape, off, sigmas)
	}
}

// starField has 49 points on a sloping sky, 24 pixels apart and off the pixels' centres.
func starField(sigmasAt func(col float64) []float64) (y Picture, places [][]float64) {
	y = optest.Random[float64](1, 170, 170)
	for i := range y.Data {
		y.Data[i] += 100 + 0.2*float64(i%170)
	}
	rng := random.New(2)
	for k := range 49 {
		place := []float64{12 + 24*float64(k/7) + rng.Float64(), 12 + 24*float64(k%7) + rng.Float64()}
		addGaussian(y, 3000*(1+rng.Float64()), place, sigmasAt(place[1]))
		places = append(places, place)
	}
	return y, places
}

func TestAnArrayOfPointsGivesTheirShapeWithoutPairsHotPixelsOrSaturation(t *testing.T) {
	sigmas := []float64{1.1, 1.6}
	y, places := starField(func(float64) []float64 { return sigmas })
	for _, place := range places[:8] {
		addGaussian(y, 4000, []float64{place[0] + 1.5, place[1] + 1}, sigmas)
	}
	addGaussian(y, 1e5, places[20], sigmas)
	y.Data[25*170+97], y.Data[60*170+30] = 1e4, math.NaN()
	for i, v := range y.Data {
		y.Data[i] = min(v, 2000)
	}
	d := optest.Must(Distil(y, Options{}))
	expectGaussian(t, d.Kernels[0], 0.015, sigmas...)
	if d.Used < 38 || d.Unlike != 8 || d.Saturated != 1 {
		t.Errorf("it used %d, and left out %d as unlike and %d as saturated", d.Used, d.Unlike, d.Saturated)
	}
	optest.Close(t, "widths", d.Widths, []float64{2.355 * 1.1, 2.355 * 1.6}, 0.03)
}

func TestEachNodeOfAGridGetsTheShapeAtItsOwnPlace(t *testing.T) {
	y, _ := starField(func(col float64) []float64 { return []float64{1.3, 1.2 + 0.5*col/169} })
	d := optest.Must(Distil(y, Options{Nodes: []int{1, 3}, Size: []int{15, 14}}))
	for k, sigma := range []float64{1.2, 1.45, 1.7} {
		expectGaussian(t, d.Kernels[k], 0.025, 1.3, sigma)
	}
	if !d.Kernels[0].Shape.Equal(framework.Shape{15, 15}) {
		t.Errorf("the shape is %v", d.Kernels[0].Shape)
	}
}

func TestOneBeadOfAStackIsCentred(t *testing.T) {
	y := addGaussian(optest.Random[float64](1, 21, 40, 44), 2e5, []float64{8.4, 17.3, 25.6}, []float64{2, 1.3, 1.3})
	floats.AddConst(100, y.Data)
	expectGaussian(t, optest.Must(Distil(y, Options{})).Kernels[0], 0.03, 2, 1.3, 1.3)
}

func TestNoiseAloneIsRefused(t *testing.T) {
	for _, y := range []Picture{optest.Random[float64](1, 64, 64), framework.NewArray[float64](9, 9)} {
		if _, err := Distil(y, Options{}); !errors.Is(err, ErrNoPoint) {
			t.Errorf("it says %v", err)
		}
	}
}

func TestAHaloBelowTheNoiseKeepsItsLight(t *testing.T) {
	shape := framework.Shape{21, 61, 61}
	y := addGaussian(optest.Random[float64](3, shape...), 5000, []float64{10, 30, 30}, []float64{1.5, 1.5, 1.5})
	addGaussian(y, 5000, []float64{10, 30, 30}, []float64{4, 9, 9}) // whose peak is 1
	floats.AddConst(100, y.Data)
	level, standardError := Offset(y)
	if math.Abs(level-100) > 3*standardError || standardError > 0.02 {
		t.Errorf("the offset is %.3f ± %.3f", level, standardError)
	}
	floats.AddConst(-100, y.Data)
	ClearNoise(y, 1)
	optest.Close(t, "light", []float64{floats.Sum(y.Data)}, []float64{1e4}, 0.1)
	if corner := floats.Sum(y.Data[:61*5]); slices.Min(y.Data) < 0 || corner > 10 {
		t.Errorf("its least value is %v, and a dark edge holds %.1f", slices.Min(y.Data), corner)
	}
}

func TestABallHasItsVarianceAndIsTakenOut(t *testing.T) {
	for _, diameters := range [][]float64{{9, 7}, {5, 8, 8}} {
		b, variance := ball(diameters), 0.0
		for i, v := range b.Data {
			variance += v * optest.Square(float64(grid.Unravel(i, b.Shape)[1]-b.Shape[1]/2))
		}
		// A pixel adds 1/12.
		optest.Close(t, "variance", []float64{variance}, []float64{optest.Square(diameters[1]/2)/float64(len(diameters)+2) + 1.0/12}, 0.04)
		sigmas := slices.Repeat([]float64{1.8}, len(diameters))
		picture := centredGaussian(slices.Repeat([]int{25}, len(diameters)), sigmas...)
		picture.Data = optest.Apply(conv.New(picture.Shape, []Picture{b}, conv.Zero, conv.Quickest), picture.Data)
		expectGaussian(t, optest.Must(Shrink(picture, diameters)), 0.03, sigmas...)
	}
	if _, err := Shrink(centredGaussian(framework.Shape{25, 25}, 1, 1), []float64{170, 170}); err == nil || !strings.Contains(err.Error(), "check the unit") {
		t.Errorf("of a bead wider than its picture it says %v", err)
	}
}

func TestADiameterIsCountedInEachAxissPixels(t *testing.T) {
	axes := []framework.Axis{{Step: -0.3, Unit: "µm"}, {Step: 100, Unit: "nm"}}
	for text, want := range map[string][]float64{"600 nm": {2, 6}, "3": {1, 3}} {
		optest.Close(t, text, optest.Must(Diameters(text, axes)), want, 1e-9)
	}
	optest.Close(t, "no steps", optest.Must(Diameters("3", make([]framework.Axis, 2))), []float64{3, 3}, 0)
	for _, text := range []string{"600 nm", "0", "-1", "NaN", "Inf", "wide", "[1 2]"} {
		if found, err := Diameters(text, make([]framework.Axis, 2)); err == nil {
			t.Errorf("%s gives %v", text, found)
		}
	}
}

func TestASmallBoxOnlyCutsTheKernel(t *testing.T) {
	y := addGaussian(optest.Random[float64](1, 64, 64), 1e6, []float64{30.5, 31.5}, []float64{1.5, 1.5})
	optest.Close(t, "widths", optest.Must(Distil(y, Options{Size: []int{5, 5}})).Widths, []float64{3.53, 3.53}, 0.03)
}

func TestAStacksBeadKeepsTheHazeThatFillsItsPlanes(t *testing.T) {
	y := addGaussian(optest.Random[float64](1, 15, 48, 48), 2e5, []float64{7, 24, 24}, []float64{1.5, 1.3, 1.3})
	floats.AddConst(10, y.Data[:3*48*48])
	h := optest.Must(Distil(y, Options{})).Kernels[0]
	optest.Close(t, "haze over peak", []float64{h.Data[h.Shape[1:].Size()*3/2] / slices.Max(h.Data)}, []float64{10 / slices.Max(y.Data)}, 0.35)
}
