package fft

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/recon/recon/internal/numeric/kernel"
)

const (
	largestRadix = 113      // past this, Bluestein's algorithm is quicker
	cachedBytes  = 16 << 10 // a block that stays in the first-level cache
)

// line is an unnormalised in-place complex DFT of one length, on cells. It needs
// room() cells to work in, and as many of scratch.
type line[T kernel.Float] interface {
	room() int
	// cell returns where the forward transform leaves frequency k.
	cell(k int) int
	forward(cells []T, w *bench[T])
	inverse(cells []T, w *bench[T])
}

func newLine[T kernel.Float](n int) line[T] {
	if slices.Max(append(radices(n), 1)) > largestRadix {
		return newBluestein[T](n)
	}
	return newMixedRadix[T](n)
}

// FastSize returns the smallest length from n up that has no prime factor above 5.
func FastSize(n int) int {
	best := math.MaxInt
	for five := 1; five < 5*n; five *= 5 {
		for odd := five; odd < 3*n; odd *= 3 {
			size := odd
			for size < n {
				size *= 2
			}
			best = min(best, size)
		}
	}
	return best
}

// FastLength is FastSize for an axis of a grid. Long rows also get whole cache lines,
// without which moving columns takes twice as long.
func FastLength(n int, last bool) int {
	const line = 16
	if last && n > 8*line {
		return line * FastSize((n+line-1)/line)
	}
	return FastSize(n)
}

// radices factors n into few passes, with the odd primes first, where they have long rows.
func radices(n int) (factors []int) {
	take := func(radix int) { factors, n = append(factors, radix), n/radix }
	for n%8 == 0 && (n%16 != 0 || n%32 == 0) {
		take(8)
	}
	for _, radix := range []int{4, 9, 6} {
		for n%radix == 0 {
			take(radix)
		}
	}
	for p := 2; p*p <= n; p++ {
		for n%p == 0 {
			take(p)
		}
	}
	if n > 1 {
		take(n)
	}
	slices.Reverse(factors)
	return factors
}

// root returns exp(−2πi·k/n).
func root(k, n int) complex128 { return cmplx.Rect(1, -2*math.Pi*float64(k%n)/float64(n)) }

func appendComplex[T kernel.Float](dst []T, values ...complex128) []T {
	for _, z := range values {
		dst = append(dst, T(real(z)), T(imag(z)))
	}
	return dst
}

// pass is one level of a mixed-radix transform, on blocks of radix·span cells.
type pass[T kernel.Float] struct {
	radix, span int
	twiddles    []T
	prime       *primePass[T] // for a prime above 5
}

func (p *pass[T]) apply(cells []T, w *bench[T], inverse bool) {
	if p.prime == nil {
		kernel.Butterflies(cells, p.twiddles, p.radix, p.span, inverse, &w.ahead)
		return
	}
	for block := range slices.Chunk(cells, p.radix*p.span*kernel.CellSize[T]()) {
		p.prime.apply(block, w.scratch, inverse)
	}
}

// mixedRadix decimates in frequency and leaves the result in digit-reversed
// order; callers address it through cell, so nothing is ever permuted.
type mixedRadix[T kernel.Float] struct {
	n      int
	passes []pass[T]
}

func newMixedRadix[T kernel.Float](n int) *mixedRadix[T] {
	m := &mixedRadix[T]{n: n}
	for _, radix := range radices(n) {
		p := pass[T]{radix: radix, span: n / radix}
		if radix == 7 || radix > 9 {
			p.prime = newPrimePass[T](radix, p.span)
		}
		for j := 0; p.prime == nil && j < p.span; j++ {
			for k := 1; k < radix; k++ {
				p.twiddles = appendComplex(p.twiddles, root(j*k, n))
			}
		}
		m.passes, n = append(m.passes, p), p.span
	}
	return m
}

func (m *mixedRadix[T]) room() int { return m.n }

func (m *mixedRadix[T]) cell(k int) (cell int) {
	for _, p := range m.passes {
		cell, k = cell+k%p.radix*p.span, k/p.radix
	}
	return cell
}

func (m *mixedRadix[T]) forward(cells []T, w *bench[T]) {
	descend(m.passes, cells[:m.n*kernel.CellSize[T]()], w, false)
}

func (m *mixedRadix[T]) inverse(cells []T, w *bench[T]) {
	descend(m.passes, cells[:m.n*kernel.CellSize[T]()], w, true)
}

// descend runs the passes on a run of blocks, depth first until a run fits in cache.
func descend[T kernel.Float](passes []pass[T], cells []T, w *bench[T], inverse bool) {
	if len(passes) == 0 {
		return
	}
	p := &passes[0]
	if !inverse {
		p.apply(cells, w, false)
	}
	block := p.span * kernel.CellSize[T]()
	run := max(1, cachedBytes/kernel.Size[T]()/block) * block
	for lo := 0; lo < len(cells); lo += run {
		descend(passes[1:], cells[lo:min(lo+run, len(cells))], w, inverse)
	}
	if inverse {
		p.apply(cells, w, true)
	}
}
