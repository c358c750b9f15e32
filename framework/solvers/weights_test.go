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
	if w.Criterion != byGCV || w.AtEdge || math.Abs(w.Lambda/want-1) > 0.1 {
		t.Errorf("%s chose %v, and the score is least at %v", w.Criterion, w.Lambda, want)
	}
}

func TestTheDiscrepancyPrincipleMakesTheMisfitTheNoises(t *testing.T) {
	p, exact := diagonalRidge()
	w := chosen(t, p, Search{Noise: 0.15})
	if misfit, _ := exact(w.Lambda); w.Criterion != byDiscrepancy || w.AtEdge || math.Abs(misfit/(0.15*0.15)-1) > 0.06 {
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
	w := chosen(t, tomogram(blocks[float64](20, 1), nil), Search{})
	if w.Criterion != byGCV || !strings.Contains(w.Reason, "CT") {
		t.Errorf("%s chose, as %s", w.Criterion, w.Reason)
	}
}

func TestRoughTrialsTakeFixedNumbersOfSteps(t *testing.T) {
	for solver, c := range map[string]struct {
		p     framework.Problem[float64]
		steps []int
	}{
		filteredSolver: {tomogram(blocks[float64](20, 1), nil), []int{32, 16}},
		"admm":         {problemFor("admm", blocks[float64](20, 1), 1), []int{20}},
	} {
		var steps int
		v := newValidator(t.Context(), c.p, nil, Search{Progress: func(p SearchProgress) { steps = p.Iteration }},
			Options{Tolerance: 1e-12})
		v.solver, v.evenSteps = solver, solver == "admm"
		for trial, want := range c.steps {
			if optest.Must(v.solve(1)); steps != want {
				t.Errorf("%s: trial %d took %d steps, want %d", solver, trial, steps, want)
			}
		}
	}
}

func TestDataThatWereNotMeasuredGetNoWeight(t *testing.T) {
	vector := func(values ...float64) framework.Array[float64] {
		return framework.Array[float64]{Shape: framework.Shape{len(values)}, Data: values}
	}
	mask := optest.Must(operators.Mask(optest.Space(4), vector(0, 0, 1, 1)))
	matrix := optest.Must(operators.Matrix(optest.Space(1),
		framework.Array[float64]{Shape: framework.Shape{4, 1}, Data: []float64{0, 0, 1, 1}}))
	for name, c := range map[string]struct {
		op            framework.Operator[float64]
		weights, want []float64
	}{
		"all that a mask drops":    {mask, nil, []float64{0, 0, 1, 1}},
		"zeros that x cannot move": {matrix, []float64{2, 3, 4, 5}, []float64{0, 3, 4, 5}},
	} {
		data := optest.Must(measuredData(framework.Problem[float64]{
			Operator: c.op, Data: optest.Must(dataterms.L2(vector(0, 7, 0, 7), c.weights)),
		}))
		if got := data.(framework.Refittable[float64]).Weights(); !slices.Equal(got, c.want) {
			t.Errorf("%s: the weights are %v", name, got)
		}
	}
}

func TestOnlyLargeProblemsWithAConvexPenaltyOnATransformAreSearchedRoughly(t *testing.T) {
	blur := optest.Must(operators.Blur[float64](optest.Space(8, 8), operators.BlurOptions{Sigma: []float64{1}}))
	for name, c := range map[string]struct {
		change func(*validator[float64])
		rough  bool
	}{
		"a blur":          {func(*validator[float64]) {}, true},
		"denoising":       {func(v *validator[float64]) { v.problem.Operator = nil }, true},
		"few data":        {func(v *validator[float64]) { v.count = 29_000 }, false},
		"a penalty on x":  {func(v *validator[float64]) { v.smoothing = false }, false},
		"another solver":  {func(v *validator[float64]) { v.solver = "fista" }, false},
		"CT through ADMM": {func(v *validator[float64]) { v.problem = tomogram(blocks[float64](8, 1), nil) }, false},
	} {
		v := &validator[float64]{
			problem: framework.Problem[float64]{Operator: blur}, solver: "admm", smoothing: true, count: 31_000,
		}
		if c.change(v); (v.tolerance() > DefaultTolerance) != c.rough {
			t.Errorf("%s: the tolerance is %v", name, v.tolerance())
		}
	}
}

func TestAWeightFollowsTheDatasUnits(t *testing.T) {
	for solver, power := range map[string]float64{"tv_denoising": 1, "cg": 0} {
		unit := chosen(t, problemFor(solver, blocks[float64](16, 1), 1), Search{})
		large := chosen(t, problemFor(solver, blocks[float64](16, 1000), 1), Search{})
		optest.Close(t, solver, []float64{large.Curve[0].Lambda, large.Lambda},
			[]float64{unit.Curve[0].Lambda * math.Pow(1000, power), unit.Lambda * math.Pow(1000, power)}, 0.02)
	}
}

func TestTikhonovAfterABlurIsSearchedFromAboveAndTakesThePathsChoice(t *testing.T) {
	y := blocks[float64](32, 1)
	p := problemFor("cg", y, 1)
	p.Operator = optest.Must(operators.Blur[float64](optest.Space(32, 32),
		operators.BlurOptions{Sigma: []float64{1.5}}))
	y.Data = optest.Apply(p.Operator, y.Data)
	floats.AddScaled(y.Data, 0.003, optest.Random[float64](2, 32, 32).Data)
	p.Data, p.Regularizers[0] = optest.Must(dataterms.L2(y, nil)), regularizers.Tikhonov[float64](0)
	var first float64
	w := chosen(t, p, Search{Progress: func(p SearchProgress) {
		if p.Trial == 1 {
			first = p.Lambda
		}
	}})
	if first < 0.029 || w.Criterion != byPath || !strings.Contains(w.Reason, "quadratic") {
		t.Errorf("from %v, %s chose %v, as %s", first, w.Criterion, w.Lambda, w.Reason)
	}
}

func TestSeveralWeightsAreSearchedInTurnTwice(t *testing.T) {
	p := problemFor("tv_denoising", blocks[float64](8, 1), 1)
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

func TestThePenaltyAndTheOperatorDecideWhichRulesApply(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel() // so that nothing is solved
	space, ridge := optest.Space(180, 180), regularizers.Tikhonov[float64](1)
	blur := optest.Must(operators.Blur[float64](space, operators.BlurOptions{Sigma: []float64{1}}))
	wavelet := optest.Must(operators.Convolution(space, framework.Array[float64]{Shape: framework.Shape{3},
		Data: []float64{-1, 2, -1}}, operators.ConvolutionOptions{}))
	tv := optest.Must(regularizers.TV[float64](space, 1, regularizers.TVOptions{}))
	data := optest.Must(dataterms.L2(blocks[float64](180, 1), nil))
	for name, c := range map[string]struct {
		op                              framework.Operator[float64]
		penalty                         framework.Regularizer[float64]
		noise                           float64
		smoothing, shrinking, evenSteps bool
	}{
		"a ridge after a blur":    {blur, ridge, 0, false, true, false},
		"a ridge after a wavelet": {wavelet, ridge, 0, false, false, false},
		"a ridge alone":           {nil, ridge, 0, false, false, false},
		"a ridge on slopes":       {blur, optest.Must(ridge.Of(tv.Transform)), 0, true, false, true},
		"l1":                      {blur, regularizers.L1[float64](1), 0, false, false, false},
		"TV":                      {blur, tv, 0, true, false, true},
		"TV with known noise":     {blur, tv, 1, true, false, false},
		"not convex": {
			blur, optest.Must(regularizers.LogTV[float64](space, 1, 1, regularizers.TVOptions{})),
			0, false, false, false,
		},
	} {
		p := shrunk(data, c.penalty)
		p.Operator = c.op
		v := newValidator(ctx, p, nil, Search{Noise: c.noise}, Options{})
		v.solver = "admm"
		optest.Must(v.choose(0, 1))
		if v.smoothing != c.smoothing || v.shrinking != c.shrinking || v.evenSteps != c.evenSteps {
			t.Errorf("%s: smoothing %v, shrinking %v, even steps %v", name, v.smoothing, v.shrinking, v.evenSteps)
		}
	}
}

func TestTheSearchIsScaledByWhereThePenaltyEqualsTheNoisesMisfit(t *testing.T) {
	y := optest.Random[float64](1, 50)
	for _, c := range []struct {
		data   framework.DataTerm[float64]
		misfit float64
	}{{optest.Must(dataterms.L2(y, nil)), 50 * 0.09 / 2}, {optest.Must(dataterms.L1(y, nil)), 50 * 0.3}} {
		p := shrunk(c.data, regularizers.L1[float64](1))
		v := newValidator(t.Context(), p, nil, Search{}, Options{})
		v.sigma = 0.3
		m, _, err := planForm(p, "", false)
		expectNumbers(t, "balance", []float64{v.balance(optest.Must(m, err), y.Data, 0)},
			c.misfit/floats.Norm(y.Data, 1))
	}
}
