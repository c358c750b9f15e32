package blind

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// The power is modelled as gain·scene + noise. The scene's is a power of the frequency, with a factor that varies slowly
// with the direction. The noise's logarithm is quadratic in the frequency, as JPEG and demosaicing weaken the high ones.
const (
	sceneTerms = 6
	allTerms   = sceneTerms + 3
)

const (
	// usualSlope is the exponent of a photograph's power: about −2 for natural scenes, and steeper through a lens.
	usualSlope = -2.4
	// These weigh the squared departures from that slope, from isotropy and from white noise. They are weak, and only keep the fit determined.
	slopeWeight, directionWeight, colourWeight = 0.02, 0.02, 0.001
	// outlier is the error in log power from which it counts less than its square.
	outlier = 1
)

// misfit returns the mean robust square of the errors in log power, for a blur's gain and the scene and noise that fit best.
func misfit(bins []bin, gain func(b *bin) float64) float64 {
	const steps, mostMove = 8, 2
	gains, total := make([]float64, len(bins)), 0.0
	var levels, floors []float64
	for i := range bins {
		b := &bins[i]
		if gains[i], total = gain(b), total+b.weight; gains[i] > 0.2 {
			levels = append(levels, b.logPower-math.Log(gains[i])-usualSlope*b.scene[1])
		}
		if b.radius > 0.35 {
			floors = append(floors, b.logPower)
		}
	}
	if levels == nil {
		return math.Inf(1)
	}
	slices.Sort(levels)
	slices.Sort(floors)
	terms := [allTerms]float64{0: levels[len(levels)/2], 1: usualSlope, sceneTerms: floors[len(floors)/4]}
	priors := [allTerms]float64{1e-6, slopeWeight, directionWeight, directionWeight, directionWeight, directionWeight, 1e-4, colourWeight, colourWeight}
	usual, best := terms, math.Inf(1)
	for range steps {
		var normal [allTerms * allTerms]float64
		var right [allTerms]float64
		var cost float64
		for i := range bins {
			b := &bins[i]
			var slopes [allTerms]float64
			var logScene float64
			for k, v := range b.scene {
				logScene += terms[k] * v
			}
			offset := 2*b.radius - 0.8
			scene, noise := gains[i]*math.Exp(logScene), math.Exp(terms[sceneTerms]+offset*(terms[sceneTerms+1]+offset*terms[sceneTerms+2]))
			share, e := scene/(scene+noise), b.logPower-math.Log(scene+noise)
			for k, v := range b.scene {
				slopes[k] = share * v
			}
			slopes[sceneTerms], slopes[sceneTerms+1], slopes[sceneTerms+2] = 1-share, (1-share)*offset, (1-share)*offset*offset
			root := math.Sqrt(1 + square(e/outlier))
			weight := b.weight / total / root
			cost += 2 * b.weight / total * outlier * outlier * (root - 1)
			for k, slope := range slopes {
				right[k] += weight * slope * e
				for l := k; l < allTerms; l++ {
					normal[k*allTerms+l] += weight * slope * slopes[l]
				}
			}
		}
		for k, prior := range priors {
			normal[k*allTerms+k] += prior
			if k != 0 && k != sceneTerms { // the levels are only damped
				right[k], cost = right[k]-prior*(terms[k]-usual[k]), cost+prior*square(terms[k]-usual[k])
			}
		}
		var factor mat.Cholesky
		var move mat.VecDense
		if !(cost < best*(1-1e-3)) {
			break
		}
		if best = cost; !factor.Factorize(mat.NewSymDense(allTerms, normal[:])) || factor.SolveVecTo(&move, mat.NewVecDense(allTerms, right[:])) != nil {
			break
		}
		length := max(1, mat.Norm(&move, math.Inf(1))/mostMove)
		for k := range terms {
			terms[k] += move.AtVec(k) / length
		}
	}
	return best
}
