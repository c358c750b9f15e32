package plugandplay

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
)

type (
	problem = framework.Problem[float64]
	penalty = framework.Regularizer[float64]
	array   = framework.Array[float64]
)

// recorder stands for the denoiser and for the convex solver, and keeps what they were given.
type recorder struct {
	denoised, fitted []float64
	failure          error

	sigmas []float64
	inputs [][]float64
	fits   []penalty
}

func (r *recorder) Value([]float64) float64 { return 0 }

// Denoise returns the recorder's result, or else the input plus the number of the call.
func (r *recorder) Denoise(dst, v []float64, sigma float64) error {
	r.sigmas, r.inputs = append(r.sigmas, sigma), append(r.inputs, slices.Clone(v))
	copy(dst, v)
	floats.AddConst(float64(len(r.sigmas)), dst)
	copy(dst, r.denoised)
	return r.failure
}

func (r *recorder) fit(p problem, _ []float64, _ int) ([]float64, error) {
	standIn := p.Regularizers[len(p.Regularizers)-1]
	target, _ := standIn.Penalty.(framework.Quadratic[float64]).Quadratic()
	standIn.Penalty = distance[float64]{slices.Clone(target)}
	r.fits = append(r.fits, standIn)
	return r.fitted, nil
}

// run solves with the recorder as the last regularizer.
func (r *recorder) run(p problem, lambda, level float64) ([]float64, *model.Model[float64]) {
	p.Regularizers = append(p.Regularizers, penalty{Name: "recorder", Lambda: lambda, Penalty: r})
	m := model.NewModel(p, new(model.Shared[float64]))
	m.Noise = level
	method := New(m, r.fit)
	for !method.(model.Finite).Finished() {
		method.Step()
	}
	x, _ := method.Assess()
	return x, m
}

func vector(values ...float64) array { return array{Shape: framework.Shape{len(values)}, Data: values} }

func l2(y array, weights []float64) framework.DataTerm[float64] {
	return optest.Must(dataterms.L2(y, weights))
}

func poisson(y array, background ...float64) framework.DataTerm[float64] {
	return optest.Must(dataterms.Poisson(y, nil, background))
}

func times(gain float64, n int) framework.Operator[float64] {
	return optest.Must(operators.Mask(optest.Space(n), vector(slices.Repeat([]float64{gain}, n)...)))
}

func TestDenoisingIsOneCallAtTheNoisesLevelTimesLambdaWithinTheBounds(t *testing.T) {
	r, box := new(recorder), optest.Must(regularizers.Box[float64](0, 5))
	x, _ := r.run(problem{Data: l2(vector(-4, 2, 9), nil), Regularizers: []penalty{box}}, 3, 0.5)
	if !slices.Equal(r.sigmas, []float64{1.5}) || r.fits != nil || !slices.Equal(x, []float64{0, 3, 5}) {
		t.Errorf("the levels %v and %d fits give %v", r.sigmas, len(r.fits), x)
	}
}

func TestWeightsAnOperatorOrAnotherPenaltyNeedTheRounds(t *testing.T) {
	y := vector(1, 5, 2)
	for name, p := range map[string]problem{
		"weights":  {Data: l2(y, []float64{1, 2, 3})},
		"operator": {Data: l2(y, nil), Operator: times(2, 3)},
		"penalty":  {Data: l2(y, nil), Regularizers: []penalty{regularizers.L1[float64](1)}},
	} {
		r := &recorder{fitted: y.Data}
		if r.run(p, 1, 0.1); len(r.fits) != 13 || len(r.sigmas) != 13 {
			t.Errorf("%s: %d fits and %d denoisings", name, len(r.fits), len(r.sigmas))
		}
	}
}

