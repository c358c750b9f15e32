package spec

import (
	"math"
	"strconv"
	"strings"
)

// Relative is a lambda that follows the data's units, written as "0.2 rms" or "0.15 peak".
type Relative struct {
	Factor float64
	// OfPeak says that it multiplies the data's largest magnitude, and not their root mean square.
	OfPeak bool
}

// ParseRelative reports whether a text is one.
func ParseRelative(text string) (Relative, bool) {
	number, unit, _ := strings.Cut(text, " ")
	factor, err := strconv.ParseFloat(number, 64)
	unit = strings.TrimLeft(unit, " ")
	return Relative{factor, unit == "peak"}, err == nil && factor >= 0 && !math.IsInf(factor, 1) && (unit == "rms" || unit == "peak")
}
