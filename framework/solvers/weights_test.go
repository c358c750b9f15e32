package solvers

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/solvers/internal/lambda"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
)

func chosen(t *testing.T, p framework.Problem[float64], search Search) Weight {
	t.Helper()
	search.Regularizers = []int{0}
	weights, err := ChooseWeights(t.Context(), p, search, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if p.Regularizers[0].Lambda != weights[0].Lambda {
		t.Errorf("it chose %v, but the problem has %v", weights[0].Lambda, p.Regularizers[0].Lambda)
	}
	return weights[0]
}

// diagonalRidge returns a problem whose operator multiplies by falling gains, and
// the mean misfit and freedom at any lambda.
func diagonalRidge() (framework.Problem[float64], func(lambda float64) (misfit, freedom float64)) {
	const n = 80
	matrix, y, x := framework.NewArray[float64](n, n), optest.Random[float64](1, n), optest.Random[float64](2, n).Data
	gain := func(i int) float64 { return math.Exp(-float64(i) / 12) }
	for i := range n {
		matrix.Data[i*n+i], y.Data[i] = gain(i), gain(i)*x[i]+0.1*y.Data[i]
	}
	p := shrunk(optest.Must(dataterms.L2(y, nil)), regularizers.Tikhonov[float64](0))
	p.Operator = optest.Must(operators.Matrix(optest.Space(n), matrix))
	return p, func(lambda float64) (misfit, freedom float64) {
		for i, v := range y.Data {
			kept := gain(i) * gain(i) / (gain(i)*gain(i) + lambda)
			misfit, freedom = misfit+optest.Square((1-kept)*v)/n, freedom+kept/n
		}
		return misfit, freedom
	}
}

func TestTheSearchFindsTheMinimumOfARidgesExactScore(t *testing.T) {
	p, exact := diagonalRidge()
	lambdas, scores := floats.LogSpan(make([]float64, 2000), 1e-4, 1), []float64(nil)
	for _, lambda := range lambdas {
		misfit, freedom := exact(lambda)
		scores = append(scores, misfit/optest.Square(1-freedom))
	}
	want := lambdas[floats.MinIdx(scores)]
	w := chosen(t, p, Search{CrossValidate: true})
	if w.Criterion != "gcv" || w.AtEdge || math.Abs(w.Lambda/want-1) > 0.1 {
		t.Errorf("%s chose %v, and the score is least at %v", w.Criterion, w.Lambda, want)
	}
}

func TestTheDiscrepancyPrincipleMakesTheMisfitTheNoises(t *testing.T) {
	p, exact := diagonalRidge()
	w := chosen(t, p, Search{Noise: 0.15})
	if misfit, _ := exact(w.Lambda); w.Criterion != "discrepancy" || w.AtEdge || math.Abs(misfit/(0.15*0.15)-1) > 0.06 {
		t.Errorf("%s leaves a deviation of %v, with noise of 0.15", w.Criterion, math.Sqrt(misfit))
	}
	misfit, freedom := exact(chosen(t, p, Search{}).Lambda)
	left, _ := exact(chosen(t, p, Search{Discrepancy: true}).Lambda)
	optest.Close(t, "with the noise from cross-validation", []float64{left}, []float64{misfit / (1 - freedom)}, 0.08)

	counts := framework.Array[float64]{Shape: framework.Shape{4}, Data: []float64{20, 50, 90, 40}}
	w = chosen(t, shrunk(optest.Must(dataterms.Poisson(counts, nil, nil)), regularizers.L1[float64](0)),
		Search{Discrepancy: true})
	deviance := func(lambda float64) float64 { return 2 * 50 * (1/(1+lambda) - 1 + math.Log(1+lambda)) }
	near := w.Curve[slices.IndexFunc(w.Curve, func(t Trial) bool { return t.Lambda > w.Lambda })]
	if math.Abs(deviance(w.Lambda)-1) > 0.2 || math.Abs(near.Score/deviance(near.Lambda)-1) > 0.03 {
		t.Errorf("counts are left with a deviance of %v, from the trials %v", deviance(w.Lambda), w.Curve)
	}
}

func TestCTIsSearchedByCrossValidation(t *testing.T) {
	w := chosen(t, tomogram(blockScene[float64](20, 1), nil), Search{})
	if w.Criterion != "gcv" {
		t.Errorf("%s chose, as %s", w.Criterion, w.Reason)
	}
}

func TestAWeightFollowsTheDatasUnits(t *testing.T) {
	for solver, power := range map[string]float64{"tv_denoising": 1, "cg": 0} {
		unit := chosen(t, problemFor(solver, blockScene[float64](16, 1), 1), Search{})
		large := chosen(t, problemFor(solver, blockScene[float64](16, 1000), 1), Search{})
		optest.Close(t, solver, []float64{large.Curve[0].Lambda, large.Lambda},
			[]float64{unit.Curve[0].Lambda * math.Pow(1000, power), unit.Lambda * math.Pow(1000, power)}, 0.02)
	}
}

func TestTikhonovAfterABlurTakesThePathsChoice(t *testing.T) {
	y := blockScene[float64](32, 1)
	p := problemFor("cg", y, 1)
	p.Operator = optest.Must(operators.Blur[float64](optest.Space(32, 32),
		operators.BlurOptions{Sigma: []float64{1.5}}))
	y.Data = optest.Apply(p.Operator, y.Data)
	floats.AddScaled(y.Data, 0.003, optest.Random[float64](2, 32, 32).Data)
	p.Data, p.Regularizers[0] = optest.Must(dataterms.L2(y, nil)), regularizers.Tikhonov[float64](0)
	if w := chosen(t, p, Search{}); w.Lambda < 1e-3 || w.Criterion != "path" || !strings.Contains(w.Reason, "quadratic") {
		t.Errorf("%s chose %v, as %s", w.Criterion, w.Lambda, w.Reason)
	}
}

func TestSeveralWeightsAreSearchedInTurnTwice(t *testing.T) {
	p := problemFor("tv_denoising", blockScene[float64](8, 1), 1)
	p.Regularizers = []framework.Regularizer[float64]{
		regularizers.Nonnegative[float64](), p.Regularizers[0], regularizers.Tikhonov[float64](0),
	}
	var names []string
	weights := optest.Must(ChooseWeights(t.Context(), p, Search{
		Regularizers: []int{1, 2}, Progress: func(p SearchProgress) { names = append(names, p.Name) },
	}, Options{}))
	if got := strings.Join(slices.Compact(names), " "); got != "tv tikhonov tv tikhonov" {
		t.Errorf("the order is %s", got)
	}
	for k, w := range weights {
		if r := p.Regularizers[k+1]; w.Regularizer != k+1 || w.Name != r.Name || w.Lambda != r.Lambda {
			t.Errorf("regularizer %d, %s, got %v", w.Regularizer, w.Name, w.Lambda)
		}
	}
}

func TestACancelledSearchKeepsTheBestSoFarWithoutAWarning(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p, _ := diagonalRidge()
	weights, err := ChooseWeights(ctx, p, Search{Regularizers: []int{0}, Progress: func(p SearchProgress) {
		if p.Trial == 3 {
			cancel()
		}
	}}, Options{})
	if err != nil || len(weights[0].Curve) != 2 || weights[0].Warning() != "" || !(weights[0].Lambda > 0) {
		t.Errorf("got %+v and error %v", weights, err)
	}
}

type halving struct{}

func (halving) Value([]float64) float64 { return 0 }

func (halving) Denoise(dst, v []float64, _ float64) error {
	floats.ScaleTo(dst, 0.5, v)
	return nil
}

func TestADenoiserIsLeftOutOfTheSearchAndKeepsItsLambda(t *testing.T) {
	p, _ := diagonalRidge()
	want := chosen(t, p, Search{}).Lambda
	p.Regularizers = append(p.Regularizers,
		framework.Regularizer[float64]{Name: "halving", Lambda: 2, Penalty: halving{}})
	if got := chosen(t, p, Search{}).Lambda; got != want || p.Regularizers[1].Lambda != 2 {
		t.Errorf("the lambdas are %v and %v, want %v and 2", got, p.Regularizers[1].Lambda, want)
	}
	p.Data = optest.Must(dataterms.L1(p.Data.Observed(), nil))
	for want, search := range map[string]Search{
		"is not searched": {Regularizers: []int{1}}, "but there are 2": {Regularizers: []int{2}},
		"needs an l2 or poisson": {Regularizers: []int{0}, Noise: 1},
	} {
		_, err := ChooseWeights(t.Context(), p, search, Options{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestADoubtfulWeightHasAWarning(t *testing.T) {
	for want, found := range map[string]lambda.Weight{"at the end of the values tried": {AtEdge: true}, "is a guess, as so": {Doubt: "so"}} {
		if warning := weightOf(found, 0, "tv").Warning(); !strings.Contains(warning, want) {
			t.Errorf("the warning is %q, want %q", warning, want)
		}
	}
}

func shrunk(data framework.DataTerm[float64], penalty framework.Regularizer[float64]) framework.Problem[float64] {
	return framework.Problem[float64]{Data: data, Regularizers: []framework.Regularizer[float64]{penalty}}
}
