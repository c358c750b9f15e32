package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Curve is the variance Floor + Gain·y + Speckle·y² at a brightness y.
type Curve struct {
	Floor, Gain, Speckle float64
	// Darkest and Brightest bound the brightness at which it was measured.
	Darkest, Brightest float64
}

// At returns the variance. One that falls toward an end of the measured range is held there, as it says nothing of
// what lies beyond. The line of a photon counter goes on, as a datum then gives its own variance without bias.
func (c Curve) At(y float64) float64 {
	if c.Speckle < 0 || c.Gain < 0 && c.Speckle == 0 {
		y = max(c.Darkest, min(c.Brightest, y))
	}
	return max(0, c.Floor+y*(c.Gain+y*c.Speckle))
}

// IsEven reports whether the variance is the same at any brightness.
func (c Curve) IsEven() bool { return c.Gain == 0 && c.Speckle == 0 }

// Times returns the curve of a multiple of the variance.
func (c Curve) Times(factor float64) Curve {
	c.Floor, c.Gain, c.Speckle = factor*c.Floor, factor*c.Gain, factor*c.Speckle
	return c
}

const (
	// A further coefficient must cut the fit's error to this share, and change the variance by this factor in some range.
	errorShare, leastChange = 0.7, 1.3
	// Data that swing about zero have no brightness, unless their means span this many deviations of the noise.
	leastSpan = 3
	// So many reweighted fits come within a percent of the least absolute error.
	reweightings = 12
)

// fitCurve returns the polynomial of the lowest degree that explains the variances in a band.
func fitCurve(ranges []brightness, in band) Curve {
	best, least := fitPolynomial(ranges, in, 0)
	if best.Darkest < 0 && best.Brightest-best.Darkest < leastSpan*math.Sqrt(best.Floor) {
		return best
	}
	for degree := 1; degree <= 2 && 2*degree < len(ranges); degree++ {
		curve, misfit := fitPolynomial(ranges, in, degree)
		changes := func(r brightness) bool {
			return math.Abs(math.Log(curve.At(r.level)/best.At(r.level))) > math.Log(leastChange)
		}
		if misfit < errorShare*least && slices.ContainsFunc(ranges, changes) && !curve.hasTrough() {
			best, least = curve, misfit
		}
	}
	return best
}

// hasTrough reports whether the variance falls to half before it rises. No detector's does, but a scene that swings
// about zero in places has such a curve.
func (c Curve) hasTrough() bool {
	lowest := -c.Gain / (2 * c.Speckle)
	return c.Speckle > 0 && lowest > c.Darkest && lowest < c.Brightest && 2*c.At(lowest) < min(c.At(c.Darkest), c.At(c.Brightest))
}

// fitPolynomial minimises the mean |log(variance / curve)|, so that a range with texture does not pull it. It returns
// that mean too.
func fitPolynomial(ranges []brightness, in band, degree int) (c Curve, misfit float64) {
	c.Darkest, c.Brightest = ranges[0].level, ranges[len(ranges)-1].level
	centre, span := (c.Darkest+c.Brightest)/2, c.Brightest-c.Darkest
	rows, target, scales := mat.NewDense(len(ranges), degree+1, nil), mat.NewVecDense(len(ranges), nil), make([]float64, len(ranges))
	for i, r := range ranges {
		scales[i] = math.Sqrt(r.count) / r.energy(in)
	}
	for range reweightings {
		for i, r := range ranges {
			target.SetVec(i, scales[i]*r.energy(in))
			for power := range degree + 1 {
				rows.Set(i, power, scales[i]*math.Pow((r.level-centre)/span, float64(power)))
			}
		}
		var a [3]float64
		if mat.NewVecDense(degree+1, a[:degree+1]).SolveVec(rows, target) != nil {
			return c, math.Inf(1)
		}
		if c.Floor = a[0]; degree > 0 {
			c.Speckle = a[2] / (span * span)
			c.Gain = a[1]/span - 2*c.Speckle*centre
			c.Floor -= (a[1]/span - c.Speckle*centre) * centre
		}
		var total float64
		misfit = 0
		for i, r := range ranges {
			fitted := max(c.At(r.level), r.energy(in)/100)
			off := math.Abs(math.Log(r.energy(in) / fitted))
			// The usual error is the standard one of a mean of 20 squares for each block.
			usual := math.Sqrt(0.1 / r.count)
			scales[i] = 1 / math.Sqrt(fitted*r.energy(in)*usual*max(usual, off))
			misfit, total = misfit+off/usual, total+1/usual
		}
		misfit /= total
	}
	return c, misfit
}
