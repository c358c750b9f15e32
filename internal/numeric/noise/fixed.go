package noise

import (
	"math"
	"slices"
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
	// In a region of fill, this share of the data that have its value lie in blocks that have no other. Dark counts
	// reach that only below 0.004 photons.
	solidShare = 0.75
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
	window := p.blockShape()
	offsets, values, solid := patchOffsets(window, p.Shape), []float64(nil), map[float64]int{}
	for _, start := range p.starts(window, 0, mostBlocks/4) {
		first := len(values)
		for _, offset := range offsets {
			if weightAt(p.weights, start+offset) > 0 {
				values = append(values, float64(p.Data[start+offset]))
			}
		}
		if block := values[first:]; len(block) == len(offsets) && slices.Min(block) == slices.Max(block) {
			solid[block[0]] += len(block)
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
