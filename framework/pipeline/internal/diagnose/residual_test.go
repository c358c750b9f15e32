package diagnose

import (
	"math"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/optest"
)

func TestCorrelationIsJudgedAgainstTheNoisesOwn(t *testing.T) {
	white, textured := &noise.Model{Measured: true}, &noise.Model{Measured: true, Textured: true}
	striped := &noise.Model{Measured: true, Curve: noise.Curve{Floor: 1}, Stripes: []float64{1, 0}}
	for name, c := range map[string]struct {
		m        Misfit
		expected Expected
		warned   bool
	}{
		"slight":                 {Misfit{RMS: 1, Correlation: 0.15, ChiSquare: 1}, Expected{Noise: white}, false},
		"clear":                  {Misfit{RMS: 1, Correlation: 0.25, ChiSquare: 1.2}, Expected{Noise: white}, true},
		"small beside the noise": {Misfit{RMS: 1, Correlation: 0.25, ChiSquare: 0.5}, Expected{Noise: white}, false},
		"the noise's own":        {Misfit{RMS: 1, Correlation: 0.55, ChiSquare: 1}, Expected{Noise: striped}, false},
		"more than that":         {Misfit{RMS: 1, Correlation: 0.55, ChiSquare: 2}, Expected{Noise: striped}, true},
		"noise that is unknown":  {Misfit{RMS: 1, Correlation: 0.25, ChiSquare: math.NaN()}, Expected{Noise: white}, false},
		"near, in texture":       {Misfit{RMS: 1, Correlation: 0.6, ChiSquare: 9}, Expected{Noise: textured}, false},
		"far, in texture":        {Misfit{RMS: 1, Correlation: 0.6, ChiSquare: 9, far: 0.3}, Expected{Noise: textured}, true},
		"a robust fit":           {Misfit{RMS: 1, Correlation: 0.4, ChiSquare: 2}, Expected{Noise: white, LargeMisfits: true}, false},
		"negligible":             {Misfit{RMS: 0.1, Correlation: 0.9, ChiSquare: 9}, Expected{Noise: white}, false},
	} {
		warning := ResidualWarning(c.m, "row", waves(false, 60, 70), c.expected, func() string { return "the place" })
		if strings.HasSuffix(warning, "the place") != c.warned {
			t.Errorf("%s: the warning is %q", name, warning)
		}
	}
}

func TestAFitInsideTheNoiseIsWarnedOfIfThatNoiseMatters(t *testing.T) {
	for m, want := range map[Misfit]bool{
		{RMS: 0.1, ChiSquare: 0.01}: true, {RMS: 0.3, ChiSquare: 0.1}: false, {RMS: 0.001, ChiSquare: 0.01}: false, {RMS: 1, ChiSquare: math.NaN()}: false,
	} {
		if warning := OverfitWarning(m, waves(false, 60, 70)); (warning != "") != want {
			t.Errorf("%+v: the warning is %q", m, warning)
		}
	}
}

func TestGrainIsJudgedThroughTheOperatorsGain(t *testing.T) {
	for _, c := range []struct {
		grain, gain       float64
		isTexture, warned bool
	}{{1, 1, false, false}, {6, 1, false, true}, {6, 0.2, false, false}, {6, 1, true, false}, {20, 1, true, true}} {
		x := waves(false, 60, 70)
		for i, v := range optest.Random[float64](3, len(x.Values)).Data {
			x.Values[i] += c.grain * v
		}
		if warning := GrainWarning(x, waves(false, 60, 70), func() float64 { return c.gain }, c.isTexture); (warning != "") != c.warned {
			t.Errorf("%+v: the warning is %q", c, warning)
		}
	}
}

