package noise

import (
	"math"
	"slices"

	"github.com/recon/recon/internal/numeric/grid"
)

// Fixed is a value at which data pile up, and so have no noise.
type Fixed struct {
	Value float64
	Kind  FixedKind
	// Share is that of the data which have the value.
	Share float64
}

// FixedKind says why data have one value.
type FixedKind int

// The kinds. Dark counts cannot be told from data that are clipped at zero.
const (
	Fill FixedKind = iota
	ClippedBelow
	ClippedAbove
)

const (
	// Fewer data than this share at one value do not matter to any estimate.
	leastFixedShare = 0.01
	// In a region of fill, this share of the data that have its value have it in their four neighbours too. Dark counts
	// reach that only below 0.13 photons.
	solidShare = 0.6
	// So many data find such a share to within a sixth.
	fixedSamples = 4096
)

func isFixed(fixed []Fixed, v float64) bool {
	for _, f := range fixed {
		if f.Value == v {
			return true
		}
	}
	return false
}

// sample holds some data with weight, and counts those of each value whose neighbours all have it too.
type sample struct {
	values []float64
	solid  map[float64]int
}

func (p picture[T]) sample() sample {
	var steps []int
	for _, axis := range p.axes[:min(2, len(p.axes))] {
		_, _, stride := grid.Around(p.Shape, axis)
		steps = append(steps, -stride, stride)
	}
	count, values, solid := min(fixedSamples, len(p.Data)), []float64(nil), map[float64]int{}
	for k := range count {
		i := spreadIndex(k, count, len(p.Data))
		if weightAt(p.weights, i) == 0 {
			continue
		}
		values = append(values, float64(p.Data[i]))
		if !slices.ContainsFunc(steps, func(step int) bool { return i+step >= 0 && i+step < len(p.Data) && p.Data[i+step] != p.Data[i] }) {
			solid[float64(p.Data[i])]++
		}
	}
	return sample{values, solid}
}

// fixedValues finds a constant that fills regions, and the ends of the data's range if data pile up there.
func (s sample) fixedValues() (fixed []Fixed) {
	values, solid := s.values, s.solid
	if values == nil {
		return nil
	}
	share := func(value float64) (share float64) {
		for _, v := range values {
			if v == value {
				share++
			}
		}
		return share / float64(len(values))
	}
	fill := math.NaN()
	for value, count := range solid {
		if count > solid[fill] || count == solid[fill] && value < fill {
			fill = value
		}
	}
	if own := share(fill); own >= leastFixedShare && float64(solid[fill]) >= solidShare*own*float64(len(values)) {
		fixed = append(fixed, Fixed{fill, Fill, own})
	}
	for _, end := range []Fixed{{Value: slices.Min(values), Kind: ClippedBelow}, {Value: slices.Max(values), Kind: ClippedAbove}} {
		if end.Share = share(end.Value); end.Share >= leastFixedShare && end.Share*float64(len(values)) > 1 && !isFixed(fixed, end.Value) {
			fixed = append(fixed, end)
		}
	}
	return fixed
}

// leastOf returns Model.Least, which is none of the fill.
func leastOf(values []float64, fixed []Fixed) float64 {
	values = slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return fixed != nil && fixed[0].Kind == Fill && v == fixed[0].Value })
	if len(values) == 0 {
		return 0
	}
	return nth(values, len(values)/1000)
}

// stepOf returns Model.Step, from the least differences between a few hundred values.
func stepOf(values []float64) float64 {
	const compared, offStep = 16, 0.02
	var few []float64
	for i := 0; i < len(values); i += compared {
		few = append(few, values[i])
	}
	slices.Sort(few)
	few = slices.Compact(few)
	step := math.Inf(1)
	for i := 1; i < len(few); i++ {
		step = min(step, few[i]-few[i-1])
	}
	if len(few) < 2 || slices.ContainsFunc(values, func(v float64) bool { return math.Abs(math.Remainder(v-few[0], step)) > offStep*step }) {
		return 0
	}
	return step
}
