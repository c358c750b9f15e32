package nlos

import (
	"cmp"
	"math"
	"slices"
)

const (
	// steepestTilt is the tangent of the largest angle, 70°, by which a surface that links two wedges may be turned from the edge.
	steepestTilt = 2.75
	// guideTolerance is the relative distance from a guide at which it no longer supports a facet.
	guideTolerance = 0.08
	// A facet that lies on a guide needs these shares of the significance: between two neighbours, and beside one.
	betweenShare, besideShare = 0.4, 0.7
	// rounds is how often each wedge is fitted again beside its neighbours. A faint wall grows by a wedge in each.
	rounds = 4
)

// guide is a facet that neighbouring wedges predict.
type guide struct {
	facet
	tilt  float64 // d ln(distance) / d angle
	share float64
}

// support returns what a facet costs, and its tilt. Rapp et al.'s prior likewise favours facets that have neighbours.
func (w wedge) support(f facet) (price, tilt float64) {
	share := 1.0
	for _, g := range w.guides {
		off := math.Log(f.distance/g.distance) / guideTolerance
		if s := g.share*g.share + (1-g.share*g.share)*off*off; s < share {
			share, tilt = s, g.tilt
		}
	}
	if !w.oblique {
		tilt = 0
	}
	return share * w.significance * w.significance, tilt
}

// linkReach returns how far the logarithm of a surface's distance may change from wedge to wedge. A wide wedge must not join everything.
func linkReach(radians float64) float64 { return min(steepestTilt*radians, 0.2) }

// guides continues the facets of the wedges around one along straight walls, on which
// 1/d(θ − Δ) + 1/d(θ + Δ) = 2 cos Δ / d(θ).
func guides(fits []fit, index int, radians float64) (found []guide) {
	// linked returns the facet of a wedge that is nearest to f, if a surface can join them.
	linked := func(f facet, at, apart int) (nearest facet, ok bool) {
		reach := linkReach(radians) * float64(apart)
		for _, other := range facetsAt(fits, at) {
			if gap := math.Abs(math.Log(other.distance / f.distance)); gap < reach {
				nearest, ok, reach = other, true, gap
			}
		}
		return nearest, ok
	}
	for _, side := range []int{-1, 1} {
		for _, f := range facetsAt(fits, index+side) {
			if across, ok := linked(f, index-side, 2); ok {
				d := 2 * math.Cos(radians) / (1/f.distance + 1/across.distance)
				tilt := float64(side) * math.Log(f.distance/across.distance) / (2 * radians)
				found = append(found, guide{facet{distance: d, height: (f.height + across.height) / 2}, tilt, betweenShare})
			}
			d := f.distance
			if beyond, ok := linked(f, index+2*side, 1); ok {
				d = 1 / (2*math.Cos(radians)/f.distance - 1/beyond.distance)
			}
			found = append(found, guide{facet{distance: d, height: f.height}, float64(side) * math.Log(f.distance/d) / radians, besideShare})
		}
	}
	found = slices.DeleteFunc(found, func(g guide) bool { return !(g.distance > 0) || !(math.Abs(g.tilt) <= 2*steepestTilt) })
	slices.SortFunc(found, func(a, b guide) int { return cmp.Or(cmp.Compare(a.distance, b.distance), cmp.Compare(a.tilt, b.tilt)) })
	return slices.Compact(found)
}

func facetsAt(fits []fit, index int) []facet {
	if index < 0 || index >= len(fits) {
		return nil
	}
	return fits[index].spans.facets()
}

// fitTogether fits each wedge again with the support of its neighbours, the even ones and the odd ones in turn.
func fitTogether(wedges []wedge, fits []fit) {
	used := make([][]guide, len(wedges))
	for round := range 2 * rounds {
		before := slices.Clone(fits)
		forEach((len(wedges)+1-round%2)/2, func(k int) {
			index := 2*k + round%2
			w := wedges[index]
			w.guides = guides(before, index, w.radians)
			if round >= 2 && slices.Equal(w.guides, used[index]) {
				return
			}
			used[index] = w.guides
			var guesses []facet
			for _, g := range w.guides {
				near := func(f facet) bool { return math.Abs(math.Log(f.distance/g.distance)) < guideTolerance/2 }
				if !slices.ContainsFunc(guesses, near) && !slices.ContainsFunc(before[index].spans.facets(), near) {
					guesses = append(guesses, g.facet)
				}
			}
			w.oblique = true
			fits[index] = w.refine(before[index].spans, guesses)
			w.oblique = false
			if facing := w.polish(fits[index].spans); facing.cost < fits[index].cost-w.significance {
				fits[index] = facing
			}
		})
	}
}
