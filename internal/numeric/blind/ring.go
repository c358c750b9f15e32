package blind

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// This file finds a disk by the dark rings of its spectrum alone, which needs no model of the scene's.

// ringPlaces are the x at which 2·J₁(x)/x is in its main lobe, and then in turn zero and at a peak.
var ringPlaces = [...]float64{2.52, 3.83, 5.14, 7.02, 8.42, 10.17, 11.62}

const (
	sectors = 6
	// The first zero must lie this many frequencies from the origin, as the tiles' taper fills it in.
	leastRingRadius = 5
	// A ring counts from the first depth. From the second it shows a disk beyond doubt.
	faintRing, clearRing = 0.1, 0.5
)

// profiles returns the mean log power at each radius, in each sector of directions. It leaves out the axes.
func (s spectrum) profiles() (profiles [sectors][]float64) {
	var counts [sectors][]float64
	for k := range profiles {
		profiles[k], counts[k] = make([]float64, s.side), make([]float64, s.side)
	}
	for k := 1; k < s.side/2; k++ {
		for l := 1 - s.side/2; l < s.side/2; l++ {
			sector, radius := int(math.Atan2(float64(k), float64(l))/math.Pi*sectors), int(math.Round(math.Hypot(float64(k), float64(l))))
			if l != 0 {
				counts[sector][radius]++
				profiles[sector][radius] += (math.Log(s.power[k*s.side+(l+s.side)%s.side]) - profiles[sector][radius]) / counts[sector][radius]
			}
		}
	}
	for k, own := range profiles {
		for radius := s.side/2 - 1; radius >= 0; radius-- {
			if counts[k][radius] == 0 {
				own[radius] = own[radius+1]
			}
		}
	}
	return profiles
}

// ring is a disk that the spectrum suggests.
type ring struct {
	radius float64
	// depth is that of its first zero below the next peak, in log power, as nearly all directions have it.
	depth float64
}

// findRing returns the disk whose zeros and peaks the spectrum follows best, of those that show a first ring.
func (f *Fitter) findRing() (best ring, ok bool) {
	const ratio, least = 1.01, 2
	profiles, most, perRadian := f.profiles(), 0.0, float64(f.side)/(2*math.Pi)
	// bendsOf returns each sector's depth in rising order, and the sum of all bends.
	bendsOf := func(radius float64) (depths []float64, sum float64) {
		for _, profile := range profiles {
			bends := ringBends(profile[:f.side/2], perRadian/radius)
			depths, sum = append(depths, min(bends[0], bends[1])), sum+floats.Sum(bends[:])
		}
		return slices.Sorted(slices.Values(depths)), sum
	}
	largest := ringPlaces[1] * perRadian / leastRingRadius
	for radius := float64(least); radius <= largest; radius *= ratio {
		if depths, sum := bendsOf(radius); depths[sectors/2-1] > faintRing && sum > most {
			best, most = ring{radius: radius, depth: depths[1]}, sum
		}
	}
	return best, most > 0
}

// ringBends returns by how much each zero lies below the power law through its neighbours, and each peak above. A profile that
// only levels off toward the noise bends one way at both.
func ringBends(profile []float64, scale float64) (bends [len(ringPlaces) - 2]float64) {
	var values [len(ringPlaces)]float64
	for k, x := range ringPlaces {
		whole, fraction := math.Modf(min(x*scale, float64(len(profile)-2)))
		values[k] = profile[int(whole)]*(1-fraction) + profile[int(whole)+1]*fraction
	}
	for k := range bends {
		share := math.Log(ringPlaces[k+1]/ringPlaces[k]) / math.Log(ringPlaces[k+2]/ringPlaces[k])
		bends[k] = (values[k]*(1-share) + values[k+2]*share - values[k+1]) * float64(1-2*(k%2))
	}
	return bends
}
