package nlos

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/optest"
)

// point returns a volume with one bright voxel.
func point(h *hidden[float64], plane, row, col int) []float64 {
	x := make([]float64, h.shape().Size())
	x[grid.Ravel([]int{plane, row, col}, h.shape())] = 1
	return x
}

func TestEveryDirectMethodFindsAPoint(t *testing.T) {
	even := gridPoints[float64](25, 19, 0)
	for _, s := range []settings{
		{"inverse": lightCone}, {"inverse": migration}, {"inverse": phasorField}, {"inverse": phasorField, "laser": spot(0.05, 0.1, 0)},
		{"inverse": migration, "spot_width": 0.05},
	} {
		h := captureOf[float64](settings{"laser": even, "sensor": even}, s)
		x := point(h, 12, 15, 7)
		optest.Must(0, h.Traits().Inverse(x, optest.Apply[float64](h, x)))
		if at := grid.Unravel(floats.MaxIdx(x), h.shape()); at[0] < 11 || at[0] > 13 || at[1] != 15 || at[2] != 7 {
			t.Errorf("%v puts it at %v", s["inverse"], at)
		}
	}
}

func TestAResponseBlursTheHistograms(t *testing.T) {
	simulated := settings{
		"laser":                 spot(0.05, 0.1, 0),
		"sensor":                gridPoints[float64](9, 8, 0),
		framework.SimulationKey: true,
	}
	plain := captureOf[float64](simulated)
	blurred := captureOf[float64](
		simulated,
		settings{"response": framework.Array[float64]{Shape: framework.Shape{4}, Data: []float64{0, 6, 0, 2}}},
	)
	x := point(plain, 5, 4, 4)
	sharp, got := optest.Apply[float64](plain, x), optest.Apply[float64](blurred, x)
	want := make([]float64, len(got))
	for pair := range 9 * 8 {
		for bin := 3; bin < min(plain.bins, blurred.bins); bin++ {
			want[pair*blurred.bins+bin] = 0.75*sharp[pair*plain.bins+bin-1] + 0.25*sharp[pair*plain.bins+bin-3]
		}
	}
	optest.Close(t, "histograms", got, want, 1e-9)
}

func TestDoubtsNameTheirCause(t *testing.T) {
	even := gridPoints[float64](25, 19, 0)
	h := captureOf[float64](settings{"laser": even, "sensor": even})
	middle, last := point(h, 12, 12, 9), h.planes-1
	for want, c := range map[string]struct{ x, scene []float64 }{
		"":            {middle, middle},
		"near face":   {point(h, 0, 12, 9), nil},
		"far face":    {point(h, last, 12, 9), nil},
		"sides":       {point(h, 12, 0, 9), nil},
		"unexplained": {middle, floats.AddScaledTo(make([]float64, len(middle)), middle, 0.02, blob(h.volume))},
	} {
		if c.scene == nil {
			c.scene = c.x
		}
		got := optest.Must(h.Traits().Doubts(framework.Solution[float64]{
			X: framework.Array[float64]{Shape: h.shape(), Data: c.x},
			Data: framework.Array[float64]{
				Shape: h.OutShape(),
				Data:  optest.Apply[float64](h, c.scene),
			},
			Predicted: optest.Apply[float64](h, c.x),
		}))
		if len(got) != min(1, len(want)) || !strings.Contains(strings.Join(got, ""), want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestABrightPatchOnAnEndIsDoubted(t *testing.T) {
	for want, profile := range map[string][]float64{
		"near face": {9, 8, 6, 4, 3, 3, 4, 2, 1, 1, 0, 0},
		"far face":  {0, 0, 1, 1, 2, 4, 3, 3, 4, 6, 8, 9},
		"":          {9, 3, 2, 2, 3, 8, 9, 2, 1, 1, 0, 5},
	} {
		if got := doubtEnds(profile, len(profile)); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestSquareWallsCorrectTheAngles(t *testing.T) {
	const wedges = 44
	stated, truth := edgeGeometry{firstAngle: 0, lastAngle: 180}, edgeGeometry{firstAngle: 8, lastAngle: 168}
	var surfaces []surface
	for w := range wedges {
		sin, cos := math.Sincos(truth.angle(float64(w)+0.5, wedges) * math.Pi / 180)
		surfaces = append(surfaces, surface{wedge: w, facet: facet{distance: min(2.5/sin, 1.6/math.Abs(cos)), height: 2}})
	}
	got := stated.squared(surfaces, wedges)
	optest.Close(t, "the angles", []float64{got.firstAngle, got.lastAngle}, []float64{8, 168}, 0.01)
	got = stated.squared(surfaces[15:30], wedges)
	if got != stated {
		t.Errorf("a back wall alone gives %v and %v", got.firstAngle, got.lastAngle)
	}
}

func TestAResponsesDelayIsTakenOutOfARecording(t *testing.T) {
	kind, points := transientType[float64](), settings{"laser": spot(0.05, 0.1, 0), "sensor": gridPoints[float64](3, 4, 0)}
	recorded, late := optest.Random[float64](1, 3, 4, 150), framework.NewArray[float64](1, 3, 4, 150)
	copy(late.Data[5:], recorded.Data)
	want, _, err := kind.Measure(withDefaults(kind, capturing, points), recorded)
	optest.Must(0, err)
	delay := settings{"response": framework.Array[float64]{Shape: framework.Shape{6}, Data: []float64{5: 2}}}
	got, _, err := kind.Measure(withDefaults(kind, capturing, points, delay), late)
	optest.Must(0, err)
	optest.Close(t, "the gated histograms", got.Data, want.Data, 0)
}

func TestAResponseThatDoesNothingLeavesThePhasorField(t *testing.T) {
	given := settings{
		"laser":      spot(0.05, 0.1, 0),
		"sensor":     gridPoints[float64](9, 8, 0),
		"compensate": true,
		"inverse":    phasorField,
	}
	var images [2][]float64
	for k, s := range []settings{{}, {"spot_width": 1e-6}} {
		h := captureOf[float64](given, s)
		images[k] = point(h, 2, 4, 4)
		floats.Add(images[k], point(h, h.planes-2, 3, 3))
		optest.Must(0, h.Traits().Inverse(images[k], optest.Apply[float64](h, images[k])))
	}
	if r := stat.Correlation(images[0], images[1], nil); !(r > 0.9) { // the filter that undoes it smooths a little
		t.Errorf("the correlation is %.3f", r)
	}
}
