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
	if need := (s.panels + 1) * size; len(w.cells[worker]) < need {
		w.cells[worker] = kernel.Alloc[T](need)
	}
	cells := w.cells[worker]
	for batch := piece * w.perPiece; batch < min((piece+1)*w.perPiece, s.batches()); batch++ {
		if w.action == fromSpectrum || w.action == arrange {
			s.moveSpectrum(cells, w.src, batch, true)
		} else {
			s.move(cells, w.src, s.samples, batch, true)
		}
		for p := range s.panels {
			w.process(cells[p*size:][:size], cells[s.panels*size:], batch*s.panels+p)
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

func (w *sweep[T]) process(panel, scratch []T, number int) {
	s := w.stage
	if w.action == fromSpectrum {
		s.inverse(panel, scratch)
		return
	}
	if w.action != arrange {
		s.forward(panel, scratch)
	}
	spectrum := panel[:s.n*kernel.CellSize[T]()]
	at := number * len(spectrum)
	switch {
	case w.action == toSpectrum:
		return
	case w.action == arrange || w.action == tabulate:
		copy(w.table[at:], spectrum)
		return
	case w.action != filter:
		kernel.MulCells(spectrum, w.table[at:], w.action == correlate)
	case w.offset == nil:
		kernel.Mul(spectrum, spectrum, w.table[at:], w.scale)
	default:
		kernel.AddThenMul(spectrum, spectrum, w.offset[at:], w.table[at:], w.scale)
	}
	s.inverse(panel, scratch)
}
