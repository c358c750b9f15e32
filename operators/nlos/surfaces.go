package nlos

import "math"

// surface is a facet found in a wedge.
type surface struct {
	facet
	wedge  int
	albedo float64
	tilt   float64 // d ln(distance) / d angle, toward later wedges
}

const (
	// leastUpperAlbedo is the share of a surface's albedo below which light that follows its own has bounced, and is no upper part.
	leastUpperAlbedo = 0.2
	// A foot lies within footReach of an object's range before it, and stands out by footSigmas in two neighbouring wedges.
	footReach, footSigmas = 0.15, 2.5
	// heightSpread is the factor by which a surface may be taller, or lower, than it is in both neighbouring wedges.
	heightSpread = 1.25
)

// movedTo returns the surface at another distance, with its top at the same range.
func (s surface) movedTo(distance float64) surface {
	_, far := s.ranges()
	s.distance, s.height = distance, math.Sqrt(far*far-distance*distance)
	return s
}

// standing lists a wedge's surfaces. Facets at one distance are parts of one, and what shows only above the tallest facet hangs overhead.
func (g edgeGeometry) standing(f fit, index int) (found []surface) {
	for k, part := range f.spans.facets() {
		// An oblique facet is larger, by 1/cos, and both lit and seen at a slant, by cos².
		s := surface{part, index, f.albedos[k] * math.Hypot(1, f.tilts[k]), f.tilts[k]}
		if len(found) == 0 || s.distance-found[len(found)-1].distance >= g.separation {
			if s.base < g.heights.last() {
				found = append(found, s)
			}
			continue
		}
		if lower := &found[len(found)-1]; s.albedo >= leastUpperAlbedo*lower.albedo || lower.height < g.heights.first {
			below, above := lower.height-lower.base, s.height-s.base
			lower.height, lower.albedo = s.movedTo(lower.distance).height, (lower.albedo*below+s.albedo*above)/(below+above)
		}
	}
	return found
}

// addFeet brings a low object nearer if faint light comes before its own, as from a person's legs. The foot of a
// surface returns so little light that it would not pay its price as a facet.
func (g edgeGeometry) addFeet(rooms [][]surface, wedges []wedge, fits []fit) {
	feet := make([]float64, len(rooms)+2) // with none beyond either end
	for i, w := range wedges {
		if len(rooms[i]) > 0 && rooms[i][0].height < g.heights.last()/2 {
			near := rooms[i][0].distance
			feet[i+1], _, _ = w.brightest(fits[i].residual, w.binAt(near*(1-footReach)), w.binAt(near-tailSigmas*w.sigma), 1, footSigmas)
		}
	}
	for i := range rooms {
		if foot := feet[i+1]; foot > 0 && min(math.Abs(feet[i]-foot), math.Abs(feet[i+2]-foot)) < g.separation/2 {
			rooms[i][0] = rooms[i][0].movedTo(foot)
		}
	}
}

// evenHeights gives a surface its neighbours' height where it is far from both. A top returns little light, so one wedge can mistake it.
func evenHeights(rooms [][]surface, radians float64) {
	heightBeside := func(s surface, beside []surface) (height float64) {
		reach := linkReach(radians)
		for _, other := range beside {
			if gap := math.Abs(math.Log(other.distance / s.distance)); gap < reach {
				height, reach = other.height, gap
			}
		}
		return height
	}
	for i := 1; i < len(rooms)-1; i++ {
		for k, s := range rooms[i] {
			before, after := heightBeside(s, rooms[i-1]), heightBeside(s, rooms[i+1])
			if low, high := min(before, after), max(before, after); low > s.base && (s.height > heightSpread*high || s.height < low/heightSpread) {
				rooms[i][k].height = max(low, min(high, s.height))
			}
		}
	}
}
