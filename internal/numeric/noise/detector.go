package noise

import "math"

// Detector is a curve in a camera's terms. Of the light s = y − Offset, the variance is Read² + Gain·s + (Speckle·s)².
type Detector struct{ Gain, Offset, Read, Speckle float64 }

// With speckle, the read noise has at least this share of the brightest variance. That bounds the weights of a fit, as
// very uneven ones slow the solvers.
const leastSpeckleShare = 0.005

// Read noise with less than this share of the darkest variance is within the curve's error.
const negligibleRead = 0.1

// Detector completes one whose unknown fields are NaN. The model must be measured.
func (m *Model) Detector(d Detector) Detector {
	c, darkest := m.Curve, m.At(m.Darkest)
	if brightest := m.At(m.Brightest); brightest <= darkest { // as after a tone curve, which no detector's terms describe
		c = Curve{Floor: m.At((m.Darkest + m.Brightest) / 2)}
		darkest = c.Floor
	} else if c.Speckle < 0 {
		c.Gain, c.Speckle = (brightest-darkest)/(m.Brightest-m.Darkest), 0
	}
	d.Speckle = orElse(d.Speckle, math.Sqrt(c.Speckle))
	gain := orElse(d.Gain, c.Gain+2*c.Speckle*orElse(d.Offset, 0))
	if math.IsNaN(d.Offset) {
		// An offset and read noise cannot be told apart, so there is only as much of an offset as the line needs to
		// reach the darkest variance. It counts if photons alone would have twice that variance. Otherwise it is within
		// the line's error, or comes from the processing that has also correlated the noise.
		read := orElse(d.Read, 0)
		offset := m.Darkest - max(0, darkest-read*read)/gain
		if d.Offset = 0; gain > 0 && c.Speckle == 0 && m.Correlation() == 0 && offset > m.Darkest/2 && offset > 0 {
			d.Offset = offset
		}
	}
	d.Gain = max(0, gain)
	light := m.Darkest - d.Offset
	brightest := d.Speckle * (m.Brightest - d.Offset)
	least := leastSpeckleShare * brightest * brightest
	dark := darkest - light*(d.Gain+light*d.Speckle*d.Speckle)
	if dark < negligibleRead*darkest {
		dark = 0
	}
	// A fit of counts leaves holes where data lie below their zero, so the read noise must reach the least of them.
	d.Read = orElse(d.Read, math.Sqrt(max(least, dark, d.Gain*(d.Offset-m.Least))))
	return d
}

func orElse(given, measured float64) float64 {
	if math.IsNaN(given) {
		return measured
	}
	return given
}
