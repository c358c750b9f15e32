// Package units converts between the ways in which files spell lengths and times.
package units

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

type unit struct {
	quantity string
	size     float64 // in the quantity's base unit
	// names starts with the symbol, and then the name that OME-Zarr and UDUNITS use.
	names []string
}

var known = []unit{
	{"length", 1e3, []string{"km", "kilometer", "kilometre"}},
	{"length", 1, []string{"m", "meter", "metre"}},
	{"length", 0.3048, []string{"ft", "foot", "feet"}},
	{"length", 0.0254, []string{"inch", "inch", "in", "inches"}},
	{"length", 1e-2, []string{"cm", "centimeter", "centimetre"}},
	{"length", 1e-3, []string{"mm", "millimeter", "millimetre"}},
	{"length", 1e-6, []string{"µm", "micrometer", "micrometre", "micron", "um", "μm"}},
	{"length", 1e-9, []string{"nm", "nanometer", "nanometre"}},
	{"length", 1e-10, []string{"Å", "angstrom", "å", "a"}},
	{"length", 1e-12, []string{"pm", "picometer", "picometre"}},
	{"time", 86400, []string{"d", "day"}},
	{"time", 3600, []string{"h", "hour", "hr"}},
	{"time", 60, []string{"min", "minute"}},
	{"time", 1, []string{"s", "second", "sec"}},
	{"time", 1e-3, []string{"ms", "millisecond", "msec"}},
	{"time", 1e-6, []string{"µs", "microsecond", "us", "usec", "μs"}},
	{"time", 1e-9, []string{"ns", "nanosecond"}},
	{"time", 1e-12, []string{"ps", "picosecond"}},
	{"angle", 1, []string{"deg", "degree"}},
	{"angle", 1.0 / 60, []string{"arcmin", "arcminute"}},
	{"angle", 1.0 / 3600, []string{"arcsec", "arcsecond"}},
	{"angle", 1.0 / 3600e3, []string{"mas", "milliarcsecond"}},
	{"angle", 180 / math.Pi, []string{"rad", "radian"}},
}

func find(name string) (unit, bool) {
	name = strings.TrimSpace(name)
	lower := strings.ToLower(name)
	for _, spelling := range []string{name, lower, strings.TrimSuffix(lower, "s")} {
		if at := slices.IndexFunc(known, func(u unit) bool { return slices.Contains(u.names, spelling) }); at >= 0 {
			return known[at], true
		}
	}
	return unit{}, false
}

// Convert returns a value in another unit, and whether the two measure the same thing. It
// rounds to 15 digits, so that 0.3 µm is 300 nm.
func Convert(value float64, from, to string) (float64, bool) {
	if from == to {
		return value, true
	}
	a, knownA := find(from)
	b, knownB := find(to)
	if !knownA || !knownB || a.quantity != b.quantity {
		return 0, false
	}
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(value*a.size/b.size, 'g', 15, 64), 64)
	return rounded, err == nil
}

// IsLength reports whether a unit is a known one of length.
func IsLength(name string) bool {
	_, ok := Convert(1, name, "m")
	return ok
}

// Symbol returns a unit's usual symbol, such as "µm" for "micron", or the name if it is not known.
func Symbol(name string) string {
	if u, ok := find(name); ok {
		return u.names[0]
	}
	return name
}

// Word returns a unit's name in full, such as "micrometer", or the name if it is not known.
func Word(name string) string {
	if u, ok := find(name); ok {
		return u.names[1]
	}
	return name
}

// Parse reads a value with its unit, such as "520 nm", into the given unit.
func Parse(text, to string) (float64, bool) {
	end := strings.LastIndexAny(text, "0123456789.") + 1
	value, err := strconv.ParseFloat(strings.TrimSpace(text[:end]), 64)
	if err != nil {
		return 0, false
	}
	return Convert(value, strings.TrimSpace(text[end:]), to)
}
