package seismic

import (
	"errors"
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

type settings = map[string]any

func argsOf[T framework.Float](kind framework.OperatorType[T], given settings) framework.Args[T] {
	args := framework.Args[T]{}
	for _, p := range kind.Params {
		args[p.Name] = p.Default
	}
	maps.Copy(args, given)
	return args
}

func build(given settings, shape ...int) (framework.Operator[float64], error) {
	kind := Types[float64]()[0]
	return kind.New(argsOf(kind, given), framework.Space{Shape: shape, SampleInterval: 0.002})
}

func waveform(given settings) []float64 {
	return optest.Must(build(given, 500)).(framework.Shifting[float64]).Waveforms()[0]
}

// measured stands in for a pipeline's data.
func measured(a framework.Array[float64]) any {
	return func() (framework.Array[float64], error) { return a, nil }
}

// response is the wavelet's transform about its centre, at 2 ms a sample.
func response(w []float64, hertz float64) (sum complex128) {
	for i, v := range w {
		sum += cmplx.Rect(v, -2*math.Pi*hertz*0.002*float64(i-len(w)/2))
	}
	return sum
}

func convolve(x, w []float64, samples int) []float64 {
	y := make([]float64, len(x))
	for i, v := range x {
		for m, h := range w {
			if at := i%samples + m - len(w)/2; at >= 0 && at < samples {
				y[i-i%samples+at] += h * v
			}
		}
	}
	return y
}

func contract[T framework.Float](t *testing.T) {
	short, long := optest.Random[T](1, 4).Data, optest.Random[T](2, 41).Data
	for _, shape := range [][]int{{17}, {3, 32}, {2, 3, 15}, {40, 501}} {
		optest.Contract(t, optest.Must(Convolution(optest.Space(shape...), short)))
		optest.Contract(t, optest.Must(Convolution(optest.Space(shape...), long)))
		op := optest.Must(Convolution(optest.Space(append([]int{2}, shape...)...), short, long))
		optest.Contract(t, op)
		x, y := make([]T, op.InShape().Size()), make([]T, op.OutShape().Size())
		if n := testing.AllocsPerRun(2, func() { _, _ = op.Forward(y, x), op.Adjoint(x, y) }); n > 0 {
			t.Errorf("shape %v: %v allocations", shape, n)
		}
	}
}

func TestContract(t *testing.T) {
	contract[float32](t)
	contract[float64](t)
}

func TestWaveletsAreSummed(t *testing.T) {
	a, b, x := optest.Random[float64](1, 6).Data, optest.Random[float64](2, 9).Data, optest.Random[float64](3, 2, 3, 20)
	want := convolve(x.Data[:60], a, 20)
	for i, v := range convolve(x.Data[60:], b, 20) {
		want[i] += v
	}
	optest.Close(t, "traces", optest.Apply(optest.Must(Convolution(optest.Space(x.Shape...), a, b)), x.Data), want, 1e-12)
}

func TestFormulasHaveTheirSpectra(t *testing.T) {
	for _, c := range []struct {
		with  settings
		gains map[float64]float64 // by frequency, relative to 30 Hz
	}{
		{settings{"frequency": []float64{30}}, map[float64]float64{0: 0, 15: 0.25 * math.Exp(0.75), 60: 4 * math.Exp(-3)}},
		{settings{"wavelet": "gabor", "frequency": []float64{30}}, map[float64]float64{21: 0.5, 39: 0.5}},
		{settings{"wavelet": "ormsby", "frequency": []float64{5, 15, 40, 60}, "length": 401}, map[float64]float64{1: 0, 10: 0.5, 20: 1, 55: 0.25, 70: 0}},
	} {
		w := waveform(c.with)
		if math.Abs(w[len(w)/2]-1) > 1e-12 {
			t.Errorf("%v: the peak is %v", c.with, w[len(w)/2])
		}
		for hertz, want := range c.gains {
			if got := response(w, hertz) / response(w, 30); cmplx.Abs(got-complex(want, 0)) > 0.01 {
				t.Errorf("%v: the gain at %v Hz is %.3f, want %.3f", c.with, hertz, got, want)
			}
		}
	}
}

func TestPhaseTurnsEveryFrequency(t *testing.T) {
	plain, turned := waveform(settings{"frequency": []float64{30}}), waveform(settings{"frequency": []float64{30}, "phase": []float64{60}})
	for _, hertz := range []float64{15, 30, 50} {
		if got := response(turned, hertz) / response(plain, hertz); cmplx.Abs(got-cmplx.Rect(1, math.Pi/3)) > 0.01 {
			t.Errorf("at %v Hz the ratio is %.3f", hertz, got)
		}
	}
}

func TestEstimateFindsTheWaveletOfWhiteReflectivity(t *testing.T) {
	want, data := ricker(30).sample(51, 0.002), optest.Random[float64](1, 60, 500)
	data.Data = convolve(data.Data, want, 500)
	for i, noise := range optest.Random[float64](2, 60, 500).Data {
		data.Data[i] += 0.3 * noise
	}
	data.Data[7] = math.NaN()
	if r := stat.Correlation(waveform(settings{"wavelet": "estimate", framework.DataKey: measured(data)}), want, nil); !(r > 0.99) {
		t.Errorf("the correlation is %v", r)
	}
}

func TestExtractCutsTheChosenEcho(t *testing.T) {
	pulse, data := []float64{-0.5, 1, -0.25}, framework.NewArray[float64](2, 500)
	data.Data[600], data.Data[800] = 5, -2
	data.Data = convolve(data.Data, pulse, 500)
	given := settings{"wavelet": "extract", "length": 7, "echo_trace": 1, framework.DataKey: measured(data)}
	optest.Close(t, "the strongest", waveform(given)[2:5], pulse, 1e-12)
	given["start_time"], given["echo_time"] = 1.0, 1.6
	optest.Close(t, "the one at 1.6 s", waveform(given)[2:5], []float64{0.5, -1, 0.25}, 1e-12)
}

func TestOutputsOfSeveralWavelets(t *testing.T) {
	sources := []framework.Source[float64]{{Word: "ricker"}, {Word: "ormsby"}}
	op := optest.Must(build(settings{"wavelet": sources, "frequency": []float64{30, 5, 10, 40, 50}, "velocity": 2000.0}, 2, 3, 50))
	solved := framework.Solution[float64]{X: framework.NewArray[float64](2, 3, 50), Data: framework.NewArray[float64](3, 50)}
	copy(solved.X.Data[150+2*50+9:], []float64{-1, -4, -2})
	maker := op.(framework.Producer[float64])
	if got := optest.Must(maker.Produce("reflectivity2", solved)).Array.Data; !slices.Equal(got, solved.X.Data[150:]) {
		t.Errorf("the second reflectivity is %v", got)
	}
	optest.Close(t, "echoes", optest.Must(maker.Produce("echoes", solved)).Array.Data, []float64{2, 2, 10, -4, 0.02, 20}, 1e-12)
	if _, err := maker.Produce("reflectivity3", solved); err == nil {
		t.Error("a third reflectivity was made")
	}
}

func TestFaultsNameTheParameter(t *testing.T) {
	silence := measured(framework.NewArray[float64](2, 500))
	for _, c := range []struct {
		name string
		with settings
	}{
		{"frequency", settings{}},
		{"frequency", settings{"frequency": []float64{250}}},
		{"frequency", settings{"frequency": []float64{5}, "dt": 4e-8}},
		{"frequency", settings{"wavelet": "ormsby", "frequency": []float64{30}}},
		{"frequency", settings{"wavelet": "ormsby", "frequency": []float64{10, 5, 40, 50}}},
		{"wavelet", settings{"wavelet": []framework.Source[float64]{{Array: framework.NewArray[float64](3)}}, "phase": "auto", framework.DataKey: silence}},
		{"center", settings{"frequency": []float64{30}, "center": 0}},
		{"dt", settings{"frequency": []float64{30}, "dt": 0.0}},
		{"phase", settings{"frequency": []float64{30}, "phase": []float64{0, 90}}},
		{"wavelet", settings{"wavelet": "estimate"}},
		{"wavelet", settings{"wavelet": "estimate", framework.DataKey: silence}},
		{"wavelet", settings{"wavelet": []framework.Source[float64]{{Array: optest.Random[float64](1, 5, 2)}}}},
		{"length", settings{"wavelet": "estimate", "length": 501, framework.DataKey: silence}},
		{"echo_trace", settings{"wavelet": "extract", "echo_trace": 2, framework.DataKey: silence}},
		{"echo_time", settings{"wavelet": "extract", "echo_time": 13.0, framework.DataKey: silence}},
	} {
		_, err := build(c.with, 2, 500)
		if fault := new(framework.ParamError); !errors.As(err, &fault) || fault.Name != c.name {
			t.Errorf("%v: got %v, want an error about %s", c.with, err, c.name)
		}
	}
}
