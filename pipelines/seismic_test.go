package pipelines_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/quality"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/samples"
)

func TestSeismicSample(t *testing.T) {
	a := newApplication(t, "seismic")
	x, samplesInTrace := a.run(), 260
	_, reflectors := samples.Section()
	var found, onReflectors float64
	for _, e := range reflectors {
		near := x.Data[e.Trace*samplesInTrace+int(math.Round(e.Time))-1:][:3]
		if onReflectors += floats.Dot(near, near); floats.Sum(near)/e.Amplitude > 0.3 {
			found++
		}
	}
	a.within("share of reflectors found", found/float64(len(reflectors)), 0.9, 1)
	a.within("share of energy on reflectors", onReflectors/floats.Dot(x.Data, x.Data), 0.85, 1)
}

func TestEachWaveletGetsASectionWithTheInputsHeaders(t *testing.T) {
	a := newApplication(t, "seismic")
	x := a.run(`operator.0.wavelet=["ricker", "ricker"]`, "operator.0.frequency=[25, 50]", "output.path="+a.path("both.npy"), "output.reflectivity2="+a.path("high.sgy"))
	high, info := readArray(a.path("high.sgy"))
	optest.Close(t, "the second reflectivity", high, x.Data[len(high):], 1e-6)
	a.within("dt", array.SampleInterval(info.Axes), samples.SectionInterval, samples.SectionInterval)
	a.within("energy in the wrong wavelet", floats.Dot(high, high)/floats.Dot(x.Data, x.Data), 0, 0.1)
	if _, err := a.load("output.reflectivity2="+a.path("high.sgy")).Run(t.Context(), pipeline.RunOptions{}); err == nil || !strings.Contains(err.Error(), "no wavelet 2") {
		t.Errorf("got %v", err)
	}
}

// strata describe a simulated section or cube.
type strata struct {
	name             string
	lines            []int
	density          float64
	dip, fold        float64  // in samples a trace, and in samples
	frequency, noise float64  // in Hz at the first sample, and as a share of the traces' RMS
	lastFrequency    float64  // if it differs
	set              []string // what the template needs to beat l1
}

const traceLength = 240

// reflectivity shifts one random column by whole samples.
func (s strata) reflectivity() framework.Array[float64] {
	rng, column := random.New(7), make([]float64, 3*traceLength)
	for i := range column {
		if rng.Float64() < s.density {
			column[i] = math.Copysign(rng.ExpFloat64(), rng.Float64()-0.5)
		}
	}
	x := framework.Array[float64]{Shape: append(framework.Shape(s.lines), traceLength)}
	for trace := range framework.Shape(s.lines).Size() {
		along, across := float64(trace%s.lines[len(s.lines)-1]), float64(trace/s.lines[len(s.lines)-1])
		x.Data = append(x.Data, column[int(traceLength+s.dip*(along-across)+s.fold*math.Sin(along/10)):][:traceLength]...)
	}
	return x
}

// record sums a Ricker wavelet at each reflector, and adds noise.
func (s strata) record(x framework.Array[float64]) []float64 {
	y := make([]float64, len(x.Data))
	for i, amplitude := range x.Data {
		at, frequency := i%traceLength, s.frequency
		if s.lastFrequency > 0 {
			frequency += (s.lastFrequency - frequency) * float64(at) / traceLength
		}
		for t := max(0, at-25); t < min(traceLength, at+26) && amplitude != 0; t++ {
			a := math.Pow(math.Pi*frequency*samples.SectionInterval*float64(t-at), 2)
			y[i-at+t] += amplitude * (1 - 2*a) * math.Exp(-a)
		}
	}
	floats.AddScaled(y, s.noise*stat.StdDev(y, nil), random.Normal[float64](len(y), 3))
	return y
}

// writeTraces returns the assignment that makes them the input.
func (a application) writeTraces(y []float64, shape framework.Shape) string {
	optest.Must(datafile.Write(a.path("y.h5"), y, shape, datafile.WriteOptions{Axes: array.Traces(len(shape), 0, samples.SectionInterval)}))
	return "input.path=" + a.path("y.h5")
}

// other runs a pipeline that is not the template, whatever it warns of.
func (a application) other(toml string, set ...string) []float64 {
	optest.Must(0, os.WriteFile(a.path("other.toml"), []byte(toml), 0o600))
	return optest.Must(optest.Must(pipeline.Load(a.path("other.toml"), pipeline.Options{Set: set})).Run(a.Context(), pipeline.RunOptions{})).Array().Data
}

