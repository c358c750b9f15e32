package lambda

import (
	"math"
	"slices"

	"github.com/recon/recon/framework/solvers/internal/model"
)

// trial is what the solves at one lambda show.
type trial struct {
	lambda float64
	score  float64
	// freedom is the share of the noise that the fit keeps, and variance the noise's that follows from the misfit.
	freedom, variance float64
	// change is the mean of |x − x at the next stronger lambda|, or NaN for the strongest, and
	// spread the mean of |x − its mean|.
	change, spread float64
}

// path holds trials from the weakest lambda up, each searchRatio times the last.
// A position on it counts steps from the weakest, and may be fractional.
type path []trial

func (p path) lambdaAt(position float64) float64 {
	return p[0].lambda * math.Pow(searchRatio, position)
}

func (p path) curve(score func(trial) float64) []Trial {
	curve := make([]Trial, len(p))
	for i, t := range p {
		curve[i] = Trial{t.lambda, score(t)}
	}
	return curve
}

// changes returns the relative change of x across each step of the path; step i lies at position i + ½.
// It is relative so that it does not fall where a strong lambda makes x flat.
func (p path) changes() (steps []Trial) {
	for i := 0; i+1 < len(p); i++ {
		steps = append(steps, Trial{p.lambdaAt(float64(i) + 0.5), model.PositiveOr(p[i].change/p[i].spread, 1)})
	}
	return steps
}

// valley is a part of the path where x changes least: with a weaker lambda noise enters, and with a
// stronger one the scene is smoothed away. This is Tikhonov and Glasko's quasi-optimality, which assumes no noise model.
type valley struct {
	steps  []Trial
	bottom int
	// rise is the most that the change grows toward weaker lambdas, as a factor.
	rise float64
}

// bench/weights describes the pictures on which these were chosen.
const (
	// A change that grows by this factor toward weak lambdas shows noise being amplified.
	deepRise = 2.0
	// A valley's edges are where the change is this many times its least.
	edgeRise = 1.2
	// The best lambda lies at the weak edge of a valley of up to this many steps. A wider one comes from the
	// operator's error, not the noise, and the best lambda lies further in by the excess, up to as much again.
	usualWidth = 3.5

	// A score has passed its minimum after a clear rise in one step or a slight one in two, both relative. It also has after
	// three without a fall, if the minimum is clearly below the score of the strongest lambda.
	clearRise, slightRise = 0.005, 1e-4
)

// lowestValley returns the lowest step from which the change rises by the given factor toward weak lambdas before it falls lower.
func (p path) lowestValley(rise float64) (v valley, ok bool) {
	steps := p.changes()
	for i, step := range steps {
		found := 0.0
		for k := i - 1; k >= 0 && steps[k].Score >= step.Score; k-- {
			// The relative change levels off once x is mostly noise, so the rise is the absolute one's.
			if steps[k].Score > edgeRise*step.Score {
				found = max(found, p[k].change/p[i].change)
			}
		}
		if found > rise && (!ok || step.Score < steps[v.bottom].Score) {
			v, ok = valley{steps, i, found}, true
		}
	}
	return v, ok
}

// steadiest returns the step of least relative change, however shallow its valley, if noise is amplified below it.
func (p path) steadiest() (v valley, ok bool) {
	v.steps = p.changes()
	for i, step := range v.steps {
		if step.Score < v.steps[v.bottom].Score {
			v.bottom = i
		}
	}
	v.rise = p[0].change / p[v.bottom].change
	return v, v.rise > edgeRise
}

// edge returns the position of the weak edge for a direction of −1, or the strong one for 1.
// If the path ends first, it returns that end and false.
func (v valley) edge(direction int) (position float64, found bool) {
	level, at := edgeRise*v.steps[v.bottom].Score, v.bottom
	for ; at+direction >= 0 && at+direction < len(v.steps); at += direction {
		if inside, next := v.steps[at].Score, v.steps[at+direction].Score; next >= level {
			return float64(at) + 0.5 + float64(direction)*math.Log(level/inside)/math.Log(next/inside), true
		}
	}
	return float64(at) + 0.5, false
}

// isMapped reports whether a stronger lambda could no longer move the choice much.
func (v valley) isMapped() bool {
	weak, _ := v.edge(-1)
	strong, found := v.edge(1)
	return found || strong-weak >= 2*usualWidth
}

// lowest returns the position of the least change.
func (v valley) lowest() float64 {
	position := float64(v.bottom) + 0.5
	if v.bottom > 0 && v.bottom+1 < len(v.steps) {
		position += dip(v.steps, v.bottom)
	}
	return position
}

// middle returns the position half way between the edges.
func (v valley) middle() float64 {
	weak, _ := v.edge(-1)
	strong, _ := v.edge(1)
	return weak + min(usualWidth, (strong-weak)/2)
}

// choice returns the position of the best lambda.
func (v valley) choice() float64 {
	weak, _ := v.edge(-1)
	strong, _ := v.edge(1)
	return weak + max(0, min(usualWidth, strong-weak-usualWidth))
}

// firstMinimum returns the index of the first clear minimum from the strong end of a curve, and
// whether the curve goes on far enough to show it. Scores are noisiest where lambda is weak.
func firstMinimum(curve []Trial) (best int, passed bool) {
	best = len(curve) - 1
	for i, t := range slices.Backward(curve) {
		if t.Score < curve[best].Score {
			best = i
		}
		rise, beyond := t.Score/curve[best].Score-1, best-i
		if rise > clearRise && beyond > 0 || rise > slightRise && beyond > 1 || beyond > 2 && curve[best].Score < (1-clearRise)*curve[len(curve)-1].Score {
			return best, true
		}
	}
	return best, false
}

// minimumOf interpolates firstMinimum, and reports whether it lies within the curve.
func minimumOf(curve []Trial) (position float64, inside bool) {
	best, passed := firstMinimum(curve)
	if best == 0 || best == len(curve)-1 {
		return float64(best), false
	}
	return float64(best) + dip(curve, best), passed
}

// at returns the score, the freedom and the variance at a lambda, from the parabola through the nearest trials.
func (p path) at(lambda float64) trial {
	position := max(0, min(float64(len(p)-1), math.Log(lambda/p[0].lambda)/math.Log(searchRatio)))
	nearest := max(1, min(len(p)-2, int(math.Round(position))))
	if len(p) < 3 || p[nearest-1].score == math.MaxFloat64 {
		return p[int(math.Round(position))]
	}
	t, a, b, c := position-float64(nearest), p[nearest-1], p[nearest], p[nearest+1]
	between := func(a, b, c float64) float64 { return b + t*(c-a)/2 + t*t*(a-2*b+c)/2 }
	return trial{
		lambda: lambda, score: between(a.score, b.score, c.score), freedom: between(a.freedom, b.freedom, c.freedom),
		variance: max(0, between(a.variance, b.variance, c.variance)),
	}
}

// sharpness returns the score's relative rise over two steps up from a position, over the freedom there. The rise is
// given the benefit of its own error, which decides where the fit has little freedom.
func (p path) sharpness(position float64) float64 {
	least, risen := p.at(p.lambdaAt(position)), p.at(p.lambdaAt(position+2))
	return (risen.score/least.score - 1 + 2*clearRise) / max(least.freedom, leastFreedomLeft)
}