// A perfect denoiser returns the transform's expectation, from which the inverse must recover the Poisson mean.
func TestTheInverseOfAnscombesTransformIsUnbiased(t *testing.T) {
	const photon = 4
	means, r := []float64{0, 0.1, 0.5, 1, 2, 5, 20}, new(recorder)
	for _, mean := range means {
		expectation := math.Exp(-mean) * 2 * math.Sqrt(3.0/8)
		for k := 1.0; mean > 0 && k < 100; k++ {
			expectation += distuv.Poisson{Lambda: mean}.Prob(k) * 2 * math.Sqrt(k+3.0/8)
		}
		r.denoised = append(r.denoised, expectation)
	}
	y := vector(0, 4, 8, 12, 40, 400, 2)
	x, _ := r.run(problem{Data: poisson(y)}, 1, math.Sqrt(photon))
	for i, mean := range means {
		// Mäkitalo and Foi's closed form is within 0.02 counts of the exact inverse.
		if math.Abs(x[i]/photon-mean) > min(0.02, 0.03*mean+1e-12) {
			t.Errorf("a mean of %v counts comes back as %v", mean, x[i]/photon)
		}
		optest.Close(t, "transformed", r.inputs[0][i:i+1], []float64{2 * math.Sqrt(y.Data[i]/photon+3.0/8)}, 1e-12)
	}
	if !slices.Equal(r.sigmas, []float64{1}) {
		t.Errorf("the transformed counts are denoised at %v", r.sigmas)
	}
	background := []float64{1, 1, 1, 2, 3, 4, 5}
	less, _ := r.run(problem{Data: poisson(y, background...)}, 1, math.Sqrt(photon))
	for i := range x {
		x[i] = max(0, x[i]-background[i])
	}
	optest.Close(t, "less the background, and never negative", less, x, 1e-12)
	x, _ = (&recorder{denoised: []float64{0.3, -2}}).run(problem{Data: poisson(vector(1, 1))}, 1, 1)
	if floats.Norm(x, 1) > 1e-12 {
		t.Errorf("below the transform of zero it gives %v", x)
	}
}

func TestTheLevelFallsGeometricallyAndTheCouplingRisesWithIt(t *testing.T) {
	// The data are twice a scene whose deviation is 3, and each fit returns one whose deviation is 5.
	y, fitted := vector(2, 14, 2, 14, 2, 14), []float64{-1, 9, 9, -1, -1, 9}
	for name, c := range map[string]struct {
		data               framework.DataTerm[float64]
		given, noise, gain float64
	}{
		"l2":           {l2(y, nil), 0.4, 0.4, 2},
		"weights":      {l2(y, []float64{9, 9, 9, 9, 0, 0}), 0.4, 0.4, 6},
		"counts":       {poisson(y), 1, 1, 2 / math.Sqrt(8)},
		"strong noise": {l2(y, nil), 20, 20, 2},
		"no noise":     {l2(y, nil), 1e-9, 0.003 * 5 * 2, 2},
	} {
		r := &recorder{fitted: fitted}
		x, _ := r.run(problem{Data: c.data, Operator: times(2, 6)}, 1.5, c.given)
		last := math.Hypot(0.05*5, c.noise/c.gain)
		for round, sigma := range floats.LogSpan(make([]float64, 13), max(last, 0.8*5), last) {
			optest.Close(t, name+", level", r.sigmas[round:round+1], []float64{1.5 * sigma}, 1e-6)
			optest.Close(t, name+", denoiser's input", r.inputs[round], fitted, 0)
			if round > 0 {
				fit := r.fits[round]
				optest.Close(t, name+", coupling", []float64{fit.Lambda},
					[]float64{0.3 * optest.Square(c.noise/sigma)}, 1e-6)
				// The fit is drawn to the last denoised scene.
				optest.Close(t, name+", distance", []float64{fit.Penalty.Value(fitted)},
					[]float64{3 * float64(round*round)}, 1e-12)
			}
		}
		optest.Close(t, name+", result", x, []float64{12, 22, 22, 12, 12, 22}, 1e-12)
		if name == "l2" {
			optest.Close(t, "the first fit's weight", []float64{r.fits[0].Lambda},
				[]float64{optest.Square(0.4 / (0.2 * 3))}, 1e-6)
		}
	}
}

