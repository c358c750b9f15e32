package noise

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

type array = framework.Array[float64]

// picture returns a function of the row, the column and a standard normal value.
func pictureOf(rows, columns int, value func(row, column int, normal float64) float64) array {
	y := optest.Random[float64](1, rows, columns)
	for i, normal := range y.Data {
		y.Data[i] = value(i/columns, i%columns, normal)
	}
	return y
}

// averaged returns noise of variance 1 that is the sum of some neighbours along
// each row. Its correlation falls linearly to that lag.
func averaged(side, neighbours int) array {
	white := optest.Random[float64](2, side*side+neighbours).Data
	return pictureOf(side, side, func(row, column int, _ float64) float64 {
		return floats.Sum(white[row*side+column:][:neighbours]) / math.Sqrt(float64(neighbours))
	})
}

func ones(y array) []float64 { return slices.Repeat([]float64{1}, len(y.Data)) }

func expect(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: got %.4g, want %.4g within %v", what, got, want, tolerance)
	}
}

func TestScaleIsTheRootMeanSquareOfTheWhitenedData(t *testing.T) {
	y := array{Shape: framework.Shape{2}, Data: []float64{1, 7}}
	expect(t, "plain", Scale(y, nil, false), 5, 1e-12)
	expect(t, "weights", Scale(y, []float64{18, 0}, false), 3, 1e-12)
	expect(t, "counts", Scale(y, nil, true), 4, 1e-12)
}

func TestLevelAndEstimateFindWhiteNoise(t *testing.T) {
	const side = 128
	smooth := func(row, column int, normal float64) float64 { return float64(row*row-column*row)/1000 + 2*normal }
	for name, c := range map[string]struct {
		value, weight func(row, column int, normal float64) float64
		counts        bool
		want          float64
	}{
		"on a smooth scene": {smooth, nil, false, 2},
		"on stripes": {
			func(row, _ int, normal float64) float64 { return float64(row*row*row%17*5) + 2*normal }, nil, false, 2,
		},
		"on upright ones": {
			func(_, column int, normal float64) float64 { return float64(column*column*column%17*5) + 2*normal },
			nil, false, 2,
		},
		"with weights": {smooth, func(int, int, float64) float64 { return 9 }, false, 6},
		"with a gap": {
			smooth, func(row, _ int, _ float64) float64 { return float64(min(1, row%32/8)) }, false, 2,
		},
		"of counts": {
			func(row, _ int, normal float64) float64 { return math.Pow(float64(30+row)+1.5*normal, 2) }, nil, true, 3,
		},
	} {
		y := pictureOf(side, side, c.value)
		weights := ones(y)
		if c.weight != nil {
			weights = pictureOf(side, side, c.weight).Data
		}
		e := Estimate(y, weights, c.counts)
		expect(t, name+", Level", Level(y, weights, c.counts), c.want, 0.035*c.want)
		if expect(t, name+", Estimate", e.Deviation(), c.want, 0.035*c.want); e.Flat != nil {
			t.Errorf("%s: white noise does not explain the flat patches", name)
		}
	}
}

func TestLevelPassesOverExcludedAndClippedDataAndIsNeverZero(t *testing.T) {
	y := pictureOf(1, 12000, func(_, i int, normal float64) float64 { return 100 + 2*normal*float64(i/6000) })
	expect(t, "half clipped", Level(y, ones(y), false), 2, 0.1)
	y = pictureOf(1, 12000, func(_, _ int, normal float64) float64 { return 100 + 2*normal })
	expect(t, "every sixth excluded", Level(y, slices.Repeat([]float64{0, 1, 1, 1, 1, 1}, 2000), false), 2, 0.1)
	y = pictureOf(1, 100, func(_, _ int, normal float64) float64 { return 5000 + 1e-6*normal })
	expect(t, "nearly constant", Level(y, ones(y), false), 5, 1e-6)
}

func TestEstimateLeavesOutTextureAndClippedRegions(t *testing.T) {
	for name, factor := range map[string]float64{"texture": 4, "clipped": 0} {
		y := pictureOf(128, 128, func(row, _ int, normal float64) float64 {
			if row < 24 {
				return 1e6 + factor*normal
			}
			return 1e6 + normal
		})
		expect(t, name, Estimate(y, nil, false).White, 1, 0.04)
	}
	few := optest.Random[float64](1, 20, 20)
	expect(t, "too few patches", Estimate(few, nil, false).White, Level(few, ones(few), false), 0)
	expect(t, "one axis", Estimate(optest.Random[float64](1, 9000), nil, false).White, 1, 0.04)
}

