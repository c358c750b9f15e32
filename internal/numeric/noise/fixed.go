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

// fixedValues finds a constant that fills regions, and the ends of the data's range if data pile up there.
func (p picture[T]) fixedValues() (fixed []Fixed) {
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
	if s := share(fill); s >= leastFixedShare && float64(solid[fill]) >= solidShare*s*float64(len(values)) {
		fixed = append(fixed, Fixed{fill, Fill, s})
	}
	for _, end := range []Fixed{{Value: slices.Min(values), Kind: ClippedBelow}, {Value: slices.Max(values), Kind: ClippedAbove}} {
		if end.Share = share(end.Value); end.Share >= leastFixedShare && end.Share*float64(len(values)) > 1 && !isFixed(fixed, end.Value) {
			fixed = append(fixed, end)
		}
	}
	return fixed
}
