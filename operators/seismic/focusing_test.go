package seismic

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

func focusingArgs[T framework.Float](with map[string]any) framework.Args[T] {
	args := framework.Args[T]{"wavelet": "gabor", "frequency": []float64{5e6}, "bandwidth": 0.6, "dt": 40e-9, "start_time": 2e-6, "pitch": 0.5e-3, "velocity": []float64{6300}}
	maps.Copy(args, with)
	return args
}

func focusingContract[T framework.Float](t *testing.T) {
	elements := func(v ...T) framework.Array[T] { return framework.Array[T]{Shape: framework.Shape{len(v)}, Data: v} }
	for _, with := range []map[string]any{
		{}, {"start_time": -0.2e-6}, {"full_matrix": true, "element_width": 1e-3}, {"transmitters": elements(1, 1, 3), "receivers": elements(1, 4, 2)},
		{"velocity": []float64{1480, 6300}, "thickness": []float64{1.8e-3}},
	} {
		for _, shape := range [][]int{{4, 31}, {5, 24}} {
			optest.Contract(t, optest.Must(newFocusing(focusingArgs[T](with), optest.Space(shape...))))
		}
	}
}

func TestFocusingContract(t *testing.T) {
	focusingContract[float32](t)
	focusingContract[float64](t)
}

func TestEchoesArriveByFermatsPrinciple(t *testing.T) {
	const positions, samples, at, sample, pitch, water, dt, start = 9, 260, 2, 210, 0.5e-3, 5e-3, 40e-9, 2e-6
	depth := (start + sample*dt - 2*water/1480) * 6300 / 2
	fastest := func(element int) float64 { // by brute force over where the path crosses the interface
		offset, best := pitch*math.Abs(float64(element-at)), math.Inf(1)
		for _, crossing := range floats.Span(make([]float64, 5000), 0, offset) {
			best = min(best, math.Hypot(water, crossing)/1480+math.Hypot(depth, offset-crossing)/6300)
		}
		return best
	}
	args := focusingArgs[float64](map[string]any{"velocity": []float64{1480, 6300}, "thickness": []float64{water}, "full_matrix": true})
	x := make([]float64, positions*samples)
	x[at*samples+sample] = 1
	y := optest.Apply(optest.Must(newFocusing(args, optest.Space(positions, samples))), x)
	for pair, got := range slices.Collect(slices.Chunk(y, samples)) {
		want, delay := make([]float64, samples), fastest(pair/positions)+fastest(pair%positions)
		for k := range want {
			want[k] = chirplet{frequency: 5e6, bandwidth: 0.6}.pulse().at(start + float64(k)*dt - delay)
		}
		if c := stat.Correlation(got, want, nil); !(c > 0.98) {
			t.Errorf("pair %d has a correlation of %.3f with the pulse at its delay", pair, c)
		}
	}
}

func TestFocusingRefusesOtherLayouts(t *testing.T) {
	two, half := framework.Array[float64]{Shape: framework.Shape{2}, Data: []float64{0, 1}}, framework.Array[float64]{Shape: framework.Shape{2}, Data: []float64{0, 0.5}}
	for i, c := range []struct {
		with  map[string]any
		shape framework.Shape
	}{
		{nil, framework.Shape{2, 4, 4, 50}}, {map[string]any{"full_matrix": true}, framework.Shape{4, 5, 50}}, {map[string]any{"transmitters": two}, framework.Shape{2, 50}},
		{map[string]any{"transmitters": two, "receivers": two}, framework.Shape{50, 2}}, {map[string]any{"transmitters": half, "receivers": two}, framework.Shape{2, 50}},
	} {
		if shape, err := focusedShape(focusingArgs[float64](c.with), framework.Space{Shape: c.shape}); err == nil {
			t.Errorf("case %d gave shape %v", i, shape)
		}
	}
}