func TestFlatPatchesShowTheCovarianceOfAMovingAverage(t *testing.T) {
	y, weights := averaged(384, 2), slices.Repeat([]float64{1}, 384*384)
	for i := range y.Data {
		switch row := i / 384; {
		case row < 64: // texture
			y.Data[i] *= 5
		case row < 96: // quieter, but with a datum missing from each patch
			y.Data[i], weights[i] = y.Data[i]/5, float64(min(1, i%16+row%16))
		}
		y.Data[i] += float64(i%384) - 2*float64(i/384)
	}
	clipped := slices.Max(y.Data)
	for i := range 32 * 384 {
		y.Data[len(y.Data)-1-i] = clipped
	}
	c := FlatCovariance(y, weights, false)
	expect(t, "variance", c.Variance(), 1, 0.07)
	expect(t, "Near", c.Near(), 0.5, 0.05)
	expect(t, "Far", c.Far(), -0.02, 0.03)
	for lag, want := range map[[2]int]float64{
		{0, 0}: 1, {0, 1}: 0.5, {0, -1}: 0.5, {1, 0}: 0, {0, 2}: 0, {-1, 1}: 0, {0, -4}: 0,
	} {
		expect(t, "correlation", c.At(lag[:])/c.Variance(), want, 0.05)
	}
}

func TestEachLagIsTheMeanOverThePairsWithinAPatch(t *testing.T) {
	// Every patch holds the same pattern of ±1, which is orthogonal to its planes. Two
	// corners keep the pattern from counting as clipped.
	y := pictureOf(80, 80, func(row, column int, _ float64) float64 {
		return []float64{1, -1, -1, 1}[row%4] * float64(1-column%2*2)
	})
	y.Data[0], y.Data[79] = 50, -50
	c := FlatCovariance(y, nil, false)
	for lag, want := range map[[2]int]float64{
		{0, 0}: 1, {0, 1}: -1, {0, -3}: -1, {2, 0}: -1, {1, 0}: -1.0 / 15, {-2, 1}: 1,
	} {
		// Flat patches are chosen for their weak noise, by this factor.
		expect(t, "covariance", c.At(lag[:]), 1.1*want, 1e-9)
	}
	expect(t, "Near", c.Near(), -1.0/15, 1e-9)
	expect(t, "Far", c.Far(), (-1+1.0/13)/2, 1e-9)
}

func TestTooFewPatchesOrConstantDataHaveNoCovariance(t *testing.T) {
	for _, y := range []array{
		optest.Random[float64](1, 48, 80), optest.Random[float64](1, 15, 15), framework.NewArray[float64](128, 128),
	} {
		if FlatCovariance(y, nil, false) != nil {
			t.Errorf("shape %v has one", y.Shape)
		}
	}
}

func TestNoiseIsCorrelatedIfNeighboursAreAlikeAndDistantValuesAreNot(t *testing.T) {
	camera := Estimate(averaged(192, 2), nil, false)
	if expect(t, "deviation", camera.Deviation(), 1, 0.06); camera.Correlated() == nil || camera.White > 0.5 {
		t.Errorf("of correlated noise, %v is white", camera.White)
	}
	white := FlatCovariance(averaged(192, 1), nil, false)
	for name, e := range map[string]Estimates{
		"texture":              Estimate(averaged(192, 9), nil, false),
		"unlike neighbours":    {White: 0.1, Flat: white},
		"little beyond white":  {White: math.Sqrt(camera.Flat.Variance() / 1.4), Flat: camera.Flat},
		"without flat patches": {White: 3},
	} {
		if e.Correlated() != nil || e.Deviation() != e.White {
			t.Errorf("%s passes for correlated noise", name)
		}
	}
}

func TestRatioIsTheNoiseOverTheSignalAlongTheSmoothestAxis(t *testing.T) {
	rows := pictureOf(150, 100, func(row, _ int, normal float64) float64 { return 4*float64(row%2*2-1) + 3*normal })
	columns := pictureOf(100, 150, func(_, column int, normal float64) float64 {
		return 4*float64(column%2*2-1) + 3*normal
	})
	expect(t, "rows", Ratio(rows), 0.75, 0.03)
	expect(t, "columns", Ratio(columns), 0.75, 0.03)
	expect(t, "no noise", Ratio(pictureOf(5, 4,
		func(row, column int, _ float64) float64 { return float64(row*row + column) })), 0, 0)
	expect(t, "no signal", Ratio(pictureOf(1, 50, func(_, i int, _ float64) float64 { return float64(i%2*2 - 1) })),
		10, 0)
	expect(t, "zeros", Ratio(framework.NewArray[float64](9)), 10, 0)
}

func TestAtMostAQuarterOfThePatchesAreFlatAndOnlyThoseNearTheFlattest(t *testing.T) {
	// The fourth flattest has an energy of 1, and the limit is 1.5.
	for rise, want := range map[float64]int{0.001: 25, 0.06: 12} {
		var patches [][]float64
		for i := range 100 {
			patches = append(patches, []float64{math.Sqrt(1 + rise*float64(i*37%100-3))})
		}
		if flat := flattest(patches); len(flat) != want {
			t.Errorf("with energies that rise by %v, %d are flat", rise, len(flat))
		}
	}
}
