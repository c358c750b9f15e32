package lambda

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/operators/ct"
	"github.com/recon/recon/regularizers"
)

var splitting = Pace{RoughTolerance: 1e-2, EvenSteps: true}

// entrywise minimises a sum of two functions of single entries, by Douglas and Rachford's method.
func entrywise(p framework.Problem[float64], tracks []*Track[float64], _ Limits) (fits []Fit[float64], _ error) {
	penalty := p.Regularizers[0]
	for _, track := range tracks {
		v := slices.Clone(track.Data.Observed().Data)
		x, z := slices.Clone(v), slices.Clone(v)
		for range 4000 {
			track.Data.(framework.Proximal[float64]).Prox(x, v, 1)
			floats.SubTo(z, floats.ScaleTo(z, 2, x), v)
			penalty.Penalty.(framework.Proximal[float64]).Prox(z, z, penalty.Lambda)
			floats.Sub(z, x)
			if floats.Add(v, z); floats.Norm(z, 1) < 1e-9 {
				break
			}
		}
		fits = append(fits, Fit[float64]{x, x})
	}
	return fits, nil
}

func TestRoughTrialsTakeFixedNumbersOfSteps(t *testing.T) {
	p := shrunk(optest.Must(dataterms.L2(optest.Random[float64](1, 9), nil)), regularizers.L1[float64](1))
	for pace, want := range map[Pace][]int{{FixedSteps: 16}: {0, 32, 0, 16}, splitting: {20, 20, 20, 40}, {}: {0, 1000, 0, 1000}} {
		var steps []int
		v := newValidator(p, nil, Search{Pace: pace}, func(_ framework.Problem[float64], tracks []*Track[float64], l Limits) ([]Fit[float64], error) {
			steps, tracks[0].Method = append(steps, l.LeastSteps, l.MostSteps), struct{ model.Method[float64] }{}
			return nil, nil
		})
		v.evenSteps = pace.EvenSteps
		optest.Must(v.solve(1))
		if optest.Must(v.solve(1)); !slices.Equal(steps, want) {
			t.Errorf("%+v: the least and most steps of two trials are %v, want %v", pace, steps, want)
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
	projector := optest.Must(ct.New[float64](optest.Space(8, 8), ct.Geometry{Columns: 8, Center: 4, Angles: []float64{0, 60}}))
	for name, c := range map[string]struct {
		change func(*validator[float64])
		rough  bool
	}{
		"a blur":         {func(*validator[float64]) {}, true},
		"denoising":      {func(v *validator[float64]) { v.problem.Operator = nil }, true},
		"few data":       {func(v *validator[float64]) { v.weights = v.weights[:29_000] }, false},
		"a penalty on x": {func(v *validator[float64]) { v.smoothing = false }, false},
		"another solver": {func(v *validator[float64]) { v.search.Pace = Pace{} }, false},
		"a sinogram":     {func(v *validator[float64]) { v.problem.Operator = projector }, false},
	} {
		v := &validator[float64]{
			problem: framework.Problem[float64]{Operator: blur}, search: Search{Pace: splitting}, smoothing: true, weights: make([]float64, 31_000),
		}
		if c.change(v); (v.tolerance() > trialTolerance) != c.rough {
			t.Errorf("%s: the tolerance is %v", name, v.tolerance())
		}
	}
}

func TestThePenaltyAndTheOperatorDecideWhichRulesApply(t *testing.T) {
	cancelled := func(framework.Problem[float64], []*Track[float64], Limits) ([]Fit[float64], error) {
		return nil, ErrCancelled
	}
	space, ridge := optest.Space(180, 180), regularizers.Tikhonov[float64](1)
	blur := optest.Must(operators.Blur[float64](space, operators.BlurOptions{Sigma: []float64{1}}))
	wavelet := optest.Must(operators.Convolution(space, framework.Array[float64]{Shape: framework.Shape{3},
		Data: []float64{-1, 2, -1}}, operators.ConvolutionOptions{}))
	tv := optest.Must(regularizers.TV[float64](space, 1, regularizers.TVOptions{}))
	data := optest.Must(dataterms.L2(optest.Random[float64](1, 180, 180), nil))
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
		v := newValidator(p, nil, Search{Noise: c.noise, Pace: splitting}, cancelled)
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
		v := newValidator(p, nil, Search{}, entrywise)
		v.sigma = 0.3
		m := model.NewModel(p, new(model.Shared[float64]))
		expectNumbers(t, "balance", []float64{v.balance(m, y.Data, 0)},
			c.misfit/floats.Norm(y.Data, 1))
	}
}
