package array

import "math"

// Quantizer rounds an output's values to the levels of an integer picture.
type Quantizer struct {
	values    Values
	scale     float64
	low, high float64 // the levels that meet the bounds
}

// Quantize returns a Quantizer for unsigned integers of the given width, and warns of what they cannot hold.
func (o *Output) Quantize(bits int) Quantizer {
	top := float64(int(1)<<bits - 1)
	q := Quantizer{values: o.Values, scale: top, high: top}
	if o.Raw {
		q.scale = 1
	}
	o.warnOfClipping(q, bits)
	if o.Bounds == nil {
		return q
	}
	low, high := max(0, q.levelAtOrAbove(o.Bounds[0])), min(top, -q.levelAtOrAbove(-o.Bounds[1]))
	if low > high {
		o.Warn("no %d-bit level lies within the constraints [%g, %g], so the stored values break them; write .npy or a float .tif", bits, o.Bounds[0], o.Bounds[1])
		return q
	}
	q.low, q.high = low, high
	return q
}

// levelAtOrAbove compares as a reader divides, since bound*scale is itself rounded.
func (q Quantizer) levelAtOrAbove(bound float64) float64 {
	level := math.Round(bound * q.scale)
	if level/q.scale < bound {
		level++
	}
	return level
}

// Level returns the level of the value at index i.
func (q Quantizer) Level(i int) uint16 {
	level := q.values.At(i) * q.scale
	switch {
	case level >= q.high:
		return uint16(q.high)
	case level > q.low:
		return uint16(level + 0.5)
	}
	return uint16(q.low) // NaN too
}

func (o *Output) warnOfClipping(q Quantizer, bits int) {
	var clipped, missing int
	least, most := math.Inf(1), math.Inf(-1)
	for i := range o.Values.Len() {
		v := o.Values.At(i)
		if math.IsNaN(v) {
			missing++
			continue
		}
		least, most = min(least, v), max(most, v)
		if level := v * q.scale; level < -0.5 || level > q.high+0.5 {
			clipped++
		}
	}
	if clipped > 0 {
		o.Warn("%d of %d values were clipped: they span %.6g to %.6g, and this %d-bit picture holds 0 to %g; write .npy or a float .tif to keep them",
			clipped, o.Values.Len(), least, most, bits, q.high/q.scale)
	}
	if missing > 0 {
		o.Warn("%d missing (NaN) values were written as black; write .npy or a float .tif to keep them", missing)
	}
}
