package lambda

import (
	"fmt"
	"math"
	"slices"
)

// The criteria that a Weight can name.
const (
	byGCV         = "gcv"
	byHeldOut     = "held-out"
	byPath        = "path"
	byRisk        = "sure"
	byDiscrepancy = "discrepancy"
)

// bench/weights describes the pictures on which these were chosen.
const (
	// Cross-validation is the more exact where it holds. It is believed in full up to the first number of steps below the
	// path's choice, and not at all from the second; likewise for the height of its choice above the valley's bottom.
	trustedSteps, refutedSteps   = 0.9, 1.9
	trustedHeight, refutedHeight = 1.5, 1.7
	// With a convex penalty on a transform, the error in x is least this many steps above the error in A x,
	// which weighs amplified noise less.
	estimationSteps = 0.2

	// From this many degrees of freedom for each datum, the fit has taken the noise for signal.
	overfitted = 0.75
	// A level score with more than levelFreedom lies below the best lambda, and with less above it.
	levelFreedom = 0.2
	// lastFreedom ends the way down, as nothing is left to fit.
	lastFreedom = 0.95
	// Flat patches show correlated noise from this correlation between neighbours, and texture from this one at a distance.
	correlatedFrom, texturedFrom = 0.1, 0.08
	// With white noise, cross-validation's variance is below this multiple of the flat patches'.
	mostVarianceRatio = 1.6
	// With correlated noise, a fit whose variance is below this multiple of the flat patches' has taken noise for signal.
	// The patches can hold texture too, so the variance is raised by no more than the second factor.
	leastVarianceRatio, mostVarianceRaise = 0.75, 2.5
	// A fit with fewer degrees of freedom for each datum has not: the patches then hold faint edges. Those
	// had 0.08 on pictures of blobs, and the fits that did follow a JPEG's noise had 0.5 or more.
	noiseFittingFreedom = 0.2
	// doubtfulTexture is the share of texturedFrom above which the choice gets a warning.
	doubtfulTexture = 0.5
	// Texture taken for noise makes lambda too strong by about this many steps, and fainter texture by fewer.
	textureSteps = 2.5
	// Cross-validation is read this many trials past the strong edge of a valley, so that a minimum at that edge shows.
	trialsPastValley = 3
)

// decision is the choice that a path supports so far.
type decision struct {
	Weight
	// next is −1 if a weaker lambda should be tried, 1 for a stronger one, and 0 if none.
	next int
}

// decide applies the first criterion whose evidence the path shows:
//
//  1. Where the operator amplifies noise, the result has a valley of least change. Cross-validation
//     decides if it agrees with that, and otherwise the valley does. For Tikhonov's penalty on a blurred picture the valley always does.
//  2. Elsewhere, if flat patches show correlated noise and cross-validation fits it, Stein's risk estimate for that noise.
//  3. Cross-validation.
//
// With an operator, the last two are held to a lambda that leaves correlated noise in the residual.
func (v *validator[T]) decide(p path) decision {
	validated := v.leastOf(p, func(t trial) float64 { return t.score })
	validated.Criterion, validated.Reason = byGCV, "nothing in the data speaks against cross-validation"
	if !v.probed {
		validated.Criterion, validated.Reason = byHeldOut, "nothing in the data speaks against validation on data that are held out"
	}
	if v.search.CrossValidate {
		validated.Reason = "it was asked for"
		return validated
	}
	if v.search.FixedSteps > 0 {
		validated.Reason = "its trials take too few steps for the result's steadiness to be judged"
		return validated
	}
	if steady, ok := p.steadiest(); ok && v.shrinking {
		return atBottom(p, steady)
	}
	rise := float64(deepRise)
	if validated.next >= 0 && p[0].freedom < overfitted {
		rise = edgeRise // cross-validation has ended the way down
	}
	if valley, ok := p.lowestValley(rise); ok && v.problem.Operator != nil {
		return v.withValley(p, valley, validated)
	}
	if best, _ := firstMinimum(validated.Curve); validated.next >= 0 && v.fitsCorrelatedNoise(p[best]) {
		return v.aboveNoise(p, v.byRisk(p))
	}
	return v.aboveNoise(p, validated)
}

// leastOf chooses the minimum of a score.
func (v *validator[T]) leastOf(p path, score func(trial) float64) (d decision) {
	d.Curve = p.curve(score)
	position, inside := minimumOf(d.Curve)
	d.Lambda, d.AtEdge = p.lambdaAt(position), !inside
	switch _, passed := firstMinimum(d.Curve); {
	case len(p) > 1 && isLevel(d.Curve[len(p)-2:]) && p[len(p)-1].freedom > levelFreedom:
		d.next = 1 // the search began below every singular value or coefficient, where the score does not change
	case !passed && (p[0].freedom < lastFreedom || v.flat == nil || v.flat.Near() < correlatedFrom):
		d.next = -1
	case int(position) == len(p)-1:
		d.next = 1
	}
	return d
}

