package traces

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
)

func TestAGaussianPulse(t *testing.T) {
	pulse, envelope, sine := framework.NewArray[float64](201), make([]float64, 201), make([]float64, 201)
	for i := range envelope {
		envelope[i] = math.Exp(-math.Pow(float64(i-100)/20, 2))
		pulse.Data[i], sine[i] = envelope[i]*math.Cos(0.2*math.Pi*float64(i)), envelope[i]*math.Sin(0.2*math.Pi*float64(i))
	}
	if !floats.EqualApprox(Quadrature(pulse), sine, 1e-6) || !floats.EqualApprox(Envelope(pulse), envelope, 1e-6) {
		t.Error("the quadrature or the envelope differs from its formula")
	}
	if got := MeanFrequency(pulse.Data); math.Abs(got-0.1) > 1e-6 {
		t.Errorf("the mean frequency is %v", got)
	}
}
