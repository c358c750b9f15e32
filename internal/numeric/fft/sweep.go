package fft

import (
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// action is what a sweep does to each panel.
type action int

const (
	toSpectrum   action = iota // transform
	fromSpectrum               // transform back
	spread                     // move rows of values at frequencies into the spectrum
	collect                    // the reverse
	arrange                    // copy to the table
	tabulate                   // transform into the table
	filter                     // transform, add the offset, multiply by the real table, and transform back
	convolve                   // the same with a complex table
	correlate                  // the same with its conjugate
	balance                    // filter two spectra together, with a response as the offset; see Plan.Balance
)

// sweep is one pass over the rows of an array, or over a column of its spectrum. Tables
// hold, panel after panel, the n cells that the last transform leaves.
type sweep[T kernel.Float] struct {
	action          action
	dst, src        Array[T]
	spectrum, other []T
	table, offset   []T
	scale           float64
	column          int // or onRows or onPlanes

	batches, perPiece int
}

const (
	onRows = -1 - iota
	onPlanes
)

// bench is what a worker brings to a transform.
type bench[T kernel.Float] struct {
	cells, scratch []T
	rows           []int
	ahead          kernel.Ahead
	_              [64]byte // keeps neighbours off its cache line
}

// task is a plan as a parallel.Task.
type task[T kernel.Float] plan[T]

func (p *plan[T]) run(w sweep[T], batches, batchSize int) {
	var pieces int
	w.batches = batches
	w.perPiece, pieces = parallel.Split(batches, batchSize)
	p.sweep = w
	parallel.Run(pieces, (*task[T])(p))
	p.sweep = sweep[T]{}
}

func (t *task[T]) Do(worker, piece int) {
	p, w := (*plan[T])(t), &t.sweep
	for batch := piece * w.perPiece; batch < min((piece+1)*w.perPiece, w.batches); batch++ {
		switch b := &p.benches[worker]; w.column {
		case onRows:
			p.doRows(b, batch)
		case onPlanes:
			p.doPlane(b, batch)
		default:
			p.doColumn(b, batch)
		}
	}
}

// prepare returns the cells of some panels, and sets the scratch.
func (b *bench[T]) prepare(a *axis[T], panels int) []T {
	size := panels * a.panelSize()
	all := kernel.Reserve(&b.cells, size+max(a.panelSize(), kernel.ScratchForRows))
	b.scratch = all[size:]
	return all[:size]
}

// meetTable does an action that has a table, but for the transform back.
func (w *sweep[T]) meetTable(a *axis[T], panel []T, b *bench[T], number int) {
	spectrum := panel[:a.n*kernel.CellSize[T]()]
	if w.action <= tabulate {
		if w.action == tabulate {
			a.analyse(panel, b)
		}
		copy(w.table[number*len(spectrum):], spectrum)
		return
	}
	table, offset := w.fetchTables(a, b, number)
	if a.forward(panel, b); w.action == filter {
		a.filter(spectrum, table, offset, w.scale)
	} else {
		kernel.MulCells(spectrum, table, w.action == correlate)
	}
}

// fetchTables returns a panel's part of the tables, and names it as needed soon.
func (w *sweep[T]) fetchTables(a *axis[T], b *bench[T], number int) (table, offset []T) {
	size := kernel.CellSize[T]()
	if table = w.table[number*a.n*size:]; w.offset != nil {
		offset = w.offset[number*a.n*size:]
	}
	kernel.Fetch(&b.ahead, 0, table, size, a.n)
	kernel.Fetch(&b.ahead, 1, offset, size, a.n)
	return table, offset
}
