package nlos

import (
	"math"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/quality"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/samples"
)

// smallRoom has 5 distances and 3 heights.
var smallRoom = settings{
	"bin_width": 16e-12, "min_distance": 1.0, "max_distance": 1.8, "distance_step": 0.2, "min_height": 0.4, "max_height": 1.2, "height_step": 0.4,
}

func edgeContract[T framework.Float](t *testing.T) {
	kind := edgeType[T]()
	for _, s := range []settings{{}, {"rebin": 5, "pulse_width": 0.0}, {framework.SimulationKey: true, "detector_distance": 0.2}} {
		for _, wedges := range []int{1, 4, 19} {
			checkOperator(t, optest.Must(kind.New(withDefaults(kind, smallRoom, s), optest.Space(15, wedges))))
		}
	}
}

func TestEdgeContract(t *testing.T) {
	edgeContract[float32](t)
	edgeContract[float64](t)
}

func TestEdgeMatchesASumOverSurfacePoints(t *testing.T) {
	kind := edgeType[float64]()
	x := framework.NewArray[float64](15, 3)
	x.Data[0*3+0], x.Data[7*3+1], x.Data[14*3+2] = 1, 2, 3
	walls := []samples.Wall{{Distance: 1, Height: 0.4, Albedo: 1}, {Distance: 1.4, Height: 0.8, Albedo: 2}, {Distance: 1.8, Height: 1.2, Albedo: 3}}
	for _, s := range []settings{{}, {"rebin": 4}, {"rebin": 16}, {"rebin": 4, "pulse_width": 0.0}} {
		args := withDefaults(kind, smallRoom, s, settings{"last_angle": 90.0, "gain": 7.0})
		clock := samples.Clock{BinWidth: 16e-12, Bins: 1000, PulseWidth: args.Number("pulse_width")}
		recorded := samples.Spots([][]float64{clock.Wedge(walls[:1]), clock.Wedge(walls[1:2]), clock.Wedge(walls[2:])}, 7*math.Pi/6, 0)
		want, _, err := kind.Measure(args, recorded)
		if err != nil {
			t.Fatal(err)
		}
		got := optest.Apply(optest.Must(kind.New(args, optest.Space(x.Shape...))), x.Data)
		relative := math.Sqrt(quality.NMSE(got, want.Data))
		if t.Logf("%v: %.2f%% from the sum", s, 100*relative); !(relative < 0.01) {
			t.Fail()
		}
	}
}

func TestWedgesAreWeightedByTheirVariance(t *testing.T) {
	kind, recorded := edgeType[float64](), framework.NewArray[float64](3, 800)
	for i := range recorded.Data {
		recorded.Data[i] = []float64{10, 15, 35}[i/800]
	}
	y, weights, err := kind.Measure(withDefaults(kind, smallRoom, settings{"rebin": 2}), recorded)
	if err != nil {
		t.Fatal(err)
	}
	optest.Close(t, "differences", y.Data[:2], []float64{10, 40}, 0)
	optest.Close(t, "weights", weights[:2], []float64{1.0 / 50, 1.0 / 100}, 0)
	if last := weights[len(weights)-1]; last != 0 {
		t.Errorf("a bin that was not recorded has weight %v", last)
	}
}

func TestOcclusionStructure(t *testing.T) {
	kind := edgeType[float64]()
	op := optest.Must(kind.New(withDefaults(kind, smallRoom), optest.Space(15, 1))).(framework.Structured[float64])
	s := optest.Must(op.Structure("occlusion"))
	// Facet 1 is 0.8 m high at 1 m. Of those behind, only 1.2 m at 1.2 m and at 1.4 m show above it.
	if got, want := s.Col[s.RowStart[1]:s.RowStart[2]], []int32{0, 2, 3, 4, 6, 7, 9, 10, 11, 12, 13, 14}; !slices.Equal(got, want) {
		t.Errorf("facet 1 excludes %v, want %v", got, want)
	}
	for i := range s.Rows {
		for _, j := range s.Col[s.RowStart[i]:s.RowStart[i+1]] {
			if !slices.Contains(s.Col[s.RowStart[j]:s.RowStart[j+1]], int32(i)) {
				t.Fatalf("%d excludes %d, but not the reverse", i, j)
			}
		}
	}
}

func TestRefinementUndoesShadows(t *testing.T) {
	walls := []samples.Wall{{Distance: 1.03, Height: 0.33, Albedo: 0.9}, {Distance: 1.31, Height: 0.62, Albedo: 0.4}, {Distance: 1.72, Height: 1.1, Albedo: 0.7}}
	kind := edgeType[float64]()
	args := withDefaults(kind, smallRoom, settings{"rebin": 2, "gain": 1e7})
	light := samples.Clock{BinWidth: 16e-12, Bins: 1000, PulseWidth: 100e-12}.Wedge(walls)
	y, weights, err := kind.Measure(args, samples.Spots([][]float64{light}, 1e7*math.Pi, 100))
	if err != nil {
		t.Fatal(err)
	}
	op := optest.Must(kind.New(args, optest.Space(15, 1))).(framework.Producer[float64])
	table := optest.Must(op.Produce("facets", framework.Solution[float64]{X: framework.NewArray[float64](15, 1), Data: y, Weights: weights})).Array
	if table.Shape[0] != len(walls) {
		t.Fatalf("found %v", table)
	}
	for k, w := range walls {
		optest.Close(t, "distance, height and albedo", table.Data[k*table.Shape[1]+2:][:3], []float64{w.Distance, w.Height, w.Albedo}, 0.005)
	}
}

func TestEdgeRefusesImpossibleGeometry(t *testing.T) {
	for _, c := range []struct {
		name string
		with settings
	}{
		{"max_distance", settings{"max_distance": 5.0}}, {"max_distance", settings{"max_distance": 0.5}}, {"max_height", settings{"max_height": 0.1}},
		{"distance_step", settings{"distance_step": 1e-4}}, {"last_angle", settings{"last_angle": 0.0}}, {"bin_width", settings{"bin_width": 1e-6}},
		{"rebin", settings{"max_height": 1000.0, "height_step": 20.0}},
	} {
		wantBlame(t, edgeType[float64](), c.name, framework.Shape{3, 1000}, smallRoom, c.with)
	}
	wantBlame(t, edgeType[float64](), "max_distance", framework.Shape{1000, 3}, smallRoom)
	wantBlame(t, edgeType[float64](), "the input has shape", framework.Shape{1, 1000}, smallRoom)
}

func TestDetectorBesideTheEdgeAdvancesTheLight(t *testing.T) {
	// A point 1.5 m away at angle 0 is 1.3 m from the detector, so its light arrives as from 1.4 m.
	kind := edgeType[float64]()
	clock := samples.Clock{BinWidth: 16e-12, Bins: 1000, PulseWidth: 100e-12}
	measure := func(distance, detector float64) []float64 {
		recorded := samples.Spots([][]float64{clock.Wedge([]samples.Wall{{Distance: distance, Height: 0.05, Albedo: distance * distance * distance * distance * distance}})}, 1, 0)
		y, _, err := kind.Measure(withDefaults(kind, smallRoom, settings{"last_angle": 1.0, "detector_distance": detector}), recorded)
		return optest.Must(y, err).Data
	}
	if nmse := quality.NMSE(measure(1.4, 0.2), measure(1.5, 0)); !(nmse < 0.02) {
		t.Errorf("the NMSE is %v", nmse)
	}
}
