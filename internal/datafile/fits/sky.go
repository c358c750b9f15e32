package fits

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/units"
)

// This file takes pixels to the sky, by Calabretta and Greisen, "Representations of celestial coordinates in FITS".

// Sky takes the places of an image to two celestial coordinates, in degrees.
type Sky struct {
	// Names are those of the longitude and the latitude, as in "ra" and "dec".
	Names [2]string
	h     header
	// lon and lat are the numbers of their axes.
	lon, lat, rank int
	projection     string
	places         []array.Placement
}

// latitudes give the native latitude of each zenithal projection from the distance to its reference point, in radians.
var latitudes = map[string]func(r float64) float64{
	"TAN": func(r float64) float64 { return math.Atan2(1, r) },
	"SIN": math.Acos,
	"ARC": func(r float64) float64 { return math.Pi/2 - r },
	"STG": func(r float64) float64 { return math.Pi/2 - 2*math.Atan(r/2) },
	"ZEA": func(r float64) float64 { return math.Pi/2 - 2*math.Asin(r/2) },
}

// NewSky takes a file's header, and the axes of a result in its image. It returns nil if the file places that nowhere
// on the sky, and an error if it does so in a way that is not known here.
func NewSky(stored *array.Header, axes []array.Axis) (*Sky, error) {
	places := stored.Locate("fits", axes)
	if places == nil {
		return nil, nil
	}
	s := &Sky{h: newHeader(stored.Bytes), rank: len(places), places: places}
	for j := 1; j <= s.rank; j++ {
		kind := strings.ToUpper(s.h.values[fmt.Sprint("CTYPE", j)])
		if !celestial.MatchString(kind) {
			continue
		}
		name := strings.ToLower(strings.Trim(kind[:4], "-"))
		if name == "dec" || strings.HasSuffix(name, "lat") || strings.HasSuffix(name, "lt") {
			s.lat, s.Names[1] = j, name
		} else {
			s.lon, s.Names[0], s.projection = j, name, strings.Trim(kind[4:], "- ")
		}
	}
	s.projection = strings.TrimSuffix(s.projection, "-SIP")
	isPlain := s.projection == "CAR" && s.h.number(fmt.Sprint("CRVAL", s.lat), 0) == 0
	switch unit := units.Symbol(s.h.values[fmt.Sprint("CUNIT", s.lon)]); {
	case s.h.has("PPO3") || s.h.hasKey(tableKey) || s.h.hasKey(parameterKey):
		return nil, errors.New("its header has a plate solution, distortion tables or PV terms")
	case s.lon == 0 || s.lat == 0:
		return nil, nil
	case latitudes[s.projection] == nil && !isPlain || unit != "" && unit != "deg":
		return nil, fmt.Errorf("its header has the projection %q, in %s", s.projection, cmp.Or(unit, "deg"))
	}
	s.h.rotationAsMatrix(s.rank)
	return s, nil
}

var parameterKey = regexp.MustCompile(`^PV\d+_\d+$`)

// Of takes the result's indices.
func (s *Sky) Of(place []float64) (longitude, latitude float64) {
	const radian = math.Pi / 180
	offsets := make([]float64, s.rank+1)
	for axis, p := range s.places {
		j := s.rank - p.Source
		offsets[j] = p.First + p.Stride*place[axis] + 1 - s.h.number(fmt.Sprint("CRPIX", j), 0)
	}
	offsets[1], offsets[2] = offsets[1]+s.polynomial("A", offsets), offsets[2]+s.polynomial("B", offsets)
	var x, y float64
	for j := 1; j <= s.rank; j++ {
		x, y = x+s.h.linear(s.lon, j, s.rank)*offsets[j], y+s.h.linear(s.lat, j, s.rank)*offsets[j]
	}
	longitude, latitude = s.h.number(fmt.Sprint("CRVAL", s.lon), 0), s.h.number(fmt.Sprint("CRVAL", s.lat), 0)
	if s.projection == "CAR" {
		return math.Mod(longitude+x+720, 360), y
	}
	pole := 180.0
	if latitude >= 90 {
		pole = 0
	}
	sinTurn, cosTurn := math.Sincos(math.Atan2(x, -y) - radian*s.h.number("LONPOLE", pole))
	sinNative, cosNative := math.Sincos(latitudes[s.projection](radian * math.Hypot(x, y)))
	sinCentre, cosCentre := math.Sincos(radian * latitude)
	along, across := sinNative*cosCentre-cosNative*sinCentre*cosTurn, -cosNative*sinTurn
	up := sinNative*sinCentre + cosNative*cosCentre*cosTurn
	return math.Mod(longitude+math.Atan2(across, along)/radian+720, 360), math.Atan2(up, math.Hypot(along, across)) / radian
}

// polynomial returns one of SIP's corrections, in pixels.
func (s *Sky) polynomial(name string, offsets []float64) (sum float64) {
	const highestOrder = 9
	order := int(min(highestOrder, s.h.number(name+"_ORDER", -1)))
	for p := 0; p <= order; p++ {
		for q := 0; p+q <= order; q++ {
			sum += s.h.number(fmt.Sprintf("%s_%d_%d", name, p, q), 0) * math.Pow(offsets[1], float64(p)) * math.Pow(offsets[2], float64(q))
		}
	}
	return sum
}
