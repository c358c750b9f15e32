package noise

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

const side = 192

// light is a scene from 10 to 110, with a ramp and some edges.
func light(row, column int) float64 {
	return 10 + 70*float64(column)/side + 30*float64((row/50+column/70)%2)
}

func recorded(deviation func(light float64) float64) array {
	return pictureOf(side, side, func(row, column int, normal float64) float64 {
		return light(row, column) + deviation(light(row, column))*normal
	})
}

func evenly(float64) float64 { return 2 }

func TestTheVarianceIsFoundAtEachBrightness(t *testing.T) {
	for name, deviation := range map[string]func(float64) float64{
		"even":       evenly,
		"photons":    func(s float64) float64 { return math.Sqrt(0.3 * s) },
		"with read":  func(s float64) float64 { return math.Sqrt(9 + 0.3*s) },
		"speckle":    func(s float64) float64 { return 0.05 * s },
		"tone curve": func(s float64) float64 { return math.Sqrt(12 - 0.09*s) },
	} {
		m := Measure(recorded(deviation), nil, false)
		if !m.Measured || m.Textured || m.IsCorrelated() || m.Fixed != nil || m.IsEven() != (name == "even") {
			t.Errorf("%s: %+v", name, m)
		}
		for _, s := range []float64{20, 60, 100} {
			expect(t, name, math.Sqrt(m.At(s))/deviation(s), 1, 0.08)
		}
	}
}

func TestWeightsAreInverseVariances(t *testing.T) {
	y, weights := recorded(evenly), slices.Repeat([]float64{4}, side*side)
	for i := range side * side / 3 {
		y.Data[i], weights[i] = 1e6*float64(i%2), 0
	}
	m := Measure(y, weights, false)
	expect(t, "the variance for a weight of 1", m.Floor/16, 1, 0.08)
	variances := Variances(m, y.Data, weights)
	expect(t, "the variances", variances[0]+variances[side*side-1]/4, 1, 0.08)
	expect(t, "the energy", Energy(m, y.Data, weights)/(16*side*side*2/3), 1, 0.08)
}

func TestDimCountsShowTheirGain(t *testing.T) {
	for _, scale := range []float64{0.001, 0.02} {
		rng := random.New(1)
		y := pictureOf(side, side, func(row, column int, _ float64) float64 {
			return 3 * distuv.Poisson{Lambda: scale * light(row, column), Src: rng}.Rand()
		})
		m := Measure(y, nil, false)
		if !m.Measured || len(m.Fixed) != 1 || m.Fixed[0].Kind != ClippedBelow {
			t.Fatalf("at %v: %+v", scale, m)
		}
		expect(t, "the gain", m.At(180*scale)/(180*scale)/3, 1, 0.2)
	}
}

func TestFillAndClippedDataHaveNoNoise(t *testing.T) {
	y := recorded(evenly)
	for i, v := range y.Data {
		if y.Data[i] = min(v, 100); i%side < i/side/6 {
			y.Data[i] = 50
		}
	}
	m := Measure(y, nil, false)
	if len(m.Fixed) != 2 || m.Fixed[0].Kind != Fill || m.Fixed[0].Value != 50 || m.Fixed[1].Kind != ClippedAbove || m.Fixed[1].Value != 100 {
		t.Fatalf("it finds %+v", m.Fixed)
	}
	expect(t, "the fill's share", m.Fixed[0].Share, 1.0/12, 0.15)
	expect(t, "the variance", m.At(60), 4, 0.1)
	again := Repeat(m, recorded(evenly), y.Data, nil, false, random.New(2))
	for i, step := range Draw(m, y, nil, random.New(2).NormFloat64) {
		if isFixed := y.Data[i] == 50 || y.Data[i] == 100; isFixed != (step == 0) || isFixed != (again.Data[i] == y.Data[i]) {
			t.Fatalf("a datum of %v gets the noise %v, and is repeated as %v", y.Data[i], step, again.Data[i])
		}
	}
}

func lagCorrelation(values []float64, lag int) float64 {
	return stat.Correlation(values[lag:], values[:len(values)-lag], nil)
}

func TestNoiseThatIsDrawnHasTheCorrelationOfTheData(t *testing.T) {
	y := blotchy(1, side)
	for i := range y.Data {
		y.Data[i] = light(i/side, i%side) + 2*y.Data[i]
	}
	m := Measure(y, nil, false)
	drawn := Draw(m, y, nil, random.New(2).NormFloat64)
	optest.Close(t, "deviation, and correlations along a row and across", []float64{
		stat.StdDev(drawn, nil) / 2, lagCorrelation(drawn, 1), lagCorrelation(drawn, 2), lagCorrelation(drawn, side), m.NeighbourShare(),
	}, []float64{1, 2.0 / 3, 1.0 / 3, 0, 2.0 / 3}, 0.08)
	if !m.IsSmooth() || !strings.Contains(m.Describe(), "between neighbours") {
		t.Error(m.Describe())
	}
}

