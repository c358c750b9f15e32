package fft

import "github.com/recon/recon/internal/numeric/kernel"

// blocksAtOnce are separated and moved while they are in the first-level cache.
const blocksAtOnce = 2

// sweepRows runs a sweep that has a dst, a src or both.
func (p *plan[T]) sweepRows(w sweep[T]) {
	w.column, w.dst.View, w.src.View = onRows, p.viewOf(w.dst), p.viewOf(w.src)
	v := w.rowView()
	p.run(w, v.batches(), v.panels*p.row.panelSize())
}

// sweepPlanes runs a sweep to or from the spectrum on the rows and the first column.
func (p *plan[T]) sweepPlanes(w sweep[T]) {
	w.column, w.dst.View, w.src.View = onPlanes, p.viewOf(w.dst), p.viewOf(w.src)
	v := w.rowView()
	p.run(w, v.planes(), v.sheet*v.n)
}

func (p *plan[T]) doPlane(b *bench[T], plane int) {
	w, l := &p.sweep, p.layout
	v, c := w.rowView(), &l.columns[0]
	down := v.batches() / v.planes()
	for batch := 0; w.action == toSpectrum && batch < down; batch++ {
		p.doRows(b, plane*down+batch)
	}
	for block := range l.blocks() {
		line := w.spectrum[block*l.blockSize()+v.rows[plane*v.sheet]:]
		panel := c.open(b.prepare(c.axis, 1), line, w.src.View)
		if w.action == toSpectrum {
			c.analyse(panel, b)
		} else {
			if block+1 < l.blocks() {
				c.fetch(b, line[l.blockSize():])
			}
			c.synthesise(panel, b)
		}
		c.close(panel, line, w.dst.View)
	}
	for batch := 0; w.action == fromSpectrum && batch < down; batch++ {
		p.doRows(b, plane*down+batch)
	}
}

func (w *sweep[T]) rowView() *View[T] {
	if w.src.Data != nil {
		return w.src.View
	}
	return w.dst.View
}

func (p *plan[T]) doRows(b *bench[T], batch int) {
	w, a := &p.sweep, p.row
	v := w.rowView()
	cells := b.prepare(a, v.panels)
	if w.src.Data != nil {
		v.move(cells, b.scratch, w.src.Data, batch, true)
	}
	for number := range v.panels {
		panel := cells[number*a.panelSize():][:a.panelSize()]
		if w.src.Data != nil {
			a.clearGap(panel, v.n)
		}
		switch w.action {
		case toSpectrum:
			if number == 0 {
				v.fetch(&b.ahead, 0, w.src.Data, batch+1)
			}
			a.forward(panel, b)
			p.exchange(panel, b, batch, number, false)
		case fromSpectrum:
			if p.exchange(panel, b, batch, number, true); number == 0 {
				v.fetch(&b.ahead, 0, w.dst.Data, batch)
			}
			a.inverse(panel, b)
		case spread, collect:
			p.exchange(panel, b, batch, number, w.action == collect)
		default:
			if w.meetTable(a, panel, b, batch*v.panels+number); w.dst.Data == nil {
				continue
			}
			if number == v.panels-1 {
				v.fetch(&b.ahead, 0, w.src.Data, batch+1)
				w.dst.View.fetch(&b.ahead, 1, w.dst.Data, batch)
			}
			a.inverse(panel, b)
		}
	}
	if w.dst.Data != nil {
		w.dst.View.move(cells, b.scratch, w.dst.Data, batch, false)
	}
}

// exchange gathers a panel of rows from the spectrum, or scatters it.
func (p *plan[T]) exchange(panel []T, b *bench[T], batch, number int, gather bool) {
	w, l, size := &p.sweep, p.layout, kernel.CellSize[T]()
	v, spare, missing := w.rowView(), panel[len(panel)-size:], l.rows*size
	if !gather {
		clear(spare)
		missing += size
	}
	first, _, count := v.span(batch)
	b.rows = b.rows[:0]
	for i := range count {
		b.rows = append(b.rows, v.rows[first+number+i*v.panels])
	}
	for len(b.rows) < size {
		b.rows = append(b.rows, missing)
	}
	for from := 0; from < len(l.slots); from += blocksAtOnce * size {
		to := min(from+blocksAtOnce*size, len(l.slots))
		pairs := p.row.pairs.Part(from, to)
		if w.action == toSpectrum {
			pairs.Separate(panel)
		}
		kernel.MoveBlocks(panel, w.spectrum[from/size*l.blockSize():], l.slots[from:to], b.rows, l.blockSize(), gather)
		if w.action == fromSpectrum {
			pairs.Join(panel)
		}
	}
	if w.action == collect {
		clear(spare)
	}
}
