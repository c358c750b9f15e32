package noise

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Model describes a detector's noise. A datum y of weight w has the variance Curve.At(y)/w, and also its line's offset.
type Model struct {
	Curve
	// Measured is false if the data have too few whole blocks or no noise. The curve is then only a form without a level.
	Measured bool
	// Textured says that even the flattest patches are alike over a distance, as a scene is. The noise is then taken
	// for white, and its level is a bound.
	Textured bool
	// Planes has the correlation of the brightness and of each difference of colours, with a mean variance of 1. It is
	// nil if the noise is independent from datum to datum.
	Planes []*Covariance
	// Stripes holds, for each axis, the variance of an offset that all data on a line along it share, or is nil.
	Stripes []float64
	// Fixed are the values at which data have no noise.
	Fixed []Fixed
	// Least is the value below which a thousandth of the data lie.
	Least float64
	// Step is that of which all differences between data are multiples, or 0.
	Step float64
}

// Assumed returns the model that a data term stands for: even noise, or that of counts.
func Assumed(counts bool) *Model {
	if counts {
		return &Model{Curve: Curve{Gain: 1}}
	}
	return &Model{Curve: Curve{Floor: 1}}
}

// Described is data whose noise has been measured.
type Described interface{ Noise() *Model }

// Stated is a data term that may have been told its variance.
type Stated interface{ StatedCurve() *Curve }

// Behind measures the noise of an operator's data if their neighbours are alike, as a picture's or a sinogram's are.
// Otherwise it returns the assumed model. The operator may be nil.
func Behind[T framework.Float](op framework.Operator[T], y framework.Array[T], weights []T, counts bool) *Model {
	return Measurement(op, y, weights, counts)()
}

// Measurement returns the work of Behind, which no longer touches the operator and so may run beside a solve.
func Measurement[T framework.Float](op framework.Operator[T], y framework.Array[T], weights []T, counts bool) func() *Model {
	if op == nil {
		return func() *Model { return Measure(y, weights, counts) }
	}
	assume := func() *Model { return Assumed(counts) }
	traits := framework.TraitsOf(op)
	_, window := framework.Window(op)
	switch onOneGrid := window.Equal(y.Shape) && traits.Column == nil; traits.Domain {
	case framework.PictureDomain, framework.SinogramDomain:
	case framework.KSpaceDomain:
		return assume
	default:
		if !onOneGrid {
			return assume
		}
	}
	if _, gains := framework.Unmask(op); slices.Contains(gains, 0) {
		seen := slices.Repeat([]T{1}, len(gains))
		copy(seen, weights)
		for i, gain := range gains {
			if gain == 0 {
				seen[i] = 0
			}
		}
		weights = seen
	}
	// After a blur, faint detail is correlated as far as a camera's noise is, and mistaking it costs much.
	return func() *Model { return measure(y, weights, counts, farCorrelation) }
}

// Measure takes a picture, a volume or a signal, and weights that may be nil. Where nothing can be measured it returns
// the assumed model.
func Measure[T framework.Float](y framework.Array[T], weights []T, counts bool) *Model {
	return measure(y, weights, counts, farIfFaint)
}

// measure takes the most correlation at the longest lag that faint noise may have.
func measure[T framework.Float](y framework.Array[T], weights []T, counts bool, far float64) *Model {
	m := Assumed(counts)
	p, ok := newPicture(y, weights)
	if !ok {
		return m
	}
	sample := p.sample()
	m.Fixed, m.Step = sample.fixedValues(), stepOf(sample.values)
	m.Least = leastOf(sample.values, m.Fixed)
	ranges := byBrightness(p.blocks(m.Fixed))
	if ranges == nil && m.Fixed != nil && m.Fixed[0].Kind == Fill && m.Fixed[0].Value == 0 { // the zeros between few counts
		m.Fixed[0].Kind = ClippedBelow
		ranges = byBrightness(p.blocks(m.Fixed))
	}
	if ranges == nil {
		return m
	}
	m.Measured, m.Stripes = true, p.stripes(m.Fixed)
	if white := whiteRanges(ranges); white != nil {
		m.Curve, m.Planes = fitCurve(white, high), colourShares(white, y.Shape)
		return m
	}
	curve := fitCurve(ranges, middle)
	planes := p.flatCovariances(curve, m.Fixed)
	if m.Textured = planes == nil || planes[0].isTexture(curve, ranges, far); m.Textured {
		m.Curve = fitCurve(ranges, high)
		return m
	}
	level := MeanVariance(planes)
	for _, c := range planes {
		c.Scale(1 / level)
	}
	m.Curve, m.Planes, m.Stripes = curve.Times(level), planes, nil
	return m
}

