package fits

import (
	"regexp"
	"strconv"
	"strings"
)

var (
	// amount matches the units of something that a pixel collects, and density those that are divided by an area of sky.
	amount  = regexp.MustCompile(`(?i)pix|count|\bcts?\b|adu|\bdn\b|electron|\be-?($|/| )|photon|\bph\b|jy|magg|\berg|\bw\b`)
	density = regexp.MustCompile(`(?i)\bsr\b|sterad|beam|arcsec|arcmin|\bdeg|\bmas(\b|\d)|\bmag\b`)
	// notOfSky matches the types of axis along which a mean keeps its unit.
	notOfSky = regexp.MustCompile(`(?i)^(A?WAV|LAMBDA|FREQ|ENER|V(ELO|RAD|OPT)|ZOPT|TIME|LINEAR)`)
)

// rescaleUnit rewrites a unit for each pixel, once the pixels have so many times the area. Binning takes means and
// super-resolution keeps them, so the values are still amounts for each of the input's pixels.
func (h *header) rescaleUnit(area float64) {
	unit := h.values["BUNIT"]
	if area == 1 || !amount.MatchString(unit) || density.MatchString(unit) {
		return
	}
	first, rest, _ := strings.Cut(unit, " ")
	if factor, err := strconv.ParseFloat(first, 64); err == nil && rest != "" {
		area, unit = area*factor, rest
	}
	if area != 1 {
		unit = strconv.FormatFloat(area, 'g', 12, 64) + " " + unit
	}
	h.set("BUNIT", unit)
}
