// Package random makes seeded random arrays.
package random

import (
	"math/rand/v2"

	"github.com/recon/recon/internal/numeric/kernel"
)

// New returns a generator whose stream depends on the seed alone.
func New(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x7265636f6e)) }

// Normal returns n standard normal values.
func Normal[T kernel.Float](n int, seed uint64) []T {
	rng, x := New(seed), kernel.Alloc[T](n)
	for i := range x {
		x[i] = T(rng.NormFloat64())
	}
	return x
}
