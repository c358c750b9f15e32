package fft

import (
	"math/cmplx"

	"github.com/recon/recon/internal/numeric/kernel"
)

// primePass is a butterfly of any odd radix r, on whole rows of span cells:
// X[k], X[r−k] = Σ cos(θjk)·(x[j] + x[r−j]) ∓ i·Σ sin(θjk)·(x[j] − x[r−j]).
type primePass[T kernel.Float] struct {
	radix, row int
	sums       []kernel.Taps[T] // cosines for rows up to r/2, then sines
	slots      []int32
	mix, unmix []T // the ∓i and the twiddles, and their adjoint
}

func newPrimePass[T kernel.Float](radix, span int) *primePass[T] {
	p := &primePass[T]{radix: radix, row: span * kernel.CellSize[T](), sums: make([]kernel.Taps[T], radix)}
	half := radix / 2
	for k := 0; k <= half; k++ {
		for j := 0; j <= half; j++ {
			p.sums[k].Add(j*p.row, T(real(root(j*k, radix))))
		}
	}
	for k := 1; k <= half; k++ {
		for j := half; j >= 1; j-- {
			p.sums[radix-k].Add((radix-j)*p.row, T(-imag(root(j*k, radix))))
		}
		for j := range span {
			u, v := root(j*k, radix*span), root(j*(radix-k), radix*span)
			p.slots = append(p.slots, int32(k*span+j), int32((radix-k)*span+j))
			p.mix = appendComplex(p.mix, u, -1i*u, v, 1i*v)
			u, v = cmplx.Conj(u), cmplx.Conj(v)
			p.unmix = appendComplex(p.unmix, u, v, 1i*u, -1i*v)
		}
	}
	return p
}

func (p *primePass[T]) apply(cells, scratch []T, inverse bool) {
	if inverse {
		kernel.MixPairs(cells, p.unmix, p.slots)
		p.sum(scratch, cells)
		p.fold(cells, scratch)
		return
	}
	p.fold(scratch, cells)
	p.sum(cells, scratch)
	kernel.MixPairs(cells, p.mix, p.slots)
}

func (p *primePass[T]) fold(dst, src []T) {
	copy(dst[:p.row], src)
	for j := 1; j <= p.radix/2; j++ {
		a, b := j*p.row, (p.radix-j)*p.row
		kernel.SumAndDifference(dst[a:a+p.row], dst[b:], src[a:], src[b:])
	}
}

func (p *primePass[T]) sum(dst, src []T) {
	for k, taps := range p.sums {
		kernel.FIR(dst[k*p.row:][:p.row], src, taps)
	}
}
