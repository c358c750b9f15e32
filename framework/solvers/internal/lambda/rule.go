package lambda

import (
	"math"
	"slices"
)

// The criteria that a Weight can name.
const (
	byGCV         = "gcv"
	byHeldOut     = "held-out"
	byPath        = "path"
	bySpectrum    = "spectrum"
	byDiscrepancy = "discrepancy"
)

// flatRise tells an inexact operator. A scene has ever less in what the operator damps ever more (Hansen, "The discrete
// Picard condition for discrete ill-posed problems"), so two steps above its minimum the score has risen by about the
// fit's freedom. An operator's error does not fall off so, and flattens the minimum. Cross-validation is not believed
// below this share of that rise, and in full from half as much again. On the tuning pictures of bench/weights, right
// kernels give 0.5 to 2.4, and one that is a fifth too wide about 0.4.
const flatRise = 0.4

// excessVariance tells it too. Up to this multiple of the measured variance may be left at the minimum, as flat regions
// have less of a JPEG's noise than edges do. From its square on, the misfit is mostly the operator's error.
const excessVariance = 1.5

// A level score with more freedom than this lies below the best lambda, and with less above it.
const levelFreedom = 0.2

// A denoising fit that keeps more than this share of the noise has a score that hardly depends on lambda.
const mostFreedom = 0.9

// The best prediction of blurred counts leaves grain in their bright parts, which the blur hides from it. On the dark
// scenes that bench/weights was tuned on, the error in x is least about this many steps further up.
const countSteps = 0.5

// decision is the choice that a path supports so far.
type decision struct {
	Weight
	// next is −1 if a weaker lambda should be tried, 1 for a stronger one, and 0 if none.
	next int
	// setAside says that the scores are not to be believed at all.
	setAside bool
	// bestPredictor is the lambda of the least score if that is believed, though a stronger one leaves less noise in
	// x. Otherwise it is 0.
	bestPredictor float64
}

// decide takes the lambda that best predicts the data, for the noise that the model describes. Where the model or the
// operator does not hold, it falls back on the steadiest result.
func (v *validator[T]) decide(p path) decision {
	d, position := p.leastScore()
	d.Criterion, d.Reason = byGCV, "it best predicts the data, for "+v.noise.Describe()
	if !v.probed {
		d.Criterion, d.Reason = byHeldOut, "it best predicts data that are held out"
	}
	switch {
	case v.search.CrossValidate:
		d.Reason = "it was asked for"
	case v.search.FixedSteps > 0: // its trials take too few steps for the result's steadiness to be judged
	case v.problem.Operator != nil:
		if v.smoothing && v.counts() && !d.AtEdge {
			d.bestPredictor, d.Lambda = d.Lambda, p.lambdaAt(position+countSteps)
		}
		return v.checkedByValley(p, d, position)
	case v.noise.Textured && position == 0 && p[0].variance < v.modelLevel*v.modelLevel,
		v.noise.Measured && d.next <= 0 && p.at(d.Lambda).freedom > mostFreedom:
		return v.aboveNoise(p)
	}
	return d
}

// leastScore chooses the minimum of the score, and returns its position too.
func (p path) leastScore() (d decision, position float64) {
	d.Curve = p.curve(func(t trial) float64 { return t.score })
	// A weaker lambda cannot fit worse. Where it seems to, its solve has lagged, and that must not pass for a minimum.
	for i := len(p) - 2; i >= 0; i-- {
		if ratio := (1 - p[i+1].freedom) / (1 - p[i].freedom); p[i].score < math.MaxFloat64 && ratio > 1 {
			d.Curve[i].Score = min(p[i].score, d.Curve[i+1].Score*ratio*ratio)
		}
	}
	position, inside := minimumOf(d.Curve)
	d.Lambda, d.AtEdge = p.lambdaAt(position), !inside
	strongest := p[len(p)-1]
	isLevel := func(within float64) bool { return len(p) > 1 && math.Abs(p[len(p)-2].score/strongest.score-1) < within }
	switch _, passed := firstMinimum(d.Curve); {
	case isLevel(4*clearRise) && strongest.freedom > levelFreedom:
		d.next = 1 // the search began below every singular value or coefficient, where the score hardly changes
	case !passed:
		d.next = -1
	case int(position) == len(p)-1 && !isLevel(slightRise/10):
		d.next = 1
	}
	return d, position
}

