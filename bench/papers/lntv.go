package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
	"github.com/recon/recon/regularizers/swagger"
)

func tv(in framework.Space, lambda float64) regularizer {
	return must(regularizers.TV[float64](in, lambda, regularizers.TVOptions{}))
}

// steps returns the RMSE of the best TV and of LN-TV + TV on 600 samples, in
// segments of 20 to 40 with jumps of 0.5 to 2, under noise of 0.25.
func steps(trials int) (bestTV, lnTV float64) {
	in := space(600)
	errors := mean(trials, func(rng *rand.Rand) (errors []float64) {
		var truth []float64
		for level := 0.0; len(truth) < in.Shape[0]; level += signed(rng, 0.5, 2) {
			truth = append(truth, slices.Repeat([]float64{level}, 20+rng.IntN(21))...)
		}
		y := gaussian(rng, 0.25, in.Shape...)
		for i := range y.Data {
			y.Data[i] += truth[i]
		}
		for _, lambda := range geometric(0.3, 1.5, 8) {
			errors = append(errors, rmse(solve(nil, y, solvers.Options{}, tv(in, lambda)), truth))
		}
		local := must(swagger.LNTV[float64](in, 1, swagger.LNTVOptions{Radius: 19}))
		return append(errors, rmse(solve(nil, y, solvers.Options{}, tv(in, 0.25), local), truth))
	})
	return slices.Min(errors[:len(errors)-1]), errors[len(errors)-1]
}

// phantom returns the Shepp-Logan phantom with Toft's contrasts.
func phantom(side int) []float64 {
	x := make([]float64, side*side)
	for _, e := range [][6]float64{ // value, semi-axes, centre, angle in degrees
		{1, .69, .92, 0, 0, 0}, {-.8, .6624, .874, 0, -.0184, 0}, {-.2, .11, .31, .22, 0, -18}, {-.2, .16, .41, -.22, 0, 18},
		{.1, .21, .25, 0, .35, 0}, {.1, .046, .046, 0, .1, 0}, {.1, .046, .046, 0, -.1, 0},
		{.1, .046, .023, -.08, -.605, 0}, {.1, .023, .023, 0, -.606, 0}, {.1, .023, .046, .06, -.605, 0},
	} {
		sin, cos := math.Sincos(e[5] * math.Pi / 180)
		for i := range x {
			right, up := (2*float64(i%side)+1)/float64(side)-1-e[3], 1-(2*float64(i/side)+1)/float64(side)-e[4]
			if math.Hypot((right*cos+up*sin)/e[1], (up*cos-right*sin)/e[2]) <= 1 {
				x[i] += e[0]
			}
		}
	}
	return x
}

// deblurredPhantom returns PSNRs at 128², under a blur of 1 and noise of 0.01.
func deblurredPhantom() (bestTV, lnTV, logTV float64) {
	in, truth := space(128, 128), phantom(128)
	blur := must(operators.Blur[float64](in, operators.BlurOptions{Sigma: []float64{1}}))
	y := measure(rand.New(rand.NewPCG(0, 1)), blur, truth, func([]float64) float64 { return 0.01 })
	psnr := func(terms ...regularizer) float64 {
		return -20 * math.Log10(rmse(solve(blur, y, solvers.Options{}, terms...), truth))
	}
	for _, lambda := range geometric(0.0005, 0.004, 7) {
		anisotropic := must(regularizers.TV[float64](in, lambda, regularizers.TVOptions{Anisotropic: true}))
		bestTV = max(bestTV, psnr(tv(in, lambda)), psnr(anisotropic))
	}
	local := must(swagger.LNTV[float64](in, 0.001, swagger.LNTVOptions{Radius: 3, Fade: 0.5, Kappa: 0.5, Epsilon: 0.01}))
	return bestTV, psnr(tv(in, 0.0012), local), psnr(must(regularizers.LogTV[float64](in, 0.004, 0.1, regularizers.TVOptions{})))
}

func reportLNTV(trials int) {
	fmt.Printf("\nLN-TV: the best TV, LN-TV + TV and log_tv; the paper gives pictures only\n")
	bestTV, lnTV := steps(trials)
	printRow(fmt.Sprintf("steps, RMSE in %d trials", trials), "%7.3f", bestTV, lnTV)
	bestTV, lnTV, logTV := deblurredPhantom()
	printRow("phantom, PSNR in dB", "%7.1f", bestTV, lnTV, logTV)
}
