package lambda

import (
	"math"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

// withMinimum gives a path a score that is least at a position, and has risen by a share of the freedom two steps up.
func withMinimum(p path, position, sharpness float64) path {
	for i := range p {
		p[i].score = 1 + sharpness*p[i].freedom/4*math.Pow(float64(i)-position, 2)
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

// judging returns a validator for l2 data behind an operator, after a change.
func judging(change func(*validator[float64])) *validator[float64] {
	v := &validator[float64]{squaredMisfit: true, probed: true, modelLevel: 1, noise: &noise.Model{Measured: true}}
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

func TestCrossValidationIsBelievedUnlessItsMinimumIsFlatOrTheNoiseIsUnknown(t *testing.T) {
	// The valley's edges are at 6 and 9.
	valley := func(minimum, sharpness float64) path {
		return withMinimum(changing(9, 6, 3, 2, 2, 1.44, 1, 1, 1, 1.44, 3, 3), minimum, sharpness)
	}
	noisy := func(p path, variance float64) path {
		for i := range p {
			p[i].variance = variance
		}
		return p
	}
	textured := func(v *validator[float64]) { v.noise.Textured = true }
	for name, c := range map[string]struct {
		p         path
		change    func(*validator[float64])
		criterion string
		position  float64
		next      int
		setAside  bool
	}{
		"a sharp minimum far below":           {valley(2.2, 0.7), nil, byGCV, 2.2, 0, false},
		"a flat one":                          {valley(2.2, 0.3), nil, byPath, 7.5, 0, true},
		"one between":                         {valley(2.5, 1.25*flatRise-0.02), nil, byPath, 5, 0, false},
		"a flat one above":                    {valley(8.2, 0.3), nil, byGCV, 8.2, 0, false},
		"far above the noise":                 {noisy(valley(2.2, 0.6), 2.3), nil, byPath, 7.5, 0, true},
		"somewhat above it":                   {noisy(valley(2.5, 0.6), math.Pow(1.5, 1.5)), nil, byPath, 5, 0, false},
		"falling steeply":                     {valley(-3, 1), nil, byGCV, 0, -1, false},
		"falling slowly":                      {valley(-0.2, 0.2), nil, byPath, 7.5, 0, true},
		"falling, with noise that is assumed": {valley(-3, 1), func(v *validator[float64]) { v.noise.Measured = false }, byPath, 6, 0, true},
		"texture":                             {valley(2.2, 1), textured, byPath, 6, 0, true},
		"texture, a minimum above":            {valley(7.2, 1), textured, byGCV, 7.2, 0, false},
		"an open valley":                      {withMinimum(changing(6, 3, 1.44, 1, 1.1), 1, 1), textured, byPath, 3, 1, true},
		"too short to tell":                   {withMinimum(changing(3, 1.44, 1, 2), 2.7, 1), nil, byGCV, 2.7, 1, false},
		"counts": {valley(2.2, 1), func(v *validator[float64]) {
			v.problem.Data, v.smoothing = optest.Must(dataterms.Poisson(framework.NewArray[float64](1), nil, nil)), true
		}, byGCV, 2.7, 0, false},
		"a penalty on x": {valley(2.2, 1), func(v *validator[float64]) { v.onUnknown = true }, byPath, 7.5, 0, false},
		"held-out data":  {valley(2.2, 1), func(v *validator[float64]) { v.probed = false }, byHeldOut, 2.2, 0, false},
		"asked for":      {valley(2.2, 0.3), func(v *validator[float64]) { v.search.CrossValidate = true }, byGCV, 2.2, 0, false},
		"CT":             {valley(2.2, 0.3), func(v *validator[float64]) { v.search.FixedSteps = 16 }, byGCV, 2.2, 0, false},
		"denoising":      {valley(2.2, 0.3), func(v *validator[float64]) { v.problem.Operator = nil }, byGCV, 2.2, 0, false},
	} {
		d := judging(c.change).decide(c.p)
		if expectDecision(t, name, d, c.criterion, c.position, c.next); d.setAside != c.setAside {
			t.Errorf("%s: whether the scores are set aside is %v", name, d.setAside)
		}
	}
}

func TestASearchThatBeginsInAmplifiedTextureGoesUp(t *testing.T) {
	v := judging(func(v *validator[float64]) { v.noise.Textured = true })
	expectDecision(t, "level", v.decide(withMinimum(changing(1, 1, 1, 1), 1.2, 1)), byGCV, 1.2, 1)
	expectDecision(t, "rising", v.decide(withMinimum(changing(1, 1, 1.3, 1.7), 1.2, 1)), byGCV, 1.2, 0)
}

func TestAShallowValleyCountsOnceCrossValidationHasEnded(t *testing.T) {
	shallow := func(minimum float64) path {
		return withMinimum(changing(1.5, 1.5, 1.5, 1.44, 1, 1.44, 2), minimum, 0.2)
	}
	expectDecision(t, "ended", judging(nil).decide(shallow(1.3)), byPath, 4.5, 0)
	expectDecision(t, "still falling", judging(nil).decide(shallow(-0.2)), byGCV, 0, -1)
}

func TestAQuadraticPenaltyOnABlurredPictureTakesTheSteadiestResult(t *testing.T) {
	v := judging(func(v *validator[float64]) { v.shrinking = true })
	// The change is 1 + (position − 2.8)²/10, and step i lies at i + ½.
	expectDecision(t, "mapped", v.decide(withMinimum(changing(1.529, 1.169, 1.009, 1.049, 1.289), 1, 1)), byPath, 2.8, 0)
	expectDecision(t, "open", v.decide(withMinimum(changing(1.529, 1.169, 1.009, 1.049), 1, 1)), byPath, 2.8, 1)
	expectDecision(t, "still falling", v.decide(withMinimum(changing(1.529, 1.169, 1.009), 1, 1)), byPath, 2.5, 1)
	expectDecision(t, "nothing amplified", v.decide(withMinimum(changing(1.15, 1.1, 1, 2), 1.2, 1)), byGCV, 1.2, 0)
}

func TestTheSearchGoesOnTowardTheMinimum(t *testing.T) {
	level := func(freedom float64) path {
		return path{{lambda: 1, score: 2, freedom: freedom}, {lambda: 2, score: 2, freedom: freedom}}
	}
	for name, c := range map[string]struct {
		p    path
		next int
	}{
		"falling":                   {withMinimum(changing(1, 1), -3, 1), -1},
		"rising":                    {withMinimum(changing(1, 1), 5, 1), 1},
		"level where all is fitted": {level(0.25), 1},
		"level where nothing is":    {level(0.15), -1},
		"least where nothing is":    {append(path{{lambda: 0.5, score: 3}}, level(0)...), 0},
	} {
		if d, _ := c.p.leastScore(); d.next != c.next || !d.AtEdge {
			t.Errorf("%s: it goes on by %d, and at the edge is %v", name, d.next, d.AtEdge)
		}
	}
}

func TestASolveThatLagsMakesNoMinimum(t *testing.T) {
	p := path{{lambda: 1, score: 2.68, freedom: 0.008}, {lambda: 2, score: 2.57, freedom: 0.006}, {lambda: 4, score: 2.83, freedom: 0.002}}
	if d, _ := p.leastScore(); d.next != -1 {
		t.Errorf("it goes on by %d", d.next)
	}
}

func TestDenoisingThatKeepsAllTheMeasuredNoiseFallsBack(t *testing.T) {
	v, p := judging(func(v *validator[float64]) { v.problem.Operator = nil }), withMinimum(changing(1, 1, 1), 1, 1)
	p[0].freedom, p[1].freedom, p[2].freedom, p[2].variance, p[3].variance = 0.994, 0.99, 0.98, 0.5, 1.5
	p[0].score = math.MaxFloat64
	expectDecision(t, "all kept", v.decide(p), byDiscrepancy, 2.5, 0)
}

func TestDenoisedTextureKeepsTheNoiseOfItsFinestDetailInTheResidual(t *testing.T) {
	v := judging(func(v *validator[float64]) { v.problem.Operator, v.noise.Textured = nil, true })
	p := withMinimum(changing(1, 1, 1), -3, 1)
	for i, variance := range []float64{0.3, 0.5, 1.5, 4} {
		p[i].variance = variance
	}
	if expectDecision(t, "crossed", v.decide(p), byDiscrepancy, 1.5, 0); v.decide(p).Doubt == "" {
		t.Error("there is no doubt")
	}
	expectDecision(t, "not yet crossed", v.decide(p[:2]), byDiscrepancy, 1, 1)
	expectDecision(t, "above it", v.decide(p[2:]), byGCV, 2, -1)
}
