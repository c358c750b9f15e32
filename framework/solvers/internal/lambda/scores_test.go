package lambda

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
)

// shrunk is denoising with a penalty on each entry by itself, whose minimum has a closed form.
func shrunk(data framework.DataTerm[float64], penalty framework.Regularizer[float64]) framework.Problem[float64] {
	return framework.Problem[float64]{Data: data, Regularizers: []framework.Regularizer[float64]{penalty}}
}

func measuredOn(t *testing.T, p framework.Problem[float64]) (trial, *validator[float64]) {
	t.Helper()
	v := newValidator(p, nil, Search{}, entrywise)
	got, _, err := v.measure()
	if err != nil {
		t.Fatal(err)
	}
	return got, v
}

func TestCrossValidationOfARidgeHasItsClosedForm(t *testing.T) {
	const lambda, count = 0.7, 30.0
	y, weights := optest.Random[float64](1, 40), slices.Repeat([]float64{0, 0.5, 1, 4}, 10)
	var misfit, freedom float64
	for i, w := range weights {
		misfit, freedom = misfit+w*optest.Square(lambda*y.Data[i]/(w+lambda))/count, freedom+w/(w+lambda)/count
	}
	got, _ := measuredOn(t, shrunk(optest.Must(dataterms.L2(y, weights)), regularizers.Tikhonov[float64](lambda)))
	want := []float64{freedom, misfit / optest.Square(1-freedom), misfit / (1 - freedom)}
	optest.Close(t, "freedom, score and variance", []float64{got.freedom, got.score, got.variance}, want, 1e-5)

	got, _ = measuredOn(t, shrunk(optest.Must(dataterms.L2(y, nil)), regularizers.Tikhonov[float64](0.004)))
	if got.score != math.MaxFloat64 {
		t.Errorf("a fit with no freedom left has a score of %v", got.score)
	}
}

func TestCrossValidationOfCountsTakesTheSquaredMisfitForEachPhoton(t *testing.T) {
	// The minimum is y/(1 + lambda), and the probes must keep a single count positive.
	const lambda = 0.5
	y := framework.Array[float64]{Shape: framework.Shape{8}, Data: []float64{0, 1, 90, 4, 0, 250, 1, 14}}
	got, _ := measuredOn(t, shrunk(optest.Must(dataterms.Poisson(y, nil, nil)), regularizers.L1[float64](lambda)))
	misfit := floats.Dot(y.Data, y.Data) / 9 / floats.Sum(y.Data)
	optest.Close(t, "freedom", []float64{got.freedom}, []float64{2.0 / 3}, 1e-3)
	optest.Close(t, "score", []float64{got.score}, []float64{9 * misfit}, 5e-3)
}

// A blur J keeps tr(J C)/tr(C) of noise with the covariance C, which is its gain on any large sample of that noise.
func TestTheProbeIsDrawnLikeTheNoise(t *testing.T) {
	const side = 192
	blur := optest.Must(operators.Blur[float64](optest.Space(side, side), operators.BlurOptions{Sigma: []float64{1}}))
	striped := blurredNoise(side, 0)
	for i, offsets := 0, optest.Random[float64](2, side).Data; i < len(striped.Data); i++ {
		striped.Data[i] += offsets[i/side]
	}
	for name, y := range map[string]framework.Array[float64]{"white": blurredNoise(side, 0), "correlated": blurredNoise(side, 0.6), "striped": striped} {
		v := newValidator(shrunk(optest.Must(dataterms.L2(y, nil)), regularizers.Tikhonov[float64](1)), nil, Search{},
			func(_ framework.Problem[float64], tracks []*Track[float64], _ Limits) (fits []Fit[float64], _ error) {
				for _, track := range tracks {
					x := optest.Apply(blur, track.Data.Observed().Data)
					fits = append(fits, Fit[float64]{x, x})
				}
				return fits, nil
			})
		got, _, _ := v.measure()
		optest.Close(t, name, []float64{got.freedom}, []float64{floats.Dot(y.Data, optest.Apply(blur, y.Data)) / floats.Dot(y.Data, y.Data)}, 0.12)
	}
}

func TestEachDatumIsHeldOutOnceAndPredictedWithoutItself(t *testing.T) {
	y := optest.Random[float64](1, 43)
	got, _ := measuredOn(t, shrunk(optest.Must(dataterms.L1(y, nil)), regularizers.Tikhonov[float64](0.5)))
	optest.Close(t, "score", []float64{got.score}, []float64{floats.Norm(y.Data, 1) / 43}, 1e-4)

	// Many data hold out one fold, whose score stands for all.
	y = framework.Array[float64]{Shape: framework.Shape{10005}, Data: slices.Repeat([]float64{3, -3, 3}, 3335)}
	got, v := measuredOn(t, shrunk(optest.Must(dataterms.L1(y, nil)), regularizers.Tikhonov[float64](0.5)))
	if len(v.heldOut) != 1 || math.Abs(got.score-3) > 1e-3 {
		t.Errorf("%d folds give a score of %v", len(v.heldOut), got.score)
	}
}

