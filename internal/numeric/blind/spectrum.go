// Package blind estimates a blur from the picture that it has blurred.
package blind

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Picture is a grey picture, or a kernel.
type Picture = framework.Array[float64]

// LeastSide is that of the smallest picture that shows its blur.
const LeastSide = 48

// bin is the mean power about a frequency, which is in cycles for each pixel.
type bin struct {
	down, along, radius float64
	logPower, weight    float64
	// scene holds the terms of the logarithm of the scene's power.
	scene [sceneTerms]float64
}

// spectrum is a picture's power, averaged over overlapping tiles.
type spectrum struct {
	side  int // of a tile
	power []float64
}

func newSpectrum(y Picture, side int) spectrum {
	const mostAcross = 12
	s, tile, taper := spectrum{side, make([]float64, side*side)}, make([]float64, side*side), make([]float64, side*side)
	hann := func(i int) float64 { return square(math.Sin(math.Pi * (float64(i) + 0.5) / float64(side))) }
	for i := range taper {
		taper[i] = hann(i/side) * hann(i%side)
	}
	starts := func(n int) (at []int) {
		count := min(mostAcross, (n-side)*3/side+2)
		for k := range count {
			at = append(at, k*(n-side)/(count-1))
		}
		return at
	}
	for _, top := range starts(y.Shape[0]) {
		for _, left := range starts(y.Shape[1]) {
			for row := range side {
				copy(tile[row*side:][:side], y.Data[(top+row)*y.Shape[1]+left:])
			}
			kernel.Shift(tile, tile, -kernel.Dot(tile, taper)/kernel.Sum(taper))
			kernel.Mul(tile, tile, taper, 1)
			fft.Power(tile, []int{side, side}, []int{0, 1})
			kernel.Combine(s.power, s.power, tile, 1, 1)
		}
	}
	kernel.Shift(s.power, s.power, 1e-12*kernel.MaxAbs(s.power)+kernel.Tiny[float64]())
	return s
}

// bins returns half of the spectrum, thinned toward high frequencies so that each radius counts alike. It leaves out the axes, where
// a scene's straight edges and JPEG's blocks gather power.
func (s spectrum) bins() (bins []bin) {
	const lowest, inRing = 3, 48
	for k := 1; k < s.side/2; k++ {
		for l := 1 - s.side/2; l < s.side/2; l++ {
			radius := math.Hypot(float64(k), float64(l))
			skip := max(1, int(math.Pi*radius/inRing))
			if l == 0 || radius < lowest || radius > float64(s.side/2) || (k*k*7+l+s.side)%skip != 0 {
				continue
			}
			b := bin{down: float64(k) / float64(s.side), along: float64(l) / float64(s.side), radius: radius / float64(s.side), weight: float64(skip) / radius}
			angle := math.Atan2(b.down, b.along)
			b.scene = [...]float64{1, math.Log(b.radius / 0.05), math.Cos(2 * angle), math.Sin(2 * angle), math.Cos(4 * angle), math.Sin(4 * angle)}
			b.logPower = math.Log(s.power[k*s.side+(l+s.side)%s.side])
			bins = append(bins, b)
		}
	}
	return bins
}

func square(v float64) float64 { return v * v }

// Grey returns an array's sum over all but two of its axes, with gaps filled from the left.
func Grey[T framework.Float](values []T, shape framework.Shape, axes []int) Picture {
	y := framework.NewArray[float64](shape[axes[0]], shape[axes[1]])
	_, rows, rowStride := grid.Around(shape, axes[0])
	_, cols, colStride := grid.Around(shape, axes[1])
	for i, v := range values {
		y.Data[i/rowStride%rows*cols+i/colStride%cols] += float64(v)
	}
	last := 0.0
	for i, v := range y.Data {
		if arrays.Finite(v) {
			last = v
		}
		y.Data[i] = last
	}
	return y
}
