package conv

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

const (
	blockEntries = 1 << 14 // of output; the padded block stays in the second-level cache
	blockColumns = 256
)

// axial filters an (outer, n, inner) array along its middle axis. It pads a block at a time,
// so it needs no large array, and where a block is whole lines it can work in place.
type axial[T framework.Float] struct {
	outer, in, out, inner int
	before, size          int   // output i sees size inputs, from i − before on
	margins               []int // the input that stands at −before to −1, and then from in on; −1 for zero
	taps                  kernel.Taps[T]
	rows, columns         int // of a block

	perPiece int
	dst, src []T
	blocks   [parallel.MaxWorkers][]T
}

// isAxial reports whether both directions are filters along one axis. The adjoint of
// a lopsided filter with reflection is none.
func (s *stage[T]) isAxial() bool {
	return s.method == Direct && len(s.axes) == 1 && (s.boundary != Reflect || s.symmetric)
}

func newAxial[T framework.Float](s *stage[T], adjoint bool) *axial[T] {
	axis, weights := s.axes[0], slices.Clone(s.factor.Data)
	a := &axial[T]{out: s.out[axis], size: len(weights), before: s.before()[axis]}
	a.outer, a.in, a.inner = grid.Around(s.in, axis)
	if s.boundary == Open {
		a.before = 0
	}
	if adjoint {
		a.in, a.out, a.before = a.out, a.in, a.size-1-a.before
	} else {
		slices.Reverse(weights)
	}
	for i, edge := -a.before, s.boundary.edge(); i < a.size; i++ {
		if i < 0 {
			a.margins = append(a.margins, edge(i, a.in))
		} else {
			a.margins = append(a.margins, edge(a.in+i, a.in))
		}
	}
	a.rows, a.columns = s.block()
	a.rows = min(a.rows, a.out)
	for k, w := range weights {
		a.taps.Add(k*a.columns, w)
	}
	return a
}

// block returns the most rows and columns of output in an axial stage's block.
func (s *stage[T]) block() (rows, columns int) {
	_, _, inner := grid.Around(s.in, s.axes[0])
	columns = min(inner, blockColumns)
	return max(blockEntries/columns, 4*len(s.factor.Data)), columns
}

// worksInPlace reports whether the stage's dst may be its src.
func (s *stage[T]) worksInPlace() bool {
	if !s.isAxial() {
		return false
	}
	rows, _ := s.block()
	return s.boundary != Open && rows >= s.in[s.axes[0]]
}

func (a *axial[T]) counts() (down, across int) {
	return (a.out + a.rows - 1) / a.rows, (a.inner + a.columns - 1) / a.columns
}

func (a *axial[T]) apply(dst, src []T) {
	down, across := a.counts()
	var pieces int
	a.perPiece, pieces = parallel.Split(a.outer*down*across, a.rows*a.columns)
	a.dst, a.src = dst, src
	parallel.Run(pieces, a)
}

// Do implements parallel.Task.
func (a *axial[T]) Do(worker, piece int) {
	block := kernel.Reserve(&a.blocks[worker], (a.rows+a.size-1)*a.columns)
	down, across := a.counts()
	for item := piece * a.perPiece; item < min((piece+1)*a.perPiece, a.outer*down*across); item++ {
		outer, row, column := item/(down*across), item/across%down*a.rows, item%across*a.columns
		rows, columns := min(a.rows, a.out-row), min(a.columns, a.inner-column)
		a.pad(block, a.src[outer*a.in*a.inner+column:], row-a.before, rows+a.size-1, columns)
		dst := a.dst[(outer*a.out+row)*a.inner+column:]
		if a.columns == a.inner {
			kernel.FIR(dst[:rows*columns], block, a.taps)
			continue
		}
		for i := range rows {
			kernel.FIR(dst[i*a.inner:][:columns], block[i*a.columns:], a.taps)
		}
	}
}

// pad copies rows into the block, and continues them past the array's ends.
func (a *axial[T]) pad(block, src []T, first, rows, columns int) {
	for i := 0; i < rows; {
		from, run := first+i, 1
		switch {
		case from < 0:
			from = a.margins[from+a.before]
		case from >= a.in:
			from = a.margins[from-a.in+a.before]
		case a.columns == a.inner:
			run = min(rows-i, a.in-from)
		}
		switch to := block[i*a.columns:][:run*columns]; {
		case from < 0:
			clear(to)
		case len(to) == 1:
			to[0] = src[from*a.inner]
		default:
			copy(to, src[from*a.inner:])
		}
		i += run
	}
}

// axialPair is a stage's engine in both directions.
type axialPair[T framework.Float] struct{ forward, adjoint *axial[T] }

func (p axialPair[T]) apply(dst, src []T, adjoint bool) {
	if adjoint {
		p.adjoint.apply(dst, src)
	} else {
		p.forward.apply(dst, src)
	}
}
