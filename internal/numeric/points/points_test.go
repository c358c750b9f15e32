package points

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

const rows, cols, sigma = 160, 200, 1.4

// fluxNoise is the error of a Gaussian's flux under noise of 1.
var fluxNoise = 2 * math.Sqrt(math.Pi) * sigma

type star struct{ row, col, flux float64 }

// frame draws each star from its formula, on a sky that slopes, with noise of 1.
func frame(stars []star, width, sky float64) framework.Array[float64] {
	y := optest.Random[float64](1, rows, cols)
	for i := range y.Data {
		row, col := float64(i/cols), float64(i%cols)
		y.Data[i] += sky + 0.05*row - 0.1*col
		for _, s := range stars {
			y.Data[i] += s.flux / (2 * math.Pi * width * width) * math.Exp(-(optest.Square(row-s.row)+optest.Square(col-s.col))/(2*width*width))
		}
	}
	return y
}

func lattice(flux float64) (stars []star) {
	rng := random.New(2)
	for row := 10.0; row < rows; row += 20 {
		for col := 10.0; col < cols; col += 20 {
			stars = append(stars, star{row + rng.Float64(), col + rng.Float64(), flux})
		}
	}
	return stars
}

func fit(y framework.Array[float64], weights []float64) *Search {
	taps := floats.Span(make([]float64, 15), -7, 7)
	for k, at := range taps {
		taps[k] = math.Exp(-at*at/(2*sigma*sigma)) / (sigma * math.Sqrt(2*math.Pi))
	}
	frames := arrays.Ones(len(y.Shape) - 2)
	down, along := slices.Concat(frames, []int{len(taps), 1}), slices.Concat(frames, []int{1, len(taps)})
	return fitWith(y, weights, framework.Array[float64]{Shape: down, Data: taps}, framework.Array[float64]{Shape: along, Data: taps})
}

func fitWith(y framework.Array[float64], weights []float64, factors ...framework.Array[float64]) *Search {
	op := conv.New(y.Shape, factors, conv.Zero, conv.Quickest)
	if weights == nil {
		weights = slices.Repeat([]float64{1}, len(y.Data))
	}
	blur := Blur{Scene: y.Shape, Start: make([]int, len(y.Shape)), Forward: func(data, scene []float64) { _ = op.Forward(data, scene) }}
	f := New(y, weights, blur, Settings{Threshold: 4.5})
	for !f.Finished() {
		f.Round()
	}
	return f
}

func nearest(f *Search, s star) Source {
	distance := func(a Source) float64 { return math.Hypot(a.Place[0]-s.row, a.Place[1]-s.col) }
	return slices.MinFunc(f.Sources(), func(a, b Source) int { return int(math.Copysign(1, distance(a)-distance(b))) })
}

func TestFluxesAndPlacesScatterAsTheirErrorsSay(t *testing.T) {
	for _, sky := range []float64{0, 1000} {
		stars := lattice(12 * fluxNoise)
		f := fit(frame(stars, sigma, sky), nil)
		var fluxes, places []float64
		for _, s := range stars {
			found := nearest(f, s)
			fluxes = append(fluxes, (found.Flux-s.flux)/found.FluxError)
			places = append(places, (found.Place[0]-s.row)/found.PlaceError[0], (found.Place[1]-s.col)/found.PlaceError[1])
		}
		for name, errors := range map[string][]float64{"fluxes": fluxes, "places": places} {
			if mean, deviation := stat.MeanStdDev(errors, nil); math.Abs(mean) > 0.35 || math.Abs(deviation-1) > 0.25 {
				t.Errorf("on a sky of %v the %s err by %.2f ± %.2f of their errors", sky, name, mean, deviation)
			}
		}
		if len(f.Sources()) != len(stars) {
			t.Errorf("it finds %d of %d", len(f.Sources()), len(stars))
		}
	}
}

func TestEmptySkyHasNoSourcesEvenIfItsNoiseIsCorrelated(t *testing.T) {
	y := frame(nil, sigma, 50)
	shared := optest.Random[float64](5, rows*cols+cols+1).Data
	for i := range y.Data {
		y.Data[i] += 2 * (shared[i] + shared[i+1] + shared[i+cols] + shared[i+cols+1])
	}
	if found := len(fit(y, nil).Sources()); found > 1 {
		t.Errorf("it finds %d", found)
	}
}

func TestAPairOneWidthApartIsPartedAndTheSceneKeepsItsCentroid(t *testing.T) {
	pair := []star{{80.3, 100.2, 4000}, {82.5, 102.6, 1500}}
	f := fit(frame(append(lattice(2000), pair...), sigma, 0), nil)
	for _, s := range pair {
		found := nearest(f, s)
		optest.Close(t, "flux", []float64{found.Flux}, []float64{s.flux}, 0.02)
		optest.Close(t, "place", found.Place, []float64{s.row, s.col}, 5e-4)
	}
	f.finders[0].Sources = []Source{{Place: []float64{7.25, 9.75}, Flux: 16}}
	scene := f.Scene()
	optest.Close(t, "shares", slices.Concat(scene[7*cols+9:][:2], scene[8*cols+9:][:2]), []float64{3, 9, 1, 3}, 1e-12)
}

