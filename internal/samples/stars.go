package samples

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/random"
)

// Star is a point of light, placed in pixels.
type Star struct{ Row, Column, Flux float64 }

// Cluster returns the counts of a star cluster on an even sky, seen through a Moffat profile with β = 3, and its stars.
func Cluster(seed uint64, fwhm, sky float64) (framework.Array[float64], []Star) {
	const side, count, beta = 128, 120, 3
	rng, stars := random.New(seed), make([]Star, count)
	for i := range stars {
		spread := []float64{14, 40}[i%2]
		stars[i] = Star{side/2 + spread*rng.NormFloat64(), side/2 + spread*rng.NormFloat64(), 2000 * math.Pow(100, rng.Float64())}
	}
	means, core := framework.NewArray[float64](side, side), square(fwhm/2)/(math.Pow(2, 1.0/beta)-1)
	for i := range means.Data {
		means.Data[i] = sky
		for _, s := range stars {
			squared := square(float64(i/side)-s.Row) + square(float64(i%side)-s.Column)
			means.Data[i] += s.Flux * (beta - 1) / (math.Pi * core) * math.Pow(1+squared/core, -beta)
		}
	}
	return Counts(means, seed), stars
}
