package pipeline_test

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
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

func TestAutomaticLambdaOnAFewTilesOfAStack(t *testing.T) {
	if testing.Short() {
		t.Skip("tiles need a large stack")
	}
	f, shape := newFolder(t), []int{16, 144, 144}
	truth := smoothed(optest.Random[float64](3, shape...), 3)
	for i, v := range truth {
		truth[i] = math.Copysign(0.5, v)
	}
	y := smoothed(framework.Array[float64]{Shape: shape, Data: truth}, 1.5)
	floats.AddScaled(y, 0.1, optest.Random[float64](4, shape...).Data)
	f.array("y.npy", y, shape...)
	f.expectNearBest(input+blurOf(1.5)+regularizer("tv"), truth, 0.5)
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

// blurredDiscs returns a scene and its blur of 1.5 pixels.
func blurredDiscs(shape ...int) (truth, clean []float64) {
	truth, _ = discs(int(math.Sqrt(float64(framework.Shape(shape).Size()))), 0)
	for i, texture := range smoothed(optest.Random[float64](5, shape...), 1) {
		truth[i] += 0.1 + 0.1*texture
	}
	return truth, smoothed(framework.Array[float64]{Shape: shape, Data: truth}, 1.5)
}

func smoothed(a framework.Array[float64], sigma float64) []float64 {
	return optest.Apply(optest.Must(operators.Blur[float64](optest.Space(a.Shape...), operators.BlurOptions{Sigma: []float64{sigma}})), a.Data)
}

func blurOf(sigma float64) string {
	return fmt.Sprintf("[[operator]]\ntype = \"blur\"\nsigma = %v\n", sigma)
}

func (f folder) expectCriterion(text, want string) {
	f.Helper()
	if w := f.run(text).Weights[0]; w.Criterion != want || w.Reason == "" {
		f.Errorf("%q: chosen by %s, because %q; want %s", text, w.Criterion, w.Reason, want)
	}
}

func TestAutomaticLambdaOnABlurredJPEG(t *testing.T) {
	f := newFolder(t)
	truth, y := blurredDiscs(96, 96)
	picture, file := image.NewGray(image.Rect(0, 0, 96, 96)), new(bytes.Buffer)
	for i, noise := range optest.Random[float64](6, len(y)).Data {
		truth[i] *= 0.8
		picture.Pix[i] = uint8(max(0, math.Round(255*(0.8*y[i]+0.01*noise))))
	}
	f.must(jpeg.Encode(file, picture, &jpeg.Options{Quality: 85}))
	f.text("y.jpg", file.String())
	text := "[input]\npath = \"y.jpg\"\n" + blurOf(1.5)
	f.expectCriterion(text+regularizer("tv"), "path")
	f.expectNearBest(text+regularizer("tv"), truth, 0.4)
	if testing.Short() {
		return
	}
	f.expectCriterion(text+regularizer("tv")+"[solver]\ncriterion = \"gcv\"", "gcv")
	f.expectNearBest(text+regularizer("l1", `transform = { type = "wavelet" }`), truth, 0.4)
	f.expectNearBest(text+regularizer("tv")+"[data]\ntype = \"poisson\"", truth, 0.4)
	f.expectNearBest(text+regularizer("tv")+"[data]\ntype = \"huber\"\ndelta = 0.01", truth, 0.4)
}

func TestAutomaticLambdaUnderCorrelatedNoise(t *testing.T) {
	f := newFolder(t)
	for _, shape := range [][]int{{96, 96}, {16, 16, 36}} {
		truth, y := blurredDiscs(shape...)
		floats.AddScaled(y, 0.05, smoothed(optest.Random[float64](7, shape...), 0.6))
		f.array("y.npy", y, shape...)
		f.expectNearBest(input+blurOf(1.5)+regularizer("tv"), truth, 0.4)
	}
	truth, y := discs(96, 0)
	floats.AddScaled(y, 0.2, smoothed(optest.Random[float64](7, 96, 96), 0.7))
	f.array("y.npy", y, 96, 96)
	f.expectCriterion(input+regularizer("tv"), "gcv")
	f.expectNearBest(input+regularizer("tv"), truth, 0.6)
	f.expectNearBest(input+regularizer("tv")+"[data]\ntype = \"huber\"\ndelta = 0.1", truth, 0.6)
}

func TestAutomaticLambdaIgnoresWhatAMaskDrops(t *testing.T) {
	f := newFolder(t)
	truth, y := discs(64, 0.1)
	mask := optest.Random[float64](3, len(y)).Data
	for i, v := range mask {
		mask[i] = max(0, math.Copysign(1, v+0.5))
	}
	f.array("mask.npy", mask, 64, 64)
	for _, filling := range []float64{0, 1} {
		for i, kept := range mask {
			y[i] = kept*y[i] + (1-kept)*filling
		}
		f.array("y.npy", y, 64, 64)
		f.expectNearBest(input+"[[operator]]\ntype = \"mask\"\npath = \"mask.npy\"\n"+regularizer("tv"), truth, 0.2)
	}
}

func TestAutomaticLambdaWithAKernelTooWide(t *testing.T) {
	f := newFolder(t)
	truth, y := blurredDiscs(96, 96)
	floats.AddScaled(y, 0.003, optest.Random[float64](8, 96, 96).Data)
	f.array("y.npy", y, 96, 96)
	f.expectNearBest(input+blurOf(1.5)+regularizer("tv"), truth, 0.5)
	f.expectNearBest(input+blurOf(1.8)+regularizer("tv"), truth, 0.6)
}

func TestEveryAutomaticRunEqualsThePinnedOne(t *testing.T) {
	f := newFolder(t)
	y := optest.Random[float64](1, 8, 20).Data
	for i := range y {
		y[i] = y[i]/10 + float64(i%20/17*3)
	}
	f.array("y.npy", y, 8, 20)
	const local = "structure = \"neighborhood\"\nradius = 1\n"
	keys := map[string]string{"group": "axis = 0", "ln_tv": "radius = 2", "swagger": local + "c = \"convex\"", "elasso": local}
	for _, part := range pipeline.Catalog() {
		if !slices.ContainsFunc(part.Params, func(p framework.Param) bool { return p.Name == "lambda" }) {
			continue
		}
		text := input + regularizer(part.Name, keys[part.Name])
		if part.Name == "ssr" {
			text += "[[operator]]\ntype = \"convolution\"\nboundary = \"zero\"\nkernel = [-0.3, 1, -0.3]\n"
		}
		auto := f.run(text)
		pin := auto.Pins()
		if part.Name == "patches" { // whose strength follows from the noise
			pin = []string{fmt.Sprint("solver.noise=", auto.Estimates["solver.noise"])}
		}
		if pinned := f.run(text, pin...); !slices.Equal(auto.Array().Data, pinned.Array().Data) {
			t.Errorf("%s: the run pinned by %s differs", part.Name, pin)
		}
	}
}

func TestTheSearchReportsEachStepAndACheckpointSkipsIt(t *testing.T) {
	f := newFolder(t)
	_, y := discs(32, 0.1)
	f.array("y.npy", y, 32, 32)
	var steps []solvers.SearchProgress
	opt := pipeline.RunOptions{Checkpoint: &solvers.Checkpoint{Path: f.path("state")}, Searching: func(p solvers.SearchProgress) { steps = append(steps, p) }}
	run := func(set ...string) *pipeline.Result {
		p := optest.Must(pipeline.Load(f.text("p.toml", input+regularizer("tv")), pipeline.Options{Set: set}))
		return optest.Must(p.Run(t.Context(), opt))
	}
	stopped := run("solver.max_iterations=3")
	if first, last := steps[0], steps[len(steps)-1]; first.Trial != 1 || first.Iteration > 1 || last.Trial != len(stopped.Weights[0].Curve) {
		t.Errorf("the search reported from %+v to %+v", first, last)
	}
	if steps = nil; !slices.Equal(run().Array().Data, f.run(input+regularizer("tv")).Array().Data) || steps != nil {
		t.Errorf("the resumed run differs, or searched for %d steps", len(steps))
	}
}