func TestPixelsWithoutWeightDoNotCount(t *testing.T) {
	stars := lattice(3000)
	y, weights := frame(stars, sigma, 0), slices.Repeat([]float64{1}, rows*cols)
	for i, v := range y.Data {
		if v > 180 { // as if saturated
			y.Data[i], weights[i] = 180, 0
		}
	}
	f := fit(y, weights)
	for _, s := range stars {
		optest.Close(t, "flux", []float64{nearest(f, s).Flux}, []float64{s.flux}, 0.02)
	}
}

func TestBrightStarsKeepTheirFluxUnderAWrongProfileAndShowTheirWidth(t *testing.T) {
	for _, ratio := range []float64{0.92, 1, 1.08} {
		stars := lattice(1e5)
		f := fit(frame(stars, ratio*sigma, 0), nil)
		var fluxes, widths []float64
		for _, s := range stars {
			fluxes, widths = append(fluxes, nearest(f, s).Flux/s.flux), append(widths, nearest(f, s).Width)
		}
		optest.Close(t, "flux and width", []float64{arrays.Median(fluxes), arrays.Median(widths)}, []float64{1, ratio}, 0.025)
	}
}

func TestTheSkyFollowsAPlaneToTheEdgesAndPassesOverStars(t *testing.T) {
	values, plane := make([]float64, 70*90), make([]float64, 70*90)
	for i := range plane {
		plane[i] = 3*float64(i/90) - float64(i%90)
	}
	copy(values, plane)
	for i := 0; i < len(values); i += 37 {
		values[i] += 1e4
	}
	sky := NewMesh(framework.Shape{70, 90}, []int{20, 30}).Sky(values, slices.Repeat([]float64{1}, len(values)))
	if worst := floats.Distance(sky, plane, math.Inf(1)); worst > 1.5 {
		t.Errorf("it is off by %.2g", worst)
	}
}

func TestATableGivesItsSourcesBack(t *testing.T) {
	row := []float64{1, 2, 3, 4, 5, 6, 7, 8}
	if s := FromTable(row, 2); s[0].Flux != 3 || s[0].FluxError != 6 || s[0].Width != 8 || !slices.Equal(Table(s), row) {
		t.Errorf("it gives %+v", s)
	}
}

func TestEachFrameIsFittedAsItWouldBeAloneInAnyUnits(t *testing.T) {
	faint, bright := frame(lattice(100), sigma, 0), frame(lattice(5000)[:9], sigma, 0)
	floats.Scale(1e-20, faint.Data)
	both := fit(framework.Array[float64]{Shape: framework.Shape{2, rows, cols}, Data: slices.Concat(faint.Data, bright.Data)}, nil)
	scene, sources := both.Scene(), both.Sources()
	optest.Close(t, "first", scene[:rows*cols], fit(faint, nil).Scene(), 1e-6)
	optest.Close(t, "second", scene[rows*cols:], fit(bright, nil).Scene(), 1e-6)
	if len(sources) != 80+9 || sources[79].Place[0] != 0 || sources[80].Place[0] != 1 {
		t.Errorf("it lists %d sources", len(sources))
	}
}

func TestALopsidedProfileIsMatchedTheRightWayRound(t *testing.T) {
	h := framework.NewArray[float64](9, 9)
	for i := range h.Data { // a core with a ghost beside it
		down, along := float64(i/9-4), float64(i%9-4)
		h.Data[i] = math.Exp(-(down*down+along*along)/3) + 0.8*math.Exp(-(optest.Square(down-2.5)+optest.Square(along-2))/3)
	}
	y, scene := optest.Random[float64](1, rows, cols), make([]float64, rows*cols)
	scene[50*cols+60] = 20
	floats.Add(y.Data, optest.Apply(conv.New(y.Shape, []framework.Array[float64]{h}, conv.Zero, conv.Quickest), scene))
	f := fitWith(y, nil, h).finders[0]
	copy(f.residual, y.Data)
	if _, ratios := f.significance(); floats.MaxIdx(ratios) != 50*cols+60 || len(f.Sources) != 1 {
		t.Errorf("the filter peaks at %d, and there are %d sources", floats.MaxIdx(ratios), len(f.Sources))
	}
}

func TestAStepKeepsEveryFluxPositive(t *testing.T) {
	f := fit(frame(nil, sigma, 0), nil).finders[0]
	f.Sources = []Source{{Flux: 10}}
	if share := f.safeShare([]int{0}, []float64{-40, 0, 0}); !(share > 0 && 40*share < 10) {
		t.Errorf("it takes %v of a step of -40 from 10", share)
	}
}

func TestBrightStarsStayHoweverBadlyTheProfileFitsThem(t *testing.T) {
	stars, y := lattice(1e5), frame(nil, sigma, 0)
	for k, s := range stars {
		floats.Add(y.Data, frame([]star{s}, []float64{0.5, 0.7}[k%2], 0).Data)
		floats.Sub(y.Data, frame(nil, sigma, 0).Data)
	}
	f := fit(y, nil)
	for _, s := range stars {
		if found := nearest(f, s); math.Hypot(found.Place[0]-s.row, found.Place[1]-s.col) > 1 {
			t.Fatalf("%v is missed", s)
		}
	}
}
