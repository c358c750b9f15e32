package fft

import (
	"math/cmplx"

	"github.com/recon/recon/internal/numeric/kernel"
)

// bluestein writes a DFT of any length as a convolution of a fast length:
// X[k] = c[k]·Σ x[j]·c[j]·conj(c[k−j]), with the chirp c[j] = exp(−πi·j²/n).
type bluestein[T kernel.Float] struct {
	n    int
	long *mixedRadix[T]
	// The second of each pair is the conjugate, for the inverse.
	chirp, response [2][]T
}

func newBluestein[T kernel.Float](n int) *bluestein[T] {
	size := FastSize(2*n - 2)
	b := &bluestein[T]{n: n, long: newMixedRadix[T](size)}
	cell, lanes := kernel.CellSize[float64](), kernel.Lanes[float64]()
	wide := make([]float64, size*cell)
	for j := range n {
		c := root(j*j, 2*n)
		b.chirp[0], b.chirp[1] = appendComplex(b.chirp[0], c), appendComplex(b.chirp[1], cmplx.Conj(c))
		for _, at := range []int{j, (size - j) % size} {
			wide[at*cell], wide[at*cell+lanes] = real(c), -imag(c)
		}
	}
	newMixedRadix[float64](size).forward(wide, new(bench[float64]))
	for at := range size {
		h := complex(wide[at*cell]/float64(size), wide[at*cell+lanes]/float64(size))
		b.response[0], b.response[1] = appendComplex(b.response[0], h), appendComplex(b.response[1], cmplx.Conj(h))
	}
	return b
}

func (b *bluestein[T]) room() int                      { return b.long.n }
func (b *bluestein[T]) cell(k int) int                 { return k }
func (b *bluestein[T]) forward(cells []T, w *bench[T]) { b.transform(cells, w, 0) }
func (b *bluestein[T]) inverse(cells []T, w *bench[T]) { b.transform(cells, w, 1) }

func (b *bluestein[T]) transform(cells []T, w *bench[T], direction int) {
	size := kernel.CellSize[T]()
	kernel.ScaleCells(cells, b.chirp[direction])
	clear(cells[b.n*size : b.long.n*size])
	b.long.forward(cells, w)
	kernel.ScaleCells(cells, b.response[direction])
	b.long.inverse(cells, w)
	kernel.ScaleCells(cells, b.chirp[direction])
}
