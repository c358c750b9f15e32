package samples

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/random"
)

// Storm is a round rain cell that moves in a straight line, in km from the network's middle.
type Storm struct {
	First, Last                          int // hours
	FromEast, FromNorth, ToEast, ToNorth float64
	Radius                               float64
}

// rate returns the mm that fall in an hour at a place.
func (s Storm) rate(hour int, east, north float64) float64 {
	way := float64(hour-s.First) / float64(s.Last-s.First)
	distance := math.Hypot(east-s.FromEast-way*(s.ToEast-s.FromEast), north-s.FromNorth-way*(s.ToNorth-s.FromNorth))
	if way < 0 || way > 1 || distance > s.Radius {
		return 0
	}
	return 0.2 + 8*(1-distance/s.Radius)
}

// Gauges returns hourly mm (hours, gauges) with stray drips and gaps, the gauges'
// latitudes and longitudes, and the storms, the longest first.
func Gauges() (hourly, stations framework.Array[float64], storms []Storm) {
	const hours, across, along, spacing = 72, 15, 8, 14.0
	storms = []Storm{{8, 27, -90, 25, 90, -25, 32}, {44, 55, 30, -45, 65, 45, 26}}
	rng := random.New(1)
	hourly, stations = framework.NewArray[float64](hours, across*along), framework.NewArray[float64](across*along, 2)
	for gauge := range across * along {
		east, north := spacing*(float64(gauge%across)-across/2.0+rng.Float64()), spacing*(float64(gauge/across)-along/2+rng.Float64())
		stations.Data[2*gauge], stations.Data[2*gauge+1] = math.Round(1e3*(48+north/111.2))/1e3, math.Round(1e3*(11+east/74.4))/1e3
		for hour := range hours {
			mm := storms[0].rate(hour, east, north) + storms[1].rate(hour, east, north)
			if chance := rng.Float64(); chance < 0.01 || gauge%37 == 5 {
				mm = math.NaN()
			} else if chance > 0.98 {
				mm += 0.2
			}
			hourly.Data[hour*across*along+gauge] = math.Round(5*mm) / 5
		}
	}
	return hourly, stations, storms
}