const (
	estimated = "operator = [{type = 'seismic_wavelet', wavelet = 'estimate'}]\n"
	plainL1   = estimated + "regularizer = [{type = 'l1'}]"
	withSSR   = estimated + "regularizer = [{type = 'l1', lambda = '0.2 rms'}, {type = 'ssr', lambda = 0.3, local = true, slopes = true, reach = 3, traces = 3, lambda2 = 0}]"
)

func TestLayersScoreAboveL1AtItsBestWeight(t *testing.T) {
	skipIfShort(t)
	for _, s := range []strata{
		{name: "sparse and flat", lines: []int{48}, density: 0.15, frequency: 32, noise: 0.25},
		{name: "dense and dipping", lines: []int{48}, density: 1, dip: 0.7, frequency: 27, noise: 0.25},
		{name: "folded and noisy", lines: []int{48}, density: 0.4, dip: -0.2, fold: 5, frequency: 35, noise: 0.5},
		{name: "a cube", lines: []int{7, 8}, density: 0.3, dip: 1.3, frequency: 30, noise: 0.4},
		{set: []string{"regularizer.0.lambda=auto"}, name: "few steep reflectors in strong noise", lines: []int{48}, density: 0.04, dip: 2, frequency: 25, noise: 0.8},
	} {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			a, x, best := newApplication(t, "seismic"), s.reflectivity(), 0.0
			input := a.writeTraces(s.record(x), x.Shape)
			score := func(got []float64) float64 { return stat.Correlation(got, x.Data, nil) }
			for weight := 0.1; weight < 4; weight *= 2 {
				best = max(best, score(a.other(plainL1, input, fmt.Sprint("regularizer.0.lambda=", weight, " rms"))))
			}
			t.Logf("l1 %.2f, ssr %.2f, ssr without slopes %.2f", best, score(a.other(withSSR, input)), score(a.other(withSSR, input, "regularizer.1.slopes=false")))
			if s.set != nil {
				t.Logf("the unchanged template %.2f", score(a.run(input).Data))
			}
			a.within("the template", score(a.run(append(s.set, input)...).Data), best, 1)
		})
	}
}

func TestSSRWinsOnAFewWellSeparatedReflectors(t *testing.T) {
	a, truth, best := newApplication(t, "ssr"), make([]float64, 64*160), 1.0
	for trace := range 64 {
		for k, amplitude := range []float64{1, -0.7, 0.8} {
			truth[trace*160+35+45*k+int(math.Round(4*math.Sin(2*float64(k)+0.08*float64(trace))))] = amplitude
		}
	}
	for weight := 0.2; weight < 4; weight *= 1.5 {
		x := optest.Must(a.load(fmt.Sprintf("regularizer.0={type='l1', lambda=%g}", weight)).Run(t.Context(), pipeline.RunOptions{})).Array()
		best = min(best, quality.NMSE(x.Data, truth))
	}
	a.within(fmt.Sprintf("NMSE of ssr, where l1 has %.2f", best), quality.NMSE(a.run().Data, truth), 0, 0.9*best)
}

func TestWindowsFollowAChangingWavelet(t *testing.T) {
	a, s := newApplication(t, "seismic"), strata{lines: []int{60}, density: 0.05, dip: 3.9, frequency: 50, lastFrequency: 22, noise: 0.05}
	x := s.reflectivity()
	set := []string{a.writeTraces(s.record(x), x.Shape), "regularizer.0.lambda=0.3 rms"}
	one, several := a.other(plainL1, set...), a.other(plainL1, append(set, "operator.0.windows=4")...)
	a.within("the error, as a share of that with one wavelet", quality.NMSE(several, x.Data)/quality.NMSE(one, x.Data), 0, 0.6)
}

