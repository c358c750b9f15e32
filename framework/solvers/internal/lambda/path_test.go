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
		"narrow":     {[]float64{5, 1.44, 1, 1.728}, 2, 2.5 + 1.0/3, 2.25, true},
		"wide":       {[]float64{5, 1.44, 1, 1, 1, 1, 1, 1, 1.44}, 2, 8, 4, true},
		"still open": {[]float64{5, 1.44, 1, 1.1, 1.1}, 2, 4.5, 2.25, false},
		"endless":    {[]float64{5, 1.44, 1, 1, 1, 1, 1, 1, 1, 1, 1}, 2, 10.5, 6, true},
	} {
		v, ok := changing(c.changes...).lowestValley(deepRise)
		if !ok || v.isMapped() != c.mapped {
			t.Fatalf("%s: found %v, mapped %v", name, ok, v.isMapped())
		}
		weak, _ := v.edge(-1)
		strong, _ := v.edge(1)
		expectNumbers(t, name, []float64{weak, strong, v.choice(), v.steps[1].Lambda},
			c.weak, c.strong, c.choice, 2*math.Sqrt2)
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

func TestAValleysHeightIsTheLargestChangeOnTheWayFromItsBottom(t *testing.T) {
	v, _ := changing(32, 8, 4, 6, 2, 9).lowestValley(deepRise)
	expectNumbers(t, "heights", []float64{v.heightAt(-1), v.heightAt(1), v.heightAt(2.5),
		v.heightAt(4), v.heightAt(6)}, 16, 8, 3, math.Sqrt(3), 1)
}

func TestAMinimumIsPassedAfterAClearRiseOrASustainedOne(t *testing.T) {
	for name, c := range map[string]struct {
		curve  []Trial
		best   int
		passed bool
	}{
		"clear":                 {scored(1.006, 1, 2), 1, true},
		"slight, once":          {scored(1.004, 1, 2), 1, false},
		"slight, twice":         {scored(1.0002, 1.0001, 1, 2), 2, true},
		"level for three steps": {scored(1, 1, 1, 1, 2), 3, false},
		"level for four":        {scored(1, 1, 1, 1, 1, 2), 4, true},
		"level from the start":  {scored(1, 1, 1, 1, 1, 1.0005), 4, false},
		"the first of two":      {scored(3, 0.5, 3, 1, 2), 3, true},
		"still falling":         {scored(1, 2, 3), 0, false},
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
	p := path{{lambda: 3, variance: 1}, {lambda: 6, variance: 5}, {lambda: 12, variance: 6}}
	expectNumbers(t, "variances", []float64{
		p.varianceAt(1), p.varianceAt(3 * math.Pow(2, 0.25)), p.varianceAt(99),
	}, 1, 2, 6)
	expectNumbers(t, "nearest", []float64{
		p.nearest(0.1).lambda, p.nearest(4.2).lambda, p.nearest(4.3).lambda, p.nearest(99).lambda,
	}, 3, 3, 6, 12)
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
