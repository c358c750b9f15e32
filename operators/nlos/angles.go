package nlos

import "math"

// This file corrects the angles of the laser's arc. Most rooms have side walls that are square to the one with the edge,
// and wrong angles turn and bend those. The back wall is too faint to help.

// These were chosen on Rapp et al.'s six captures.
const (
	// Each end of the arc is tried within so many degrees of its stated angle, in these steps. Nearer ones are preferred,
	// by a Gaussian of this deviation.
	angleReach, angleStep, angleSpread = 15, 0.25, 20
	// Two facets lie on one side wall if both are within so many degrees of its end of the arc, and agree within this many metres.
	sideSpan, wallTolerance = 45, 0.05
	// A side shows a wall if as many of its pairs agree as so many facets have.
	leastOnWall = 4
)

// distanceAt returns a surface's under other angles, at which the way back to the detector differs, and their cosine.
func (g edgeGeometry) distanceAt(s surface, other edgeGeometry, wedges int) (distance, cosine float64) {
	cosineOf := func(own edgeGeometry) float64 {
		return math.Cos(own.angle(float64(s.wedge)+0.5, wedges) * math.Pi / 180)
	}
	return s.distance + g.detectorDistance/2*(cosineOf(other)-cosineOf(g)), cosineOf(other)
}

// alignment counts the pairs of one side's surfaces that lie on a square wall under other angles.
func (g edgeGeometry) alignment(side []surface, other edgeGeometry, wedges int) (pairs float64) {
	places := make([]float64, len(side))
	for i, s := range side {
		distance, cosine := g.distanceAt(s, other, wedges)
		places[i] = distance * cosine
		for _, before := range places[:i] {
			pairs += square(max(0, 1-square((places[i]-before)/wallTolerance)))
		}
	}
	return pairs
}

// squared returns the geometry whose angles align the side walls best, and moves the surfaces accordingly. An end of
// the arc that shows no wall keeps its angle.
func (g edgeGeometry) squared(surfaces []surface, wedges int) edgeGeometry {
	var sides [2][]surface
	for _, s := range surfaces {
		if _, cosine := g.distanceAt(s, g, wedges); s.base == 0 && math.Abs(cosine) > math.Cos(sideSpan*math.Pi/180) {
			sides[2*s.wedge/wedges] = append(sides[2*s.wedge/wedges], s)
		}
	}
	turns, best, most := newLadder(-angleReach, angleReach, angleStep), g, 0.0
	for i := range turns.count * turns.count {
		other, first, last := g, turns.at(i/turns.count), turns.at(i%turns.count)
		other.firstAngle, other.lastAngle = g.firstAngle+first, g.lastAngle+last
		var score float64
		for k, turn := range []float64{first, last} {
			if pairs := g.alignment(sides[k], other, wedges); pairs >= leastOnWall*(leastOnWall-1)/2 {
				score += pairs
			} else if turn != 0 {
				score = math.Inf(-1)
			}
		}
		score *= math.Exp(-(first*first + last*last) / (2 * angleSpread * angleSpread))
		if score > most {
			best, most = other, score
		}
	}
	for i, s := range surfaces {
		surfaces[i].distance, _ = g.distanceAt(s, best, wedges)
	}
	return best
}