func TestTheFirstFitSmoothsAlongAllAxesButThatOfColour(t *testing.T) {
	y := optest.Random[float64](1, 5, 6, 4)
	r := &recorder{fitted: y.Data}
	r.run(problem{Data: l2(y, nil), Regularizers: []penalty{regularizers.L1[float64](1)}}, 1, 0.1)
	want := optest.Apply(optest.Must(operators.Difference[float64](optest.Space(5, 6, 4), 0, 1)), y.Data)
	optest.Close(t, "slopes", optest.Apply(r.fits[0].Transform, y.Data), want, 1e-12)
}

func TestTheDistanceHasItsGradientAndProximalMap(t *testing.T) {
	for _, c := range []struct{ target, want []float64 }{
		{nil, []float64{40, 4, 8, 1, 2}},
		{[]float64{8, 4}, []float64{16, -4, 4, 7, 5}},
	} {
		f, v, got := distance[float64]{c.target}, []float64{4, 8}, make([]float64, 5)
		got[0] = f.Value(v)
		f.Gradient(got[1:3], v)
		f.Prox(got[3:], v, 3)
		optest.Close(t, "value, gradient and proximal map", got, c.want, 1e-12)
	}
}

func TestADenoisersFailureEndsItsCalls(t *testing.T) {
	r := &recorder{fitted: []float64{1, 2}, failure: errors.New("no memory")}
	_, m := r.run(problem{Data: l2(vector(1, 2), nil), Operator: times(2, 2)}, 1, 1)
	if !errors.Is(m.Err, r.failure) || len(r.sigmas) != 1 || len(r.fits) != 1 {
		t.Errorf("after %d calls and %d fits, the error is %v", len(r.sigmas), len(r.fits), m.Err)
	}
}

