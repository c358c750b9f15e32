package fft

import "github.com/recon/recon/internal/numeric/kernel"

// sweepColumn runs a sweep along a column of the spectrum. The views of src and dst say how much of
// each line it reads and writes, and which lines matter.
func (p *plan[T]) sweepColumn(w sweep[T], number int) {
	c := &p.layout.columns[number]
	w.column, w.dst.View, w.src.View = number, p.viewOf(w.dst), p.viewOf(w.src)
	p.run(w, p.layout.blocks()*len(w.starts())*c.stride, c.panelSize())
}

func (w *sweep[T]) starts() []int {
	if w.action == fromSpectrum {
		return w.dst.View.starts[w.column]
	}
	return w.src.View.starts[w.column]
}

// lineOf returns a spectrum from a batch's first cell on, or nil past the last batch.
func (p *plan[T]) lineOf(spectrum []T, batch int) []T {
	w := &p.sweep
	if batch >= w.batches {
		return nil
	}
	starts, stride := w.starts(), p.layout.columns[w.column].stride
	outer := batch / stride
	return spectrum[outer/len(starts)*p.layout.blockSize()+starts[outer%len(starts)]+batch%stride*kernel.CellSize[T]():]
}

func (p *plan[T]) doColumn(b *bench[T], batch int) {
	w := &p.sweep
	c := &p.layout.columns[w.column]
	cells, line := b.prepare(c.axis, 2), p.lineOf(w.spectrum, batch)
	panel := c.open(cells, line, w.src.View)
	switch w.action {
	case toSpectrum:
		c.fetch(b, p.lineOf(w.spectrum, batch+1))
		c.analyse(panel, b)
	case fromSpectrum:
		c.fetch(b, p.lineOf(w.spectrum, batch+1))
		c.synthesise(panel, b)
	case arrange, tabulate:
		w.meetTable(c.axis, panel, b, batch)
		return
	case balance:
		other := p.lineOf(w.other, batch)
		image := c.open(cells[c.panelSize():], other, w.dst.View)
		w.balance(c.axis, panel, image, b, batch)
		c.fetch(b, p.lineOf(w.other, batch+1))
		c.synthesise(image, b)
		c.close(image, other, w.dst.View)
		c.fetch(b, p.lineOf(w.spectrum, batch+1))
		c.synthesise(panel, b)
		c.close(panel, line, w.src.View)
		return
	default:
		w.meetTable(c.axis, panel, b, batch)
		c.fetch(b, p.lineOf(w.spectrum, batch+1))
		c.inverse(panel, b)
	}
	c.close(panel, line, w.dst.View)
}

// balance transforms both panels and does the algebra of Plan.Balance.
func (w *sweep[T]) balance(a *axis[T], m, image []T, b *bench[T], number int) {
	gain, response := w.fetchTables(a, b, number)
	a.analyse(m, b)
	a.analyse(image, b)
	if m = m[:a.n*kernel.CellSize[T]()]; a.cosine {
		kernel.BalanceGains(m, image, gain, response, w.scale)
	} else {
		kernel.BalanceCells(m, image, gain, response, w.scale)
	}
}

func (c *column[T]) inPlace() bool { return c.stride == 1 && c.room() == c.n }

// open returns a line as a panel, with zeros beyond the view.
func (c *column[T]) open(cells, line []T, v *View[T]) (panel []T) {
	if panel = line; !c.inPlace() {
		panel = cells
		c.move(panel, line, v, true)
	}
	c.clearGap(panel, v.shape[c.index])
	return panel
}

func (c *column[T]) close(panel, line []T, v *View[T]) {
	if !c.inPlace() {
		c.move(panel, line, v, false)
	}
}

func (c *column[T]) move(panel, line []T, v *View[T], gather bool) {
	from, to := c.gap(v.shape[c.index])
	lanes, step := kernel.Lanes[T](), c.stride*kernel.CellSize[T]()
	for _, slots := range [2][]int32{c.slots[:from], c.slots[to:]} {
		if len(slots) > 0 {
			first := line[int(slots[0])*step:]
			kernel.MoveAcross(panel, kernel.Lines[T]{Data: first, Count: lanes}, kernel.Lines[T]{Data: first[lanes:], Count: lanes}, slots, step, gather)
		}
	}
}

// fetch names a line, which may be nil, as needed soon.
func (c *column[T]) fetch(b *bench[T], line []T) {
	kernel.Fetch(&b.ahead, 0, line, c.stride*kernel.CellSize[T](), c.n)
	kernel.Fetch[T](&b.ahead, 1, nil, 0, 0)
}
