package psf

import (
	"math"
	"math/cmplx"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Objective is a lens over a specimen, in the scalar model of Gibson and Lanni, "Experimental test of an analytical
// model of aberration in an oil-immersion objective lens used in three-dimensional light microscopy". Lengths are metres.
type Objective struct {
	NA, ImmersionIndex, SampleIndex float64
	// Depth is the point's distance from the coverslip.
	Depth float64
}

// Voxels are an odd number of them along z, y and x, about the focus.
type Voxels struct {
	Shape framework.Shape
	Step  [3]float64
}

// AiryRadius is that of the first dark ring.
func (o Objective) AiryRadius(wavelength float64) float64 { return 0.61 * wavelength / o.NA }

// ConeSlope is how fast the blur's radius grows with defocus.
func (o Objective) ConeSlope() float64 {
	return math.Tan(math.Asin(min(o.NA, o.SampleIndex) / o.ImmersionIndex))
}

// pupil holds the nodes of the midpoint rule over the pupil's radius ρ.
type pupil struct {
	// radial and axial are the wave vector's parts in the immersion medium.
	radial, axial []float64
	// field is ρ times the phase and loss of the way through the specimen.
	field []complex128
}

// newPupil has enough nodes for a phase that turns by some angle from the centre to the rim.
func (o Objective) newPupil(wavelength, turn float64) (p pupil) {
	const nodesForRadian, leastNodes = 1.5, 128
	k, count := 2*math.Pi/wavelength, leastNodes+int(nodesForRadian*turn)
	for i := range count {
		rho := (float64(i) + 0.5) / float64(count)
		sine := o.NA * rho
		inSample := cmplx.Sqrt(complex(o.SampleIndex*o.SampleIndex-sine*sine, 0)) // imaginary past the critical angle
		axial := k * math.Sqrt(o.ImmersionIndex*o.ImmersionIndex-sine*sine)
		// The stage has moved by the paraxial shift of the focus.
		phase := complex(k*o.Depth, 0)*inSample - complex(axial*o.Depth*o.ImmersionIndex/o.SampleIndex, 0)
		p.radial, p.axial, p.field = append(p.radial, k*sine), append(p.axial, axial), append(p.field, complex(rho, 0)*cmplx.Exp(1i*phase))
	}
	return p
}

// defocused moves the focus deeper into the specimen, which thins the immersion layer.
func (p pupil) defocused(z float64) []complex128 {
	field := make([]complex128, len(p.field))
	for i, f := range p.field {
		field[i] = f * cmplx.Rect(1, -p.axial[i]*z)
	}
	return field
}

// BestFocus returns the defocus at which a point is brightest, which a mismatch of the indices moves.
func (o Objective) BestFocus(wavelength float64) (best float64) {
	if o.Depth == 0 || o.SampleIndex == o.ImmersionIndex {
		return 0
	}
	reach, step := o.Depth*o.ImmersionIndex/o.SampleIndex, wavelength/20
	p, brightest := o.newPupil(wavelength, 2*math.Pi*reach/wavelength), 0.0
	for z := -reach / 2; z <= reach/2; z += max(step, reach/2000) {
		var sum complex128
		for _, f := range p.defocused(z) {
			sum += f
		}
		if cmplx.Abs(sum) > brightest {
			brightest, best = cmplx.Abs(sum), z
		}
	}
	return best
}

// pixelPoints is the number of points along each side of a pixel whose intensities are summed.
const pixelPoints = 3

// Intensity returns |∫ J₀(k·NA·r·ρ)·exp(i·k·OPD)·ρ dρ|² in each voxel, about a given defocus.
func (o Objective) Intensity(wavelength, focus float64, v Voxels) framework.Array[float64] {
	const radiiForAiry = 24 // so that interpolation errs by under 0.5%
	planes, rows, cols := v.Shape[0], v.Shape[1], v.Shape[2]
	widest, dr := math.Hypot(float64(rows)*v.Step[1], float64(cols)*v.Step[2])/2, o.AiryRadius(wavelength)/radiiForAiry
	farthest := math.Abs(focus) + float64(planes/2)*v.Step[0] + o.Depth
	p := o.newPupil(wavelength, 2*math.Pi/wavelength*(o.NA*widest+o.ImmersionIndex*farthest))
	fields, profiles := make([][]complex128, planes), make([][]float64, planes)
	for z := range planes {
		fields[z], profiles[z] = p.defocused(focus+float64(z-planes/2)*v.Step[0]), make([]float64, int(widest/dr)+2)
	}
	parallel.Each(len(profiles[0]), planes*len(p.field), func(r int) {
		bessel := make([]float64, len(p.radial))
		for i, k := range p.radial {
			bessel[i] = math.J0(k*float64(r)*dr) / float64(len(bessel))
		}
		for z, field := range fields {
			var re, im float64
			for i, f := range field {
				re, im = re+real(f)*bessel[i], im+imag(f)*bessel[i]
			}
			profiles[z][r] = re*re + im*im
		}
	})
	h := framework.NewArray[float64](v.Shape...)
	v.eachPoint(func(pixel int, radius float64) {
		r, between := math.Modf(radius / dr)
		for z, profile := range profiles {
			h.Data[z*rows*cols+pixel] += profile[int(r)]*(1-between) + profile[int(r)+1]*between
		}
	})
	return h
}

// eachPoint visits the points of each pixel of a plane, with their distances from its centre.
func (v Voxels) eachPoint(visit func(pixel int, radius float64)) {
	rows, cols := v.Shape[1], v.Shape[2]
	for y := range rows * pixelPoints {
		for x := range cols * pixelPoints {
			down, across := float64(y-rows*pixelPoints/2)*v.Step[1], float64(x-cols*pixelPoints/2)*v.Step[2]
			visit(y/pixelPoints*cols+x/pixelPoints, math.Hypot(down, across)/pixelPoints)
		}
	}
}

// ThroughPinhole returns an intensity summed over a disk about each voxel.
func ThroughPinhole(h framework.Array[float64], radius float64, v Voxels) framework.Array[float64] {
	side := func(axis int) int { return 2*int(min(math.Ceil(radius/v.Step[axis]), float64(v.Shape[axis]/2))) + 1 }
	v.Shape = framework.Shape{1, side(1), side(2)}
	disk, passed := framework.NewArray[float64](v.Shape...), framework.NewArray[float64](h.Shape...)
	v.eachPoint(func(pixel int, r float64) {
		if r <= radius {
			disk.Data[pixel]++
		}
	})
	_ = conv.NewConvolution(h.Shape, []framework.Array[float64]{disk}, conv.Zero, conv.Direct).Forward(passed.Data, h.Data) // a convolution cannot fail
	return passed
}
