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
	OfNoise  = "noise"  // the deviation that the noise gives the data term's gradient in each unknown
)

// Relative is a lambda that follows the data, written as "0.2 rms" or "0.15 peak".
type Relative struct {
	Factor float64
	Unit   string
}

// ParseRelative reports whether a text is one, or several that are joined by "or", of which the largest counts.
func ParseRelative(text string) (shares []Relative, ok bool) {
	for share := range strings.SplitSeq(text, " or ") {
		number, unit, _ := strings.Cut(share, " ")
		factor, err := strconv.ParseFloat(number, 64)
		unit = strings.TrimLeft(unit, " ")
		if err != nil || !(factor >= 0) || math.IsInf(factor, 1) || !slices.Contains([]string{OfRMS, OfPeak, OfMax, OfWiener, OfNoise}, unit) {
			return nil, false
		}
		shares = append(shares, Relative{factor, unit})
	}
	return shares, true
}