func scanContract[T framework.Float](t *testing.T) {
	water := map[string]any{"velocity": []float64{1480, 6300}, "thickness": []float64{1.8e-3}, "fft": true, "tilt": []float64{3}}
	optest.Contract(t, optest.Must(newFocusing(focusingArgs[T](water), optest.Space(5, 24))))
	water["tilt"], water["pitch"] = []float64{3, -2}, []float64{0.5e-3, 0.4e-3}
	optest.Contract(t, optest.Must(newFocusing(focusingArgs[T](water), optest.Space(4, 5, 31))))
}

func TestScanContract(t *testing.T) {
	scanContract[float32](t)
	scanContract[float64](t)
}

func TestATiltIsFoundAndDelaysTheEchoes(t *testing.T) {
	const rows, cols, samples, water = 12, 15, 200, 4e-3
	data, pulse := framework.NewArray[float64](rows, cols, samples), chirplet{frequency: 5e6, bandwidth: 0.6}.pulse()
	for i := range data.Data {
		down, across := float64(i/samples/cols)-(rows-1)/2.0, float64(i/samples%cols)-(cols-1)/2.0
		way := water + 1e-3*down*math.Sin(2*math.Pi/180) - 0.5e-3*across*math.Sin(3*math.Pi/180)
		data.Data[i] = pulse.at(2e-6 + 40e-9*float64(i%samples) - 2*way/1480)
	}
	args := focusingArgs[float64](map[string]any{"velocity": []float64{1480, 6300}, "thickness": []float64{water}, "pitch": []float64{1e-3, 0.5e-3}, "tilt": "auto"})
	args[framework.DataKey] = measured(data)
	maps.Copy(args, optest.Must(estimateTilt(args, optest.Space(data.Shape...))))
	optest.Close(t, "the tilts", args.Numbers("tilt"), []float64{2, -3}, 0.02)

	level := make([]float64, len(data.Data))
	for trace := range rows * cols {
		level[trace*samples+int(math.Round((2*water/1480-2e-6)/40e-9))] = 1
	}
	if r := stat.Correlation(optest.Apply(optest.Must(newFocusing(args, optest.Space(data.Shape...))), level), data.Data, nil); !(math.Abs(r) > 0.7) {
		t.Errorf("a level wall's echoes have a correlation of %.2f with the tilted one's", r)
	}
}

func TestOneReflectorIsOneRow(t *testing.T) {
	op := optest.Must(newFocusing(focusingArgs[float64](nil), optest.Space(40, 200))).(*focusing[float64])
	x := make([]float64, 40*200)
	x[10*200+50], x[10*200+52], x[11*200+50], x[30*200+120] = 1, -0.5, 0.6, -0.2
	table := optest.Must(op.reflectors(x))
	var got []float64
	for row := range slices.Chunk(table.Array.Data, len(table.Columns)) {
		got = append(got, row[traceColumn], math.Round(row[sampleColumn]/2), math.Copysign(1, row[slices.Index(table.Columns, "amplitude")]))
	}
	optest.Close(t, "traces, half the samples and signs", got, []float64{10, 25, 1, 30, 60, -1}, 0)
}

func TestSlipsInAScanDrawWarnings(t *testing.T) {
	capture, raster := framework.NewArray[float64](6, 6, 40), optest.Random[float64](1, 6, 6, 40)
	for k := range 36 {
		capture.Data[k*40+(k/6-k%6)*(k/6-k%6)] = 1
	}
	for want, with := range map[string]map[string]any{
		"": {}, "wavelengths apart": {"pitch": 0.5}, "faster than light": {"velocity": []float64{1e9}}, "full_matrix": {framework.DataKey: measured(capture)},
	} {
		var warnings []string
		args := focusingArgs[float64](map[string]any{framework.DataKey: measured(raster), framework.WarnKey: collect(&warnings)})
		maps.Copy(args, with)
		optest.Must(focusingType[float64]().Estimate(args, optest.Space(6, 6, 40)))
		optest.Must(newFocusing(args, optest.Space(6, 6, 40)))
		if len(warnings) != min(1, len(want)) || !strings.Contains(strings.Join(warnings, ""), want) {
			t.Errorf("got %q, want %q", warnings, want)
		}
	}
}