func TestImpedanceIsNearerTheTruthThanItsBackground(t *testing.T) {
	a, s := newApplication(t, "seismic"), strata{lines: []int{20}, density: 0.04, dip: 0.3, frequency: 30, noise: 0.1}
	x := s.reflectivity()
	floats.Scale(0.05, x.Data)
	z, background := make([]float64, len(x.Data)), make([]float64, len(x.Data))
	for i := range z {
		if z[i] = 5000; i%traceLength > 0 {
			z[i] = z[i-1] * math.Exp(2*x.Data[i-1])
		}
	}
	for i := range z {
		start, at := i-i%traceLength, i%traceLength
		background[i] = stat.GeometricMean(z[start+max(0, at-30):start+min(traceLength, at+31)], nil)
	}
	optest.Must(datafile.Write(a.path("background.npy"), background, x.Shape, datafile.WriteOptions{}))
	y := s.record(x)
	floats.Scale(1e4, y)
	const toml = "operator = [{type = 'seismic_impedance', frequency = 30, background = 'background.npy'}]\nregularizer = [{type = 'tv'}]"
	input := a.writeTraces(y, x.Shape)
	got := a.other(toml, input, "operator.0.gain=1e4")
	a.within("the share of the background's error", floats.Distance(got, z, 2)/floats.Distance(background, z, 2), 0, 0.5)
	_, err := optest.Must(pipeline.Load(a.path("other.toml"), pipeline.Options{Set: []string{input}})).Run(t.Context(), pipeline.RunOptions{})
	if err == nil || !strings.Contains(err.Error(), "gain") {
		t.Errorf("data in other units gave %v", err)
	}
}

func TestLayeredEchoesOfAnyPhaseWithAClippedFrontWall(t *testing.T) {
	const count, length, dt, start = 16, 1000, 40e-9, 5e-6
	a, y := newApplication(t, "ultrasound"), random.Normal[float64](count*length, 1)
	for i := range y {
		front := 2*0.015/1480 + float64(i/length)*dt/7
		pulse := func(at float64) float64 {
			t := start + dt*float64(i%length) - at
			return math.Exp(-t*t/(0.177e-6*0.177e-6)) * math.Cos(2*math.Pi*5e6*t+1.2)
		}
		y[i] = min(1, max(-1, 0.01*y[i]+1.5*pulse(front)+0.5*pulse(front+2*0.031/2730)))
	}
	optest.Must(datafile.Write(a.path("y.npy"), y, []int{count, length}, datafile.WriteOptions{}))
	signed := []string{"operator.0.phase=auto", "regularizer.0.lambda=0.15 peak", "regularizer.1={type='ssr', lambda=1, local=true}"}
	for _, set := range [][]string{nil, signed} {
		a.run(append(set, "input.path="+a.path("y.npy"), "input.exclude_clipped=true", "operator.0.velocity=[1480, 2730]", "operator.0.thickness=[0.015]")...)
		strongest := map[[2]int]map[string]float64{}
		for _, e := range a.table("out/ultrasound_echoes.csv") {
			if key := [2]int{int(e["trace"]), int(e["depth_m"] / 0.03)}; math.Abs(e["amplitude"]) > math.Abs(strongest[key]["amplitude"]) {
				strongest[key] = e
			}
		}
		for trace := range count {
			for wall, depth := range []float64{0.015, 0.046} {
				if e := strongest[[2]int{trace, wall}]; e["amplitude"] <= 0 || math.Abs(e["depth_m"]-depth) > 2e-4 {
					t.Errorf("with %q, trace %d has %v for the wall at %g m", set, trace, e, depth)
				}
			}
		}
	}
}

func TestMissingTracesAreFilledAlongTheLayers(t *testing.T) {
	a, s := newApplication(t, "seismic"), strata{lines: []int{40}, density: 0.1, dip: 1, frequency: 30, noise: 0.05}
	x := s.reflectivity()
	y := s.record(x)
	want := slices.Clone(y[18*traceLength : 21*traceLength])
	for i := range want {
		y[18*traceLength+i] = math.NaN()
	}
	a.run(a.writeTraces(y, x.Shape), "input.ignore_missing=true", "output.path="+a.path("x.npy"), "output.synthetic="+a.path("filled.npy"))
	filled, _ := readArray(a.path("filled.npy"))
	a.within("correlation in the gap", stat.Correlation(filled[18*traceLength:21*traceLength], want, nil), 0.9, 1)
}

func TestAnEstimatedMinimumPhaseIsReported(t *testing.T) {
	a, x := newApplication(t, "seismic"), strata{lines: []int{30}, density: 0.06, dip: 4}.reflectivity()
	y := slices.Clone(x.Data)
	for i := range y { // a resonator is of minimum phase
		if i%traceLength >= 2 {
			y[i] += 1.4*y[i-1] - 0.64*y[i-2]
		}
	}
	floats.AddScaled(y, 0.01, random.Normal[float64](len(y), 1))
	result := optest.Must(a.load(a.writeTraces(y, x.Shape), "operator.0.phase=auto").Run(t.Context(), pipeline.RunOptions{}))
	if result.OtherEstimates["operator.0.minimum_phase"] != "true" {
		t.Errorf("the estimates are %v and %v, with the warnings %q", result.Estimates, result.OtherEstimates, result.Warnings)
	}
}
