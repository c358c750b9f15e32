package lambda

import (
	"math"
	"slices"
)

const (
	// Trials lie this factor apart, and span at most nine decades.
	searchRatio, mostTrials = 2.0, 30
	// Each is solved to this tolerance, so that the differences between solves are not their errors, within this many steps.
	trialTolerance, trialIterations = 3e-4, 1000
	// From this many data, the solves' errors average out of the scores, and a solver's RoughTolerance applies.
	roughFrom = 30_000
	// A rough solve lags behind its lambda. Unequal lags make false valleys in the path's changes, so a splitting method's first trial takes this
	// many steps, and the others up to twice as many. On motion blurs of the tuning pictures that loses 0.06 dB more
	// than tight solves, and uneven steps 0.26 dB.
	roughSteps = 20
	// A weight waits for its turn at the balance over idleDivisor, where it matters little to the others. Its search
	// starts two steps above the balance, which is strong and so quick to solve, and in a second round a step above its
	// first choice.
	idleDivisor = 100
	// Three digits can be written down, and are more than a criterion can tell.
	lambdaDigits = 3
)

// dip returns how many steps from an inner, lowest trial the minimum lies. Scores rise more steeply
// toward weak lambdas, so it fits a cubic where there is a fourth trial past the lower neighbour.
func dip(curve []Trial, best int) float64 {
	a, b, c := curve[best-1].Score, curve[best].Score, curve[best+1].Score
	bend, third := a-2*b+c, 0.0
	if a < c && best >= 2 {
		third = bend - (curve[best-2].Score - 2*a + b)
	} else if c < a && best+2 < len(curve) {
		third = b - 2*c + curve[best+2].Score - bend
	}
	// The root of slope + bend·t + third·t²/2 that is a minimum.
	slope := (c-a)/2 - third/6
	if t := -2 * slope / (bend + math.Sqrt(bend*bend-2*slope*third)); math.Abs(t) < 1 {
		return max(-0.5, min(0.5, t))
	}
	return 0
}

// walk scores start·searchRatioᵏ in one direction until done says so, and reports whether it did.
func walk(curve *[]Trial, start, ratio float64, score func(float64) (float64, error), done func() bool) (bool, error) {
	for lambda := start; len(*curve) < mostTrials; lambda *= ratio {
		s, err := score(lambda)
		if err != nil {
			return false, err
		}
		*curve = append(*curve, Trial{lambda, s})
		if done() {
			return true, nil
		}
	}
	return false, nil
}

// crossing finds where a rising score passes 1.
func crossing(start float64, score func(float64) (float64, error)) (w Weight, err error) {
	above := func() bool { return w.Curve[len(w.Curve)-1].Score > 1 }
	found, err := walk(&w.Curve, start, 1/searchRatio, score, func() bool { return !above() })
	slices.Reverse(w.Curve)
	if err == nil && len(w.Curve) == 1 {
		found, err = walk(&w.Curve, start*searchRatio, searchRatio, score, above)
	}
	w.Lambda, w.AtEdge = start, !found
	if len(w.Curve) == 0 {
		return w, err
	}
	w.Lambda = firstAboveOne(w.Curve)
	return w, err
}

// firstAboveOne returns the lambda at which a curve first passes 1, or else the end that is nearest to that.
func firstAboveOne(curve []Trial) float64 {
	switch at := slices.IndexFunc(curve, func(t Trial) bool { return t.Score > 1 }); at {
	case -1:
		return curve[len(curve)-1].Lambda
	case 0:
		return curve[0].Lambda
	default:
		lo, hi := curve[at-1], curve[at]
		return lo.Lambda * math.Pow(searchRatio, (1-lo.Score)/(hi.Score-lo.Score))
	}
}