func TestColoursThatShareTheirNoiseAreDrawnSo(t *testing.T) {
	grey, y := recorded(evenly), optest.Random[float64](5, side, side, 3)
	if m := Measure(y, nil, false); m.IsCorrelated() {
		t.Errorf("independent colours have %s", m.Describe())
	}
	for i := range y.Data {
		y.Data[i] += grey.Data[i/3]
	}
	m := Measure(y, nil, false)
	drawn := Draw(m, y, nil, random.New(2).NormFloat64)
	// Of the pairs that follow each other, two in three are of one pixel.
	optest.Close(t, "variance and correlations", []float64{stat.Variance(drawn, nil) / 5, m.ColourCorrelation(), 1.5 * lagCorrelation(drawn, 1), m.Correlation()},
		[]float64{1, 0.8, 0.8, 0}, 0.06)
}

func TestStripesAreFoundDrawnAndRemovedOnEitherAxis(t *testing.T) {
	clean, offsets := recorded(evenly), random.Normal[float64](side, 7)
	for axis, line := range []func(int) int{func(i int) int { return i % side }, func(i int) int { return i / side }} {
		y := array{Shape: clean.Shape, Data: slices.Clone(clean.Data)}
		for i := range y.Data {
			y.Data[i] += 2 * offsets[line(i)]
		}
		m := Measure(y, nil, false)
		if m.Stripes == nil || m.Stripes[1-axis] != 0 || m.Planes != nil {
			t.Fatalf("along axis %d it finds %s", axis, m.Describe())
		}
		expect(t, "the offsets' deviation", math.Sqrt(m.Stripes[axis]), 2, 0.4)
		expect(t, "the other noise", m.Floor, 4, 0.3)
		expect(t, "the correlation along a line", lagCorrelation(Draw(m, y, nil, random.New(2).NormFloat64), []int{side, 1}[axis]), m.NeighbourShare(), 0.15)
		if left := floats.Distance(WithoutStripes(m, y, nil).Data, clean.Data, 2) / floats.Distance(y.Data, clean.Data, 2); left > 0.6 {
			t.Errorf("along axis %d, %.2f of the stripes are left", axis, left)
		}
	}
}

func TestTextureAllOverIsNotTakenForCorrelatedNoise(t *testing.T) {
	y := pictureOf(side, side, func(row, column int, normal float64) float64 {
		return 10*math.Sin(0.9*float64(column)+0.4*float64(row)) + 3*math.Sin(1.7*float64(column)+1.5*float64(row)) + 0.1*normal
	})
	if m := Measure(y, nil, false); !m.Textured || m.IsCorrelated() {
		t.Error(m.Describe())
	}
}

func TestASceneThatSwingsInPlacesGivesNoTroughInTheCurve(t *testing.T) {
	var ranges []brightness
	for level := -3.0; level <= 3; level++ {
		r := brightness{count: 20}
		r.level, r.energies[0][high] = level, 1+level*level
		ranges = append(ranges, r)
	}
	if c := fitCurve(ranges, high); c.Speckle > 0 {
		t.Errorf("the curve is %+v", c)
	}
	optest.Close(t, "one side of it", []float64{fitCurve(slices.Concat(ranges[3:], ranges[3:]), high).At(5)}, []float64{26}, 1e-6)
}

func TestDataOfAnyShapeGetAModelThatCanBeDrawn(t *testing.T) {
	rng := random.New(1)
	for trial := range 150 {
		var shape framework.Shape
		for range 1 + rng.IntN(4) {
			if n := []int{1, 2, 3, 5, 16, 17, 40, 130, 700}[rng.IntN(9)]; n*max(1, shape.Size()) < 40_000 {
				shape = append(shape, n)
			}
		}
		y := optest.Random[float32](1, shape...)
		for i := 1; i < len(y.Data); i++ { // white, correlated, and constant
			y.Data[i] = []float32{y.Data[i], y.Data[i] + 0.6*y.Data[i-1], y.Data[0]}[trial%3]
		}
		m := Measure(y, nil, false)
		drawn := Draw(m, y, nil, rng.NormFloat64)
		if len(drawn) != len(y.Data) || slices.ContainsFunc(drawn, func(v float32) bool { return !(math.Abs(float64(v)) < 100) }) || trial%3 == 2 && m.Measured {
			t.Errorf("shape %v has %s", shape, m.Describe())
		}
	}
}

