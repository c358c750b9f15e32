package pipeline_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/random"
)

// discs returns a scene of overlapping discs, and the same with noise.
func discs(side int, noise float64) (truth, y []float64) {
	truth, y = make([]float64, side*side), optest.Random[float64](2, side*side).Data
	rng := random.New(1)
	for range side * side / 400 {
		row, col, radius, level := rng.IntN(side), rng.IntN(side), 3+rng.IntN(12), rng.Float64()
		for r := max(0, row-radius); r < min(side, row+radius); r++ {
			for c := max(0, col-radius); c < min(side, col+radius); c++ {
				if math.Hypot(float64(r-row), float64(c-col)) < float64(radius) {
					truth[r*side+c] = level
				}
			}
		}
	}
	floats.AddScaledTo(y, truth, noise, y)
	return truth, y
}

// expectNearBest fails if half or twice the automatic lambda is better by more than the given dB.
func (f folder) expectNearBest(text string, truth []float64, loss float64) {
	f.Helper()
	auto := f.run(text)
	got, w := floats.Distance(auto.Array().Data, truth, 2), auto.Weights[0]
	for _, factor := range []float64{0.5, 2} {
		other := floats.Distance(f.run(text, fmt.Sprint("regularizer.0.lambda=", factor*w.Lambda)).Array().Data, truth, 2)
		if gain := 20 * math.Log10(got/other); gain > loss || w.AtEdge {
			f.Errorf("%q: %v times the automatic %v is %.2f dB better; the curve is %v", text, factor, w.Lambda, gain, w.Curve)
		}
	}
}

func TestAutomaticLambdaIsNearTheBest(t *testing.T) {
	f := newFolder(t)
	truth, y := discs(64, 0.1)
	f.array("y.npy", y, 64, 64)
	f.expectNearBest(input+regularizer("tv"), truth, 0.2)
	f.expectNearBest(input+regularizer("tv", `lambda = "auto"`)+"[solver]\nnoise = 0.1", truth, 1)
	f.expectNearBest(input+regularizer("tv")+"[solver]\ncriterion = \"discrepancy\"", truth, 1)
	f.expectNearBest(input+regularizer("tikhonov", `transform = { type = "difference" }`), truth, 1) // a poor model of edges
	if testing.Short() {
		return
	}
	f.expectNearBest(input+regularizer("tv")+regularizer("l1", `transform = { type = "wavelet" }`), truth, 0.2)
	for i := 0; i < len(y); i += 11 {
		y[i] = float64(i % 2)
	}
	f.array("y.npy", y, 64, 64)
	f.expectNearBest(input+regularizer("tv")+"[data]\ntype = \"l1\"", truth, 0.5)
}

func TestAutomaticLambdaOnTiles(t *testing.T) {
	if testing.Short() {
		t.Skip("tiles need a large picture")
	}
	f := newFolder(t)
	truth, y := discs(640, 0.05)
	f.array("y.npy", y, 640, 640)
	f.expectNearBest(input+"[[operator]]\ntype = \"blur\"\nsigma = 0.35\n"+regularizer("tv"), truth, 0.2)
}

func TestAutomaticLambdaIsSeededPinnableAndFollowsTheScale(t *testing.T) {
	f := newFolder(t)
	_, y := discs(48, 0.1)
	f.array("y.npy", y, 48, 48)
	text := input + regularizer("tv")
	first := f.run(text)
	lambda := first.Weights[0].Lambda
	for _, again := range [][]float64{f.run(text).Array().Data, f.run(text, fmt.Sprint("regularizer.0.lambda=", lambda)).Array().Data} {
		if !slices.Equal(again, first.Array().Data) {
			t.Error("a second run, or one with the lambda pinned, differs")
		}
	}
	floats.Scale(1e4, y)
	f.array("y.npy", y, 48, 48)
	optest.Close(t, "lambda at another scale", []float64{f.run(text).Weights[0].Lambda}, []float64{1e4 * lambda}, 0.01)
}

func TestAutomaticLambdaOnDataThatDoNotDetermineIt(t *testing.T) {
	f := newFolder(t)
	for _, level := range []float64{0, 0.5} {
		flat := slices.Repeat([]float64{level}, 100)
		f.array("y.npy", flat, 10, 10)
		optest.Close(t, "flat data", f.run(input+regularizer("tv")).Array().Data, flat, 1e-6)
	}
	_, y := discs(32, 0.01)
	f.array("y.npy", y, 32, 32)
	if r := f.run(input + regularizer("tv") + "[solver]\nnoise = 10"); !strings.Contains(fmt.Sprint(r.Warnings), "end of the values tried") {
		t.Errorf("a noise level above the signal drew the warnings %q", r.Warnings)
	}
	f.expectFault(input+regularizer("tv")+"[data]\ntype = \"l1\"\n[solver]\nnoise = 1", "", "p.toml:3: |needs an l2 or poisson")
}