// Times returns the model of a multiple of the variance.
func (m *Model) Times(factor float64) *Model {
	scaled := *m
	scaled.Curve, scaled.Stripes = m.Curve.Times(factor), slices.Clone(m.Stripes)
	kernel.Scale(scaled.Stripes, scaled.Stripes, factor)
	return &scaled
}

// Correlation returns the largest between neighbours.
func (m *Model) Correlation() float64 {
	if m.Planes == nil {
		return 0
	}
	return m.Planes[0].Near()
}

// NeighbourShare returns about the largest share of its variance that a datum has in common with a neighbour.
func (m *Model) NeighbourShare() (share float64) {
	for _, c := range m.Planes {
		share += c.Near() * c.Variance() / float64(len(m.Planes))
	}
	if m.Stripes != nil {
		stripes := kernel.Sum(m.Stripes)
		share += (1 - share) * stripes / (stripes + m.At(m.Darkest))
	}
	return share
}

// IsSmooth reports whether neighbours clearly share their noise, as they do after a camera's processing.
func (m *Model) IsSmooth() bool { return m.Correlation() > clearCorrelation }

// IsCorrelated reports whether any data share some of their noise.
func (m *Model) IsCorrelated() bool { return m.Planes != nil || m.Stripes != nil }

// Variances returns that of each datum, with its stripes, and 0 for those without weight.
func Variances[T framework.Float](m *Model, y, weights []T) []T {
	variances, stripes := make([]T, len(y)), kernel.Sum(m.Stripes)
	for i, v := range y {
		if w := weightAt(weights, i); w > 0 && !isFixed(m.Fixed, float64(v)) {
			variances[i] = T(m.At(float64(v))/w + stripes)
		}
	}
	return variances
}

// Draw returns noise for some data. The source gives independent values of mean 0 and variance 1.
func Draw[T framework.Float](m *Model, y framework.Array[T], weights []T, source func() float64) []T {
	drawn := make([]T, len(y.Data))
	for i := range drawn {
		drawn[i] = T(source())
	}
	if m.Planes != nil {
		drawn = correlate(m.Planes, framework.Array[T]{Shape: y.Shape, Data: drawn})
	}
	for i, v := range y.Data {
		drawn[i] *= T(math.Sqrt(m.At(float64(v)) / max(weightAt(weights, i), math.SmallestNonzeroFloat32)))
	}
	for axis, variance := range m.Stripes {
		outer, n, stride := grid.Around(y.Shape, axis)
		for line := 0; variance > 0 && line < outer*stride; line++ {
			start, offset := line/stride*n*stride+line%stride, T(math.Sqrt(variance)*source())
			for k := range n {
				drawn[start+k*stride] += offset
			}
		}
	}
	for i, v := range y.Data {
		if weightAt(weights, i) == 0 || isFixed(m.Fixed, float64(v)) {
			drawn[i] = 0
		}
	}
	return drawn
}

func weightAt[T framework.Float](weights []T, i int) float64 {
	if weights == nil {
		return 1
	}
	return float64(weights[i])
}

// Energy returns the sum of weight × variance over the data, from a sample if they are many.
func Energy[T framework.Float](m *Model, y, weights []T) (sum float64) {
	const mostSamples = 1 << 15
	count, stripes := min(mostSamples, len(y)), kernel.Sum(m.Stripes)
	for k := range count {
		i := spreadIndex(k, count, len(y))
		if w := weightAt(weights, i); w > 0 && !isFixed(m.Fixed, float64(y[i])) {
			sum += m.At(float64(y[i])) + w*stripes
		}
	}
	return sum * float64(len(y)) / float64(count)
}
