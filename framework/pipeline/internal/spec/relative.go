package spec

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// The units of a relative lambda.
const (
	OfRMS     = "rms"     // the data's root mean square
	OfPeak    = "peak"    // their largest magnitude
	OfMax     = "max"     // the largest magnitude of Aᵀy, from which on an ℓ1 penalty leaves nothing
	OfNorm    = "norm"    // about ‖A‖², the data term's largest curvature
	OfWiener  = "wiener"  // ‖A‖² times the data's ratio of noise to signal
	OfNoise   = "noise"   // the deviation that the noise gives the data term's gradient in each unknown
	OfLaplace = "laplace" // that times the data's ratio of noise to signal, as a Laplace prior's weight is σ² over its scale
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
		if err != nil || !(factor >= 0) || math.IsInf(factor, 1) || !slices.Contains([]string{OfRMS, OfPeak, OfMax, OfNorm, OfWiener, OfNoise, OfLaplace}, unit) {
			return nil, false
		}
		shares = append(shares, Relative{factor, unit})
	}
	return shares, true
}
