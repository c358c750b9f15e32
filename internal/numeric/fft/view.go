package fft

import (
	"slices"

	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

const (
	narrowInner = 16 // the inner size below which rows are gathered by transposing
	// With fewer rows a plane's last batch wastes too much, and fewer planes do not keep the cores busy.
	smallestPlane, fewestPlanes = 96, 16
)

// View is a smaller array that stands at the origin of a plan's grid. As an input it is
// continued with zeros, and as an output it is cut from the result.
type View[T kernel.Float] struct {
	shape           []int
	outer, n, inner int // around the rows' axis
	// A batch of rows fills this many panels: one for each inner index if that is narrow.
	panels  int
	samples []int32 // the cell of each sample of each panel
	// Batches do not cross from one sheet of outer indices to the next. Where there are several, each is
	// a plane, whose first column is transformed while its rows are in cache.
	sheet int
	// For a plan with a layout: where each row lies in a block, and where the lines of each column start.
	rows   []int
	starts [][]int
}

// Array is data with its View, which is nil for the plan's own shape.
type Array[T kernel.Float] struct {
	Data []T
	View *View[T]
}

// Of returns data with the view.
func (v *View[T]) Of(data []T) Array[T] { return Array[T]{data, v} }

// Whole returns data of the plan's own shape.
func Whole[T kernel.Float](data []T) Array[T] { return Array[T]{Data: data} }

func (p *plan[T]) View(shape []int) *View[T] {
	if slices.Equal(shape, p.whole.shape) {
		return nil
	}
	return p.newView(shape, (*axis[T]).place)
}

// newView takes the rule that gives an index its cell.
func (p *plan[T]) newView(shape []int, place func(*axis[T], int) int) *View[T] {
	v := &View[T]{shape: shape, panels: 1}
	if v.outer, v.n, v.inner = grid.Around(shape, p.along); v.inner < narrowInner {
		v.panels = v.inner
	}
	if v.sheet = v.outer; p.layout != nil && len(p.layout.columns) > 1 && v.inner == 1 {
		if index := p.layout.columns[0].index; index == p.along-1 && shape[index] >= smallestPlane && v.outer >= fewestPlanes*shape[index] {
			v.sheet = shape[index]
		}
	}
	v.samples = make([]int32, 0, v.n*v.panels)
	for j := range v.n {
		for panel := range v.panels {
			v.samples = append(v.samples, int32(panel*(p.row.room()+1)+place(p.row, j)))
		}
	}
	if l := p.layout; l != nil {
		v.rows = l.offsets(shape, slices.Sorted(slices.Values(l.order)), place)
		for _, c := range l.columns {
			v.starts = append(v.starts, l.offsets(shape, l.order[:slices.Index(l.order, c.index)], place))
		}
	}
	return v
}

func (v *View[T]) planes() int { return v.outer / v.sheet }

func (v *View[T]) batches() int {
	width := kernel.CellSize[T]()
	if v.inner < narrowInner {
		return v.planes() * ((v.sheet + width - 1) / width)
	}
	return v.outer * ((v.inner + width - 1) / width)
}

// span returns the number of a batch's first row and where that starts in the array, and how
// many rows each of its panels has. They are v.panels apart.
func (v *View[T]) span(batch int) (row, start, count int) {
	width := kernel.CellSize[T]()
	if v.inner < narrowInner {
		down := (v.sheet + width - 1) / width
		outer := batch/down*v.sheet + batch%down*width
		return outer * v.inner, outer * v.n * v.inner, min(width, v.sheet-batch%down*width)
	}
	across := (v.inner + width - 1) / width
	outer, first := batch/across, batch%across*width
	return outer*v.inner + first, outer*v.n*v.inner + first, min(width, v.inner-first)
}

// move gathers a batch of an array into cells, or scatters it.
func (v *View[T]) move(cells, scratch, array []T, batch int, gather bool) {
	_, start, count := v.span(batch)
	lanes, apart := kernel.Lanes[T](), 1
	if v.inner < narrowInner {
		apart = v.n * v.inner
	}
	re, im := kernel.Lines[T]{Data: array[start:], Count: min(count, lanes)}, kernel.Lines[T]{}
	if count > lanes {
		im = kernel.Lines[T]{Data: array[start+lanes*apart:], Count: count - lanes}
	}
	if v.inner < narrowInner {
		kernel.MoveAlong(cells, scratch, re, im, v.samples, gather)
	} else {
		kernel.MoveAcross(cells, re, im, v.samples, v.inner, gather)
	}
}

// fetch names a batch of an array as needed soon.
func (v *View[T]) fetch(ahead *kernel.Ahead, which int, array []T, batch int) {
	if batch >= v.batches() {
		kernel.Fetch[T](ahead, which, nil, 0, 0)
	} else if _, start, _ := v.span(batch); v.inner < narrowInner {
		kernel.Fetch(ahead, which, array[start:], kernel.CellSize[T](), v.n*v.inner)
	} else {
		kernel.Fetch(ahead, which, array[start:], v.inner, v.n)
	}
}
