package kernel

import "unsafe"

// The FFT kernels work on cells. A cell is a vector of real parts followed by a
// vector of imaginary parts; each lane belongs to a
// different line of the array. Coefficients are (real, imaginary) pairs.

// CellSize returns the number of T in a cell.
func CellSize[T Float]() int { return 2 * Lanes[T]() }

// plainLanes is Lanes for plain Go, as a constant, which spares its loops their bounds checks.
func plainLanes[T Float]() int { return plainBytes / Size[T]() }

func halves[T Float](cells []T, cell int) (re, im []T) {
	lanes := plainLanes[T]()
	both := cells[2*lanes*cell:][:2*lanes]
	return both[:lanes], both[lanes:]
}

type passKind struct {
	radix             int
	inverse, twiddled bool
}

// Butterflies does one in-place FFT pass of radix 2 to 6, 8 or 9, on each block of
// radix·span cells: decimation in frequency, or its adjoint. Twiddles holds
// radix − 1 coefficients for each of the span positions.
func Butterflies[T Float](cells, twiddles []T, radix, span int, inverse bool, ahead *Ahead) {
	_ = twiddles[2*(radix-1)*span-1]
	if blocks := len(cells) / (radix * span * CellSize[T]()); blocks > 0 {
		fetched := blocks * span * ((radix + 3) / 4)
		if ahead[1].cells <= 0 {
			ahead[1], ahead[2] = ahead[2], stream{}
		}
		first, firstStep := ahead[0].take(fetched, unsafe.Pointer(&twiddles[0]))
		second, secondStep := ahead[1].take(fetched, unsafe.Pointer(&twiddles[0]))
		pass := Instance[func([]T, []T, int, int, int, bool, int, int, int, int)](butterflyPasses())
		pass(cells, twiddles, radix, blocks, span, inverse, first, firstStep, second, secondStep)
	}
}

//go:noinline
func butterflyPasses() (single, double any) { return butterflies[float32], butterflies[float64] }

// MixPairs replaces cells slots[2i] and slots[2i+1] by their product with the
// i-th complex 2×2 matrix, stored by rows. Every slot must lie within cells.
func MixPairs[T Float](cells, matrices []T, slots []int32) {
	n := len(slots) / 2
	if n == 0 {
		return
	}
	_ = matrices[8*n-1]
	if vectorized {
		mixPairsVector(&cells[0], &matrices[0], &slots[0], n)
		return
	}
	for k := range n {
		xr, xi := halves(cells, int(slots[2*k]))
		yr, yi := halves(cells, int(slots[2*k+1]))
		m := (*[8]T)(matrices[8*k:])
		for i := range xr {
			a, b, c, d := xr[i], xi[i], yr[i], yi[i]
			xr[i], xi[i] = a*m[0]-b*m[1]+c*m[2]-d*m[3], a*m[1]+b*m[0]+c*m[3]+d*m[2]
			yr[i], yi[i] = a*m[4]-b*m[5]+c*m[6]-d*m[7], a*m[5]+b*m[4]+c*m[7]+d*m[6]
		}
	}
}

// Pairs are frequencies k and n − k of the DFT of two real lines packed as one. Slots holds their
// cells. For lines reordered as Makhoul does, Turns holds exp(−πik/2n)/√2; otherwise it is nil.
type Pairs[T Float] struct {
	Slots []int32
	Turns []T
}

// Part returns the pairs that have slots in a range.
func (p *Pairs[T]) Part(from, to int) Pairs[T] {
	from, to = min(from, len(p.Slots)), min(to, len(p.Slots))
	return Pairs[T]{p.Slots[from:to], p.Turns[min(from, len(p.Turns)):]}
}

// Separate makes the lines' DCTs, or without Turns the real and the imaginary parts of their DFTs at k.
func (p *Pairs[T]) Separate(cells []T) {
	if p.Turns == nil {
		toParts(cells, cells, cells, cells, p.Slots, 0.5)
	} else {
		toCosines(cells, cells, cells, p.Turns, p.Slots, 1)
	}
}

// Join undoes Separate.
func (p *Pairs[T]) Join(cells []T) {
	if p.Turns == nil {
		fromParts(cells, cells, cells, cells, p.Slots, 1)
	} else {
		fromCosines(cells, cells, cells, p.Turns, p.Slots, 1)
	}
}

// Filter makes the DCTs, adds the offset unless it is nil, multiplies by scale·gain, and goes back.
func (p *Pairs[T]) Filter(cells, gain, offset []T, scale float64) {
	if gain = gain[:len(cells)]; offset == nil {
		filterCosines(cells, gain, gain, p.Turns, p.Slots, T(scale))
	} else {
		filterOffsetCosines(cells, gain, offset[:len(cells)], p.Turns, p.Slots, T(scale))
	}
}

// ScaleCells multiplies the i-th cell by the i-th coefficient.
func ScaleCells[T Float](cells, factors []T) {
	n := len(factors) / 2
	_ = cells[n*CellSize[T]()-1]
	if vectorized {
		scaleCellsVector(&cells[0], &factors[0], n)
		return
	}
	for k := range n {
		re, im := halves(cells, k)
		c, s := factors[2*k], factors[2*k+1]
		for i := range re {
			re[i], im[i] = re[i]*c-im[i]*s, re[i]*s+im[i]*c
		}
	}
}

// MulCells multiplies cells, lane by lane, by other cells or by their conjugates.
func MulCells[T Float](cells, factors []T, conjugate bool) {
	n := len(cells) / CellSize[T]()
	_ = factors[len(cells)-1]
	switch {
	case !vectorized:
		sign := T(1)
		if conjugate {
			sign = -1
		}
		for k := range n {
			re, im := halves(cells, k)
			c, s := halves(factors, k)
			for i := range re {
				re[i], im[i] = re[i]*c[i]-im[i]*sign*s[i], re[i]*sign*s[i]+im[i]*c[i]
			}
		}
	case conjugate:
		mulCellsConjugateVector(&cells[0], &factors[0], n)
	default:
		mulCellsVector(&cells[0], &factors[0], n)
	}
}

// BalanceCells sets m = gain·(scale·m + conj(response)·image), and then image = response·m/scale.
// The gain is real, and is read from its real halves.
func BalanceCells[T Float](m, image, gain, response []T, scale float64) {
	_, _, _ = image[len(m)-1], gain[len(m)-1], response[len(m)-1]
	n, down, up := len(m)/CellSize[T](), T(scale), T(1/scale)
	if vectorized {
		balanceCellsVector(&m[0], &image[0], &gain[0], &response[0], n, down, up)
		return
	}
	for k := range n {
		mRe, mIm := halves(m, k)
		re, im := halves(image, k)
		g, _ := halves(gain, k)
		c, s := halves(response, k)
		for i := range mRe {
			a, b := g[i]*(down*mRe[i]+c[i]*re[i]+s[i]*im[i]), g[i]*(down*mIm[i]+c[i]*im[i]-s[i]*re[i])
			mRe[i], mIm[i], re[i], im[i] = a, b, up*(a*c[i]-b*s[i]), up*(a*s[i]+b*c[i])
		}
	}
}

// CopyRealHalves overwrites each cell's imaginary half with its real one.
func CopyRealHalves[T Float](cells []T) {
	for lanes := Lanes[T](); len(cells) > 0; cells = cells[2*lanes:] {
		copy(cells[lanes:2*lanes], cells)
	}
}
