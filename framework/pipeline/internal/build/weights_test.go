package build

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/load"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/optest"
)

type files = map[string]framework.Array[float64]

// built returns the problem of a pipeline whose input is y.npy.
func built(t *testing.T, toml string, arrays files) (*Builder[float64], *Setup[float64]) {
	t.Helper()
	dir := t.TempDir()
	for name, a := range arrays {
		optest.Must(datafile.Write(filepath.Join(dir, name+".npy"), a.Data, a.Shape, datafile.WriteOptions{}))
	}
	optest.Must(0, os.WriteFile(filepath.Join(dir, "p.toml"), []byte("input.path = 'y.npy'\n"+toml), 0o644))
	p := optest.Must(spec.Load(t.Context(), filepath.Join(dir, "p.toml"), spec.Options{}))
	b := New[float64](p, load.NewLedger(p))
	input := optest.Must(b.Open(p.Input))
	t.Cleanup(input.Close)
	s, err := b.Build(input)
	if err != nil {
		t.Fatal(err)
	}
	return b, s
}

func vector(values ...float64) framework.Array[float64] {
	return framework.Array[float64]{Shape: framework.Shape{len(values)}, Data: values}
}

func TestARelativeLambdaIsItsShareOfTheData(t *testing.T) {
	// The second differences are 1 and −1, so the noise's variance is 1/6.
	y, gains := vector(-6, -5, -3, -2), vector(0.5, 0.25, 3, 1)
	rms := math.Sqrt((36 + 25 + 9 + 4) / 4.0)
	ratio := math.Sqrt(1.0 / 6 / (rms*rms - 1.0/6))
	for unit, want := range map[string][2]float64{
		"peak": {6, 6}, "rms": {rms, rms}, "max": {6, 9}, "wiener": {ratio, 9 * ratio},
	} {
		for k, operator := range []string{"", "operator = [{type = 'mask', path = 'gains.npy'}]\n"} {
			_, s := built(t, operator+"regularizer = [{type = 'l1', lambda = '0.3 "+unit+"'}]",
				files{"y": y, "gains": gains})
			optest.Close(t, unit+" "+operator, []float64{s.Regularizers[0].Lambda}, []float64{0.3 * want[k]}, 1e-6)
		}
	}
	_, s := built(t, "operator = [{type = 'mask', path = 'gains.npy'}]\nregularizer = [{type = 'l1', lambda = 1}]",
		files{"y": y, "gains": gains})
	optest.Close(t, "with a datum missing",
		[]float64{optest.Must(largestCorrelation(s.Operator, []float64{-6, -5, math.NaN(), -2}))}, []float64{3}, 0)
}

func TestOnlyLargeDataWithLocalTermsAreSearchedOnASample(t *testing.T) {
	const blur = "operator = [{type = 'blur', sigma = 1}]\n"
	regularizer := func(keys string) string { return "regularizer = [{type = " + keys + "}]" }
	large, small := optest.Random[float64](1, 384, 384), optest.Random[float64](1, 383, 384)
	for toml, want := range map[string]bool{
		regularizer("'tv'"):                       true,
		blur + regularizer("'tv'"):                true,
		blur + regularizer("'log_tv', delta = 1"): true,
		blur + regularizer("'l1'"):                true,
		blur + regularizer("'tgv'"):               true,
		blur + regularizer("'low_rank'"):          false,
		"operator = [{type = 'mask', path = 'y.npy'}]\n" + regularizer("'tv'"): false,
		"operator = [{type = 'wavelet'}]\n" + regularizer("'l1'"):              false,
	} {
		b, s := built(t, toml, files{"y": large})
		held := b.Held
		sample, ok := b.searchSample(s)
		if ok != want || b.Held != held || ok && !sample.Shape().Equal(framework.Shape{12 * 64, 64}) {
			t.Errorf("%s: sampled %v", toml, ok)
		}
	}
	b, s := built(t, regularizer("'tv'"), files{"y": small})
	if _, ok := b.searchSample(s); ok {
		t.Error("small data are sampled")
	}
}

func TestAScansSampleHasTheDataAndTheWeightsOfItsMiddleRows(t *testing.T) {
	// 432 views of 64 columns fill the sample with four rows.
	y, weights := optest.Random[float64](1, 432, 10, 64), framework.NewArray[float64](432, 10, 64)
	floats.Span(weights.Data, 1, 2)
	b, s := built(t, `operator = [{type = 'ct', arc = 180, center = 31, margin = 0, size = 8, rings = false}]
regularizer = [{type = 'tv'}]
data.weights = 'w.npy'`, files{"y": y, "w": weights})
	sample, ok := b.searchSample(s)
	if !ok || !sample.Shape().Equal(framework.Shape{4, 8, 8}) {
		t.Fatalf("sampled %v", ok)
	}
	middle := func(all []float64) (rows []float64) {
		for view := range slices.Chunk(all, 640) {
			rows = append(rows, view[3*64:7*64]...)
		}
		return rows
	}
	optest.Close(t, "data", sample.Data.Observed().Data, middle(y.Data), 0)
	optest.Close(t, "weights", sample.Data.(framework.Refittable[float64]).Weights(), middle(weights.Data), 0)
}

func TestTheSolversKeysChooseTheCriterion(t *testing.T) {
	y := optest.Random[float64](1, 200)
	for i := range y.Data {
		y.Data[i] += float64(i / 50 * 4)
	}
	for keys, want := range map[string]string{
		"":                               "gcv, as it best predicts",
		"criterion = 'gcv', noise = 1":   "gcv, as it was asked for",
		"criterion = 'discrepancy'":      "discrepancy",
		"noise = 1":                      "discrepancy",
		"time_limit = '1h', noise = 0.5": "discrepancy",
	} {
		b, s := built(t, "regularizer = [{type = 'l1', lambda = 0.001}, {type = 'tv'}]\nsolver = {"+keys+"}",
			files{"y": y})
		found := optest.Must(b.chooseWeights(t.Context(), s, nil, nil, 1))
		w := found.Weights[0]
		if !strings.HasPrefix(w.Criterion+", as "+w.Reason, want) || found.TimedOut ||
			s.Regularizers[1].Lambda != w.Lambda || s.Regularizers[0].Lambda != 0.001 {
			t.Errorf("with %q: %+v", keys, found)
		}
	}
	// Its share of the second is less than a nanosecond.
	b, s := built(t, "regularizer = [{type = 'tv'}]\nsolver.time_limit = 1", files{"y": y})
	if found := optest.Must(b.chooseWeights(t.Context(), s, nil, nil, math.MaxInt32)); !found.TimedOut {
		t.Error("a search without time did not run out of it")
	}
}
