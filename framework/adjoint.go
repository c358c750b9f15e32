package framework

import (
	"fmt"
	"math"

	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
	"github.com/recon/recon/internal/numeric/random"
)

// CheckAdjoint tests ⟨K x, y⟩ = ⟨x, Kᵀ y⟩ on seeded random arrays. It returns the
// largest relative mismatch, and an error if rounding cannot explain it.
//
// The mismatch is relative to the products' typical size, ‖K x‖·‖y‖/√m, so that
// a fault in a few rows of a large operator still shows.
func CheckAdjoint[T Float](op Operator[T], seed uint64) (mismatch float64, err error) {
	const trials = 3
	n, m := op.InShape().Size(), op.OutShape().Size()
	// Drawing the values takes longer than most operators, so the trials shift the same ones, each array by another step.
	draws, lengths := make([][]T, 2), []int{n + trials, m + 2*trials}
	parallel.Each(len(draws), n+m, func(k int) { draws[k] = random.Normal[T](lengths[k], seed+uint64(k)) })
	kx, kty := kernel.Alloc[T](m), kernel.Alloc[T](n)
	var typical float64
	for trial := range trials {
		x, y := draws[0][trial:][:n:n], draws[1][2*trial:][:m:m]
		// A destination that starts dirty catches an operator that adds to it.
		kernel.Copy(kx, y)
		kernel.Copy(kty, x)
		if err := op.Forward(kx, x); err != nil {
			return 0, err
		}
		if err := op.Adjoint(kty, y); err != nil {
			return 0, err
		}
		typical = max(typical, math.Sqrt(exactDot(kx, kx)), math.Sqrt(exactDot(kty, kty)))
		mismatch = max(mismatch, math.Abs(exactDot(kx, y)-exactDot(x, kty)))
	}
	if typical != 0 {
		mismatch /= typical
	}
	if limit := math.Pow(kernel.Epsilon[T](), 0.6); !(mismatch <= limit) {
		return mismatch, fmt.Errorf("the adjoint is wrong: ⟨K x, y⟩ and ⟨x, Kᵀ y⟩ differ by %.2g relatively, and rounding explains %.0e", mismatch, limit)
	}
	return mismatch, nil
}

func exactDot[T Float](x, y []T) (sum float64) {
	for i, v := range x {
		sum += float64(v) * float64(y[i])
	}
	return sum
}
