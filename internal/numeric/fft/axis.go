package fft

import (
	"math"

	"github.com/recon/recon/internal/numeric/kernel"
)

// axis is the transform along one axis. It works on a panel: the cells of 2·Lanes real
// lines, or of Lanes complex ones. Cosines come from the DFT by Makhoul's method.
type axis[T kernel.Float] struct {
	line[T]
	n      int
	cosine bool
	pairs  kernel.Pairs[T]
}

func newAxis[T kernel.Float](n int, cosine bool) *axis[T] {
	a := &axis[T]{line: newLine[T](n), n: n, cosine: cosine}
	frequencies := make([]int, a.room()) // in the order of their cells
	for k := 1; 2*k < n; k++ {
		frequencies[min(a.cell(k), a.cell(n-k))] = k
	}
	for _, k := range frequencies {
		if k == 0 {
			continue
		}
		if a.pairs.Slots = append(a.pairs.Slots, int32(a.cell(k)), int32(a.cell(n-k))); cosine {
			a.pairs.Turns = appendComplex(a.pairs.Turns, root(k, 4*n)/math.Sqrt2)
		}
	}
	return a
}

// place returns the cell of sample j.
func (a *axis[T]) place(j int) int {
	switch {
	case !a.cosine:
		return j
	case j%2 == 0:
		return j / 2
	}
	return a.n - 1 - j/2
}

// gap returns the cells that a shorter line leaves empty.
func (a *axis[T]) gap(length int) (from, to int) {
	if a.cosine {
		return (length + 1) / 2, a.n - length/2
	}
	return length, a.n
}

func (a *axis[T]) clearGap(panel []T, length int) {
	from, to := a.gap(length)
	clear(panel[from*kernel.CellSize[T]() : to*kernel.CellSize[T]()])
}

// spare is a panel's last cell, which stands in for frequencies that do not exist.
func (a *axis[T]) spare() int32 { return int32(a.room()) }

func (a *axis[T]) panelSize() int { return (a.room() + 1) * kernel.CellSize[T]() }

// analyse transforms a panel of complex lines, or to cosines.
func (a *axis[T]) analyse(panel []T, b *bench[T]) {
	if a.forward(panel, b); a.cosine {
		a.pairs.Separate(panel)
	}
}

// synthesise undoes analyse, up to a factor of n.
func (a *axis[T]) synthesise(panel []T, b *bench[T]) {
	if a.cosine {
		a.pairs.Join(panel)
	}
	a.inverse(panel, b)
}

// filter takes a panel's DFT, adds the offset in the axis's basis unless it is nil, and multiplies by scale·gain.
func (a *axis[T]) filter(spectrum, gain, offset []T, scale float64) {
	cells := func(from, to int) {
		from, to = from*kernel.CellSize[T](), to*kernel.CellSize[T]()
		if part := spectrum[from:to]; offset == nil {
			kernel.Mul(part, part, gain[from:], scale)
		} else {
			kernel.AddThenMul(part, part, offset[from:], gain[from:], scale)
		}
	}
	if !a.cosine {
		cells(0, a.n)
		return
	}
	a.pairs.Filter(spectrum, gain, offset, scale)
	if cells(0, 1); a.n%2 == 0 { // these frequencies have no partner
		cells(a.cell(a.n/2), a.cell(a.n/2)+1)
	}
}
