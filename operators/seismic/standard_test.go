package seismic

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

func TestSpikingDeconvolutionIsLeastSquaresWithPrewhitening(t *testing.T) {
	const traces, samples = 8, 60
	first, second := []float64{0.2, 1, -0.6, 0.1}, []float64{0.3, 0.5, 0.3}
	for _, wavelets := range [][][]float64{{first}, {first, second}} {
		// Equal traces have no noise, and so get the least prewhitening.
		shape, trace, energy := []int{traces, samples}, make([]float64, samples), floats.Dot(first, first)
		if len(wavelets) > 1 {
			shape, energy = []int{2, traces, samples}, energy+floats.Dot(second, second)
		}
		copy(trace[27:], []float64{1, -2, 0.5, 3})
		x, name := optest.Standard(optest.Must(Convolution(optest.Space(shape...), wavelets...)), framework.Observation[float64]{Data: slices.Repeat(trace, traces)})
		shape[len(shape)-2] = 1
		a := optest.Dense(optest.Must(Convolution(optest.Space(shape...), wavelets...)))
		var gram mat.Dense
		var dual, want mat.VecDense
		gram.Mul(a, a.T())
		for i := range samples {
			gram.Set(i, i, gram.At(i, i)+0.01*energy)
		}
		optest.Must(0, dual.SolveVec(&gram, mat.NewVecDense(samples, trace)))
		want.MulVec(a.T(), &dual)
		for k := range wavelets {
			optest.Close(t, name, x[k*traces*samples:][:samples], want.RawVector().Data[k*samples:][:samples], 0.01)
		}
	}
}

func TestSpikingDeconvolutionDoesNotAmplifyStrongNoise(t *testing.T) {
	op := optest.Must(build(settings{"frequency": []float64{30}}, 20, 200))
	truth := slices.Repeat(optest.Random[float64](1, 200).Data, 20)
	y := optest.Apply(op, truth)
	floats.AddScaled(y, 2, optest.Random[float64](2, len(y)).Data)
	if x, _ := optest.Standard(op, framework.Observation[float64]{Data: y}); floats.Distance(x, truth, 2) > 0.95*floats.Norm(truth, 2) {
		t.Errorf("the error is %.3g of the truth", floats.Distance(x, truth, 2)/floats.Norm(truth, 2))
	}
}

func TestDelayAndSumPeaksAtTheReflectorWithTheGainThatFitsBest(t *testing.T) {
	op := optest.Must(newFocusing(focusingArgs[float64](nil), optest.Space(15, 80)))
	scene := make([]float64, 15*80)
	scene[4*80+30] = 5
	y := optest.Apply(op, scene)
	x, name := optest.Standard(op, framework.Observation[float64]{Data: y})
	predicted := optest.Apply(op, x)
	if gain := floats.Dot(predicted, y) / floats.Dot(predicted, predicted); name != "delay and sum" || floats.MaxIdx(x) != 4*80+30 || math.Abs(gain-1) > 1e-9 {
		t.Errorf("%s peaks at %d, and could gain by %v", name, floats.MaxIdx(x), gain)
	}
}
