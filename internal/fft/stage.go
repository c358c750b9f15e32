package fft

import (
	"math"

	"github.com/recon/recon/internal/grid"
	"github.com/recon/recon/internal/kernel"
)

// stageKind says what the two halves of a cell hold.
type stageKind int

const (
	cosineStage  stageKind = iota // two real lines, and their DCTs (Makhoul's method)
	halfStage                     // two real lines; n/2 + 1 frequencies of each go to a real and an imaginary array
	packedStage                   // two real lines, filtered as one complex line
	complexStage                  // one line of a real and of an imaginary array
)

// narrowInner is the inner size below which lines are gathered by transposing rows.
const narrowInner = 16

// stage transforms one axis of an (outer, n, inner) array, a batch of lines at a time.
type stage[T kernel.Float] struct {
	kind            stageKind
	line            line[T]
	outer, n, inner int
	// A batch fills this many panels, each of line.room() + 1 cells: one for
	// each inner index when rows are transposed, else one.
	panels     int
	samples    []int32    // the cell of each sample
	spectrum   [2][]int32 // the cell of each frequency; for halfStage, of its real and its imaginary part
	pairs      kernel.Cosines[T]
	mix, unmix []T // for the pairs of a halfStage
}

func newStage[T kernel.Float](kind stageKind, shape []int, axis int) *stage[T] {
	s := &stage[T]{kind: kind, panels: 1}
	s.outer, s.n, s.inner = grid.Around(shape, axis)
	s.line = newLine[T](s.n)
	if s.inner < narrowInner {
		s.panels = s.inner
	}
	s.samples = s.slots(s.n, func(j int) int {
		switch {
		case kind != cosineStage:
			return j
		case j%2 == 0:
			return j / 2
		}
		return s.n - 1 - j/2
	})
	s.spectrum[0] = s.slots(s.n, s.line.cell)
	if kind == halfStage {
		s.spectrum[0] = s.slots(s.n/2+1, s.line.cell)
		s.spectrum[1] = s.slots(s.n/2+1, func(k int) int {
			if k == 0 || 2*k == s.n {
				return s.line.room() // the spare cell, which holds zeros
			}
			return s.line.cell(s.n - k)
		})
	}
	if kind == cosineStage || kind == halfStage {
		s.pairUp()
	}
	return s
}

// pairUp prepares to separate the two real lines at frequencies k and n − k, in the order of their cells.
func (s *stage[T]) pairUp() {
	frequencies := make([]int, s.line.room())
	for k := 1; 2*k < s.n; k++ {
		frequencies[min(s.line.cell(k), s.line.cell(s.n-k))] = k
	}
	for _, k := range frequencies {
		if k == 0 {
			continue
		}
		if s.pairs.Slots = append(s.pairs.Slots, int32(s.line.cell(k)), int32(s.line.cell(s.n-k))); s.kind == cosineStage {
			s.pairs.Turns = appendComplex(s.pairs.Turns, root(k, 4*s.n)/math.Sqrt2)
			continue
		}
		s.mix = appendComplex(s.mix, 0.5, 0.5, -0.5i, 0.5i)
		s.unmix = appendComplex(s.unmix, 1, 1i, 1, -1i)
	}
}

func (s *stage[T]) slots(n int, cell func(int) int) []int32 {
	slots := make([]int32, 0, n*s.panels)
	for j := range n {
		for panel := range s.panels {
			slots = append(slots, int32(panel*(s.line.room()+1)+cell(j)))
		}
	}
	return slots
}

func (s *stage[T]) panelSize() int { return (s.line.room() + 1) * kernel.CellSize[T]() }

// workSize is the length of a batch's panels, and of the scratch that follows them.
func (s *stage[T]) workSize() int {
	return s.panels*s.panelSize() + max(s.panelSize(), kernel.ScratchForRows)
}

// batchWidth is the number of an array's lines, or of its rows, in a batch.
func (s *stage[T]) batchWidth() int {
	if s.kind == complexStage {
		return kernel.Lanes[T]()
	}
	return 2 * kernel.Lanes[T]()
}

func (s *stage[T]) batches() int {
	width := s.batchWidth()
	if s.inner < narrowInner {
		return (s.outer + width - 1) / width
	}
	return s.outer * ((s.inner + width - 1) / width)
}

// lines returns a vector's worth of a batch's lines, after skipping some.
func (s *stage[T]) lines(array []T, view *View[T], batch, skip, length int) kernel.Lines[T] {
	width := s.batchWidth()
	first := batch*width + skip
	start, count := first*length*s.inner, s.outer-first
	if s.inner >= narrowInner {
		across := (s.inner + width - 1) / width
		first = batch%across*width + skip
		if view != nil {
			return view.lines(array, batch/across, first)
		}
		start, count = batch/across*length*s.inner+first, s.inner-first
	}
	if count <= 0 {
		return kernel.Lines[T]{}
	}
	return kernel.Lines[T]{Data: array[start:], Count: min(count, kernel.Lanes[T]())}
}

// move gathers a batch from the arrays into cells, or scatters it.
func (s *stage[T]) move(cells []T, arrays [2][]T, view *View[T], slots []int32, batch int, gather bool) {
	length := len(slots) / s.panels
	second, skip := arrays[0], kernel.Lanes[T]()
	if s.kind == complexStage {
		second, skip = arrays[1], 0
	}
	re, im := s.lines(arrays[0], view, batch, 0, length), s.lines(second, view, batch, skip, length)
	switch {
	case view != nil:
		if kernel.MoveAcross(cells, re, im, slots[:view.n], view.inner, gather); gather {
			clear(cells[view.n*kernel.CellSize[T]() : s.n*kernel.CellSize[T]()])
		}
	case s.inner < narrowInner:
		kernel.MoveAlong(cells, cells[s.panels*s.panelSize():], re, im, slots, gather)
	default:
		kernel.MoveAcross(cells, re, im, slots, s.inner, gather)
	}
}

func (s *stage[T]) moveSpectrum(cells []T, arrays [2][]T, batch int, gather bool) {
	s.move(cells, arrays, nil, s.spectrum[0], batch, gather)
	if s.kind == halfStage {
		s.move(cells, [2][]T{arrays[1]}, nil, s.spectrum[1], batch, gather)
	}
}

// fetch names a batch of an array as needed soon. Its lines have the given length.
func (s *stage[T]) fetch(w *bench[T], which int, array []T, view *View[T], batch, length int) {
	step, cells := s.inner, length
	if view != nil {
		step, cells = view.inner, view.n
	}
	if s.inner < narrowInner {
		step, cells = kernel.CellSize[T](), length*s.inner*s.batchWidth()/kernel.CellSize[T]()
	}
	var data []T
	if array != nil && batch < s.batches() {
		data = s.lines(array, view, batch, 0, length).Data
	}
	kernel.Fetch(&w.ahead, which, data, step, cells)
}

func (s *stage[T]) forward(panel []T, w *bench[T]) {
	s.line.forward(panel, w)
	s.separate(panel, s.mix, false)
	clear(panel[len(panel)-kernel.CellSize[T]():])
}

func (s *stage[T]) inverse(panel []T, w *bench[T]) {
	s.separate(panel, s.unmix, true)
	s.line.inverse(panel, w)
}

func (s *stage[T]) separate(panel, matrices []T, inverse bool) {
	if s.kind == cosineStage {
		s.pairs.Turn(panel, inverse)
	} else {
		kernel.MixPairs(panel, matrices, s.pairs.Slots)
	}
}
