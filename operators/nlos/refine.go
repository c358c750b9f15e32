package nlos

import (
	"math"
	"slices"
)

const (
	// mostInWedge bounds the facets that the refinement keeps in a wedge.
	mostInWedge = 6
	// A run of bins is tried as a facet if it stands out by candidateSigmas.
	candidateSigmas = 4
)

// refine turns first guesses into facets that cast shadows. It adds, drops and joins facets while that lowers the cost.
func (w wedge) refine(start spans, guesses []facet) fit {
	best := w.polish(nil)
	try := func(candidates ...spans) (improved bool) {
		for _, s := range candidates {
			if f := w.polish(s); f.cost < best.cost-1 {
				best, improved = f, true
			}
		}
		return improved
	}
	try(start)
	var all spans
	for _, f := range guesses {
		near, far := f.ranges()
		all = all.with(near, far)
		try(all, best.spans.with(near, far))
	}
	for range 4 * mostInWedge {
		if !try(best.spans.simpler()...) && !try(w.richer(best)...) {
			break
		}
	}
	return best
}

// with returns the spans with one more, less what the others already cover of it.
func (s spans) with(near, far float64) spans {
	at := 0
	for ; at < len(s) && s[at] <= near; at += 2 {
		near = max(near, s[at+1])
	}
	if at < len(s) {
		far = min(far, s[at])
	}
	if far <= near || len(s) == 2*mostInWedge {
		return s
	}
	return slices.Insert(slices.Clone(s), at, near, far)
}

// simpler lists the ways to drop one span, or to join two.
func (s spans) simpler() (candidates []spans) {
	for i := 0; i+2 <= len(s); i++ {
		candidates = append(candidates, slices.Delete(slices.Clone(s), i, i+2))
	}
	return candidates
}

// richer lists, for each gap between the spans, the span that would explain most
// of what is left there, and the ways to cut a span in two.
func (w wedge) richer(f fit) (candidates []spans) {
	if len(f.albedos) == mostInWedge {
		return nil
	}
	ends := slices.Concat(spans{w.start}, f.spans, spans{w.rangeAt(float64(w.bins))})
	for i := range len(ends) - 1 {
		lo, hi, sign := w.binAt(ends[i]), w.binAt(ends[i+1]), 1.0
		if i%2 == 1 {
			sign = -1 // inside a span, look for a stretch that is darker than the facet
		}
		if near, far, found := w.brightest(f.residual, lo, hi, sign, candidateSigmas); found {
			candidates = append(candidates, slices.Insert(slices.Clone(f.spans), i, near, far))
		}
	}
	return candidates
}

// brightest returns the run of bins from lo up to hi in which a constant of the
// given sign fits the residual best, if it stands out from the noise at all.
func (w wedge) brightest(residual []float64, lo, hi int, sign, leastSigmas float64) (near, far float64, found bool) {
	best := leastSigmas * leastSigmas
	for first := lo; first < hi; first++ {
		var sum, weight float64
		for last := first; last < hi; last++ {
			sum += sign * residual[last] * w.inverseSigma[last]
			weight += w.inverseSigma[last] * w.inverseSigma[last]
			if sum > 0 && sum*sum > best*weight {
				best, near, far, found = sum*sum/weight, w.rangeAt(float64(first)), w.rangeAt(float64(last+1)), true
			}
		}
	}
	return near, far, found
}

func (w wedge) binAt(r float64) int { return max(0, min(w.bins, int(math.Round((r-w.start)/w.width)))) }
