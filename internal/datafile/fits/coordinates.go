package fits

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/units"
)

// FITS counts axes and pixels from 1, and its first axis is an array's last.

// axes describes each axis, in the array's order. Each has a name of its own and a step, by which a result is placed again.
func (h header) axes(rank int) []array.Axis {
	axes := make([]array.Axis, rank)
	for j := 1; j <= rank; j++ {
		kind := strings.ToUpper(h.values[fmt.Sprint("CTYPE", j)])
		a := h.namedAxis(j, kind)
		if a.Name == "" || slices.ContainsFunc(axes, func(other array.Axis) bool { return other.Name == a.Name }) {
			a.Name = fmt.Sprint("axis ", j)
		}
		a.Step, a.Unit = h.step(j, rank), units.Symbol(h.values[fmt.Sprint("CUNIT", j)])
		a.Origin = (1 - h.number(fmt.Sprint("CRPIX", j), 1)) * a.Step
		if celestial.MatchString(kind) { // a projection is not linear, so the origin counts from its reference point
			a.Unit = cmp.Or(a.Unit, "deg")
		} else {
			a.Origin += h.number(fmt.Sprint("CRVAL", j), 0)
		}
		axes[rank-j] = a
	}
	return axes
}

var (
	celestial = regexp.MustCompile(`^(RA--|DEC-|.LON|.LAT|..LN|..LT)`)
	spectral  = regexp.MustCompile(`^(FREQ|ENER|WAVN|VRAD|WAVE|VOPT|ZOPT|AWAV|VELO|FELO|BETA|STOKES)`)
)

func (h header) namedAxis(j int, kind string) array.Axis {
	switch named := array.Named(kind); {
	case named.Kind != framework.UnknownAxis:
		return named
	case j > 2 && spectral.MatchString(kind):
		return array.Axis{Name: strings.ToLower(spectral.FindString(kind)), Kind: framework.ChannelAxis}
	case j > 2 && slices.Contains([]string{"UTC", "TAI", "TT", "MJD"}, kind):
		return array.Named("time")
	case j > 3:
		return array.Axis{}
	}
	return array.Named([]string{"x", "y", "z"}[j-1])
}

func (h header) hasMatrix(form, version string, rank int) bool {
	for k := range rank * rank {
		if h.has(matrixKey(form, k/rank+1, k%rank+1, version)) {
			return true
		}
	}
	return false
}

func matrixKey(form string, i, j int, version string) string {
	return fmt.Sprint(form, i, "_", j, version)
}

// matrix returns an entry of the matrix of a form, CD or PC. The latter is by default the identity.
func (h header) matrix(form string, i, j int, version string) float64 {
	if form == "PC" && i == j {
		return h.number(matrixKey(form, i, j, version), 1)
	}
	return h.number(matrixKey(form, i, j, version), 0)
}

// step returns the length of a pixel along an axis, with the sign of its own coordinate's change.
func (h header) step(j, rank int) float64 {
	useCD, length, sign := h.hasMatrix("CD", "", rank), 0.0, 1.0
	for i := 1; i <= rank; i++ {
		entry := h.number(fmt.Sprint("CDELT", i), 1) * h.matrix("PC", i, j, "")
		if useCD {
			entry = h.matrix("CD", i, j, "")
		}
		if length = math.Hypot(length, entry); i == j {
			sign = entry
		}
	}
	return cmp.Or(math.Copysign(length, sign), 1)
}

var distortion = regexp.MustCompile(`^([AB])P?_(\d)_(\d)$`)

// move changes the world coordinates to those of a result that is placed in the header's image, and reports whether it could.
func (h *header) move(places []array.Placement) bool {
	rank := len(places)
	places = array.Reversed(places)
	for j := range places {
		places[j].Source = rank - places[j].Source
	}
	transposed := !slices.IsSortedFunc(places, func(a, b array.Placement) int { return a.Source - b.Source })
	if transposed && (h.number("CROTA2", 0) != 0 || h.has("A_ORDER")) {
		return false
	}
	old := newHeader([]byte(strings.Join(h.cards, "")))
	for _, version := range append([]string{""}, strings.Split("ABCDEFGHIJKLMNOPQRSTUVWXYZ", "")...) {
		if old.has("CRPIX1"+version) || old.has("CTYPE1"+version) || old.has("CDELT1"+version) {
			h.moveVersion(old, places, version, transposed)
		}
	}
	// A coefficient of the SIP polynomials is in pixels, and multiplies powers of pixels.
	for key := range old.values {
		if match := distortion.FindStringSubmatch(key); match != nil && rank >= 2 && places[0].Stride*places[1].Stride != 1 {
			p, _ := strconv.ParseFloat(match[2], 64)
			q, _ := strconv.ParseFloat(match[3], 64)
			h.set(key, old.number(key, 0)*math.Pow(places[0].Stride, p)*math.Pow(places[1].Stride, q)/places[match[1][0]-'A'].Stride)
		}
	}
	return true
}

// moveVersion takes the places in FITS's order and counting.
func (h *header) moveVersion(old header, places []array.Placement, version string, transposed bool) {
	form := ""
	if old.hasMatrix("CD", version, len(places)) {
		form = "CD"
	} else if transposed || old.hasMatrix("PC", version, len(places)) {
		form = "PC"
	}
	for k, p := range places {
		j := k + 1
		if p == (array.Placement{Source: j, Stride: 1}) {
			continue
		}
		h.set(fmt.Sprint("CRPIX", j, version), (old.number(fmt.Sprint("CRPIX", p.Source, version), 0)-1-p.First)/p.Stride+1)
		if key := fmt.Sprint("CDELT", j, version); form == "" {
			h.set(key, old.number(key, 1)*p.Stride)
		}
		for i := 1; i <= len(places) && form != ""; i++ {
			h.set(matrixKey(form, i, j, version), old.matrix(form, i, p.Source, version)*p.Stride)
		}
	}
}

// worldKeys matches the keywords that tie pixels to world coordinates.
var worldKeys = regexp.MustCompile(`^((WCSAXES|WCSNAME|LONPOLE|LATPOLE|C(TYPE|UNIT|RVAL|DELT|RPIX|ROTA|NAME)\d+|(CD|PC|PV|PS)\d+_\d+)[A-Z]?|[AB]P?_(ORDER|DMAX|\d_\d))$`)

// describe replaces any world coordinates by linear ones.
func (h *header) describe(axes []array.Axis) {
	h.cards = slices.DeleteFunc(h.cards, func(card string) bool { return worldKeys.MatchString(keyword(card)) })
	for i, a := range slices.Backward(axes) {
		j := len(axes) - i
		if a.Name != "" {
			h.set(fmt.Sprint("CTYPE", j), strings.ToUpper(a.Name))
		}
		if a.Step != 0 {
			h.set(fmt.Sprint("CRPIX", j), 1.0)
			h.set(fmt.Sprint("CRVAL", j), a.Origin)
			h.set(fmt.Sprint("CDELT", j), a.Step)
		}
		if a.Step != 0 && a.Unit != "" {
			h.set(fmt.Sprint("CUNIT", j), strings.NewReplacer("µ", "u", "Å", "Angstrom").Replace(units.Symbol(a.Unit)))
		}
	}
}
