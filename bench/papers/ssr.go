package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
	"github.com/recon/recon/regularizers/ssr"
)

// section is a set of measurements with unit atoms.
type section struct {
	a     operator
	y     array
	truth []float64
	signs []regularizer
	axis  int // of the measurements
}

type sectionCase struct {
	name  string
	make  func(*rand.Rand) section
	tuned ssr.Options[float64]
}

func tuned(alpha, alpha2, beta, lambda1, lambda2 float64) ssr.Options[float64] {
	return ssr.Options[float64]{Alpha: &alpha, Alpha2: &alpha2, Beta: &beta, Lambda1: &lambda1, Lambda2: &lambda2}
}

var sectionCases = []sectionCase{
	{"oscillating lines", func(rng *rand.Rand) section { return lines(rng, true) }, tuned(0.6, 0.02, 0, 0.0065, 0.1)},
	{"five reflectors, 10 dB", func(rng *rand.Rand) section { return reflectors(rng, 10) }, tuned(0.64, 0.1, 0.3, 0.0015, 10)},
	{"partial rows", func(rng *rand.Rand) section { return lines(rng, false) }, tuned(0.99, 0.99, 0, 0.013, 10)},
	{"five reflectors, 0 dB", func(rng *rand.Rand) section { return reflectors(rng, 0) }, tuned(0.8, 0.1, 0.3, 0.012, 1)},
}

// lines has two lines in 32², under Gaussian atoms whose neighbours correlate by 0.92, at a PSNR of 12.5.
func lines(rng *rand.Rand, oscillating bool) section {
	const n = 32
	atoms, s := framework.NewArray[float64](n, n), section{truth: make([]float64, n*n), axis: 1}
	for j := range n {
		column := make([]float64, n)
		for i := range column {
			column[i] = math.Pow(0.92, float64(2*(i-j)*(i-j)))
		}
		for i, v := range column {
			atoms.Data[i*n+j] = v / floats.Norm(column, 2)
		}
		for k, row := range []int{9, 22} {
			if oscillating {
				s.truth[(row+int(math.Round(math.Sin(float64(j)*(0.5+0.3*float64(k))))))*n+j] = 1
			} else if j >= 8*k && j < 24+8*k {
				s.truth[row*n+j] = 1
			}
		}
	}
	s.a, s.signs = must(operators.Matrix(space(n, n), atoms)), []regularizer{regularizers.Nonnegative[float64]()}
	s.y = measure(rng, s.a, s.truth, func(y []float64) float64 { return slices.Max(y) * math.Pow(10, -12.5/20) })
	return s
}

// reflectors has five gently folded ones in 64 traces of 256 samples, under a 30 Hz Ricker wavelet at 2 ms.
func reflectors(rng *rand.Rand, snr float64) section {
	const traces, samples = 64, 256
	s, ricker := section{truth: make([]float64, traces*samples)}, framework.NewArray[float64](51)
	for k := range 5 {
		amplitude, fold, phase := signed(rng, 0.5, 1), 2+4*rng.Float64(), 2*math.Pi*rng.Float64()
		for trace := range traces {
			s.truth[trace*samples+40+44*k+int(math.Round(fold*math.Sin(phase+0.08*float64(trace))))] = amplitude
		}
	}
	for i := range ricker.Data {
		u := math.Pow(math.Pi*30*0.002*float64(i-25), 2)
		ricker.Data[i] = (1 - 2*u) * math.Exp(-u)
	}
	floats.Scale(1/floats.Norm(ricker.Data, 2), ricker.Data)
	s.a = must(operators.Convolution(space(traces, samples), ricker, operators.ConvolutionOptions{Boundary: operators.Zero}))
	s.y = measure(rng, s.a, s.truth, atSNR(snr))
	return s
}

// errorWith is the paper's measure: the relative ℓ1 error, after scaling to the truth's ℓ1 norm.
func (s section) errorWith(opt solvers.Options, r regularizer) float64 {
	x, size := solve(s.a, s.y, opt, append([]regularizer{r}, s.signs...)...), floats.Norm(s.truth, 1)
	floats.Scale(size/max(floats.Norm(x, 1), 1e-300), x)
	return floats.Distance(x, s.truth, 1) / size
}

func (s section) ssr(opt ssr.Options[float64]) regularizer {
	opt.Operator, opt.Data = s.a, s.y
	r, _, err := ssr.New(space(s.a.InShape()...), opt)
	return must(r, err)
}

// compare returns the errors of the best lasso, the best group lasso, and SSR with set values, by default and local.
func (c sectionCase) compare(trials int) []float64 {
	const weights = 7
	errors := mean(trials, func(rng *rand.Rand) (errors []float64) {
		s, opt := c.make(rng), solvers.Options{}
		for _, lambda := range geometric(0.05, 0.6, weights) {
			errors = append(errors, s.errorWith(opt, regularizers.L1[float64](lambda)))
		}
		for _, lambda := range geometric(0.3, 4, weights) {
			errors = append(errors, s.errorWith(opt, must(regularizers.GroupAlong[float64](space(s.a.InShape()...), lambda, s.axis))))
		}
		for _, settings := range []ssr.Options[float64]{c.tuned, {}, {Local: true}} {
			errors = append(errors, s.errorWith(opt, s.ssr(settings)))
		}
		return errors
	})
	return append([]float64{slices.Min(errors[:weights]), slices.Min(errors[weights : 2*weights])}, errors[2*weights:]...)
}

func reportSSR(trials int) {
	fmt.Printf("\nSSR: rescaled ℓ1 error in %d trials; best l1, best group, and ssr with set values, by default, and local; the paper gives plots only\n", trials)
	for _, c := range sectionCases {
		printRow(c.name, "%7.3f", c.compare(trials)...)
	}
}
