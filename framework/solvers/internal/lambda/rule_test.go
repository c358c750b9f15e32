package lambda

import (
	"math"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

func TestOnlyAFitThatFollowsTheNoiseIsRaisedAboveIt(t *testing.T) {
	y := optest.Random[float64](1, 256, 256)
	blur := optest.Must(operators.Blur[float64](optest.Space(y.Shape...), operators.BlurOptions{Sigma: []float64{0.6}}))
	y.Data = optest.Apply(blur, y.Data)
	v := &validator[float64]{problem: framework.Problem[float64]{Operator: blur}, smoothing: true, squaredMisfit: true, flat: noise.FlatCovariance(y, nil, false)}
	for freedom, want := range map[float64]string{0.08: byGCV, 0.6: byDiscrepancy} {
		var p path
		for _, lambda := range []float64{1, 2, 4} {
			p = append(p, trial{lambda: lambda, freedom: freedom, variance: 0.3 * lambda * v.flat.Variance()})
		}
		if d := v.aboveNoise(p, decision{Weight: Weight{Lambda: 1, Criterion: byGCV}}); d.Criterion != want {
			t.Errorf("with %v degrees of freedom, %s chose %v", freedom, d.Criterion, d.Lambda)
		}
	}
}

// withMinimum gives a path a cross-validation score that is least at a position, and a risk that is least at 3.3.
func withMinimum(p path, position float64) path {
	for i := range p {
		p[i].score, p[i].risk = 1+0.05*math.Pow(float64(i)-position, 2), 1+0.05*math.Pow(float64(i)-3.3, 2)
	}
	return p
}

// blurredNoise returns white noise after a Gaussian blur. A narrow one is like a
// camera's noise, and a wide one like texture.
func blurredNoise(side int, sigma float64) framework.Array[float64] {
	y := optest.Random[float64](1, side, side)
	if sigma > 0 {
		y.Data = optest.Apply(optest.Must(operators.Blur[float64](optest.Space(side, side),
			operators.BlurOptions{Sigma: []float64{sigma}})), y.Data)
	}
	return y
}

func flatPatches(sigma float64) *noise.Covariance {
	return noise.FlatCovariance(blurredNoise(256, sigma), nil, false)
}

// judging returns a validator for l2 data behind an operator, after a change.
func judging(change func(*validator[float64])) *validator[float64] {
	v := &validator[float64]{squaredMisfit: true, probed: true}
	v.problem.Operator = optest.Must(operators.Difference[float64](optest.Space(4)))
	if change != nil {
		change(v)
	}
	return v
}

func expectDecision(t *testing.T, name string, d decision, criterion string, position float64, next int) {
	t.Helper()
	if d.Criterion != criterion || !(math.Abs(math.Log2(d.Lambda)-position) < 1e-6) || d.next != next {
		t.Errorf("%s: %s chose 2^%.3f and goes on by %d; want %s, 2^%.3f and %d", name, d.Criterion,
			math.Log2(d.Lambda), d.next, criterion, position, next)
	}
}

func TestCrossValidationIsBelievedAsFarAsTheResultIsSteady(t *testing.T) {
	// The valley's weak edge is at 6, so its own choice is 6.25.
	valley := func(slope, minimum float64) path {
		return withMinimum(changing(6, 3, slope, slope, slope, slope, 1, 1.3, 3, 3, 3, 3, 3, 3), minimum)
	}
	steep := 6.75 - math.Log(1.2)/math.Log(1.6)
	twoMinima := valley(1.44, 5.6)
	twoMinima[12].score = 0.5
	for name, c := range map[string]struct {
		p         path
		change    func(*validator[float64])
		criterion string
		position  float64
	}{
		"near the valley": {valley(1.44, 5.4), nil, byGCV, 5.4},
		"a penalty on a transform": {
			valley(1.44, 5.4), func(v *validator[float64]) { v.smoothing = true }, byGCV, 5.6,
		},
		"1.4 steps below, half":       {valley(1.44, 4.85), nil, byPath, (4.85 + 6.25) / 2},
		"two steps below, not at all": {valley(1.44, 4.25), nil, byPath, 6.25},
		"1.6 times as unsteady, half": {valley(1.6, 5.5), nil, byPath, (5.5 + steep) / 2},
		"without a minimum":           {valley(1.44, 20), nil, byPath, 6.25},
		"a minimum far above":         {twoMinima, nil, byGCV, 5.6},
		"held-out data": {
			valley(1.44, 5.4), func(v *validator[float64]) { v.probed = false }, byHeldOut, 5.4,
		},
		"a path that lacks a fold": {
			valley(1.44, 2), func(v *validator[float64]) { v.probed = false }, byPath, 6.25 + math.Log2(1.25),
		},
		"asked for": {
			valley(1.44, 2.2), func(v *validator[float64]) { v.search.CrossValidate = true }, byGCV, 2.2,
		},
		"CT": {
			valley(1.44, 2.2), func(v *validator[float64]) { v.search.FixedSteps = 16 }, byGCV, 2.2,
		},
		"denoising": {
			valley(1.44, 2.2), func(v *validator[float64]) { v.problem.Operator = nil }, byGCV, 2.2,
		},
	} {
		d := judging(c.change).decide(c.p)
		if expectDecision(t, name, d, c.criterion, c.position, 0); d.AtEdge || d.Doubt != "" {
			t.Errorf("%s: %+v", name, d)
		}
	}
	expectDecision(t, "an open valley", judging(nil).decide(withMinimum(changing(6, 3, 1.44, 1, 1.1), 1)),
		byPath, 3.25, 1)
}

func TestAShallowValleyCountsOnceCrossValidationHasEndedWithoutOverfitting(t *testing.T) {
	shallow := func(minimum, freedom float64) path {
		p := withMinimum(changing(1.5, 1.5, 1.5, 1.44, 1, 1.3, 2), minimum)
		p[0].freedom = freedom
		return p
	}
	expectDecision(t, "ended", judging(nil).decide(shallow(1.3, 0.7)), byPath, 4.25, 0)
	expectDecision(t, "overfitted", judging(nil).decide(shallow(1.3, 0.8)), byGCV, 1.3, 0)
	expectDecision(t, "still falling", judging(nil).decide(shallow(-2, 0.7)), byGCV, 0, -1)
}

func TestAQuadraticPenaltyOnABlurredPictureTakesTheSteadiestResult(t *testing.T) {
	v := judging(func(v *validator[float64]) { v.shrinking = true })
	// The change is 1 + (position − 2.8)²/10, and step i lies at i + ½.
	expectDecision(t, "mapped", v.decide(withMinimum(changing(1.529, 1.169, 1.009, 1.049, 1.289), 1)), byPath, 2.8, 0)
	expectDecision(t, "open", v.decide(withMinimum(changing(1.529, 1.169, 1.009, 1.049), 1)), byPath, 2.8, 1)
	expectDecision(t, "still falling", v.decide(withMinimum(changing(1.529, 1.169, 1.009), 1)), byPath, 2.5, 1)
	expectDecision(t, "nothing amplified", v.decide(withMinimum(changing(1.15, 1.1, 1, 2), 1.2)), byGCV, 1.2, 0)
}

func TestTheSearchGoesOnTowardTheMinimum(t *testing.T) {
	level := func(freedom float64) path {
		return path{{lambda: 1, score: 2, freedom: freedom}, {lambda: 2, score: 2, freedom: freedom}}
	}
	exhausted := withMinimum(changing(1, 1), -3)
	exhausted[0].freedom = 0.96
	for name, c := range map[string]struct {
		p    path
		flat *noise.Covariance
		next int
	}{
		"falling":                        {withMinimum(changing(1, 1), -3), nil, -1},
		"rising":                         {withMinimum(changing(1, 1), 5), nil, 1},
		"level where all is fitted":      {level(0.25), nil, 1},
		"level where nothing is":         {level(0.15), nil, -1},
		"all fitted, white noise":        {exhausted, flatPatches(0), -1},
		"all fitted, correlated noise":   {exhausted, flatPatches(0.6), 0},
		"more to fit, correlated noises": {withMinimum(changing(1, 1), -3), flatPatches(0.6), -1},
	} {
		d := (&validator[float64]{flat: c.flat}).leastOf(c.p, func(t trial) float64 { return t.score })
		if d.next != c.next || !d.AtEdge {
			t.Errorf("%s: it goes on by %d, and at the edge is %v", name, d.next, d.AtEdge)
		}
	}
}

func TestSteinsEstimateDecidesWhereCrossValidationFitsCorrelatedNoise(t *testing.T) {
	white, camera, faint, texture := flatPatches(0), flatPatches(0.6), flatPatches(1.3), flatPatches(3)
	if far := faint.Far(); !(camera.Far() < 0 && far > 0.01 && far < 0.07 && texture.Far() > 0.08) {
		t.Fatalf("the correlations at a distance are %v, %v and %v", camera.Far(), far, texture.Far())
	}
	for name, c := range map[string]struct {
		flat              *noise.Covariance
		freedom, variance float64
		robust            bool
		criterion         string
		position          float64
	}{
		"white noise":       {white, 0.8, 2, false, byGCV, 1.2},
		"a sound fit":       {camera, 0.7, 1.5, false, byGCV, 1.2},
		"overfitted":        {camera, 0.8, 1, false, byRisk, 3.3},
		"too much is left":  {camera, 0.5, 1.7, false, byRisk, 3.3},
		"another data term": {camera, 0.5, 1, true, byRisk, 3.3},
		"faint texture":     {faint, 0.8, 1, false, byRisk, 3.3 - 2.5*faint.Far()/0.08},
		"texture":           {texture, 0.8, 1, false, byRisk, 0.8},
	} {
		p := withMinimum(changing(1, 1, 1, 1, 1), 1.2)
		p[1].freedom, p[1].variance = c.freedom, c.variance*c.flat.Variance()
		d := (&validator[float64]{probed: true, squaredMisfit: !c.robust, flat: c.flat}).decide(p)
		expectDecision(t, name, d, c.criterion, c.position, 0)
		if (d.Doubt != "") != (c.flat.Far() > 0.04) {
			t.Errorf("%s: the doubt is %q", name, d.Doubt)
		}
	}
}

func TestAChoiceIsRaisedUntilTheResidualHoldsTheCorrelatedNoise(t *testing.T) {
	camera := flatPatches(0.6)
	for name, c := range map[string]struct {
		variance  float64 // at the choice, over the flat patches'; it doubles with lambda
		change    func(*validator[float64])
		criterion string
		position  float64
		next      int
	}{
		"to three quarters of it": {0.5, nil, byDiscrepancy, 1 + math.Log2(1.5), 0},
		"by at most 2.5":          {0.1, nil, byDiscrepancy, 1 + math.Log2(2.5), 0},
		"it holds it already":     {0.9, nil, byGCV, 1, 0},
		"white noise":             {0.5, func(v *validator[float64]) { v.flat = flatPatches(0) }, byGCV, 1, 0},
		"texture":                 {0.01, func(v *validator[float64]) { v.flat = flatPatches(3) }, byGCV, 1, 0},
		"denoising":               {0.5, func(v *validator[float64]) { v.problem.Operator = nil }, byGCV, 1, 0},
		"a penalty on x":          {0.5, func(v *validator[float64]) { v.smoothing = false }, byGCV, 1, 0},
	} {
		v, p := judging(func(v *validator[float64]) { v.flat, v.smoothing = camera, true }),
			withMinimum(changing(1, 1, 1), 1)
		if c.change != nil {
			c.change(v)
		}
		for i := range p {
			p[i].variance = c.variance * v.flat.Variance() * p[i].lambda / 2
		}
		expectDecision(t, name, v.decide(p), c.criterion, c.position, c.next)
		if name == "by at most 2.5" {
			expectDecision(t, "past the path's end", v.decide(p[:3]), byGCV, 1, 1)
		}
	}
}
