package noise

import (
	"fmt"
	"math"
	"strings"
)

// Describe says what the noise is like, in a phrase that begins with "noise".
func (m *Model) Describe() string {
	if !m.Measured && m.IsEven() {
		return "noise that is taken to be even and independent"
	} else if !m.Measured {
		return "noise that is taken to be that of counts"
	}
	level := fmt.Sprintf("noise of deviation %.3g", math.Sqrt(m.Floor))
	if !m.IsEven() {
		level = fmt.Sprintf("noise of deviation %.3g at a brightness of %.3g and %.3g at %.3g",
			math.Sqrt(m.At(m.Darkest)), m.Darkest, math.Sqrt(m.At(m.Brightest)), m.Brightest)
	}
	var traits []string
	if m.Textured {
		traits = append(traits, "which texture may have raised")
	}
	if m.Correlation() > 0 {
		traits = append(traits, fmt.Sprintf("with a correlation of %.2f between neighbours", m.Correlation()))
	}
	if len(m.Planes) > 1 {
		traits = append(traits, fmt.Sprintf("with a correlation of %.2f between colours", m.ColourCorrelation()))
	}
	for axis, variance := range m.Stripes {
		if variance > 0 {
			traits = append(traits, fmt.Sprintf("with offsets of %.3g on the lines along axis %d", math.Sqrt(variance), axis))
		}
	}
	for _, f := range m.Fixed {
		how := [...]string{Fill: "are a fill of", ClippedBelow: "lie at their least,", ClippedAbove: "lie at their largest,"}[f.Kind]
		traits = append(traits, fmt.Sprintf("with none in the %.2g%% of the data that %s %.4g", 100*f.Share, how, f.Value+0)) // the sum turns −0 into 0
	}
	return strings.Join(append([]string{level}, traits...), ", ")
}

// ColourCorrelation returns the mean correlation between two colours of a pixel.
func (m *Model) ColourCorrelation() float64 {
	if len(m.Planes) < 2 {
		return 0
	}
	return (m.Planes[0].Variance()/MeanVariance(m.Planes) - 1) / float64(len(m.Planes)-1)
}
