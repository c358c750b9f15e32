// Package psf samples parametric blur kernels. Each has odd sides, is centred
// and sums to 1. Sizes are in pixels.
package psf

import (
	"math"

	"github.com/recon/recon/framework"
)

// Kernel is a sampled kernel.
type Kernel = framework.Array[float64]

// subsamples is the number of samples across a pixel where coverage is measured.
const subsamples = 16

// subsample returns the k-th of them, relative to the pixel's centre.
func subsample(k int) float64 { return (float64(k)+0.5)/subsamples - 0.5 }

func normalized(h Kernel) Kernel {
	var sum float64
	for _, v := range h.Data {
		sum += v
	}
	for i := range h.Data {
		h.Data[i] /= sum
	}
	return h
}

// Gaussian returns the 1-D Gaussian of radius int(4·sigma + 0.5).
func Gaussian(sigma float64) Kernel {
	radius := int(4*sigma + 0.5)
	h := framework.NewArray[float64](2*radius + 1)
	h.Data[radius] = 1
	for k := 1; k <= radius; k++ {
		v := math.Exp(-0.5 * float64(k*k) / (sigma * sigma))
		h.Data[radius-k], h.Data[radius+k] = v, v
	}
	return normalized(h)
}

// Motion returns each pixel's share of a straight path one pixel wide. The angle
// is in degrees, anticlockwise as the picture is shown.
func Motion(length, angle float64) Kernel {
	sin, cos := math.Sincos(angle * math.Pi / 180)
	steps := int(math.Ceil(length * subsamples))
	var pixels [][2]int
	var rows, cols int
	for step := range steps {
		along := length * ((float64(step)+0.5)/float64(steps) - 0.5)
		for k := range subsamples {
			row, col := math.Round(subsample(k)*cos-along*sin), math.Round(subsample(k)*sin+along*cos)
			pixels = append(pixels, [2]int{int(row), int(col)})
			rows, cols = max(rows, int(math.Abs(row))), max(cols, int(math.Abs(col)))
		}
	}
	h := framework.NewArray[float64](2*rows+1, 2*cols+1)
	for _, p := range pixels {
		h.Data[(rows+p[0])*h.Shape[1]+cols+p[1]]++
	}
	return normalized(h)
}

// radial samples a function of a pixel's position that has a square's symmetry.
func radial(reach int, value func(row, col float64) float64) Kernel {
	side := 2*reach + 1
	h := framework.NewArray[float64](side, side)
	for i := 0; i <= reach; i++ {
		for j := 0; j <= i; j++ {
			v := value(float64(i), float64(j))
			for _, p := range [][2]int{{i, j}, {i, -j}, {-i, j}, {-i, -j}} {
				h.Data[(reach+p[0])*side+reach+p[1]], h.Data[(reach+p[1])*side+reach+p[0]] = v, v
			}
		}
	}
	return normalized(h)
}

// Disk returns each pixel's share of a disk.
func Disk(radius float64) Kernel {
	radius = max(radius, 0.5)
	return radial(int(math.Ceil(radius-0.5)), func(row, col float64) (covered float64) {
		for k := range subsamples {
			y := row + subsample(k)
			half := math.Sqrt(max(0, radius*radius-y*y))
			covered += max(0, min(col+0.5, half)-max(col-0.5, -half))
		}
		return covered
	})
}

// Airy returns (2·J₁(r)/r)² with its first zero at the radius, out to four times that.
func Airy(radius float64) Kernel {
	const firstZero = 3.8317059702075125
	return radial(int(4*radius+0.5), func(row, col float64) float64 {
		r := firstZero * math.Hypot(row, col) / radius
		if r == 0 {
			return 1
		}
		return math.Pow(2*math.J1(r)/r, 2)
	})
}

// Project sums a 2-D kernel's rows, which gives its effect on a signal along them.
func Project(h Kernel) Kernel {
	line := framework.NewArray[float64](h.Shape[1])
	for i, v := range h.Data {
		line.Data[i%len(line.Data)] += v
	}
	return line
}

// Moffat returns (1 + r²/α²)^−β with the given full width at half maximum. It reaches until 0.1% of the light is left outside, or to 12 widths.
func Moffat(fwhm, beta float64) Kernel {
	const lost, mostWidths = 1e-3, 12
	core := fwhm * fwhm / 4 / (math.Pow(2, 1/beta) - 1) // α²
	reach := min(mostWidths*fwhm, math.Sqrt(core*(math.Pow(lost, 1/(1-beta))-1)))
	return radial(int(math.Ceil(reach)), func(row, col float64) float64 { return math.Pow(1+(row*row+col*col)/core, -beta) })
}
