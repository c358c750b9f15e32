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
)

// sweep is one pass over an array. Tables hold, batch after batch and panel
// after panel, the n cells that the last stage's transform leaves.
type sweep[T kernel.Float] struct {
	stage         *stage[T]
	action        action
	dst, src      [2][]T
	table, offset []T
	scale         float64

	perPiece int
	cells    [parallel.MaxWorkers][]T
	benches  [parallel.MaxWorkers]struct {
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
	if need := s.workSize(); len(w.cells[worker]) < need {
		w.cells[worker] = kernel.Alloc[T](need)
	}
	cells, b := w.cells[worker], &w.benches[worker].bench
	b.scratch = cells[s.panels*size:]
	for batch := piece * w.perPiece; batch < min((piece+1)*w.perPiece, s.batches()); batch++ {
		if w.action == fromSpectrum || w.action == arrange {
			s.moveSpectrum(cells, w.src, batch, true)
		} else {
			s.move(cells, w.src, s.samples, batch, true)
		}
		for p := range s.panels {
			w.process(cells[p*size:][:size], b, batch, p)
		}
		switch w.action {
		case arrange, tabulate:
		case toSpectrum:
			s.moveSpectrum(cells, w.dst, batch, false)
		default:
			s.move(cells, w.dst, s.samples, batch, false)
		}
	}
}

// fetchArrays names the next batch's input, and this batch's output if that lies elsewhere.
func (w *sweep[T]) fetchArrays(b *bench[T], batch int) {
	s := w.stage
	in, out := s.n, len(s.spectrum[0])/s.panels
	if w.action == fromSpectrum {
		in, out = out, in
	} else if w.action != toSpectrum {
		out = in
	}
	switch s.fetch(b, 0, w.src[0], batch+1, in); {
	case w.src[1] != nil:
		s.fetch(b, 1, w.src[1], batch+1, in)
	case w.dst[0] != nil && &w.dst[0][0] != &w.src[0][0]:
		s.fetch(b, 1, w.dst[0], batch, out)
	default:
		s.fetch(b, 1, nil, batch, out)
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
