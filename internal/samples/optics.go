package samples

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/random"
)

// Imaged is a scene, the point spread function that it is seen through, and the result.
type Imaged struct{ Scene, PSF, Data framework.Array[float64] }

// tabulate evaluates f at each position, counted from the index size/2 of each axis.
func tabulate(planes, rows, cols int, f func(z, y, x float64) float64) framework.Array[float64] {
	a := framework.NewArray[float64](planes, rows, cols)
	for i := range a.Data {
		a.Data[i] = f(float64(i/cols/rows-planes/2), float64(i/cols%rows-rows/2), float64(i%cols-cols/2))
	}
	return a
}

// blur adds up a copy of the PSF, scaled to sum to 1, at each bright point of a
// scene of the same shape. Light that leaves the frame is lost.
func blur(scene, psf framework.Array[float64]) framework.Array[float64] {
	planes, rows, cols := scene.Shape[0], scene.Shape[1], scene.Shape[2]
	blurred, total := framework.NewArray[float64](scene.Shape...), floats.Sum(psf.Data)
	for i, v := range scene.Data {
		dz, dy, dx := i/cols/rows-planes/2, i/cols%rows-rows/2, i%cols-cols/2
		for z := max(0, dz); v != 0 && z < min(planes, planes+dz); z++ {
			for y := max(0, dy); y < min(rows, rows+dy); y++ {
				line, source := blurred.Data[(z*rows+y)*cols:], psf.Data[((z-dz)*rows+y-dy)*cols:]
				floats.AddScaled(line[max(0, dx):min(cols, cols+dx)], v/total, source[max(0, -dx):min(cols, cols-dx)])
			}
		}
	}
	return blurred
}

// widefield is the scalar Born and Wolf PSF, |∫ J₀(vρ)·exp(−iuρ²/2)·ρ dρ|².
func widefield(z, y, x float64) float64 {
	const rings = 40
	var field complex128
	for ring := range rings {
		rho := (float64(ring) + 0.5) / rings
		field += cmplx.Rect(math.J0(1.3*math.Hypot(x, y)*rho)*rho, -1.4*z*rho*rho)
	}
	return real(field * cmplx.Conj(field))
}

// Stack returns a widefield stack of a hollow sphere, two rods and three beads.
func Stack() Imaged {
	scene := tabulate(24, 48, 48, func(z, y, x float64) float64 {
		from := func(cz, cy, cx float64) float64 { return math.Hypot(z-cz, math.Hypot(y-cy, x-cx)) }
		switch {
		case math.Abs(from(0, -6, -6)-6) < 1:
			return 2000
		case from(-2, 9, x) < 1.6 && math.Abs(x) < 14, from(2, y, 10) < 1.6 && math.Abs(y+4) < 9:
			return 3000
		case min(from(0, -6, -6), from(3, 14, -8), from(-3, -13, 4)) < 1.5:
			return 5000
		}
		return 0
	})
	psf := tabulate(24, 48, 48, widefield)
	return Imaged{scene, psf, Counts(blur(scene, psf), 1)}
}

// caustics follows rays through a square diffuser whose height is a sum of random ripples.
func caustics(rows, cols int) framework.Array[float64] {
	const ripples, aperture, raysPerPixel = 40, 36, 5
	rng, psf := random.New(2), framework.NewArray[float64](1, rows, cols)
	var waves [ripples]struct{ ky, kx, phase float64 }
	for i := range waves {
		waves[i].ky, waves[i].kx, waves[i].phase = 0.3*rng.NormFloat64(), 0.3*rng.NormFloat64(), 2*math.Pi*rng.Float64()
	}
	const side = 2 * aperture * raysPerPixel
	for ray := range side * side {
		y, x := float64(ray/side)/raysPerPixel-aperture, float64(ray%side)/raysPerPixel-aperture
		row, col := y+float64(rows/2), x+float64(cols/2)
		for _, w := range waves {
			bend := 1.3 * math.Sin(w.ky*y+w.kx*x+w.phase)
			row, col = row+bend*w.ky, col+bend*w.kx
		}
		if row >= 0 && col >= 0 && int(row) < rows && int(col) < cols {
			psf.Data[int(row)*cols+int(col)]++
		}
	}
	return psf
}

// Lensless returns a diffuser camera's frame of a ring, a triangle and some bars.
func Lensless() Imaged {
	const rows, cols, noise = 96, 128, 0.002
	scene := tabulate(1, rows, cols, func(_, y, x float64) float64 {
		switch {
		case math.Abs(math.Hypot(y+12, x+24)-13) < 4:
			return 3
		case y < 0 && y > -30+2*math.Abs(x-22):
			return 2
		case y > 12 && y < 30 && math.Abs(x) < 33 && math.Mod(x+35, 10) < 5:
			return 2.5
		}
		return 0
	})
	psf := caustics(rows, cols)
	frame := blur(scene, psf)
	for i, n := range random.Normal[float64](rows*cols, 1) {
		frame.Data[i] = max(0, frame.Data[i]+noise*n)
	}
	scene.Shape, psf.Shape, frame.Shape = scene.Shape[1:], psf.Shape[1:], frame.Shape[1:]
	return Imaged{scene, psf, frame}
}
