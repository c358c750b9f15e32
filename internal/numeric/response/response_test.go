package response_test

import (
	"math"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/response"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

// bare hides all that an operator declares.
type bare struct{ framework.Operator[float64] }

// projector spreads each pixel over two bins in each view. Its last bins may gather what lies beyond them.
type projector struct {
	side, views int
	gathers     bool
}

func (p projector) InShape() framework.Shape  { return framework.Shape{p.side, p.side} }
func (p projector) OutShape() framework.Shape { return framework.Shape{p.views, p.side} }

func (p projector) each(visit func(datum, pixel int, share float64)) {
	middle := float64(p.side-1) / 2
	for view := range p.views {
		sin, cos := math.Sincos(math.Pi * float64(view) / float64(p.views))
		for pixel := range p.side * p.side {
			at := (float64(pixel%p.side)-middle)*cos - (float64(pixel/p.side)-middle)*sin + middle
			if inside := max(0, min(2*middle-1e-9, at)); inside == at || p.gathers {
				bin, share := math.Modf(inside)
				visit(view*p.side+int(bin), pixel, 1-share)
				visit(view*p.side+int(bin)+1, pixel, share)
			}
		}
	}
}

func (p projector) Forward(y, x []float64) error {
	clear(y)
	p.each(func(datum, pixel int, share float64) { y[datum] += share * x[pixel] })
	return nil
}

func (p projector) Adjoint(x, y []float64) error {
	clear(x)
	p.each(func(datum, pixel int, share float64) { x[pixel] += share * y[datum] })
	return nil
}

func TestAConvolutionsSpectrumIsFound(t *testing.T) {
	shape := framework.Shape{33, 40}
	blur := response.Blur[float64]{Kernel: optest.Random[float64](1, 3, 5), Boundary: conv.Periodic}.On(shape)
	measured, ok := response.Measure[float64](bare{blur})
	if !ok || framework.FitOf(measured, framework.Fourier, shape) != framework.Exact || framework.FitOf(measured, framework.Cosine, shape) != framework.Approximate {
		t.Fatal("the spectrum is not exact in the Fourier basis alone")
	}
	optest.Close(t, "gains", framework.TraitsOf(measured).Spectrum(framework.Fourier, shape).Data, framework.TraitsOf(blur).Spectrum(framework.Fourier, shape).Data, 1e-6)
	if found, ok := response.AsBlur[float64](bare{blur}); !ok || found.Boundary != conv.Periodic || !found.Kernel.Shape.Equal(framework.Shape{3, 5}) {
		t.Errorf("it is taken for %v", found)
	}
}

func TestARandomMatrixGetsNoTraits(t *testing.T) {
	op := bare{optest.Must(operators.Matrix(optest.Space(32, 32), optest.Random[float64](1, 32, 32)))}
	_, isBlur := response.AsBlur[float64](op)
	if _, ok := response.Measure[float64](op); ok || isBlur {
		t.Error("it is taken for a convolution or a projector")
	}
}

func TestAProjectorGetsAFilterUnlessAFewRowsOutweighTheRest(t *testing.T) {
	for _, gathers := range []bool{false, true} {
		measured, ok := response.Measure[float64](projector{64, 32, gathers})
		traits := framework.TraitsOf(measured)
		if !ok || traits.Outliers != gathers || (traits.RowGains == nil) != gathers {
			t.Fatalf("with gathering %v, it has outliers: %v", gathers, traits.Outliers)
		}
		// A constant's gain is about the views times the side, and that of the highest frequency the side.
		if !gathers {
			if gains := traits.RowGains(); math.Abs(math.Log2(gains[0]/2048)) > 1 || math.Abs(math.Log2(gains[63]/64)) > 1 {
				t.Errorf("the gains are %.0f", gains)
			}
		}
	}
}
