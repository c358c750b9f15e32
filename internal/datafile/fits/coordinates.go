package fits

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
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

// linear returns the change of a world coordinate i from one pixel to the next along an axis j.
func (h header) linear(i, j, rank int) float64 {
	if h.hasMatrix("CD", "", rank) {
		return h.matrix("CD", i, j, "")
	}
	return h.number(fmt.Sprint("CDELT", i), 1) * h.matrix("PC", i, j, "")
}

// step returns the length of a pixel along an axis, with the sign of its own coordinate's change.
func (h header) step(j, rank int) float64 {
	length, sign := 0.0, 1.0
	for i := 1; i <= rank; i++ {
		entry := h.linear(i, j, rank)
		if length = math.Hypot(length, entry); i == j {
			sign = entry
		}
	}
	return cmp.Or(math.Copysign(length, sign), 1)
}

// move changes the world coordinates to those of a result that is placed in the header's image. It returns the lookup
// tables that go with them, and whether it could.
func (h *header) move(places []array.Placement, tables [][]byte) (moved []byte, ok bool) {
	rank := len(places)
	places = array.Reversed(places)
	for j := range places {
		places[j].Source = rank - places[j].Source
	}
	transposed := !slices.IsSortedFunc(places, func(a, b array.Placement) int { return a.Source - b.Source })
	if transposed {
		h.rotationAsMatrix(rank)
	}
	old := newHeader([]byte(strings.Join(h.cards, "")))
	for _, version := range append([]string{""}, strings.Split("ABCDEFGHIJKLMNOPQRSTUVWXYZ", "")...) {
		if old.has("CRPIX1"+version) || old.has("CTYPE1"+version) || old.has("CDELT1"+version) {
			h.moveVersion(old, places, version, transposed)
		}
	}
	hasPlate, isInPlane := old.has("PPO3"), rank >= 2 && places[0].Source+places[1].Source == 3
	if !isInPlane {
		return nil, !hasPlate && !old.hasKey(polynomialKey) && !old.hasKey(tableKey)
	}
	p := plane(places)
	if hasPlate && p.isSwapped() {
		return nil, false
	} else if hasPlate {
		h.movePlate(p)
	}
	h.movePolynomials(old, p)
	return h.moveTables(old, tables, p)
}

// rotationAsMatrix states CROTA2 as the standard's equation 188 does, since only a matrix can exchange the axes.
func (h *header) rotationAsMatrix(rank int) {
	sin, cos := math.Sincos(h.number("CROTA2", 0) * math.Pi / 180)
	if ratio := h.number("CDELT2", 1) / h.number("CDELT1", 1); sin != 0 && !h.hasMatrix("CD", "", rank) && !h.hasMatrix("PC", "", rank) {
		for k, entry := range []float64{cos, -ratio * sin, sin / ratio, cos} {
			h.set(matrixKey("PC", k/2+1, k%2+1, ""), entry)
		}
	}
	h.remove(regexp.MustCompile(`^CROTA\d$`))
}

// world returns nil unless the header places the image on the sky, or along x, y and z in one unit.
func (h header) world(axes []array.Axis) *array.World {
	rank, isPlaced := len(axes), false
	m, along := array.Affine{Columns: make([]array.Point, rank)}, make([]int, rank+1)
	for i := 1; i <= rank; i++ {
		kind := strings.ToUpper(h.values[fmt.Sprint("CTYPE", i)])
		if celestial.MatchString(kind) || h.has("PPO3") {
			return &array.World{Projected: true}
		}
		if along[i] = slices.Index([]string{"X", "Y", "Z"}, kind); along[i] >= 0 {
			m.First[along[i]], isPlaced = h.number(fmt.Sprint("CRVAL", i), 0), isPlaced || h.has(fmt.Sprint("CRVAL", i))
		}
	}
	_, unit := array.Spacing(axes)
	for k := range rank * rank {
		i, j := k/rank+1, k%rank+1
		if along[i] < 0 || along[j] < 0 {
			continue
		} else if axes[rank-j].Unit != unit {
			return nil
		}
		m.Columns[rank-j][along[i]] = h.linear(i, j, rank)
		m.First[along[i]] += h.linear(i, j, rank) * (1 - h.number(fmt.Sprint("CRPIX", j), 1))
	}
	if !isPlaced {
		return nil
	}
	return array.NewWorld(axes, m, unit)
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
		h.set(fmt.Sprint("CRPIX", j, version), pixel(p, old.number(fmt.Sprint("CRPIX", p.Source, version), 0)))
		if key := fmt.Sprint("CDELT", j, version); form == "" {
			h.set(key, old.number(key, 1)*p.Stride)
		}
		for i := 1; i <= len(places) && form != ""; i++ {
			h.set(matrixKey(form, i, j, version), old.matrix(form, i, p.Source, version)*p.Stride)
		}
	}
}

// worldKeys matches the keywords that tie pixels to world coordinates.
var worldKeys = regexp.MustCompile(`^((WCSAXES|WCSNAME|LONPOLE|LATPOLE|C(TYPE|UNIT|RVAL|DELT|RPIX|ROTA|NAME)\d+|(CD|PC|PV|PS)\d+_\d+)[A-Z]?)$`)

// describe replaces any world coordinates by linear ones, and reports whether those are all of the world's.
func (h *header) describe(axes []array.Axis, world *array.World) bool {
	h.remove(worldKeys, polynomialKey, tableKey, plateKey)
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
	m, placed := world.Affine(axes)
	if !placed || world.IsAligned(axes) {
		return true
	}
	return len(world.Directions) == len(m.First) && h.turn(axes, m, world.Unit)
}

// turn adds the matrix of axes that are called x, y and z, and reports whether they are.
func (h *header) turn(axes []array.Axis, m array.Affine, unit string) bool {
	rank, turned := len(axes), 0
	for k, a := range axes {
		along := strings.IndexRune("XYZ", array.Letter(a))
		factor, _ := units.Convert(1, unit, a.Unit)
		if along < 0 {
			continue
		}
		h.set(fmt.Sprint("CRVAL", rank-k), factor*m.First[along])
		for j, column := range m.Columns {
			h.set(matrixKey("PC", rank-k, rank-j, ""), factor*column[along]/a.Step)
		}
		turned++
	}
	return turned == len(m.First)
}
