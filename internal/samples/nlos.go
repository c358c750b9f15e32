package samples

import (
	"math"

	"github.com/recon/recon/framework"
)

const lightSpeed = 299792458.0

// Clock describes a histogram of round-trip times, in seconds.
type Clock struct {
	BinWidth   float64
	Bins       int
	PulseWidth float64 // at half maximum
}

// deposit adds light that returns from a range.
func (c Clock) deposit(histogram []float64, r, light float64) {
	at, sigma := 2*r/lightSpeed/c.BinWidth, c.PulseWidth/2.3548/c.BinWidth
	last, counted := int(at+5*sigma), 0.0
	for bin := max(0, int(at-5*sigma)); bin <= last && bin < c.Bins; bin++ {
		share := 1.0
		if bin < last {
			share = math.Erfc((at-float64(bin+1))/sigma/math.Sqrt2) / 2
		}
		histogram[bin] += light * (share - counted)
		counted = share
	}
}

// Scatterer is a point in front of a relay wall, with y running down its rows.
type Scatterer struct{ X, Y, Z, Albedo float64 }

// Scan is a scan of a square on a wall.
type Scan struct {
	Clock
	Points int // along each side
	Width  float64
	Power  float64 // of the fall-off
	// OneSpot keeps the laser in the square's middle. Otherwise the scan is confocal.
	OneSpot bool
}

// Position returns the coordinate of a row or column of scan points.
func (s Scan) Position(i int) float64 { return s.Width * (float64(i)/float64(s.Points-1) - 0.5) }

// Histograms sums the light of every scatterer at every scan point.
func (s Scan) Histograms(scene []Scatterer) framework.Array[float64] {
	y := framework.NewArray[float64](s.Points, s.Points, s.Bins)
	for point := range s.Points * s.Points {
		wallX, wallY := s.Position(point%s.Points), s.Position(point/s.Points)
		for _, p := range scene {
			back := math.Sqrt(square(p.X-wallX) + square(p.Y-wallY) + square(p.Z))
			out := back
			if s.OneSpot {
				out = math.Sqrt(square(p.X) + square(p.Y) + square(p.Z))
			}
			s.deposit(y.Data[point*s.Bins:], (out+back)/2, p.Albedo/math.Pow(out*back, s.Power/2))
		}
	}
	return y
}

// Sensors returns the scan's points, with the coordinate down the rows first.
func (s Scan) Sensors() framework.Array[float64] {
	points := framework.NewArray[float64](s.Points, s.Points, 3)
	for i := range s.Points * s.Points {
		points.Data[3*i], points.Data[3*i+1] = s.Position(i/s.Points), s.Position(i%s.Points)
	}
	return points
}

// Wall is a vertical surface across a wedge, facing the edge.
type Wall struct{ Distance, Height, Albedo float64 }

// Wedge sums the light of points on the walls, for each radian of the wedge.
// A point counts if no nearer wall stands in its line of sight from the floor.
func (c Clock) Wedge(walls []Wall) []float64 {
	const spacing = 2e-4
	histogram := make([]float64, c.Bins)
	for _, w := range walls {
		for z := spacing / 2; z < w.Height; z += spacing {
			hidden := false
			for _, other := range walls {
				hidden = hidden || other.Distance < w.Distance && z*other.Distance/w.Distance < other.Height
			}
			if r := math.Hypot(w.Distance, z); !hidden {
				atFloor, atWall := z/r, w.Distance/r
				c.deposit(histogram, r, w.Albedo*w.Distance*spacing*square(atFloor*atWall/(r*r)))
			}
		}
	}
	return histogram
}

// Spots returns the mean counts (spots, bins) of laser spots that light one more
// wedge each, over a constant background.
func Spots(wedges [][]float64, gain, background float64) framework.Array[float64] {
	bins := len(wedges[0])
	y := framework.NewArray[float64](len(wedges)+1, bins)
	for i := range y.Data {
		if y.Data[i] = background; i >= bins {
			y.Data[i] = y.Data[i-bins] + gain*wedges[i/bins-1][i%bins]
		}
	}
	return y
}

// Ceiling sums the light of the rings of a ceiling that show above the walls, for each radian of the wedge.
func (c Clock) Ceiling(height, albedo float64, walls []Wall) []float64 {
	const spacing, widest = 1e-3, 10
	histogram, reach := make([]float64, c.Bins), float64(widest)
	for _, w := range walls {
		reach = min(reach, height*w.Distance/w.Height)
	}
	for radius := spacing / 2; radius < reach; radius += spacing {
		r := math.Hypot(radius, height)
		c.deposit(histogram, r, albedo*radius*spacing*square(square(height/r)/(r*r)))
	}
	return histogram
}