func TestADetectorIsCompletedFromTheCurve(t *testing.T) {
	nan := math.NaN()
	unknown := Detector{nan, nan, nan, nan}
	// A gain of 2, an offset of 100 and read noise of 4.
	camera := &Model{Curve: Curve{Floor: 16 - 200, Gain: 2, Darkest: 110, Brightest: 300}, Least: 100}
	for name, c := range map[string]struct {
		m           *Model
		given, want Detector
	}{
		"nothing given":       {camera, unknown, Detector{2, 92, 0, 0}},
		"the offset given":    {camera, Detector{nan, 100, nan, nan}, Detector{2, 100, 4, 0}},
		"read noise given":    {camera, Detector{nan, nan, 4, nan}, Detector{2, 100, 4, 0}},
		"the gain given":      {camera, Detector{3, nan, nan, nan}, Detector{3, 98, 0, 0}},
		"a doubtful offset":   {&Model{Curve: Curve{Floor: -20, Gain: 2, Darkest: 30, Brightest: 300}}, unknown, Detector{2, 0, 0, 0}},
		"data below the zero": {&Model{Curve: camera.Curve, Least: 84}, unknown, Detector{2, 92, 4, 0}},
		"no offset":           {&Model{Curve: Curve{Floor: 9, Gain: 2, Darkest: 30, Brightest: 300}}, unknown, Detector{2, 0, 3, 0}},
		"speckle":             {&Model{Curve: Curve{Floor: 1, Speckle: 0.04, Darkest: 3, Brightest: 30}}, unknown, Detector{0, 0, 1, 0.2}},
		"speckle alone":       {&Model{Curve: Curve{Speckle: 0.04, Darkest: 3, Brightest: 50}}, unknown, Detector{0, 0, math.Sqrt(0.5), 0.2}},
		"a falling curve":     {&Model{Curve: Curve{Floor: 6, Gain: -1, Darkest: 1, Brightest: 3}}, unknown, Detector{0, 0, 2, 0}},
	} {
		d := c.m.Detector(c.given)
		optest.Close(t, name, []float64{d.Gain, d.Offset, d.Read, d.Speckle}, []float64{c.want.Gain, c.want.Offset, c.want.Read, c.want.Speckle}, 1e-6)
	}
}

func TestRepeatsOfFewCountsKeepTheirMean(t *testing.T) {
	mean := array{Shape: framework.Shape{20_000}, Data: slices.Repeat([]float64{0.6}, 20_000)}
	y := Repeat(&Model{Curve: Curve{Gain: 2}}, mean, mean.Data, nil, true, random.New(1)).Data
	optest.Close(t, "mean and variance", []float64{stat.Mean(y, nil), stat.Variance(y, nil)}, []float64{0.6, 1.2}, 0.04)
}

func TestTheMedianIsThatOfTheSortedValues(t *testing.T) {
	rng := random.New(1)
	for n := 1; n < 60; n++ {
		values := make([]float64, n)
		for i := range values {
			values[i] = float64(rng.IntN(1 + n%7*5))
		}
		if want := slices.Sorted(slices.Values(values))[n/2]; median(values) != want {
			t.Errorf("of %v it is %v", values, want)
		}
	}
}

func TestWholeCountsShowTheirStepInAnyUnit(t *testing.T) {
	y := recorded(evenly)
	if step := Measure(y, nil, false).Step; step != 0 {
		t.Errorf("real values have steps of %v", step)
	}
	for i, v := range y.Data {
		y.Data[i] = 7 + 0.3*math.Round(v)
	}
	expect(t, "the step", Measure(y, nil, false).Step, 0.3, 1e-9)
}

func TestTheEnergyIsTheSumOfTheWeightedVariances(t *testing.T) {
	m, y, weights := &Model{Curve: Curve{Floor: 1, Gain: 2}, Stripes: []float64{3}, Fixed: []Fixed{{Value: 9}}}, []float64{1, 2, 9, 4}, []float64{4, 0, 1, 0.5}
	optest.Close(t, "energy", []float64{Energy(m, y, weights), floats.Dot(weights, Variances(m, y, weights))}, []float64{25.5, 25.5}, 1e-12)
}

func TestHotPixelsLeaveTheModelAsItIs(t *testing.T) {
	y := recorded(evenly)
	for i := 500; i < len(y.Data); i += 3001 {
		y.Data[i] = 65535
	}
	expect(t, "the variance", Measure(y, nil, false).At(60), 4, 0.3)
}