func TestRobustDataAreProbedOnlyIfTheirNoiseIsCorrelated(t *testing.T) {
	for sigma, want := range map[float64]bool{0: false, 0.6: true, 3: false} {
		p := shrunk(optest.Must(dataterms.L1(blurredNoise(256, sigma), nil)), regularizers.Tikhonov[float64](1))
		if v := newValidator(p, nil, Search{}, entrywise); v.probed != want {
			t.Errorf("after a blur of %v: probed %v", sigma, v.probed)
		}
	}
}

func TestASamplesNoiseIsMeasuredOnTheWhole(t *testing.T) {
	p := shrunk(optest.Must(dataterms.L2(blurredNoise(32, 0), nil)), regularizers.Tikhonov[float64](1))
	if !newValidator(p, optest.Must(dataterms.L2(blurredNoise(256, 0.6), nil)), Search{}, entrywise).noise.IsCorrelated() {
		t.Error("the whole's correlation does not show")
	}
}

func TestProbesAreAShareOfEachDatumsNoiseAndFollowItDown(t *testing.T) {
	y, weights := optest.Random[float64](1, 900), slices.Repeat([]float64{0, 1, 4}, 300)
	v := newValidator(shrunk(optest.Must(dataterms.L2(y, weights)), regularizers.Tikhonov[float64](1)),
		nil, Search{}, entrywise)
	for _, c := range [][2]float64{{1, 0.1}, {0.5, 0.1}, {0.2, 0.02}} {
		v.sigma = c[0]
		optest.Must(0, v.makeProbes())
		steps := v.probes[0]
		expectNumbers(t, "steps", []float64{steps[0], math.Abs(steps[1]), math.Abs(steps[2])}, 0, c[1], c[1]/2)
		if len(v.probes) != 4 || len(v.tracks) != 5 || math.Abs(stat.Mean(steps, nil)) > c[1]/10 ||
			slices.Equal(steps, v.probes[1]) {
			t.Errorf("%d probes on %d tracks, with a mean of %v", len(v.probes), len(v.tracks), stat.Mean(steps, nil))
		}
	}
}

func TestAPenaltyWhoseFitJumpsIsProbedHarder(t *testing.T) {
	y := optest.Random[float64](1, 900)
	p := shrunk(optest.Must(dataterms.L2(y, nil)), regularizers.L1[float64](1))
	p.Regularizers[0].Penalty = struct {
		framework.Function[float64]
		framework.Reweighted[float64]
	}{Function: p.Regularizers[0].Penalty}
	v := newValidator(p, nil, Search{}, entrywise)
	v.sigma = 1
	optest.Must(0, v.makeProbes())
	expectNumbers(t, "steps", []float64{math.Abs(v.probes[0][0])}, 0.3)
}

func TestThePathRecordsEachChangeAtItsWeakerLambda(t *testing.T) {
	var v validator[float64]
	p := v.extend(nil, trial{lambda: 2}, []float64{1, 5})
	p = v.extend(p, trial{lambda: 1}, []float64{0, 8})
	p = v.extend(p, trial{lambda: 4}, []float64{2, 4})
	p = v.extend(p, trial{lambda: 0.5}, []float64{-3, 13})
	p = v.extend(p, trial{lambda: 8}, []float64{2.5, 3.5})
	for i, want := range [][]float64{{0.5, 4, 8}, {1, 2, 4}, {2, 1, 2}, {4, 0.5, 1}} {
		expectNumbers(t, "lambda, change and spread", []float64{p[i].lambda, p[i].change, p[i].spread}, want...)
	}
}

func TestSteadinessIsJudgedOnlyUnderDataWithWeight(t *testing.T) {
	blur := optest.Must(operators.Blur[float64](optest.Space(20),
		operators.BlurOptions{Sigma: []float64{1}, Boundary: operators.Open}))
	start, window := framework.Window(blur)
	x, weights := optest.Random[float64](1, blur.InShape()...).Data, slices.Repeat([]float64{2}, window[0])
	weights[0] = 0
	p := framework.Problem[float64]{
		Operator: blur, Data: optest.Must(dataterms.L2(framework.NewArray[float64](window...), weights)),
	}
	got := newValidator(p, nil, Search{}, entrywise).underData(x)
	if start[0] == 0 || !slices.Equal(got, x[start[0]+1:start[0]+window[0]]) {
		t.Errorf("of %v, it keeps %v", x, got)
	}
}

func TestProbesOfCountsGrowWithTheirRootAndKeepThemPositive(t *testing.T) {
	y := framework.Array[float64]{Shape: framework.Shape{4}, Data: []float64{0, 0.16, 4, 100}}
	v := newValidator(shrunk(optest.Must(dataterms.Poisson(y, nil, nil)), regularizers.L1[float64](1)),
		nil, Search{}, entrywise)
	v.sigma = 1
	optest.Must(0, v.makeProbes())
	steps := v.probes[0]
	expectNumbers(t, "steps", []float64{
		steps[0], math.Abs(steps[1]), math.Abs(steps[2]), math.Abs(steps[3]),
	}, 0, 0.04, 0.2, 1)
}
