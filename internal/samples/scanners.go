package samples

import (
	"cmp"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/random"
)

// Ellipse adds its density inside it. Its place and semi-axes are shares of half the picture's side, with y upward, and its tilt is in degrees.
type Ellipse struct{ X, Y, A, B, Tilt, Density float64 }

// Part is a machined part in section: a rim, a filling, holes and inclusions.
func Part() []Ellipse {
	return []Ellipse{
		{0, 0, 0.86, 0.74, 15, 1}, {0, 0, 0.79, 0.67, 15, -0.6}, {-0.35, 0.1, 0.2, 0.2, 0, -0.4}, {0.3, 0.3, 0.22, 0.1, -35, 0.3},
		{0.25, -0.25, 0.16, 0.25, 20, 0.12}, {-0.2, -0.42, 0.05, 0.05, 0, 0.6}, {-0.05, 0.45, 0.035, 0.035, 0, -0.4}, {0.58, 0.05, 0.03, 0.07, 0, 0.4},
	}
}

// local returns a vector in the frame in which the ellipse is the unit circle.
func (e Ellipse) local(x, y float64) (u, v float64) {
	sin, cos := math.Sincos(e.Tilt * math.Pi / 180)
	return (x*cos + y*sin) / e.A, (y*cos - x*sin) / e.B
}

// Draw returns each pixel's mean density.
func Draw(ellipses []Ellipse, side int) framework.Array[float64] {
	const fine = 4
	picture := framework.NewArray[float64](side, side)
	for i := range side * side * fine * fine {
		row, column := i/(side*fine), i%(side*fine)
		x, y := (2*float64(column)+1)/float64(side*fine)-1, 1-(2*float64(row)+1)/float64(side*fine)
		for _, e := range ellipses {
			if u, v := e.local(x-e.X, y-e.Y); u*u+v*v < 1 {
				picture.Data[row/fine*side+column/fine] += e.Density / (fine * fine)
			}
		}
	}
	return picture
}

// LineIntegral returns that along the line through a point, in a direction of unit length.
func LineIntegral(ellipses []Ellipse, x, y, dx, dy float64) (sum float64) {
	for _, e := range ellipses {
		u, v := e.local(x-e.X, y-e.Y)
		du, dv := e.local(dx, dy)
		speed := du*du + dv*dv
		sum += e.Density * 2 * math.Sqrt(max(0, speed-square(u*dv-v*du))) / speed
	}
	return sum
}

// The sample scan's detector, axis, open beam and dark level, and the attenuation for each pixel of unit density.
const (
	ScanColumns     = 160
	ScanCentre      = 83.3
	ScanOpen        = 5000
	ScanDark        = 100
	ScanAttenuation = 0.02
)

// Tomogram returns the counts of 60 parallel views over half a turn, and flat frames. A few detector pixels have drifted since those.
func Tomogram() (counts, flats, truth framework.Array[float64]) {
	const views, frames, half = 60, 8, ScanColumns / 2
	counts, flats, truth = framework.NewArray[float64](views, ScanColumns), framework.NewArray[float64](frames, ScanColumns), Draw(Part(), ScanColumns)
	drift := map[int]float64{61: 1.06, 97: 0.93, 98: 0.96, 120: 1.05}
	gain := func(k int) float64 { return ScanOpen * (1 + 0.1*math.Sin(float64(k*k))) }
	for i := range counts.Data {
		k := i % ScanColumns
		sin, cos := math.Sincos(math.Pi * float64(i/ScanColumns) / views)
		s := (float64(k) - ScanCentre) / half
		counts.Data[i] = cmp.Or(drift[k], 1) * gain(k) * math.Exp(-ScanAttenuation*half*LineIntegral(Part(), s*cos, s*sin, -sin, cos))
	}
	for i := range flats.Data {
		flats.Data[i] = gain(i % ScanColumns)
	}
	counts, flats = Counts(counts, 1), Counts(flats, 2)
	floats.AddConst(ScanDark, counts.Data)
	floats.AddConst(ScanDark, flats.Data)
	floats.Scale(ScanAttenuation, truth.Data)
	return counts, flats, truth
}

// CoilSensitivity returns that of one of a ring of coils, at a place in the picture. The squares add up to 1.
func CoilSensitivity(coil, coils int, x, y float64) complex128 {
	var own complex128
	var squares float64
	for k := range coils {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(coils))
		s := cmplx.Rect(1/(0.3+square(x-1.3*cos)+square(y-1.3*sin)), float64(k)+x*sin-y*cos)
		if squares += square(cmplx.Abs(s)); k == coil {
			own = s
		}
	}
	return own / complex(math.Sqrt(squares), 0)
}

// KSpace returns that of four coils, as pairs of parts, with the middle lines and every third other one. It also returns the picture's magnitude.
func KSpace() (kspace, truth framework.Array[float64]) {
	const side, coils, centre, noise = 96, 4, 8, 0.01
	kspace, truth = framework.NewArray[float64](coils, side, side, 2), Draw(Part(), side)
	rng, turns := random.New(3), make([]complex128, side*side)
	for i := range turns {
		turns[i] = cmplx.Rect(1/math.Sqrt(side), -2*math.Pi*float64((i/side-side/2)*(i%side-side/2))/side)
	}
	for coil := range coils {
		for ky := range side {
			if ky%3 != 0 && (ky < side/2-centre || ky >= side/2+centre) {
				continue
			}
			line := make([]complex128, side)
			for i, v := range truth.Data {
				x, y := 2*float64(i%side)/side-1, 1-2*float64(i/side)/side
				line[i%side] += cmplx.Rect(v, x*y) * CoilSensitivity(coil, coils, x, y) * turns[ky*side+i/side]
			}
			for kx := range side {
				var z complex128
				for column, v := range line {
					z += v * turns[kx*side+column]
				}
				copy(kspace.Data[2*((coil*side+ky)*side+kx):], []float64{real(z) + noise*rng.NormFloat64(), imag(z) + noise*rng.NormFloat64()})
			}
		}
	}
	return kspace, truth
}
