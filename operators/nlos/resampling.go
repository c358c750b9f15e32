package nlos

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// line is the weights of one sheet of an array in the light-cone grid's cells from first on.
type line[T framework.Float] struct {
	first   int
	weights []T
}

// resampling joins an array's sheets, which are planes or bins, to the cells of the light-cone grid.
type resampling[T framework.Float] struct {
	lines []line[T]
	// work is the corner of the padded grid that has the array's rows and columns, and size their product.
	work              fft.Array[T]
	size              int
	toCells, toSheets []kernel.Taps[T]

	// These are of the pass under way.
	filters  []kernel.Taps[T]
	dst, src []T
}

func newResampling[T framework.Float](lines []line[T], plan fft.Plan[T], corner framework.Shape) *resampling[T] {
	r := &resampling[T]{lines: lines, work: plan.View(corner).Of(kernel.Alloc[T](corner.Size())), size: corner[1:].Size()}
	r.toCells, r.toSheets = make([]kernel.Taps[T], corner[0]), make([]kernel.Taps[T], len(lines))
	for sheet, l := range lines {
		for k, w := range l.weights {
			r.toCells[l.first+k].Add(sheet*r.size, w)
			r.toSheets[sheet].Add((l.first+k)*r.size, w)
		}
	}
	return r
}

// spread sets the cells, and collect is its adjoint.
func (r *resampling[T]) spread(sheets []T)  { r.run(r.work.Data, sheets, r.toCells) }
func (r *resampling[T]) collect(sheets []T) { r.run(sheets, r.work.Data, r.toSheets) }

func (r *resampling[T]) run(dst, src []T, filters []kernel.Taps[T]) {
	r.dst, r.src, r.filters = dst, src, filters
	parallel.Run(len(filters), r)
}

// Do implements parallel.Task.
func (r *resampling[T]) Do(_, k int) {
	kernel.FIR(r.dst[k*r.size:][:r.size], r.src, r.filters[k])
}
