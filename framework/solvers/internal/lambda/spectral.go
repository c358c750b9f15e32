package lambda

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/numeric/standard"
)

// This file chooses the weight of a penalty on the root of the unknown without a solve. Behind a blur, such a problem
// is nearly the linear filter G = 1 / (1 + λ·s), where s is the penalty's curvature over the data's at each frequency.

const (
	// The frequencies are sorted into so many bands for each doubling of s, over this many doublings about 1.
	bandsInDoubling, doublings = 4, 80
	// The data fade over this share of each end of an axis, so that their edges put no power where the blur has none.
	fadedShare = 0.1
	// The filter passes half where the data have this many times the noise's power. Wiener's does so at 2, for the best
	// prediction; on blurred cells the error in x is least at 3 to 4.
	halfPassedAt = 3
	// A real blur is known to about a hundredth of its largest gain. With a smaller λ than that squared, the filter
	// would amplify the blur's error however little noise there is.
	leastQuadratic = 1e-4
	// countsCurvature is that of counts in the root of their mean, in which that λ is counted.
	countsCurvature = 4
)

// spectralTerm returns the term whose weight can be chosen so, or nil.
func (v *validator[T]) spectralTerm(m *model.Model[T]) *model.Term[T] {
	s, op := v.search, v.problem.Operator
	if len(s.Regularizers) != 1 || s.CrossValidate || s.Discrepancy || s.Noise > 0 || op != nil && (!hasSpectrum(op) || !onOneGrid(op)) {
		return nil
	}
	for _, t := range m.Terms {
		if t.Source == s.Regularizers[0] && model.Is[model.Rooted[T]](t) {
			return t
		}
	}
	return nil
}

// band is the frequencies of about one s. It sums the logarithms of their power in the data, less those in the noise.
// Logarithms pass over the few frequencies at which an inexact blur, a flickering lamp or a fixed pattern has much.
type band struct{ count, excess float64 }

func (v *validator[T]) chooseBySpectrum(m *model.Model[T], t *model.Term[T]) Weight {
	shape, penalty := v.y.Shape, t.Fn.(model.Rooted[T])
	plan := fft.Cosine[T](shape, grid.Ascending(len(shape)))
	tabulate := func(a framework.Array[T]) []T {
		whole := kernel.Alloc[T](shape.Size())
		grid.Pull[T](grid.Broadcast(shape, a.Shape)).Apply(whole, a.Data)
		return plan.Arrange(whole, shape, nil)
	}
	spectrum, factor := m.RootSpectrum(shape)
	power, ratios := tabulate(spectrum), tabulate(penalty.RootCurvature(shape))
	kernel.DivShifted(ratios, ratios, power, 0, kernel.Epsilon[T]()*kernel.Epsilon[T]()*kernel.MaxAbs(power))
	// The bands lie about a ratio of 1, so the data's units are taken out.
	unit := factor * kernel.MaxAbs(power)
	kernel.Scale(ratios, ratios, unit/factor)

	data := standard.Interpolated(framework.Observation[T]{Data: v.target, Weights: v.data.Weights()}, shape, grid.Ascending(len(shape))...)
	drawn := noise.Draw(v.noise, v.y, v.weights, random.New(v.search.Seed).NormFloat64)
	quadratic := halfPassed(sortIntoBands(ratios, plan.Tabulate(faded(data, shape)), plan.Tabulate(faded(drawn, shape))))

	quadratic = max(quadratic, leastQuadratic/countsCurvature)

	// That filter's gains are 1 / ((1 + λ·s)·|H|).
	const leastGain = 1e-4
	gains := ratios
	kernel.Sqrt(power, power)
	kernel.Mul(gains, ratios, power, quadratic)
	kernel.ReciprocalOfSum(gains, gains, power, 1, 1, 0, leastGain*kernel.MaxAbs(power))
	estimate := kernel.Alloc[T](len(data))
	plan.Filter(fft.Whole(estimate), fft.Whole(data), gains, nil)
	return Weight{
		Lambda: arrays.Rounded(unit*quadratic*v.softening(m, penalty, estimate), lambdaDigits), Criterion: bySpectrum, Score: math.NaN(),
		Reason: "it damps the frequencies at which the data show little more than their " + v.noise.Describe(),
	}
}

// softening returns the penalty's quadratic part over its value, at an estimate on the data's grid.
func (v *validator[T]) softening(m *model.Model[T], penalty model.Rooted[T], estimate []T) float64 {
	const small = 1e-4
	u := kernel.Alloc[T](m.Shape.Size())
	start := make([]int, len(m.Shape))
	if v.problem.Operator != nil {
		start, _ = framework.Window(v.problem.Operator)
	}
	grid.Pull[T](grid.Map{Target: m.Shape, From: v.y.Shape, Source: func(axis, i int) int {
		return grid.Mirror(i-start[axis], v.y.Shape[axis])
	}}).Apply(u, estimate)
	kernel.Clamp(u, u, 0, math.Inf(1))
	kernel.Sqrt(u, u)
	value := penalty.OfRoot(u)
	kernel.Scale(u, u, small)
	return model.PositiveOr(penalty.OfRoot(u)/(small*small)/value, 1)
}

// faded returns the values less their mean, with the ends of each long axis weakened by a raised cosine.
func faded[T framework.Float](values []T, shape framework.Shape) []T {
	result := kernel.Alloc[T](len(values))
	kernel.Shift(result, values, -kernel.Sum(values)/float64(len(values)))
	for axis := range shape {
		outer, n, inner := grid.Around(shape, axis)
		for i, width := 0, int(fadedShare*float64(n)); i < width; i++ {
			gain := (1 - math.Cos(math.Pi*(float64(i)+0.5)/float64(width))) / 2
			for block := range outer {
				for _, at := range [2]int{i, n - 1 - i} {
					line := result[(block*n+at)*inner:][:inner]
					kernel.Scale(line, line, gain)
				}
			}
		}
	}
	return result
}

func sortIntoBands[T framework.Float](ratios, data, drawn []T) []band {
	bands := make([]band, bandsInDoubling*doublings)
	for i, s := range ratios {
		if ratio := math.Abs(float64(data[i]) / float64(drawn[i])); ratio > 0 && !math.IsInf(ratio, 1) {
			b := &bands[int(max(0, min(float64(len(bands)-1), bandsInDoubling*(math.Log2(float64(s))+doublings/2))))]
			b.count, b.excess = b.count+1, b.excess+2*math.Log(ratio)
		}
	}
	return bands
}

// halfPassed returns λ = 1/s at the border that best parts the bands above halfPassedAt from those below.
func halfPassed(bands []band) float64 {
	var sum, most float64
	border := max(0, slices.IndexFunc(bands, func(b band) bool { return b.count > 0 }))
	for k, b := range bands {
		if sum += b.excess - b.count*math.Log(halfPassedAt); sum > most {
			most, border = sum, k+1
		}
	}
	return math.Exp2(doublings/2 - float64(border)/bandsInDoubling)
}
