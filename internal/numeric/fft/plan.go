package fft

import (
	"cmp"
	"slices"

	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// plan implements Plan.
type plan[T kernel.Float] struct {
	along int // the rows' axis
	row   *axis[T]
	whole *View[T]
	scale float64
	// A plan of one axis has no layout. It filters two real rows as one complex row.
	layout          *layout[T]
	spectrum, other []T // the second serves Balance

	sweep   sweep[T]
	benches [parallel.MaxWorkers]bench[T]
}

func newPlan[T kernel.Float](shape, axes []int, cosine, withLayout bool) *plan[T] {
	p := &plan[T]{along: rowAxis[T](shape, axes, cosine), scale: 1}
	for _, axis := range axes {
		p.scale /= float64(shape[axis])
	}
	if p.row = newAxis[T](shape[p.along], cosine); withLayout {
		p.layout = newLayout(shape, axes, p.along, p.row)
		p.spectrum = p.layout.newSpectrum()
	}
	p.whole = p.newView(shape, (*axis[T]).place)
	return p
}

func (p *plan[T]) viewOf(a Array[T]) *View[T] { return cmp.Or(a.View, p.whole) }

func (p *plan[T]) NewTable() []T {
	if l := p.layout; l != nil {
		return kernel.Alloc[T](l.rows * len(l.slots))
	}
	return kernel.Alloc[T](p.whole.batches() * p.whole.panels * p.row.n * kernel.CellSize[T]())
}

func (p *plan[T]) Arrange(gains []T, shape []int, work []T) []T {
	if full := p.whole.shape; !slices.Equal(shape, full) {
		work = kernel.Reserve(&work, grid.Size(full))
		grid.Pull[T](grid.Broadcast(full, shape)).Apply(work, gains)
		gains = work
	}
	src, table := p.newView(p.whole.shape, (*axis[T]).cell).Of(gains), p.NewTable()
	if p.layout == nil {
		p.sweepRows(sweep[T]{action: arrange, src: src, table: table})
	} else {
		p.sweepRows(sweep[T]{action: spread, src: src, spectrum: p.spectrum})
		p.sweepColumn(sweep[T]{action: arrange, spectrum: p.spectrum, table: table}, len(p.layout.columns)-1)
	}
	if !p.row.cosine {
		kernel.CopyRealHalves(table)
	}
	return table
}

func (p *plan[T]) Tabulate(x []T) []T {
	table := p.NewTable()
	p.roundTrip(sweep[T]{action: tabulate, src: Whole(x), table: table})
	return table
}

func (p *plan[T]) Filter(dst, src Array[T], gain, offset []T) {
	p.roundTrip(sweep[T]{action: filter, dst: dst, src: src, table: gain, offset: offset, scale: p.scale})
}

func (p *plan[T]) Response(impulse []T) []T {
	if p.layout != nil {
		table := p.Tabulate(impulse)
		kernel.Scale(table, table, p.scale)
		return table
	}
	// Two rows share one filter, so only the real half may hold the kernel.
	b, size := &p.benches[0], kernel.CellSize[T]()
	panel, table := b.prepare(p.row, 1), p.NewTable()
	for j := range p.row.n {
		kernel.Fill(panel[j*size:][:size/2], impulse[j*p.whole.inner]*T(p.scale))
		clear(panel[j*size+size/2:][:size/2])
	}
	p.row.forward(panel, b)
	for block := range slices.Chunk(table, p.row.n*size) {
		copy(block, panel)
	}
	return table
}

func (p *plan[T]) Convolve(dst, src Array[T], response []T, adjoint bool) {
	w := sweep[T]{action: convolve, dst: dst, src: src, table: response}
	if adjoint {
		w.action = correlate
	}
	p.roundTrip(w)
}

func (p *plan[T]) Balance(m, image []T, pull, dual Array[T], gain, response []T) {
	if p.other == nil {
		p.other = p.layout.newSpectrum()
	}
	last := len(p.layout.columns) - 1
	p.descend(p.spectrum, pull, last)
	p.descend(p.other, dual, last)
	p.sweepColumn(sweep[T]{action: balance, src: pull, dst: dual, spectrum: p.spectrum, other: p.other, table: gain, offset: response, scale: p.scale}, last)
	p.ascend(dual.View.Of(image), p.other, last)
	p.ascend(pull.View.Of(m), p.spectrum, last)
}

// descend transforms the rows and some columns.
func (p *plan[T]) descend(spectrum []T, src Array[T], columns int) {
	w, done := sweep[T]{action: toSpectrum, src: src, spectrum: spectrum}, p.columnsInPlanes(src)
	if done == 0 {
		p.sweepRows(w)
	} else {
		p.sweepPlanes(w)
	}
	for number := done; number < columns; number++ {
		p.sweepColumn(w, number)
	}
}

// ascend undoes descend.
func (p *plan[T]) ascend(dst Array[T], spectrum []T, columns int) {
	w, left := sweep[T]{action: fromSpectrum, dst: dst, spectrum: spectrum}, p.columnsInPlanes(dst)
	for number := columns - 1; number >= left; number-- {
		p.sweepColumn(w, number)
	}
	if left == 0 {
		p.sweepRows(w)
	} else {
		p.sweepPlanes(w)
	}
}

func (p *plan[T]) columnsInPlanes(a Array[T]) int { return min(1, p.viewOf(a).planes()-1) }

// roundTrip takes src to where it meets the table, and on to dst if there is one.
func (p *plan[T]) roundTrip(w sweep[T]) {
	if p.layout == nil {
		p.sweepRows(w)
		return
	}
	last := len(p.layout.columns) - 1
	w.spectrum = p.spectrum
	p.descend(p.spectrum, w.src, last)
	if p.sweepColumn(w, last); w.dst.Data != nil {
		p.ascend(w.dst, p.spectrum, last)
	}
}

func power[T kernel.Float](x []T, shape, axes []int) {
	p := newPlan[T](shape, axes, false, true)
	p.descend(p.spectrum, Whole(x), len(p.layout.columns))
	kernel.MulCells(p.spectrum, p.spectrum, true)
	held := func(k int) bool { return 2*k <= p.row.n }
	half := p.newView(shape, func(a *axis[T], k int) int {
		if a == p.row && !held(k) {
			return int(a.spare())
		}
		return a.cell(k)
	})
	p.sweepRows(sweep[T]{action: collect, dst: half.Of(x), spectrum: p.spectrum})
	// The other half follows from |X(−k)| = |X(k)|.
	mirrored := p.spectrum[:len(x)]
	grid.Pull[T](grid.Map{Target: shape, From: shape, Source: func(axis, k int) int {
		switch {
		case axis == p.along && held(k):
			return -1
		case slices.Contains(axes, axis):
			return grid.Wrap(-k, shape[axis])
		}
		return k
	}}).Apply(mirrored, x)
	kernel.Combine(x, x, mirrored, 1, 1)
}
