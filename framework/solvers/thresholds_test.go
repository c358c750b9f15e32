package solvers

import (
	"context"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
)

// BenchmarkThresholds times the two methods that each of the planner's thresholds decides between, on both sides of it.
func BenchmarkThresholds(b *testing.B) {
	race := func(name string, p framework.Problem[float32], solvers ...string) {
		for _, solver := range solvers {
			b.Run(name+"/"+solver, func(b *testing.B) {
				for b.Loop() {
					optest.Must(Solve(context.Background(), p, Options{Solver: solver, MaxIterations: 5000}))
				}
			})
		}
	}
	for _, factor := range []float64{0.25, 1, 4} {
		race(fmt.Sprint("ActiveSetFrom×", factor), sparseTraces(factor*model.ActiveSetFrom), "active_set", "primal_dual")
		race(fmt.Sprint("DenoisingUpTo×", factor), denoisingAt(512, factor*model.DenoisingUpTo), "tv_denoising", "admm")
		race(fmt.Sprint("DenoisingFrom×", factor), denoisingAt(int(math.Sqrt(factor*model.DenoisingFrom)), 1), "tv_denoising", "admm")
		race(fmt.Sprint("FISTAConditionUpTo×", factor), dampedBlur(512, factor*model.FISTAConditionUpTo, operators.Zero), "fista", "primal_dual")
	}
	for _, lit := range []float64{0.4, model.LucyUpTo, 0.99} {
		race(fmt.Sprint("LucyUpTo=", lit), darkScene(lit), "accelerated_lucy", "admm")
	}
}

func TestAutoTakesFISTAForAWellConditionedBlurWithoutAnExactInverse(t *testing.T) {
	for _, c := range []struct {
		factor   float64
		boundary operators.Boundary
		want     string
	}{{0.5, operators.Zero, "fista"}, {2, operators.Zero, "primal_dual"}, {0.5, operators.Reflect, "admm"}} {
		p := dampedBlur(40, c.factor*model.FISTAConditionUpTo, c.boundary)
		if got := optest.Must(Plan(p, Options{})).Solver; got != c.want {
			t.Errorf("%+v: auto takes %s", c, got)
		}
	}
}

// dampedBlur is nonnegative Tikhonov deblurring with about this condition number. Part of the scene is negative.
func dampedBlur(side int, condition float64, boundary operators.Boundary) (p framework.Problem[float32]) {
	p.Operator = optest.Must(operators.Blur[float32](optest.Space(side, side), operators.BlurOptions{Sigma: []float64{2}, Boundary: boundary}))
	y := blockScene[float32](side, 1)
	for i, v := range optest.Apply(p.Operator, y.Data) {
		y.Data[i] = v - 0.3
	}
	p.Data = optest.Must(dataterms.L2(y, nil))
	p.Regularizers = []framework.Regularizer[float32]{regularizers.Tikhonov[float32](1 / condition), regularizers.Nonnegative[float32]()}
	return p
}

// sparseTraces has λ at a share of ‖A‖·rms(y).
func sparseTraces(share float64) (p framework.Problem[float32]) {
	spikes, noise, wavelet := optest.Random[float32](1, 100, 1500), optest.Random[float32](2, 100, 1500), framework.NewArray[float32](41)
	for i, v := range spikes.Data {
		if math.Abs(float64(v)) < 1.8 {
			spikes.Data[i] = 0
		}
	}
	for i := range wavelet.Data { // a Ricker wavelet of ten samples for each period
		t := math.Pi * float64(i-20) / 10
		wavelet.Data[i] = float32((1 - 2*t*t) * math.Exp(-t*t))
	}
	p.Operator = optest.Must(operators.Convolution(optest.Space(spikes.Shape...), wavelet, operators.ConvolutionOptions{Boundary: operators.Zero}))
	kernel.Combine(noise.Data, noise.Data, optest.Apply(p.Operator, spikes.Data), 0.1, 1)
	rms := model.Length(noise.Data) / math.Sqrt(float64(len(noise.Data)))
	p.Data = optest.Must(dataterms.L2(noise, nil))
	p.Regularizers = append(p.Regularizers, regularizers.L1[float32](share*rms*optest.Must(framework.Norm(p.Operator))))
	return p
}

// denoisingAt has λ at a multiple of the RMS of the data's gradient.
func denoisingAt(side int, multiple float64) (p framework.Problem[float32]) {
	y := optest.Random[float32](1, side, side)
	for i, noise := range y.Data {
		y.Data[i] = 0.05*noise + float32((4*(i/side)/side+4*(i%side)/side)%2)/2
	}
	tv := optest.Must(regularizers.TV[float32](optest.Space(side, side), 1, regularizers.TVOptions{}))
	tv.Lambda = multiple * model.Length(optest.Apply(tv.Transform, y.Data)) / float64(side)
	return framework.Problem[float32]{Data: optest.Must(dataterms.L2(y, nil)), Regularizers: []framework.Regularizer[float32]{tv}}
}

// darkScene has counts in a share of its columns, and none in the others.
func darkScene(lit float64) (p framework.Problem[float32]) {
	const side = 256
	y := blockScene[float32](side, 1)
	p.Operator = optest.Must(operators.Blur[float32](optest.Space(side, side), operators.BlurOptions{Sigma: []float64{1.5}}))
	for i := range y.Data {
		if float64(i%side) >= lit*side {
			y.Data[i] = 0
		}
	}
	rng := random.New(1)
	for i, mean := range optest.Apply(p.Operator, y.Data) {
		y.Data[i] = float32(distuv.Poisson{Lambda: max(1e-9, 50*float64(mean)), Src: rng}.Rand())
	}
	p.Data, p.Regularizers = optest.Must(dataterms.Poisson(y, nil, nil)), []framework.Regularizer[float32]{regularizers.Nonnegative[float32]()}
	return p
}