// isLevel reports whether two scores are equal but for rounding.
func isLevel(pair []Trial) bool { return math.Abs(pair[0].Score/pair[1].Score-1) < slightRise/10 }

// atBottom chooses the least change. A quadratic penalty on x does not damp fine detail more than coarse, so
// the best prediction leaves much amplified noise: on the tuning pictures, up to 6 dB more than the best lambda does.
func atBottom(p path, steady valley) decision {
	d := decision{Weight: Weight{Lambda: p.lambdaAt(steady.lowest()), Criterion: byPath, Curve: steady.steps}}
	d.Reason = "with a quadratic penalty on the picture itself, cross-validation leaves amplified noise, so the steadiest result is taken"
	if !steady.isMapped() {
		d.next = 1
	}
	return d
}

func (v *validator[T]) withValley(p path, steady valley, validated decision) decision {
	// Far up the valley's strong side, cross-validation's score can have minima that mean nothing.
	strong, _ := steady.edge(1)
	position, inside := minimumOf(validated.Curve[:min(len(p), int(strong)+trialsPastValley)])
	fade := func(value, full, none float64) float64 { return max(0, min(1, (none-value)/(none-full))) }
	choice := steady.choice()
	trust := min(fade(choice-position, trustedSteps, refutedSteps), fade(steady.heightAt(position), trustedHeight, refutedHeight))
	if v.smoothing {
		position += estimationSteps
	}
	if !v.probed {
		choice += math.Log2(folds / (folds - 1.0)) // the path's solves lack a fold of the data
	}
	d := validated
	d.AtEdge, d.next = false, 0
	if !steady.isMapped() {
		d.next = 1
	}
	switch {
	case trust == 1 && inside:
		d.Lambda, d.Reason = p.lambdaAt(position), "the result changes little around its choice, so the noise passes for independent and the model for right"
		return d
	case position > strong || !inside:
		trust = 0
	}
	d.Lambda, d.Criterion, d.Curve = p.lambdaAt(choice+trust*(position-choice)), byPath, steady.steps
	d.Reason = "cross-validation prefers a weaker lambda, where the result is no longer steady, as it does when the noise is correlated or the operator inexact"
	if position > choice {
		d.Reason = "cross-validation has no minimum where the result is steady"
	}
	return d
}

// fitsCorrelatedNoise takes the trial that cross-validation prefers.
func (v *validator[T]) fitsCorrelatedNoise(t trial) bool {
	if v.flat == nil || !v.probed || v.flat.Near() < correlatedFrom {
		return false
	}
	// Fine texture under white noise looks correlated too, so cross-validation must itself have failed.
	return t.freedom > overfitted || t.variance > mostVarianceRatio*v.flat.Variance() || !v.squaredMisfit
}

func (v *validator[T]) byRisk(p path) decision {
	d := v.leastOf(p, func(t trial) float64 { return t.risk })
	d.Criterion = byRisk
	d.Reason = fmt.Sprintf("in flat regions the noise has a correlation of %.2f between neighbours, which cross-validation takes for signal", v.flat.Near())
	texture := max(0, min(1, v.flat.Far()/texturedFrom))
	d.Lambda *= math.Pow(searchRatio, -textureSteps*texture)
	if texture > doubtfulTexture {
		d.Doubt = "the data have no flat region in which noise could be told from texture"
	}
	return d
}

// aboveNoise raises a final choice to the lambda at which the residual holds the flat patches' noise, if that is correlated.
// A motion blur amplifies too few frequencies for a valley to form, and the scores then follow the noise far down.
func (v *validator[T]) aboveNoise(p path, d decision) decision {
	if d.next != 0 || v.problem.Operator == nil || !v.smoothing || !v.squaredMisfit || !v.hasCorrelatedNoise() || p.nearest(d.Lambda).freedom < noiseFittingFreedom {
		return d
	}
	level := min(leastVarianceRatio*v.flat.Variance(), mostVarianceRaise*p.varianceAt(d.Lambda))
	curve := p.curve(func(t trial) float64 { return t.variance / level })
	switch at := slices.IndexFunc(curve, func(t Trial) bool { return t.Score >= 1 }); {
	case at < 0:
		d.next = 1
	case at > 0:
		if least := p.lambdaAt(float64(at) - math.Log(curve[at].Score)/math.Log(curve[at].Score/curve[at-1].Score)); least > d.Lambda {
			d.Weight = Weight{Lambda: least, Criterion: byDiscrepancy, Curve: curve}
			d.Reason = fmt.Sprintf("in flat regions the noise has a correlation of %.2f between neighbours, and a weaker lambda fits that noise", v.flat.Near())
		}
	}
	return d
}

// hasCorrelatedNoise reports whether flat patches show it, and no texture.
func (v *validator[T]) hasCorrelatedNoise() bool {
	return v.flat != nil && v.flat.Near() >= correlatedFrom && v.flat.Far() < texturedFrom
}
