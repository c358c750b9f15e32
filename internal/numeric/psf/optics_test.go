package psf

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

const green = 500e-9

// gibsonLanni returns the intensity at a radius and a defocus, by Gauss's quadrature over the pupil.
func gibsonLanni(o Objective, r, z float64) float64 {
	const nodes, k = 200, 2 * math.Pi / green
	places, weights := make([]float64, nodes), make([]float64, nodes)
	quad.Legendre{}.FixedLocations(places, weights, 0, 1)
	var field complex128
	for i, rho := range places {
		way := func(index, thickness float64) complex128 {
			return complex(thickness, 0) * cmplx.Sqrt(complex(index*index-optest.Square(o.NA*rho), 0))
		}
		path := way(o.SampleIndex, o.Depth) - way(o.ImmersionIndex, z+o.Depth*o.ImmersionIndex/o.SampleIndex)
		field += complex(weights[i]*math.J0(k*o.NA*r*rho)*rho, 0) * cmplx.Exp(1i*k*path)
	}
	return optest.Square(cmplx.Abs(field))
}

func TestTheIntensityIsGibsonAndLannisIntegralAtNinePointsOfEachPixel(t *testing.T) {
	v := Voxels{Shape: framework.Shape{3, 3, 5}, Step: [3]float64{300e-9, 120e-9, 70e-9}}
	for _, o := range []Objective{{0.8, 1, 1, 0}, {1.2, 1.515, 1.35, 3e-6}, {1.4, 1.515, 1.333, 1e-6}} {
		want := make([]float64, 45)
		for i := range 45 * 9 {
			voxel := i / 9
			down, along := float64(voxel/5%3-1)+float64(i/3%3-1)/3, float64(voxel%5-2)+float64(i%3-1)/3
			want[voxel] += gibsonLanni(o, math.Hypot(down*v.Step[1], along*v.Step[2]),
				100e-9+float64(voxel/15-1)*v.Step[0])
		}
		optest.Close(t, "intensity", o.Intensity(green, 100e-9, v).Data, want, 0.008)
	}
}

func TestTheBestFocusIsWhereAPointIsBrightest(t *testing.T) {
	o, defocus := Objective{1.2, 1.515, 1.35, 8e-6}, floats.Span(make([]float64, 401), -2e-6, 2e-6)
	var intensities []float64
	for _, z := range defocus {
		intensities = append(intensities, gibsonLanni(o, 0, z))
	}
	got, want := o.BestFocus(green), defocus[floats.MaxIdx(intensities)]
	if math.Abs(got-want) > green/20 || math.Abs(want) < green/2 {
		t.Errorf("it is at %v, want %v", got, want)
	}
	sizes := []float64{
		Objective{NA: 0.61}.AiryRadius(2), Objective{0.9, 1.5, 1.4, 0}.ConeSlope(),
		Objective{1.4, 1.5, 1.2, 0}.ConeSlope(),
	}
	optest.Close(t, "the Airy radius and the cones' slopes", sizes, []float64{2, 0.75, 4.0 / 3}, 1e-12)
}

func TestAPinholeSumsOverItsDiskInEachPlane(t *testing.T) {
	v := Voxels{Shape: framework.Shape{2, 15, 25}, Step: [3]float64{9, 2, 1}}
	point := framework.NewArray[float64](2, 15, 25)
	point.Data[7*25+12] = 1
	h := ThroughPinhole(point, 8.6, v).Data
	floats.Scale(1/h[7*25+12], h)
	optest.Close(t, "area", []float64{floats.Sum(h)}, []float64{math.Pi * 8.6 * 8.6 / 2}, 0.02)
	optest.Close(t, "within, without and in the next plane",
		[]float64{h[4*25+12], h[7*25+4], h[2*25+12], h[7*25+2], floats.Sum(h[375:])}, []float64{1, 1, 0, 0, 0}, 1e-12)
}

func TestAMoffatProfileHasItsWidthItsWingsAndNearlyAllItsLight(t *testing.T) {
	const fwhm, beta = 6, 2.5
	h, alpha := Moffat(fwhm, beta), fwhm/2/math.Sqrt(math.Pow(2, 1/beta)-1)
	row := h.Data[len(h.Data)/2:]
	optest.Close(t, "half maximum and wing", []float64{row[3] / row[0], row[12] / row[0]},
		[]float64{0.5, math.Pow(1+144/alpha/alpha, -beta)}, 1e-12)
	optest.Close(t, "peak", row[:1], []float64{(beta - 1) / (math.Pi * alpha * alpha)}, 1e-3)
	outside := func(radius int) float64 { return math.Pow(1+math.Pow(float64(radius)/alpha, 2), 1-beta) }
	if reach := h.Shape[0] / 2; outside(reach) > 1e-3 || outside(reach-1) < 1e-3 || Moffat(2, 1.2).Shape[0] != 49 {
		t.Errorf("it reaches %d pixels, and one with wide wings has shape %v", reach, Moffat(2, 1.2).Shape)
	}
}

func TestKernelsHaveTheMomentsOfTheirForms(t *testing.T) {
	// Sampling adds a pixel's variance of 1/12, and a path has as much again from its width.
	sin, cos := math.Sincos(30 * math.Pi / 180)
	for name, c := range map[string]struct {
		h    Kernel
		want []float64
	}{
		"disk": {Disk(7.3), []float64{7.3*7.3/4 + 1.0/12, 7.3*7.3/4 + 1.0/12, 0}},
		"motion": {
			Motion(20, 30), []float64{
				(400*sin*sin + cos*cos + 1) / 12, (400*cos*cos + sin*sin + 1) / 12, -399 * sin * cos / 12,
			},
		},
	} {
		got := make([]float64, 3)
		for i, v := range c.h.Data {
			down, along := float64(i/c.h.Shape[1]-c.h.Shape[0]/2), float64(i%c.h.Shape[1]-c.h.Shape[1]/2)
			floats.AddScaled(got, v, []float64{down * down, along * along, down * along})
		}
		optest.Close(t, name, got, c.want, 0.005)
	}
	airy := Airy(5)
	row := airy.Data[len(airy.Data)/2:]
	if row[5] > 1e-20 || math.Abs(row[7]/row[0]-0.0167) > 5e-4 || airy.Shape[0] != 41 {
		t.Errorf("the Airy pattern of shape %v has %v at its zero and %v on its ring",
			airy.Shape, row[5], row[7]/row[0])
	}
}

func TestAGaussianIsSampledOutToFourDeviations(t *testing.T) {
	h := Gaussian(1.4).Data
	for i, got := range h {
		optest.Close(t, "entry", []float64{got}, []float64{
			math.Exp(-optest.Square(float64(i-6)/1.4)/2) / (1.4 * math.Sqrt(2*math.Pi)),
		}, 1e-5)
	}
}
