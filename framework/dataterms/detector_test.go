package dataterms

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

type args = framework.Args[float64]

func vector(values ...float64) framework.Array[float64] {
	return framework.Array[float64]{Shape: framework.Shape{len(values)}, Data: values}
}

func TestPhotonsWithReadNoiseAreShiftedCounts(t *testing.T) {
	y := vector(90, 100, 120)
	for name, c := range map[string]struct {
		args             args
		data, background []float64
	}{
		"numbers":         {args{"gain": vector(2), "offset": vector(100), "read_noise": vector(4)}, []float64{0, 8, 28}, []float64{8}},
		"estimates":       {args{"gain": 2.0, "offset": 90.0, "read_noise": math.NaN(), "speckle": nil}, []float64{0, 10, 30}, []float64{0}},
		"a tile of a map": {args{"gain": vector(1, 1, 2), meanGainKey: 4.0}, []float64{360, 400, 240}, []float64{0, 0, 0}},
		// The mean gain is 2, so the data are multiplied by 2, 1 and 2/3.
		"maps": {
			args{"gain": vector(1, 2, 3), "offset": vector(80, 90, 90), "read_noise": vector(1, 2, 6)},
			[]float64{22, 12, 28}, []float64{2, 2, 8},
		},
	} {
		term := optest.Must(autoType[float64]().New(c.args, y, nil))
		background, _ := term.(framework.Counting[float64]).Counting()
		optest.Close(t, name, slices.Concat(term.Observed().Data, background), slices.Concat(c.data, c.background), 1e-12)
	}
}

func TestSpeckleAndMapsOfReadNoiseGetInverseVariances(t *testing.T) {
	y := vector(slices.Concat(slices.Repeat([]float64{10}, 20), slices.Repeat([]float64{30}, 20))...)
	given := slices.Repeat([]float64{1}, 40)
	given[39] = 0.5
	_, weights := optest.Must(autoType[float64]().New(args{"speckle": vector(0.1), "read_noise": vector(1)}, y, given)).(framework.Quadratic[float64]).Quadratic()
	optest.Close(t, "speckle", []float64{weights[0], weights[38], weights[39]}, []float64{0.5, 0.1, 0.05}, 1e-12)
	target, weights := optest.Must(autoType[float64]().New(args{"read_noise": vector(1, 3), "offset": vector(2)}, vector(5, 6), nil)).(framework.Quadratic[float64]).Quadratic()
	optest.Close(t, "read noise", slices.Concat(target, weights), []float64{3, 4, 1, 1.0 / 9}, 1e-12)
}

func TestOnlyWhatIsLeftOutIsMeasured(t *testing.T) {
	y, rng := optest.Random[float64](1, 160, 160), random.New(2)
	for i, normal := range y.Data {
		y.Data[i] = 100 + 2.2*distuv.Poisson{Lambda: 2 + 0.4*float64(i%160), Src: rng}.Rand() + 5*normal
	}
	found := optest.Must(measureDetector(args{"offset": vector(100)}, y, nil))
	if _, has := found["offset"]; has || math.Abs(found.Number("gain")/2.2-1) > 0.1 || math.Abs(found.Number("read_noise")-5) > 1 || found.Number("speckle") != 0 {
		t.Errorf("given the offset, it finds %v", found)
	}
	if found = optest.Must(measureDetector(args{}, y, nil)); math.Abs(found.Number("offset")-(100-25/2.2)) > 4 {
		t.Errorf("it finds %v", found)
	}
	if found = optest.Must(measureDetector(args{}, vector(1, 2, 3), nil)); !math.IsNaN(found.Number("gain")) {
		t.Errorf("in three data it finds %v", found)
	}
}

func TestDataThatLieBelowTheOffsetAreRefused(t *testing.T) {
	if _, err := autoType[float64]().New(args{"gain": vector(1), "offset": vector(5)}, vector(1, 2, 3, 9), nil); err == nil {
		t.Error("they are taken")
	}
}

func TestBadDetectorsAreRefusedByName(t *testing.T) {
	for _, c := range []struct {
		name  string
		value framework.Array[float64]
	}{
		{"gain", vector(-1)}, {"gain", vector(1, 0, 1)}, {"gain", vector(1, 2)}, {"read_noise", vector(math.NaN())},
		{"speckle", vector(-0.1)}, {"read_noise", vector(1, 0, 1)}, {"offset", vector(100)},
	} {
		_, err := autoType[float64]().New(args{c.name: c.value}, vector(0.1, 0.5, 0.9), nil)
		if refusal, ok := errors.AsType[*framework.ParamError](err); !ok || refusal.Name != c.name {
			t.Errorf("%s = %v gives %v", c.name, c.value.Data, err)
		}
	}
}

func TestATileOfFillIsNotRefused(t *testing.T) {
	if _, err := autoType[float64]().New(args{"gain": vector(1), "offset": vector(5)}, vector(0, 0, 0, 0), nil); err != nil {
		t.Error(err)
	}
}

func TestAMapsMeanGainIsAmongTheEstimates(t *testing.T) {
	if found := optest.Must(measureDetector(args{"gain": vector(1, 2, 6)}, vector(1, 2, 3), nil)); found.Number(meanGainKey) != 3 {
		t.Errorf("they are %v", found)
	}
}
