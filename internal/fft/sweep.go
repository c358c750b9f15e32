package fft

import (
	"github.com/recon/recon/internal/kernel"
	"github.com/recon/recon/internal/parallel"
)

// action is what a sweep does to each batch of a stage.
type action int

const (
	toSpectrum   action = iota // transform src into dst
	fromSpectrum               // the inverse
	arrange                    // copy a spectrum in src to the table
	tabulate                   // transform src into the table
	filter                     // transform, add the offset, multiply by the real table, and transform back
	convolve                   // the same with a complex table
	correlate                  // the same with its conjugate
	balance                    // filter src and dst together in place, with a response as the offset; see Plan.Balance
)

// sweep is one pass over an array. Tables hold, batch after batch and panel
// after panel, the n cells that the last stage's transform leaves.
type sweep[T kernel.Float] struct {
	stage         *stage[T]
	action        action
	dst, src      [2][]T
	view          *View[T] // of the samples
	table, offset []T
	scale         float64

	perPiece      int
	cells, others [parallel.MaxWorkers][]T
	benches       [parallel.MaxWorkers]struct {
		bench[T]
		_ [64]byte // keeps neighbours off its cache line
	}
}

func (w *sweep[T]) run(s *stage[T], a action, dst, src [2][]T) {
	w.stage, w.action, w.dst, w.src = s, a, dst, src
	var pieces int
	w.perPiece, pieces = parallel.Split(s.batches(), s.panels*s.panelSize())
	parallel.Run(pieces, w)
}

// Do implements parallel.Task.
func (w *sweep[T]) Do(worker, piece int) {
	s := w.stage
	size := s.panelSize()
	cells, b := kernel.Reserve(&w.cells[worker], s.workSize()), &w.benches[worker].bench
	b.scratch = cells[s.panels*size:]
	for batch := piece * w.perPiece; batch < min((piece+1)*w.perPiece, s.batches()); batch++ {
		if w.action == balance {
			w.balance(cells, kernel.Reserve(&w.others[worker], len(cells)), b, batch)
			continue
		}
		if w.action == fromSpectrum || w.action == arrange {
			s.moveSpectrum(cells, w.src, batch, true)
		} else {
			s.move(cells, w.src, w.view, s.samples, batch, true)
		}
		for p := range s.panels {
			w.process(cells[p*size:][:size], b, batch, p)
		}
		switch w.action {
		case arrange, tabulate:
		case toSpectrum:
			s.moveSpectrum(cells, w.dst, batch, false)
		default:
			s.move(cells, w.dst, w.view, s.samples, batch, false)
		}
	}
}

// fetchArrays names the next batch's input, and this batch's output if that lies elsewhere.
func (w *sweep[T]) fetchArrays(b *bench[T], batch int) {
	s, half := w.stage, len(w.stage.spectrum[0])/w.stage.panels
	switch {
	case s.kind == halfStage && w.action == toSpectrum:
		s.fetch(b, 0, w.src[0], w.view, batch+1, s.n)
		s.fetch(b, 1, w.dst[0], nil, batch, half)
		s.fetch(b, 2, w.dst[1], nil, batch, half)
	case s.kind == halfStage:
		s.fetch(b, 0, w.dst[0], w.view, batch, s.n)
		s.fetch(b, 1, w.src[0], nil, batch+1, half)
		s.fetch(b, 2, w.src[1], nil, batch+1, half)
	case w.dst[0] != nil && &w.dst[0][0] != &w.src[0][0]:
		s.fetch(b, 0, w.src[0], nil, batch+1, s.n)
		s.fetch(b, 1, w.dst[0], nil, batch, s.n)
	default:
		s.fetch(b, 0, w.src[0], nil, batch+1, s.n)
		s.fetch(b, 1, w.src[1], nil, batch+1, s.n)
	}
}

func (w *sweep[T]) process(panel []T, b *bench[T], batch, number int) {
	s, size := w.stage, kernel.CellSize[T]()
	spectrum := panel[:s.n*size]
	at := (batch*s.panels + number) * len(spectrum)
	if number == 0 && w.action < filter {
		w.fetchArrays(b, batch)
	}
	switch w.action {
	case toSpectrum:
		s.forward(panel, b)
	case fromSpectrum:
		s.inverse(panel, b)
	case tabulate:
		s.forward(panel, b)
		copy(w.table[at:], spectrum)
	case arrange:
		copy(w.table[at:], spectrum)
	default:
		table, offset := w.table[at:], w.offset
		if offset != nil {
			offset = offset[at:]
		}
		kernel.Fetch(&b.ahead, 0, table, size, s.n)
		kernel.Fetch(&b.ahead, 1, offset, size, s.n)
		s.line.forward(panel, b)
		w.multiply(spectrum, table, offset)
		if number == s.panels-1 {
			w.fetchArrays(b, batch)
		}
		s.line.inverse(panel, b)
	}
}

func (w *sweep[T]) multiply(spectrum, table, offset []T) {
	s, size := w.stage, kernel.CellSize[T]()
	scale := func(from, to int) {
		if part := spectrum[from:to]; offset == nil {
			kernel.Mul(part, part, table[from:], w.scale)
		} else {
			kernel.AddThenMul(part, part, offset[from:], table[from:], w.scale)
		}
	}
	switch {
	case w.action != filter:
		kernel.MulCells(spectrum, table, w.action == correlate)
	case s.kind != cosineStage:
		scale(0, len(spectrum))
	default:
		s.pairs.Filter(spectrum, table, offset, w.scale)
		if scale(0, size); s.n%2 == 0 { // these frequencies have no partner
			middle := s.line.cell(s.n/2) * size
			scale(middle, middle+size)
		}
	}
}

func (w *sweep[T]) balance(cells, others []T, b *bench[T], batch int) {
	s, size := w.stage, kernel.CellSize[T]()
	s.move(cells, w.src, nil, s.samples, batch, true)
	s.move(others, w.dst, nil, s.samples, batch, true)
	for p := range s.panels {
		m, image, at := cells[p*s.panelSize():], others[p*s.panelSize():], (batch*s.panels+p)*s.n*size
		kernel.Fetch(&b.ahead, 0, w.table[at:], size, s.n)
		kernel.Fetch(&b.ahead, 1, w.offset[at:], size, s.n)
		s.line.forward(m, b)
		s.line.forward(image, b)
		// A response holds the scale of one round trip.
		n := s.n * size
		kernel.MulCells(image[:n], w.offset[at:], true)
		kernel.Combine(m[:n], m, image, w.scale, 1)
		kernel.Mul(m[:n], m, w.table[at:], 1)
		kernel.Scale(image[:n], m, 1/w.scale)
		kernel.MulCells(image[:n], w.offset[at:], false)
		for _, next := range [2]struct {
			panel  []T
			arrays [2][]T
		}{{m, w.src}, {image, w.dst}} {
			s.fetch(b, 0, next.arrays[0], nil, batch+1, s.n)
			s.fetch(b, 1, next.arrays[1], nil, batch+1, s.n)
			s.line.inverse(next.panel, b)
		}
	}
	s.move(cells, w.src, nil, s.samples, batch, false)
	s.move(others, w.dst, nil, s.samples, batch, false)
}
