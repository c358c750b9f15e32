package nlos

import (
	"math"
	"slices"
)

// findCeiling returns the height at which the light of most wedges steps up at once, or 0. A wall's light starts at another range
// in each wedge, and the ceiling's straight above the edge. Each wedge's ranges were moved by its entry of shifts.
func findCeiling(wedges []wedge, shifts []float64, lowest float64) (height float64) {
	const (
		window      = 0.12 // m on either side of the step: the ceiling's light falls by a third within that
		leastSigmas = 2.5  // of the median wedge
	)
	g := wedges[0].gate
	span, best := max(1, int(window/g.width)), leastSigmas
	steps := make([]float64, len(wedges))
	for bin := max(0, int((lowest-g.start)/g.width)); bin < g.bins && len(wedges) >= 4; bin++ {
		for i, w := range wedges {
			steps[i] = w.step(bin-int(math.Round(shifts[i]/g.width)), span)
		}
		slices.Sort(steps)
		if median := steps[len(steps)/2]; median > best {
			best, height = median, g.rangeAt(float64(bin))
		}
	}
	return height
}

// step returns by how many standard deviations the span of bins from one on is brighter than the span before.
func (w wedge) step(at, span int) float64 {
	mean := func(from, to int) (value, variance float64) {
		var sum, weight float64
		for bin := max(0, from); bin < min(to, w.bins); bin++ {
			sum, weight = sum+w.data[bin]*w.inverseSigma[bin], weight+w.inverseSigma[bin]*w.inverseSigma[bin]
		}
		return sum / weight, 1 / weight
	}
	before, v := mean(at-span, at)
	after, u := mean(at, at+span)
	if math.IsInf(u+v, 1) {
		return 0
	}
	return (after - before) / math.Sqrt(u+v)
}
