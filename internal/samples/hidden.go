package samples

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/random"
)

// edgeClock is that of the edge-resolved samples.
var edgeClock = Clock{BinWidth: 16e-12, Bins: 1700, PulseWidth: 100e-12}

// Staircase returns three steps, each of which hides the foot of the next.
func Staircase() []Wall { return []Wall{{1, 0.3, 0.7}, {1.3, 0.6, 0.7}, {1.6, 0.9, 0.7}} }

// StaircaseMeans returns the mean counts of two laser spots, the second of which
// gets 60,000 photons from the staircase, over a background of 2,000 in each bin.
func StaircaseMeans() framework.Array[float64] {
	light := edgeClock.Wedge(Staircase())
	return Spots([][]float64{light}, 60000/floats.Sum(light), 2000)
}

// Room returns photon counts around the edge of a rectangular room with the staircase in it, and the walls in the middle of each
// wedge. The room's walls are flat, and so oblique to the edge. There is a ceiling, and the laser's power varies by 0.3%.
func Room() (framework.Array[float64], [][]Wall) {
	const wedges, strips, gain, drift = 36, 6, 1e8, 0.003
	wallsAt := func(position float64) (walls []Wall) {
		if position >= 10 && position < 17 {
			walls = Staircase()
		}
		sin, cos := math.Sincos(math.Pi * position / wedges)
		distance, slant := 2.3/sin, sin
		if side := 1.7 / math.Abs(cos); side < distance {
			distance, slant = side, math.Abs(cos)
		}
		return append(walls, Wall{Distance: distance, Height: 2, Albedo: 0.5 * slant})
	}
	walls, light := make([][]Wall, wedges), make([][]float64, wedges)
	for w := range walls {
		walls[w], light[w] = wallsAt(float64(w)+0.5), make([]float64, edgeClock.Bins)
		for k := range strips {
			seen := wallsAt(float64(w) + (float64(k)+0.5)/strips)
			floats.AddScaled(light[w], 1.0/strips, edgeClock.Wedge(seen))
			floats.AddScaled(light[w], 1.0/strips, edgeClock.Ceiling(3.3, 0.5, seen))
		}
	}
	means := Spots(light, gain*math.Pi/wedges, 200)
	for spot, n := range random.Normal[float64](wedges+1, 2) {
		floats.Scale(1+drift*n, means.Data[spot*edgeClock.Bins:][:edgeClock.Bins])
	}
	return Counts(means, 1), walls
}

// Letters returns a confocal scan of a retroreflective T and, farther away, an L.
func Letters() (framework.Array[float64], Scan, []Scatterer) {
	return letters(Scan{Points: 32, Width: 0.7, Power: 2})
}

// SpotLetters returns a capture of diffuse letters from one laser spot.
func SpotLetters() (framework.Array[float64], Scan, []Scatterer) {
	return letters(Scan{Points: 32, Width: 1, Power: 4, OneSpot: true})
}

func letters(scan Scan) (framework.Array[float64], Scan, []Scatterer) {
	const spacing, brightness = 0.005, 0.25
	var scene []Scatterer
	for _, stroke := range []struct{ left, right, top, bottom, depth float64 }{
		{-0.27, 0.01, -0.22, -0.15, 0.6}, {-0.165, -0.095, -0.15, 0.12, 0.6},
		{0.05, 0.12, -0.1, 0.17, 1}, {0.05, 0.28, 0.17, 0.24, 1},
	} {
		for x := stroke.left + spacing/2; x < stroke.right; x += spacing {
			for y := stroke.top + spacing/2; y < stroke.bottom; y += spacing {
				scene = append(scene, Scatterer{x, y, stroke.depth, brightness})
			}
		}
	}
	scan.Clock = Clock{BinWidth: 64e-12, Bins: 128, PulseWidth: 60e-12}
	means := scan.Histograms(scene)
	for i := range means.Data {
		means.Data[i] += 0.2 + 2000*math.Exp(-float64(i%scan.Bins)/2) // ambient light, and the wall's own return
	}
	return Counts(means, 1), scan, scene
}
