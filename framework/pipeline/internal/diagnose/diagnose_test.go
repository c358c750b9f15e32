package diagnose

import (
	"math"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

// waves returns a smooth scene with noise of deviation 1.
func waves(color bool, shape ...int) Data[float64] {
	d := Data[float64]{Space: framework.Space{Shape: shape, Color: color}, Values: optest.Random[float64](1, shape...).Data}
	for i := range d.Values {
		d.Values[i] += 100 + 10*math.Sin(float64(i/d.Shape[1:].Size())/9)
	}
	return d
}

func wideBlur() float64 { return 0.8 }

func TestOutliersAreFoundAtEdgesInTracksAndInEveryRank(t *testing.T) {
	for _, c := range []struct {
		d   Data[float64]
		bad []int
	}{
		{waves(false, 500), []int{0, 77, 499}},
		{waves(false, 40, 50), []int{0, 49, 320, 321, 322, 1050, 1999}},
		{waves(false, 6, 20, 30), []int{5, 700, 1300, 3599}},
		{waves(true, 20, 30, 3), []int{1, 500, 1799}},
	} {
		if found := Outliers(c.d, wideBlur); found != nil {
			t.Errorf("noise of shape %v has outliers at %v", c.d.Shape, found)
		}
		for k, i := range c.bad {
			if c.d.Values[i] += 300; k == 1 {
				c.d.Values[i] = 0
			}
		}
		if found := Outliers(c.d, wideBlur); !slices.Equal(found, c.bad) || OutlierWarning(c.d, wideBlur, false) == "" {
			t.Errorf("shape %v: found %v, want %v, with a warning", c.d.Shape, found, c.bad)
		}
	}
}

func TestAStarIsNoOutlier(t *testing.T) {
	d, point := waves(false, 41, 41), waves(false, 41, 41)
	for i := range d.Values {
		point.Values[i] = math.Exp(-(math.Pow(float64(i/41-20), 2) + math.Pow(float64(i%41-20), 2)) / (2 * 0.6 * 0.6))
		d.Values[i] += 1e5 * point.Values[i]
	}
	if found := Outliers(d, func() float64 { return NeighbourShare(point) }); found != nil {
		t.Errorf("a star as sharp as the blur has outliers at %v", found)
	}
}

func TestSaturationIsAPileInNoisyData(t *testing.T) {
	d, none := waves(false, 100, 100), math.Inf(1)
	if SaturationWarning(d, none) != "" || SaturationLevel(d, none) != none {
		t.Error("unclipped data pass for saturated")
	}
	for i, v := range d.Values {
		d.Values[i] = min(v, 111)
	}
	if SaturationWarning(d, none) == "" || SaturationLevel(d, none) != 111 {
		t.Errorf("clipping at 111 is found at %v", SaturationLevel(d, none))
	}
	for i := range d.Values {
		d.Values[i] = min(float64(i%100), 80)
	}
	if warning := SaturationWarning(d, none); warning != "" {
		t.Errorf("a drawing's plateau gives %q", warning)
	}
}

func TestBackgroundOfSpotsAndOfTraces(t *testing.T) {
	spots, traces := waves(true, 64, 64, 2), waves(false, 64, 200)
	for i, noise := range optest.Random[float64](2, 64, 64, 2).Data {
		spots.Values[i] = float64(100+50*(i%2)) + 3*noise + 500*max(0, math.Sin(float64(i/128)/6)*math.Sin(float64(i/2%64)/6))
	}
	optest.Close(t, "spots", EstimateBackground(spots).Levels, []float64{100, 150}, 0.002)
	for i := range traces.Values {
		traces.Values[i] = 7 + 20*math.Sin(float64(i%200)*0.9+float64(i/200)/20)
	}
	optest.Close(t, "traces", EstimateBackground(traces).Levels, []float64{7}, 0.02)
}

func TestMisfitTellsStructureFromNoise(t *testing.T) {
	r := Data[float64]{Space: optest.Space(60, 70), Values: optest.Random[float64](1, 60, 70).Data}
	if m := MeasureMisfit(r); m.Correlation != 0 || math.Abs(m.RMS-1) > 0.05 {
		t.Errorf("noise gives %+v", m)
	}
	r.Weights = slices.Repeat([]float64{1}, len(r.Values))
	for i := range r.Values {
		if r.Values[i] += float64(i%2*2 - 1); i%11 == 0 {
			r.Values[i], r.Weights[i] = 0, 0
		}
	}
	m := MeasureMisfit(r)
	if math.Abs(m.Correlation-0.5) > 0.05 || m.Axis != 0 || ResidualWarning(m, "row", waves(false, 60, 70), Expected{}, func() string { return "" }) == "" {
		t.Errorf("stripes give %+v, or no warning", m)
	}
	if m := MeasureMisfit(Data[float64]{Space: optest.Space(5), Values: []float64{1, 1, 1, 1, 1}}); m.Correlation != 0 {
		t.Errorf("five values are no evidence, but give %+v", m)
	}
}
