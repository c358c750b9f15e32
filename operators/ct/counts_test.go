package ct

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

type (
	arguments = framework.Args[float64]
	array     = framework.Array[float64]
)

func shaped(values []float64, shape ...int) array { return array{Shape: shape, Data: values} }
func row(values ...float64) array                 { return shaped(values, len(values)) }

func measured(t *testing.T, args arguments, recorded array) (array, []float64) {
	t.Helper()
	y, weights, err := Types[float64]()[0].Measure(args, recorded)
	if err != nil {
		t.Fatal(err)
	}
	return y, weights
}

func TestCountsBecomeLineIntegralsByBeersLaw(t *testing.T) {
	open, dark := []float64{100, 200, 300, 500, 800, 1300}, []float64{5, 10, 15, 20, 25, 30}
	// Two frames of each kind lie on either side of their mean.
	var flats, darks, counts, integrals, weights []float64
	for i := range 12 {
		k, off := i%6, float64(i/6*6-3)
		flats, darks = append(flats, open[k]+dark[k]+off), append(darks, dark[k]-off)
		integrals = append(integrals, 0.3*float64(i)-0.1)
		count := open[k] * math.Exp(-integrals[i])
		counts, weights = append(counts, count+dark[k]), append(weights, count/400) // the median of open
	}
	junk := slices.Repeat([]float64{7}, 6)
	mixed := slices.Concat(darks[:6], flats[:6], counts[:6], junk, flats[6:], junk, counts[6:], darks[6:])
	for name, c := range map[string]struct {
		args     arguments
		recorded array
	}{
		"stacks": {
			arguments{"flat": shaped(flats, 2, 2, 3), "dark": shaped(darks, 2, 2, 3)}, shaped(counts, 2, 2, 3),
		},
		"one frame": {arguments{"flat": shaped(flats, 2, 2, 3), "dark": shaped(dark, 2, 3)}, shaped(counts, 2, 2, 3)},
		"image_key": {arguments{"image_key": row(2, 1, 0, 3, 1, -1, 0, 2)}, shaped(mixed, 8, 2, 3)},
	} {
		y, got := measured(t, c.args, c.recorded)
		if !y.Shape.Equal(framework.Shape{2, 2, 3}) {
			t.Errorf("%s: the shape is %v", name, y.Shape)
		}
		optest.Close(t, name, y.Data, integrals, 1e-12)
		optest.Close(t, name+", weights", got, weights, 1e-12)
	}
}

func TestWhereNothingWasCountedTheNeighboursStandInWithoutWeight(t *testing.T) {
	// The third pixel is dead, and the last is dim but alive.
	flat := row(100, 100, 1.5, 100, 100, 100, 100, 2.5)
	y, weights := measured(t, arguments{"flat": flat},
		shaped([]float64{0, 100 / math.E, 1, -3, math.Inf(1), 100 * math.Exp(-5), 1e-9, 2.5}, 1, 8))
	optest.Close(t, "line integrals", y.Data, []float64{1, 1, 2, 3, 4, 5, math.Log(1e11), 0}, 1e-12)
	for k, want := range []float64{1e-6, 1 / math.E, 1e-6, 1e-6, 1e-6, math.Exp(-5), 1e-6, 0.025} {
		optest.Close(t, "weight", weights[k:k+1], []float64{want}, 1e-12)
	}
	y, _ = measured(t, arguments{"flat": row(math.E)}, shaped([]float64{math.E, 1, 0, 0, 0, 0, 0, 0}, 2, 4))
	optest.Close(t, "at an end, and in a view without counts", y.Data, []float64{0, 1, 1, 1, 0, 0, 0, 0}, 1e-12)
}

func TestLineIntegralsGetNoWeightsAndLoseOnlyTheirInvalidFrames(t *testing.T) {
	y, weights := measured(t, arguments{"image_key": row(0, 3, 0)}, shaped([]float64{1, -2, 3, 4, 5, 6}, 3, 2))
	if weights != nil || !slices.Equal(y.Data, []float64{1, -2, 5, 6}) {
		t.Errorf("got %v with weights %v", y.Data, weights)
	}
}

// striped returns views of two sloping rows, with and without offsets in some columns of each.
func striped(views int) (with, without array) {
	with, without = framework.NewArray[float64](views, 2, 30), framework.NewArray[float64](views, 2, 30)
	for i := range with.Data {
		without.Data[i] = 0.5 + 0.02*float64(i%30)*math.Cos(float64(i/60)/9)
		with.Data[i] = without.Data[i] + map[int]float64{8: 0.1, 30 + 14: -0.2, 30 + 15: -0.15}[i%60]
	}
	return with, without
}

func TestRingsAreRemovedFromCountsUnlessRefusedAndFromLineIntegralsIfAsked(t *testing.T) {
	with, without := striped(14)
	counts := shaped(slices.Clone(with.Data), with.Shape...)
	for i, v := range with.Data {
		counts.Data[i] = math.Exp(-v)
	}
	few, _ := striped(6)
	for name, c := range map[string]struct {
		args           arguments
		recorded, want array
	}{
		"counts":            {arguments{"flat": row(1)}, counts, without},
		"counts, refused":   {arguments{"flat": row(1), "rings": false}, counts, with},
		"integrals":         {arguments{}, with, with},
		"integrals, asked":  {arguments{"rings": true}, with, without},
		"too few for votes": {arguments{"rings": true}, few, few},
	} {
		y, _ := measured(t, maps.Clone(c.args), c.recorded)
		optest.Close(t, name, y.Data, c.want.Data, 1e-9)
	}
}

func TestAnOffsetIsAStripeOnlyIfMostViewsHaveIt(t *testing.T) {
	views, want := make([][]float64, 14), make([]float64, 40)
	want[10] = 1
	for i := range views {
		views[i] = make([]float64, 40)
		if i >= 6 {
			views[i][10] = 1
		} else {
			views[i][25] = 1
		}
	}
	optest.Close(t, "offsets", stripes(views), want, 1e-12)
}

func TestTheEdgesOfACentredRodAreNoStripes(t *testing.T) {
	profile := make([]float64, 60)
	for k := range profile {
		profile[k] = math.Sqrt(max(0, 22*22-math.Pow(float64(k)-29.5, 2)))
	}
	for k, offset := range stripes(slices.Repeat([][]float64{profile}, 7)) {
		if math.Abs(offset) > 0.04*22 {
			t.Errorf("column %d is offset by %.2f", k, offset)
		}
	}
}
