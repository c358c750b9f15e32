package lambda

import (
	"errors"
	"math"
	"testing"

	"github.com/recon/recon/internal/optest"
)

// changing returns a path with lambdas 1, 2, 4, ..., across whose steps the result changes by these shares.
func changing(changes ...float64) (p path) {
	for i, change := range append(changes, math.NaN()) {
		p = append(p, trial{lambda: math.Exp2(float64(i)), change: 3 * change, spread: 3, freedom: 0.5})
	}
	return p
}

func scored(scores ...float64) (curve []Trial) {
	for i, score := range scores {
		curve = append(curve, Trial{math.Exp2(float64(i)), score})
	}
	return curve
}

func expectNumbers(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	optest.Close(t, what, got, want, 1e-9)
}

func TestAValleyEndsWhereTheChangeIsAFifthAboveItsLeast(t *testing.T) {
	// On the scale of logarithms, 1.2 lies halfway from 1 to 1.44 and a third of the way to 1.728.
	for name, c := range map[string]struct {
		changes              []float64
		weak, strong, choice float64
		mapped               bool
	}{
		"narrow":     {[]float64{5, 1.44, 1, 1.728}, 2, 2.5 + 1.0/3, 2, true},
		"wide":       {[]float64{5, 1.44, 1, 1, 1, 1, 1, 1, 1.44}, 2, 8, 4.5, true},
		"still open": {[]float64{5, 1.44, 1, 1.1, 1.1}, 2, 4.5, 2, false},
		"endless":    {[]float64{5, 1.44, 1, 1, 1, 1, 1, 1, 1, 1, 1}, 2, 10.5, 5.5, true},
	} {
		v, ok := changing(c.changes...).lowestValley(deepRise)
		if !ok || v.isMapped() != c.mapped {
			t.Fatalf("%s: found %v, mapped %v", name, ok, v.isMapped())
		}
		weak, _ := v.edge(-1)
		strong, _ := v.edge(1)
		expectNumbers(t, name, []float64{weak, strong, v.choice(), v.middle(), v.steps[1].Lambda},
			c.weak, c.strong, c.choice, min(5.5, (c.weak+c.strong)/2), 2*math.Sqrt2)
	}
}

func TestAValleyNeedsARiseTowardWeakLambdas(t *testing.T) {
	// The result's own size doubles at each weaker lambda, so its absolute change rises more than the relative one.
	growing := changing(1.3, 1.25, 1, 2)
	for i := range growing {
		growing[i].change, growing[i].spread = growing[i].change/growing[i].lambda, growing[i].spread/growing[i].lambda
	}
	for name, c := range map[string]struct {
		p      path
		bottom int
	}{
		"falling":             {changing(1, 2, 4, 8), -1},
		"shallow":             {changing(1.9, 1.5, 1, 4), -1},
		"deep":                {changing(2.1, 1.9, 1, 4), 2},
		"the lower of two":    {changing(9, 2, 9, 1, 9, 3, 9), 3},
		"behind a lower step": {changing(1, 9, 2, 9), 2},
		"a lower step first":  {changing(0.5, 1.5, 1, 4), -1},
		"growing":             {growing, 2},
	} {
		if v, ok := c.p.lowestValley(deepRise); ok != (c.bottom >= 0) || ok && v.bottom != c.bottom {
			t.Errorf("%s: found %v, at step %d", name, ok, v.bottom)
		}
	}
}

func TestAMinimumIsPassedAfterAClearRiseOrASustainedOne(t *testing.T) {
	for name, c := range map[string]struct {
		curve  []Trial
		best   int
		passed bool
	}{
		"clear":                {scored(1.006, 1, 2), 1, true},
		"slight, once":         {scored(1.004, 1, 2), 1, false},
		"slight, twice":        {scored(1.0002, 1.0001, 1, 2), 2, true},
		"level for two steps":  {scored(1, 1, 1, 2), 2, false},
		"level for three":      {scored(1, 1, 1, 1, 2), 3, true},
		"level from the start": {scored(1, 1, 1, 1, 1, 1.0005), 4, false},
		"the first of two":     {scored(3, 0.5, 3, 1, 2), 3, true},
		"still falling":        {scored(1, 2, 3), 0, false},
	} {
		if best, passed := firstMinimum(c.curve); best != c.best || passed != c.passed {
			t.Errorf("%s: the minimum is at %d, passed %v", name, best, passed)
		}
	}
}

func TestTheDipOfACubicIsExact(t *testing.T) {
	for _, at := range []float64{1.7, 2.3} {
		var scores []float64
		for i := range 5 {
			d := float64(i) - at
			scores = append(scores, 1+d*d-0.1*d*d*d)
		}
		expectNumbers(t, "position", []float64{2 + dip(scored(scores...), 2)}, at)
	}
}

func TestThePathIsReadBetweenItsTrials(t *testing.T) {
	var p path
	for k := range 4 {
		p = append(p, trial{lambda: math.Ldexp(3, k), score: float64(1 + k*k), freedom: 0.5 - 0.1*float64(k), variance: float64(k)})
	}
	between := p.at(3 * math.Pow(2, 0.25))
	expectNumbers(t, "between", []float64{between.score, between.freedom, between.variance}, 1.0625, 0.475, 0.25)
	expectNumbers(t, "beyond the ends", []float64{p.at(0.1).score, p.at(99).score}, 1, 10)
	expectNumbers(t, "sharpness", []float64{p.sharpness(1)}, (10.0/2-1+0.01)/0.4)
}

func TestACrossingIsFoundFromEitherSideOrSaidToBeMissing(t *testing.T) {
	for _, start := range []float64{0.01, 4, 7, 900} {
		w := optest.Must(crossing(start, func(lambda float64) (float64, error) { return 1 + math.Log(lambda/5), nil }))
		if math.Abs(w.Lambda-5) > 1e-9 || w.AtEdge || w.Curve[1].Lambda != 2*w.Curve[0].Lambda {
			t.Errorf("from %v: %+v", start, w)
		}
	}
	for score, want := range map[float64]float64{0.5: 1 << 29, 2: 1.0 / (1 << 29)} {
		w := optest.Must(crossing(1, func(float64) (float64, error) { return score, nil }))
		if w.Lambda != want || !w.AtEdge {
			t.Errorf("with a constant score of %v: lambda %v, at the edge %v", score, w.Lambda, w.AtEdge)
		}
	}
	w, err := crossing(3, func(float64) (float64, error) { return 0, ErrCancelled })
	if !errors.Is(err, ErrCancelled) || w.Lambda != 3 {
		t.Errorf("without a score: lambda %v and error %v", w.Lambda, err)
	}
}
