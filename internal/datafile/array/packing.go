package array

import (
	"math"
	"slices"
)

// Packing is how a variable of NetCDF or of xarray's Zarr stores its values, after the CF conventions.
type Packing struct {
	// Attribute returns the numbers of one of the variable's attributes, or nil.
	Attribute func(name string) []float64
	// Fill has the values that mark a missing one, apart from missing_value.
	Fill []float64
	// Unsigned is the text of _Unsigned, which says that integers have the other signedness than their type.
	Unsigned string
	// RangeIsFloat says that the valid range is given in floats. That of packed integers then bounds the physical values.
	RangeIsFloat bool
}

// Unpack makes the dataset give physical values, and NaN for those that are missing or outside their valid range.
func (d *Dataset) Unpack(p Packing) {
	first := func(name string, fallback float64) float64 { return append(p.Attribute(name), fallback)[0] }
	scale, offset := first("scale_factor", 1), first("add_offset", 0)
	least, most := first("valid_min", math.Inf(-1)), first("valid_max", math.Inf(1))
	if both := p.Attribute("valid_range"); len(both) == 2 {
		least, most = both[0], both[1]
	}
	missing := slices.DeleteFunc(slices.Concat(p.Fill, p.Attribute("missing_value")), math.IsNaN)
	stored, _ := ParseType(d.Info.DType)
	flips := stored.Kind == Int && p.Unsigned == "true" || stored.Kind == Uint && p.Unsigned == "false"
	isScaled, isBounded := scale != 1 || offset != 0, !math.IsInf(least, -1) || !math.IsInf(most, 1)
	if d.Info.Complex || !isScaled && !isBounded && !flips && len(missing) == 0 {
		return
	}
	// The marks and the range are in the stored type, and so are read as its values are.
	meant := func(v float64) float64 {
		switch span := math.Ldexp(1, 8*stored.Size); {
		case stored == Float32:
			return float64(float32(v))
		case flips && stored.Kind == Int && v < 0:
			return v + span
		case flips && stored.Kind == Uint && v >= span/2:
			return v - span
		}
		return v
	}
	for i, v := range missing {
		missing[i] = meant(v)
	}
	if p.RangeIsFloat && isScaled && stored.Kind != IEEE {
		least, most = (least-offset)/scale, (most-offset)/scale
		least, most = min(least, most)-0.5, max(least, most)+0.5
	} else {
		least, most = meant(least), meant(most)
	}
	d.mapExactly(func(v float64) float64 {
		if v = meant(v); v < least || v > most || slices.Contains(missing, v) {
			return math.NaN()
		}
		return scale*v + offset
	})
	if flips {
		d.Info.DType = Type{Int + Uint - stored.Kind, stored.Size}.String()
	}
	if isScaled {
		d.Info.DType = "float64"
		d.Info.Note("scaled", "by %g, plus %g", scale, offset)
	}
}

// mapExactly changes each stored value before it is rounded to float32, which could not tell it from a mark.
func (d *Dataset) mapExactly(change func(float64) float64) {
	read, isExact := d.ReadSlab, d.Info.FitsFloat32()
	d.ReadSlab = func(s Slab) error {
		if isExact || s.Values.Type() == Float64 {
			if err := read(s); err != nil {
				return err
			}
			return s.Update(change)
		}
		return s.ReadThrough(func(part Box, wide []float64) error {
			err := read(NewSlab(Wrap(wide), part))
			for i, v := range wide {
				wide[i] = change(v)
			}
			return err
		})
	}
}
