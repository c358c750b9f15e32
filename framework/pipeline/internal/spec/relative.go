package spec

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// The units of a relative lambda.
const (
	OfRMS    = "rms"    // the data's root mean square
	OfPeak   = "peak"   // their largest magnitude
	OfMax    = "max"    // the largest magnitude of Aᵀy, from which on an ℓ1 penalty leaves nothing
	OfWiener = "wiener" // ‖A‖² times the data's ratio of noise to signal
)

// Relative is a lambda that follows the data, written as "0.2 rms" or "0.15 peak".
type Relative struct {
	Factor float64
	Unit   string
}

// ParseRelative reports whether a text is one.
func ParseRelative(text string) (Relative, bool) {
	number, unit, _ := strings.Cut(text, " ")
	factor, err := strconv.ParseFloat(number, 64)
	unit = strings.TrimLeft(unit, " ")
	return Relative{factor, unit}, err == nil && factor >= 0 && !math.IsInf(factor, 1) && slices.Contains([]string{OfRMS, OfPeak, OfMax, OfWiener}, unit)
}
