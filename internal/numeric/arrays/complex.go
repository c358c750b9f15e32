package arrays

import (
	"math"

	"github.com/recon/recon/framework"
)

// MapComplex returns a real function of each complex value, given as pairs of its parts.
func MapComplex[T framework.Float](pairs []T, of func(re, im float64) float64) []T {
	values := make([]T, len(pairs)/2)
	for i := range values {
		values[i] = T(of(float64(pairs[2*i]), float64(pairs[2*i+1])))
	}
	return values
}

// Moduli returns the modulus of each complex value.
func Moduli[T framework.Float](pairs []T) []T { return MapComplex(pairs, math.Hypot) }

// Phase returns a complex value's angle, in radians.
func Phase(re, im float64) float64 { return math.Atan2(im, re) }

// AsReal returns an array with its space, or its moduli with theirs if it is complex.
func AsReal[T framework.Float](values []T, space framework.Space) ([]T, framework.Space) {
	if space.IsComplex() {
		return Moduli(values), space.Real()
	}
	return values, space
}