func TestWhatItCannotSolveIsRefused(t *testing.T) {
	y, denoiser := vector(1, 2, 3), penalty{Name: "recorder", Lambda: 1, Penalty: new(recorder)}
	transformed := denoiser
	transformed.Transform = times(2, 3)
	logTV := optest.Must(regularizers.LogTV[float64](optest.Space(3), 1, 1, regularizers.TVOptions{}))
	for want, p := range map[string]problem{
		"":                   {Data: l2(y, nil), Regularizers: []penalty{regularizers.L1[float64](1), denoiser}},
		"no regularizer is":  {Data: l2(y, nil)},
		"an l2 or a poisson": {Data: optest.Must(dataterms.L1(y, nil)), Regularizers: []penalty{denoiser}},
		"both denoisers":     {Data: l2(y, nil), Regularizers: []penalty{denoiser, denoiser}},
		"takes no transform": {Data: l2(y, nil), Regularizers: []penalty{transformed}},
		"is not convex":      {Data: l2(y, nil), Regularizers: []penalty{denoiser, logTV}},
	} {
		got := Refusal(model.NewModel(p, new(model.Shared[float64])))
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestTheNoiseIsEstimatedFromTheDataThatWereMeasured(t *testing.T) {
	const side = 128
	space := optest.Space(side, side)
	blur := func(sigma float64) framework.Operator[float64] {
		return optest.Must(operators.Blur[float64](space, operators.BlurOptions{Sigma: []float64{sigma}}))
	}
	// scene adds noise to a ramp from level to level + rise.
	scene := func(normal []float64, scale, level, rise float64) array {
		y := framework.NewArray[float64](side, side)
		for i := range y.Data {
			y.Data[i] = level + rise*float64(i)/side/side + scale*normal[i]
		}
		return y
	}
	white := optest.Random[float64](1, side, side).Data
	correlated, unrelated := optest.Apply(blur(0.7), white), optest.Random[float64](3, side, side).Data
	floats.Scale(1/stat.StdDev(correlated, nil), correlated)
	rounded := func(y array) array {
		for i, v := range y.Data {
			y.Data[i] = math.Round(v)
		}
		return y
	}
	gains, holed := scene(white, 0, 1, 0), scene(white, 2, 0, 0)
	clear(gains.Data[:side*side/2])
	floats.Scale(50, holed.Data[:side*side/2])
	for name, c := range map[string]struct {
		p               problem
		want, tolerance float64
	}{
		"white": {problem{Data: l2(scene(white, 2, 0, 300), nil), Operator: blur(2)}, 2, 0.05},
		"outside a mask": {
			problem{Data: l2(holed, nil), Operator: optest.Must(operators.Mask(space, gains))}, 2, 0.05,
		},
		"correlated":            {problem{Data: l2(scene(correlated, 2, 0, 900), nil)}, 2, 0.12},
		"correlated, amplified": {problem{Data: l2(scene(correlated, 2, 0, 900), nil), Operator: blur(2)}, 6, 0.12},
		"or blurred texture": {
			problem{Data: l2(scene(correlated, 2, 0, 200), nil), Operator: blur(2)}, 0.07 * 200 / math.Sqrt(12), 0.01,
		},
		"photons":           {problem{Data: poisson(rounded(scene(white, 1.4*20, 400, 0)))}, 1, 0},
		"a camera's gain":   {problem{Data: poisson(rounded(scene(white, 1.8*20, 400, 0)))}, 1.8, 0.05},
		"not whole numbers": {problem{Data: poisson(scene(white, 1.4*20, 400, 0))}, 1.4, 0.05},
	} {
		_, m := (&recorder{fitted: unrelated}).run(c.p, 1, 0)
		optest.Close(t, name, []float64{m.Noise}, []float64{c.want}, c.tolerance)
	}
	// Behind an operator that passes most detail, what looks correlated is texture, so half of the white part is taken.
	floats.AddScaled(correlated, 0.2, optest.Random[float64](2, side, side).Data)
	gains = scene(white, 0, 1, 0)
	_, m := (&recorder{fitted: white}).run(problem{
		Data: l2(scene(correlated, 10, 0, 0), nil), Operator: optest.Must(operators.Mask(space, gains)),
	}, 1, 0)
	bound := noise.Estimate(m.Problem.Data.Observed(), nil, false).White
	optest.Close(t, "under texture", []float64{m.Noise}, []float64{bound / 2}, 1e-9)
}

func TestAMaskExcludesDataAndLeavesTheOthersTheirWeights(t *testing.T) {
	mask := optest.Must(operators.Mask(optest.Space(3), vector(1, 0, 1)))
	d, _ := describe(problem{Data: l2(vector(5, 6, 7), []float64{4, 9, 16}), Operator: mask})
	optest.Close(t, "weights", d.weights, []float64{4, 0, 16}, 0)
}

// quickRecorder counts its rough calls, and records the others.
type quickRecorder struct {
	*recorder
	rough *int
}

func (q quickRecorder) DenoiseRoughly(dst, v []float64, _ float64) error {
	*q.rough++
	copy(dst, v)
	return nil
}

func TestAQuickDenoiserIsRoughUntilItsLastRound(t *testing.T) {
	y, usual := vector(1, 5, 2), &recorder{fitted: []float64{1, 5, 2}}
	p := problem{Data: l2(y, nil), Operator: times(2, 3)}
	usual.run(p, 1, 0.1)
	q := quickRecorder{&recorder{fitted: y.Data}, new(int)}
	p.Regularizers = []penalty{{Name: "quick", Lambda: 1, Penalty: q}}
	m := model.NewModel(p, new(model.Shared[float64]))
	m.Noise = 0.1
	for method := New(m, q.fit); !method.(model.Finite).Finished(); {
		method.Step()
	}
	if *q.rough != quickRounds {
		t.Errorf("it takes %d rough rounds", *q.rough)
	}
	optest.Close(t, "last level", q.sigmas, usual.sigmas[usualRounds:], 1e-12)
}
