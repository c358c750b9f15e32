package rain

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

func arguments[T framework.Float](given map[string]any) framework.Args[T] {
	args := framework.Args[T]{"shortest": 2, "longest": 6, "threshold": 0.1, "link": 25.0}
	maps.Copy(args, given)
	return args
}

func contract[T framework.Float](t *testing.T) {
	kind, args := Types[T]()[0], arguments[T](nil)
	for _, data := range [][]int{{6}, {7, 4}, {12, 3}, {96, 41}} {
		op := optest.Must(kind.New(args, optest.Space(optest.Must(kind.InShape(args, optest.Space(data...)))...)))
		if !op.OutShape().Equal(data) {
			t.Fatalf("data of shape %v are predicted as %v", data, op.OutShape())
		}
		optest.Contract(t, op)
	}
}

func TestContract(t *testing.T) {
	contract[float32](t)
	contract[float64](t)
}

func TestDictionary(t *testing.T) {
	if atoms := (durations{2, 6}).atoms(96); atoms != 465 {
		t.Errorf("96 hours have %d showers, want 465", atoms)
	}
	op := optest.Must(Types[float64]()[0].New(arguments[float64](map[string]any{"longest": 3}), optest.Space(5)))
	want := []float64{
		1, 0, 0, 1, 0,
		1, 1, 0, 1, 1,
		0, 1, 1, 1, 1,
		0, 0, 1, 0, 1,
	}
	optest.Close(t, "matrix", optest.Dense(op).RawMatrix().Data, want, 0)
}

func TestReadingsBecomeWetOrDry(t *testing.T) {
	y, _, err := measure(arguments[float32](nil), framework.Array[float32]{Shape: []int{4}, Data: []float32{0.05, 0.1, 7, float32(math.NaN())}})
	if err != nil || !slices.Equal(y.Data[:3], []float32{0, 1, 1}) || !math.IsNaN(float64(y.Data[3])) {
		t.Errorf("got %v, %v", y.Data, err)
	}
}

func TestAreasJoinNeighborsInSpaceAndTime(t *testing.T) {
	// Gauges 0 and 1 are 22 km apart across the date line; gauge 2 is far away.
	n := optest.Must(newNetwork(framework.Array[float64]{Shape: []int{3, 2}, Data: []float64{0, 179.9, 0, -179.9, 1, 179.9}}, 3, 25))
	got := n.areas([]bool{
		true, false, true,
		false, true, false,
		false, false, false,
		false, true, false,
	})
	if want := []area{{{0, 0}, {1, 1}}, {{0, 2}}, {{3, 1}}}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFaultsNameTheParameter(t *testing.T) {
	kind := Types[float64]()[0]
	stations := func(values ...float64) error {
		_, err := kind.New(arguments[float64](map[string]any{"stations": framework.Array[float64]{Shape: []int{len(values) / 2, 2}, Data: values}}), optest.Space(15, 1))
		return err
	}
	_, tooFewRows := kind.InShape(arguments[float64](nil), optest.Space(5, 2))
	_, noSuchCount := kind.New(arguments[float64](nil), optest.Space(16, 2))
	_, _, negative := kind.Measure(arguments[float64](nil), framework.Array[float64]{Shape: []int{1}, Data: []float64{-9999}})
	for name, faults := range map[string][]error{"longest": {tooFewRows, noSuchCount}, "rain cannot be negative": {negative}, "stations": {stations(120, 40), stations(1, 2, 3, 4)}} {
		for _, err := range faults {
			if err == nil || !strings.HasPrefix(err.Error(), name) {
				t.Errorf("got %v, want an error about %s", err, name)
			}
		}
	}
}