// checkedByValley moves cross-validation's choice up toward the valley's, as far as it is not to be believed.
func (v *validator[T]) checkedByValley(p path, d decision, position float64) decision {
	rise := edgeRise
	if d.next < 0 {
		rise = deepRise // as a lower valley may yet come
	}
	steady, ok := p.lowestValley(rise)
	if v.shrinking {
		steady, ok = p.steadiest()
	}
	// Where the finest detail is all that was measured, the search can begin in amplified noise, below any valley.
	if n := len(p) - 1; !ok && v.noise.Textured && n > 1 && d.next == 0 && p[n].freedom > leastFreedomLeft && p[n-1].change < edgeRise*p[n-2].change {
		d.next = 1
	}
	if !ok {
		return d
	}
	choice, trust, reason, bestPredictor := steady.choice(), 0.0, "", 0.0
	switch {
	case v.shrinking:
		// On the tuning pictures the best prediction leaves up to 10 dB more error than the best lambda does.
		choice, bestPredictor = steady.lowest(), p.lambdaAt(position)
		reason = "a quadratic penalty on the picture itself damps fine detail no more than coarse, so the best prediction leaves amplified noise"
	case v.noise.Textured:
		reason = "the data have no flat region in which the noise could be measured"
	case v.onUnknown && d.next == 0:
		choice, bestPredictor = steady.middle(), p.lambdaAt(position)
		reason = "a penalty on the unknown itself leaves noise that the operator hides from the prediction"
	case d.next < 0 && (len(p) == mostTrials || !v.noise.Measured && steady.rise > deepRise*deepRise):
		reason = "cross-validation has no minimum where the result is steady, as when the noise is correlated"
	case position+2 > float64(len(p)-1):
		d.next = 1
		return d
	default:
		choice, trust = steady.middle(), v.trustAt(p, position)
		reason = "the score's minimum is flat or far above the noise, as when the operator is inexact"
	}
	if trust == 1 || trust > 0 && d.next < 0 || choice <= position && steady.isMapped() && !v.shrinking {
		return d
	}
	d = decision{Weight: Weight{Lambda: p.lambdaAt(choice + trust*(position-choice)), Criterion: byPath, Curve: steady.steps}}
	d.Reason, d.bestPredictor = reason+"; so the result's steadiness decided", bestPredictor
	d.setAside = trust == 0 && bestPredictor == 0
	if !steady.isMapped() {
		d.next = 1
	}
	return d
}

// trustAt returns how far the score's minimum is that of an exact operator, from 0 to 1.
func (v *validator[T]) trustAt(p path, position float64) float64 {
	trust := 2 * (p.sharpness(position)/flatRise - 1)
	if v.noise.Measured && v.squaredMisfit && p[0].score > p.at(p.lambdaAt(position)).score {
		excess := p.at(p.lambdaAt(position)).variance / (v.modelLevel * v.modelLevel)
		trust = min(trust, 2-math.Log(excess)/math.Log(excessVariance))
	}
	return max(0, min(1, trust))
}

// aboveNoise takes the lambda at which the residual holds as much noise as the finest detail has. Without an operator
// there is no valley, and cross-validation would keep all the data as they are.
func (v *validator[T]) aboveNoise(p path) decision {
	d := decision{Weight: Weight{Lambda: p[len(p)-1].lambda, Criterion: byDiscrepancy}, next: 1}
	d.Curve = p.curve(func(t trial) float64 { return t.variance / (v.modelLevel * v.modelLevel) })
	d.Reason = "cross-validation takes all the data for the scene, so the residual is held to the noise of the finest detail"
	d.Doubt = "the noise cannot be told from the scene's own detail"
	if slices.ContainsFunc(d.Curve, func(t Trial) bool { return t.Score > 1 }) {
		d.Lambda, d.next = firstAboveOne(d.Curve), 0
	}
	return d
}