func TestAMisfitIsPlaced(t *testing.T) {
	const n = 96
	space, predicted := framework.Space{Shape: []int{n, n, 3}, Color: true}, make([]float64, n*n*3)
	for i := range predicted {
		predicted[i] = float64(i / 3 % n / 24)
	}
	for words, c := range map[string]struct {
		domain framework.Domain
		at     func(row, column, colour int) bool
	}{
		`"open"`:                     {framework.PictureDomain, func(row, column, _ int) bool { return row < 3 || column > n-4 }},
		"channel 2":                  {framework.PictureDomain, func(_, _, colour int) bool { return colour == 2 }},
		`index 40 of the "row" axis`: {framework.SinogramDomain, func(row, _, _ int) bool { return row == 40 }},
		"bright edges":               {framework.PictureDomain, func(_, column, _ int) bool { return column > 0 && column < n-1 && (column+1)%24 < 2 }},
		"center":                     {framework.SinogramDomain, func(_, _, _ int) bool { return true }},
		"spread over the data":       {framework.PictureDomain, func(_, _, _ int) bool { return true }},
	} {
		r := Data[float64]{Space: space, Values: optest.Random[float64](1, n, n, 3).Data}
		for i := range r.Values {
			if c.at(i/3/n, i/3%n, i%3) {
				r.Values[i] *= 3.5
			}
		}
		if place := Place(r, predicted, []string{"row", "column"}, c.domain); !strings.Contains(place, words) {
			t.Errorf("%q lacks %q", place, words)
		}
	}
}

func TestOnlyARimThatIsDarkOnEverySideIsWarnedOf(t *testing.T) {
	const n = 80
	zeros := func(at int) float64 { return min(1, 0.6+0.2*float64(min(at, n-1-at))) }
	for name, c := range map[string]struct {
		light  func(row, column int) float64
		reach  []int
		warned bool
	}{
		"zeros around":         {func(row, column int) float64 { return 100 * zeros(row) * zeros(column) }, []int{2, 2}, true},
		"along a motion":       {func(_, column int) float64 { return 100 * zeros(column) }, []int{0, 2}, true},
		"on two sides only":    {func(_, column int) float64 { return 100 * zeros(column) }, []int{2, 2}, false},
		"as the operator has":  {func(row, column int) float64 { return 100 * zeros(row) * zeros(column) }, nil, false},
		"noise on dark ground": {func(_, _ int) float64 { return 0 }, []int{2, 2}, false},
		"a glow in the middle": {func(row, column int) float64 {
			return 1e6 * math.Exp(-math.Hypot(float64(row-40), float64(column-40))/6)
		}, []int{2, 2}, false},
	} {
		d := Data[float64]{Space: optest.Space(n, n), Values: optest.Random[float64](1, n, n).Data}
		for i := range d.Values {
			d.Values[i] += c.light(i/n, i%n)
		}
		if warning := RimWarning(d, func() []int { return c.reach }); (warning != "") != c.warned {
			t.Errorf("%s: the warning is %q", name, warning)
		}
	}
}

func TestAFaintMisfitAddsUpOverBlocks(t *testing.T) {
	white := Expected{Noise: &noise.Model{Measured: true}}
	striped := Expected{Noise: &noise.Model{Measured: true, Curve: noise.Curve{Floor: 1}, Stripes: []float64{1, 0}}}
	for _, shape := range []framework.Shape{{120, 130}, {9000}} {
		for _, c := range []struct {
			amplitude float64
			expected  Expected
			warned    bool
		}{{0, white, false}, {0.45, white, true}, {0.45, striped, false}} {
			r := Data[float64]{Space: framework.Space{Shape: shape}, Values: optest.Random[float64](1, shape...).Data}
			for i := range r.Values {
				r.Values[i] += c.amplitude * math.Sin(float64(i)/1000)
			}
			m := MeasureMisfit(r)
			if m.ChiSquare = m.RMS * m.RMS; c.amplitude == 0 && math.Abs(m.coarse-1) > 0.25 {
				t.Errorf("white noise of shape %v has %.2f times its energy in blocks", shape, m.coarse)
			}
			warning := ResidualWarning(m, "row", waves(false, 60, 70), c.expected, func() string { return "" })
			if strings.Contains(warning, "means over 64") != c.warned {
				t.Errorf("shape %v, amplitude %v: the warning is %q", shape, c.amplitude, warning)
			}
		}
	}
}

func TestAGuessedWeightIsDoubtedIfItLeavesMuch(t *testing.T) {
	for chiSquare, want := range map[float64]bool{4: false, 23: true, math.NaN(): false} {
		if warning := GuessWarning(Misfit{ChiSquare: chiSquare}); (warning != "") != want {
			t.Errorf("χ² of %v: the warning is %q", chiSquare, warning)
		}
	}
}
