package samples

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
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

// Room returns photon counts around the edge of a rectangular room with the
// staircase in it, and the walls in each wedge.
func Room() (framework.Array[float64], [][]Wall) {
	const wedges, gain = 24, 1e8
	walls, light := make([][]Wall, wedges), make([][]float64, wedges)
	for w := range walls {
		if w >= 7 && w < 12 {
			walls[w] = Staircase()
		}
		sin, cos := math.Sincos(math.Pi * (float64(w) + 0.5) / wedges)
		walls[w] = append(walls[w], Wall{Distance: min(1.7/math.Abs(cos), 2.3/sin), Height: 2, Albedo: 0.5})
		light[w] = edgeClock.Wedge(walls[w])
	}
	return Counts(Spots(light, gain*math.Pi/wedges, 200), 1), walls
}

// Letters returns a confocal scan of a retroreflective T and, farther away, an L.
func Letters() (framework.Array[float64], Scan, []Scatterer) {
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
	scan := Scan{Clock: Clock{BinWidth: 64e-12, Bins: 128, PulseWidth: 60e-12}, Points: 32, Width: 0.7, Power: 2}
	means := scan.Histograms(scene)
	for i := range means.Data {
		means.Data[i] += 0.2 + 2000*math.Exp(-float64(i%scan.Bins)/2) // ambient light, and the wall's own return
	}
	return Counts(means, 1), scan, scene
}
