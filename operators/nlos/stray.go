package nlos

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Of the kinds of stray light, the first are changes, which have either sign.
const strayKinds, signedStrays = 5, 3

// These priors were chosen on Rapp et al.'s captures, of the values 0.005 and 0.02, and 0.03, 0.1 and 0.3.
const (
	// laserDrift is the usual relative change of the laser's power from spot to spot.
	laserDrift = 0.02
	// bouncedShare is the usual share of a surface's light that returns by way of a second surface.
	bouncedShare = 0.03
)

// detours are the mean extra ranges of such light, in metres: by the floor, and by another wall.
var detours = [strayKinds - signedStrays]float64{0.4, 1.2}

// strayLight returns the columns of what a wedge's data hold besides its surfaces: a constant, for a change in the ambient light;
// a share of both histograms, for a change in the laser's power; a share of the earlier wedges' light, which changes as the
// spot moves; and the wedge's own light, delayed by a further bounce.
// Each has a row after the bins for its prior. Noise is the factor on the weights' standard deviations.
func (w wedge) strayLight(noise float64, earlier []float64) [][]float64 {
	columns := make([][]float64, strayKinds)
	for i := range columns {
		columns[i] = make([]float64, w.rows())
	}
	ambient, drift := columns[0], columns[1]
	copy(ambient, w.inverseSigma)
	light := make([]float64, w.bins)
	for bin, inverse := range w.inverseSigma {
		if inverse > 0 {
			drift[bin] = 0.5 / (inverse * noise * noise) // the weights' variance is the sum of both histograms
			light[bin] = w.data[bin] / inverse
		}
	}
	floats.MulTo(columns[2][:w.bins], earlier, w.inverseSigma)
	drift[w.bins+1], columns[2][w.bins+2] = 1/laserDrift, 1/laserDrift
	for k, detour := range detours {
		// Two exponential delays in turn make one that starts at zero.
		bounced, kept, once, twice := columns[signedStrays+k], math.Exp(-2*w.width/detour), 0.0, 0.0
		for bin, v := range light {
			once = kept*once + (1-kept)*v
			twice = kept*twice + (1-kept)*once
			bounced[bin] = twice
		}
		floats.Mul(bounced[:w.bins], w.inverseSigma)
		bounced[w.bins+signedStrays+k] = 1 / bouncedShare
	}
	return columns
}

// lightBefore sums the light of the wedges before one, but for its neighbour, which shares a histogram's noise with it.
func lightBefore(wedges []wedge, index int) []float64 {
	sum := make([]float64, wedges[index].bins)
	for _, w := range wedges[:max(0, index-1)] {
		for bin, inverse := range w.inverseSigma {
			if inverse > 0 {
				sum[bin] += w.data[bin] / inverse
			}
		}
	}
	return sum
}
