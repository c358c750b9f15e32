package seismic_test

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators/seismic"
)

func withData(args framework.Args[float64], y framework.Array[float64]) framework.Args[float64] {
	args[framework.DataKey] = func() (framework.Array[float64], error) { return y, nil }
	return args
}

func named(word string) []framework.Source[float64] { return []framework.Source[float64]{{Word: word}} }

func TestOperatorsFromTheDataKeepTheContract(t *testing.T) {
	wavelet, difference := seismic.Types[float64]()[0], seismic.Types[float64]()[1]
	for _, shape := range []framework.Shape{{5, 40}, {4, 41}, {3, 2, 37}} {
		y, in := optest.Random[float64](1, shape...), framework.Space{Shape: shape, SampleInterval: 0.004}
		for _, c := range []struct {
			framework.OperatorType[float64]
			args framework.Args[float64]
		}{
			{wavelet, framework.Args[float64]{"wavelet": named("estimate"), "length": 10, "windows": 3}},
			{wavelet, framework.Args[float64]{"wavelet": named("ricker"), "frequency": []float64{50}, "q": 20.0}},
			{difference, framework.Args[float64]{"samples": 2.0}},
			{seismic.ImpedanceType[float64](), framework.Args[float64]{
				"wavelet": named("ricker"), "frequency": []float64{50}, "gain": 100.0, "background": framework.Array[float64]{Shape: framework.Shape{1}, Data: []float64{4000}},
			}},
		} {
			optest.Contract(t, optest.Must(c.New(withData(c.args, y), in)))
		}
	}
}

func TestLayerDifferencesVanishOnPlaneWaves(t *testing.T) {
	const side, samples = 4, 120
	for _, slopes := range [][2]float64{{0, 0.3}, {-1.6, 2.4}} {
		y := framework.NewArray[float64](side, side, samples)
		for i := range y.Data {
			time := float64(i%samples-60) - slopes[0]*float64(i/samples/side) - slopes[1]*float64(i/samples%side)
			y.Data[i] = math.Exp(-time*time/200) * math.Cos(0.6*time)
		}
		op := optest.Must(seismic.Types[float64]()[1].New(withData(framework.Args[float64]{"samples": 10.0}, y), framework.Space{Shape: y.Shape}))
		noise := optest.Random[float64](1, y.Shape...).Data
		left, passed := floats.Norm(optest.Apply(op, y.Data), 2)/floats.Norm(y.Data, 2), floats.Norm(optest.Apply(op, noise), 2)/floats.Norm(noise, 2)
		if left > 0.01 || passed < 0.5 {
			t.Errorf("slopes %v leave %.3g of the wave and %.3g of noise", slopes, left, passed)
		}
	}
}

func TestAttenuationMatchesItsFormula(t *testing.T) {
	const samples, dt, q = 750, 0.004, 60.0
	response := func(args framework.Args[float64], at int, frequency float64) float64 {
		args["wavelet"], args["frequency"] = named("ricker"), []float64{30}
		spike, sum := make([]float64, samples), 0i
		spike[at] = 1
		for i, v := range optest.Apply(optest.Must(seismic.Types[float64]()[0].New(args, framework.Space{Shape: framework.Shape{samples}, SampleInterval: dt})), spike) {
			sum += cmplx.Rect(v, 2*math.Pi*frequency*dt*float64(i))
		}
		return cmplx.Abs(sum)
	}
	for _, at := range []int{50, 222, 600} {
		for _, frequency := range []float64{10, 30} {
			got, want := response(framework.Args[float64]{"q": q}, at, frequency)/response(framework.Args[float64]{}, at, frequency), math.Exp(-math.Pi*frequency*dt*float64(at)/q)
			if math.Abs(got/want-1) > 0.05 {
				t.Errorf("at sample %d and %g Hz the gain is %.4g, want %.4g", at, frequency, got, want)
			}
		}
	}
}
