package seismic

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/numeric/traces"
	"github.com/recon/recon/internal/optest"
)

// section convolves sparse random reflectors with a wavelet, and adds 5% of noise.
func section(w []float64, density float64) (data framework.Array[float64], reflectors []float64) {
	data, rng := framework.NewArray[float64](24, 500), random.New(1)
	for i := range data.Data {
		if rng.Float64() < density {
			data.Data[i] = rng.NormFloat64()
		}
	}
	reflectors, data.Data = data.Data, convolve(data.Data, w, 500)
	floats.AddScaled(data.Data, 0.05*stat.StdDev(data.Data, nil), random.Normal[float64](len(data.Data), 2))
	return data, reflectors
}

func collect(warnings *[]string) func(string) {
	return func(message string) { *warnings = append(*warnings, message) }
}

func TestAutomaticPhaseIsRightOrSaysSo(t *testing.T) {
	for _, c := range []struct {
		degrees, density float64
		warning          string
	}{{0, 0.05, ""}, {60, 0.05, ""}, {-40, 0.1, ""}, {60, 1, "phase"}} {
		var warnings []string
		want := rotate(ricker(30).sample(101, 0.002), c.degrees)
		data, _ := section(want, c.density)
		got := waveform(
			settings{
				"frequency":       []float64{30},
				"length":          101,
				"phase":           "auto",
				framework.DataKey: measured(data),
				framework.WarnKey: collect(&warnings),
			},
		)
		if r := stat.Correlation(got, want, nil); c.warning == "" && !(r > 0.98) || (warnings == nil) != (c.warning == "") {
			t.Errorf("%v: the correlation is %.3f, with the warnings %q", c, r, warnings)
		}
	}
}

// A damped cosine that starts at time zero is of minimum phase, as its zero and its poles lie inside the unit circle.
func ringing() []float64 {
	w := make([]float64, 101)
	for k := range 51 {
		w[50+k] = math.Pow(0.8, float64(k)) * math.Cos(0.5*float64(k))
	}
	return w
}

func TestMinimumPhaseIsFoundFromTheSpectrum(t *testing.T) {
	data, _ := section(ringing(), 0.08)
	for _, phase := range []string{"minimum", "auto"} {
		w := waveform(settings{"wavelet": "estimate", "phase": phase, framework.DataKey: measured(data)})
		if r := stat.Correlation(w[len(w)/2-10:][:30], ringing()[40:70], nil); !(math.Abs(r) > 0.9) {
			t.Errorf("%s: the correlation is %.3f", phase, r)
		}
	}
}

func TestAZeroPhaseEstimateIsDoubtedOnlyIfItIsWrong(t *testing.T) {
	for want, w := range [][]float64{ricker(30).sample(101, 0.002), rotate(ricker(30).sample(101, 0.002), 70)} {
		data, _ := section(w, 0.05)
		op := optest.Must(build(settings{"wavelet": "estimate", framework.DataKey: measured(data)}, data.Shape...))
		if got := optest.Must(framework.TraitsOf(op).Doubts(framework.Solution[float64]{Data: data})); len(got) != want {
			t.Errorf("wavelet %d draws %q", want, got)
		}
	}
}

func TestACausalFileStartsAtItsReflector(t *testing.T) {
	file := []framework.Source[float64]{
		{Array: framework.Array[float64]{Shape: framework.Shape{3}, Data: []float64{3, 2, 1}}},
	}
	for center, want := range [][]float64{{0, 0, 3, 2, 1}, {0, 3, 2, 1, 0}, {3, 2, 1, 0, 0}} {
		optest.Close(
			t,
			"the trace",
			optest.Apply(optest.Must(build(settings{"wavelet": file, "center": center}, 5)), []float64{0, 0, 1, 0, 0}),
			want,
			1e-12,
		)
	}
}

func TestAWellGivesTheWaveletWithItsPhaseAndSize(t *testing.T) {
	want := rotate(ricker(30).sample(51, 0.002), 50)
	floats.Scale(7, want)
	data, reflectors := section(want, 0.5)
	log := framework.Array[float64]{Shape: framework.Shape{500}, Data: reflectors[3*500:][:500]}
	for trace, doubts := range map[int]int{3: 0, 4: 1} {
		var warnings []string
		got := waveform(
			settings{
				"wavelet":         "well",
				"reflectivity":    log,
				"well_trace":      trace,
				framework.DataKey: measured(data),
				framework.WarnKey: collect(&warnings),
			},
		)
		miss := floats.Distance(got, want, 2) / floats.Norm(want, 2)
		if len(warnings) != doubts || doubts == 0 && !(miss < 0.15) {
			t.Errorf("trace %d: the wavelet is off by %.2f, with the warnings %q", trace, miss, warnings)
		}
	}
}

func TestALateLogIsDoubted(t *testing.T) {
	var warnings []string
	data, reflectors := section(ricker(30).sample(51, 0.002), 0.5)
	waveform(
		settings{
			"wavelet":         "well",
			"reflectivity":    vector(reflectors[500-15:][:500]...),
			"well_trace":      1,
			framework.DataKey: measured(data),
			framework.WarnKey: collect(&warnings),
		},
	)
	if !strings.Contains(strings.Join(warnings, ""), "peaks -15 samples") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestAChirpletFollowsItsFormulaAndIsFittedToAnEcho(t *testing.T) {
	want := waveform(
		settings{
			"wavelet":   "chirplet",
			"frequency": []float64{40},
			"bandwidth": 0.5,
			"asymmetry": 0.5,
			"chirp":     150.0,
			"length":    81,
		},
	)
	if early, late := floats.Norm(want[:40], 2), floats.Norm(want[41:], 2); late < 1.1*early {
		t.Errorf("it has %.2f before its centre, and %.2f after", early, late)
	}
	rising := waveform(
		settings{"wavelet": "chirplet", "frequency": []float64{40}, "bandwidth": 0.3, "chirp": 200.0, "length": 81},
	)
	if early, late := traces.MeanFrequency(rising[:40]), traces.MeanFrequency(rising[41:]); late < 1.05*early {
		t.Errorf("the frequency goes from %.3f to %.3f", early, late)
	}
	data := optest.Random[float64](1, 1, 500)
	floats.Scale(0.02, data.Data)
	floats.Add(data.Data[200:281], want)
	got := waveform(settings{"wavelet": "chirplet", "length": 81, framework.DataKey: measured(data)})
	best := 0.0
	for lag := range 9 {
		best = max(best, stat.Correlation(got[lag:][:73], want[4:77], nil))
	}
	if best < 0.97 {
		t.Errorf("the fit has a correlation of %.3f", best)
	}
}

func TestAFreePhaseTurnsEachEcho(t *testing.T) {
	given := settings{"wavelet": "gabor", "frequency": []float64{30}, "phase": freePhase, "dt": 0.002}
	for _, samples := range []int{120, 121} {
		op := optest.Must(
			Types[float64]()[0].New(argsOf[float64](Types[float64]()[0], given), optest.Space(2, samples).Complex()),
		)
		optest.Contract(t, op)
		x, spike := make([]float64, 4*samples), make([]float64, 2*samples)
		x[2*60], x[2*60+1], spike[60] = math.Cos(1), math.Sin(1), 1
		turned := waveform(settings{"wavelet": "gabor", "frequency": []float64{30}, "phase": []float64{180 / math.Pi}})
		optest.Close(t, "the echo", optest.Apply(op, x), convolve(spike, turned, samples), 1e-3)
	}
}
