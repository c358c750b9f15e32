// Package fft filters real arrays of any size in the Fourier or cosine basis.
//
// Each vector lane carries a different line of the array, so every length and
// axis vectorises alike. The last axis is transformed, multiplied and transformed
// back while it is in cache; its multipliers are kept as tables in that order,
// which only the plan that made them understands.
package fft

import (
	"slices"

	"github.com/recon/recon/internal/grid"
	"github.com/recon/recon/internal/kernel"
)

// Plan transforms some axes of arrays of one shape. It is not safe for concurrent use.
type Plan[T kernel.Float] struct {
	shape, axes []int
	stages      []*stage[T]
	// A Fourier plan of several axes keeps half the frequencies of the first, in
	// two arrays of this shape. Other plans work in place, and have no such arrays.
	halfShape []int
	half      [2][]T
	other     [2][]T // a second pair, for Balance
	padded    []T    // for the views that are copied
	scale     float64
	sweep     sweep[T]
}

func newPlan[T kernel.Float](shape, axes []int) *Plan[T] {
	p := &Plan[T]{shape: shape, axes: axes, halfShape: shape, scale: 1}
	for _, axis := range axes {
		p.scale /= float64(shape[axis])
	}
	return p
}

// Cosine plans the DCT-II along one or more axes, given in rising order.
func Cosine[T kernel.Float](shape, axes []int) *Plan[T] {
	p := newPlan[T](shape, axes)
	for _, axis := range slices.Backward(axes) {
		p.stages = append(p.stages, newStage[T](cosineStage, shape, axis))
	}
	return p
}

// Fourier plans the DFT along one or more axes, given in rising order.
func Fourier[T kernel.Float](shape, axes []int) *Plan[T] {
	if len(axes) > 1 {
		return halfFourier[T](shape, axes)
	}
	p := newPlan[T](shape, axes)
	p.stages = append(p.stages, newStage[T](packedStage, shape, axes[0]))
	return p
}

func halfFourier[T kernel.Float](shape, axes []int) *Plan[T] {
	p := newPlan[T](shape, axes)
	p.halfShape = slices.Clone(shape)
	p.halfShape[axes[0]] = shape[axes[0]]/2 + 1
	p.half = [2][]T{kernel.Alloc[T](grid.Size(p.halfShape)), kernel.Alloc[T](grid.Size(p.halfShape))}
	p.stages = append(p.stages, newStage[T](halfStage, shape, axes[0]))
	for _, axis := range axes[1:] {
		p.stages = append(p.stages, newStage[T](complexStage, p.halfShape, axis))
	}
	return p
}

func (p *Plan[T]) last() *stage[T] { return p.stages[len(p.stages)-1] }

// NewTable returns a table of zeros.
func (p *Plan[T]) NewTable() []T {
	s := p.last()
	return kernel.Alloc[T](s.batches() * s.panels * s.n * kernel.CellSize[T]())
}

// Arrange makes a table of real gains from their values at every frequency,
// with length 1 on the axes along which they are constant. In the Fourier basis
// they must be equal at opposite frequencies. Tables may be combined entry by
// entry; their padding is zero. Work is overwritten, if it is long enough to be of use.
func (p *Plan[T]) Arrange(gains []T, shape []int, work []T) []T {
	if p.half[0] != nil {
		work = p.half[0]
	} else if len(work) < grid.Size(p.shape) {
		work = p.padding()
	}
	if slices.Equal(shape, p.halfShape) {
		work = gains
	} else {
		grid.Pull[T](grid.Broadcast(p.halfShape, shape)).Apply(work, gains)
	}
	p.sweep.table = p.NewTable()
	p.sweep.run(p.last(), arrange, [2][]T{}, [2][]T{work, work})
	if p.last().kind == packedStage {
		copyRealHalves(p.sweep.table)
	}
	return p.sweep.table
}

// copyRealHalves fills an imaginary half's unused lanes from the real half: two
// packed lines mix in the transform, so both parts need the gain.
func copyRealHalves[T kernel.Float](table []T) {
	lanes := kernel.Lanes[T]()
	for cell := range slices.Chunk(table, 2*lanes) {
		copy(cell[lanes:], cell[:lanes])
	}
}

// Tabulate returns the transform of x as a table, and overwrites x.
func (p *Plan[T]) Tabulate(x []T) []T {
	spectrum := p.descend(p.half, x, Array[T]{Data: x})
	p.sweep.table = p.NewTable()
	p.sweep.run(p.last(), tabulate, [2][]T{}, spectrum)
	return p.sweep.table
}

// Filter sets dst = F⁻¹(gain·(F src + offset)). The offset comes from Tabulate,
// or is nil. dst may be src.
func (p *Plan[T]) Filter(dst, src Array[T], gain, offset []T) {
	p.sweep.offset, p.sweep.scale = offset, p.scale
	p.roundTrip(dst, src, gain, filter)
}

// Response returns the table with which Convolve applies a kernel. The kernel has
// its centre at the origin and is repeated along the axes that are not
// transformed; it is overwritten.
func (p *Plan[T]) Response(impulse []T) []T {
	if p.last().kind != packedStage {
		table := p.Tabulate(impulse)
		kernel.Scale(table, table, p.scale)
		return table
	}
	// Packed lines share one filter, so only the real half may hold the kernel.
	s, table := p.last(), p.NewTable()
	cells, size := make([]T, s.workSize()), kernel.CellSize[T]()
	s.move(cells, [2][]T{impulse}, nil, s.samples, 0, true)
	panel := cells[:s.panelSize()]
	for cell := range slices.Chunk(panel, size) {
		kernel.Fill(cell[:size/2], cell[0]*T(p.scale))
		clear(cell[size/2:])
	}
	s.forward(panel, &bench[T]{scratch: cells[s.panels*s.panelSize():]})
	for block := range slices.Chunk(table, s.n*size) {
		copy(block, panel)
	}
	return table
}

// Convolve sets dst to the periodic convolution of src, or with adjoint to its
// correlation, with the kernel of a Response. dst may be src.
func (p *Plan[T]) Convolve(dst, src Array[T], response []T, adjoint bool) {
	if p.sweep.offset = nil; adjoint {
		p.roundTrip(dst, src, response, correlate)
	} else {
		p.roundTrip(dst, src, response, convolve)
	}
}

// Balance sets m = F⁻¹(gain·(F pull + conj(response)·F dual)), and image to m's convolution with the
// response: the work of three round trips in two. The plan must be a Fourier one of several axes.
func (p *Plan[T]) Balance(m, image, pull, dual Array[T], gain, response []T) {
	if p.other[0] == nil {
		p.other = [2][]T{kernel.Alloc[T](len(p.half[0])), kernel.Alloc[T](len(p.half[0]))}
	}
	p.descend(p.half, nil, p.enter(pull))
	p.descend(p.other, nil, p.enter(dual))
	p.sweep.table, p.sweep.offset, p.sweep.scale = gain, response, p.scale
	p.sweep.run(p.last(), balance, p.other, p.half)
	p.ascend(m, p.half)
	p.ascend(image, p.other)
}

// descend runs every stage but the last, into half or else work, and returns where the result is.
func (p *Plan[T]) descend(half [2][]T, work []T, src Array[T]) [2][]T {
	from, to := [2][]T{src.Data}, half
	if to[0] == nil {
		to[0] = work
	}
	p.sweep.view = src.View
	for _, s := range p.stages[:len(p.stages)-1] {
		p.sweep.run(s, toSpectrum, to, from)
		from, p.sweep.view = to, nil
	}
	return from
}

// ascend undoes descend.
func (p *Plan[T]) ascend(dst Array[T], from [2][]T) {
	target := p.target(dst)
	for i, s := range slices.Backward(p.stages[:len(p.stages)-1]) {
		to := from
		if i == 0 {
			to, p.sweep.view = [2][]T{target.Data}, target.View
		}
		p.sweep.run(s, fromSpectrum, to, from)
	}
	p.sweep.view = nil
	p.leave(dst)
}

func (p *Plan[T]) roundTrip(dst, src Array[T], table []T, a action) {
	target := p.target(dst).Data
	from := p.descend(p.half, target, p.enter(src))
	to := from
	if len(p.stages) == 1 {
		to = [2][]T{target}
	}
	p.sweep.table = table
	p.sweep.run(p.last(), a, to, from)
	p.ascend(dst, to)
}

// Power replaces x by the squared modulus of its DFT along the axes.
func Power[T kernel.Float](x []T, shape, axes []int) {
	p := halfFourier[T](shape, axes)
	p.sweep.run(p.last(), toSpectrum, p.half, p.descend(p.half, nil, Array[T]{Data: x}))
	power, im := p.half[0], p.half[1]
	kernel.Mul(power, power, power, 1)
	kernel.AddProduct(power, im, im, 1)
	// The missing half follows from |X(−k)| = |X(k)|.
	first := axes[0]
	mirrored := make([]T, len(x))
	grid.Pull[T](grid.Window(shape, p.halfShape, nil, grid.Zero)).Apply(x, power)
	grid.Pull[T](grid.Map{Target: shape, From: p.halfShape, Source: func(axis, k int) int {
		switch {
		case axis == first && k < p.halfShape[first]:
			return -1
		case slices.Contains(axes, axis):
			return grid.Wrap(-k, shape[axis])
		}
		return k
	}}).Apply(mirrored, power)
	kernel.Combine(x, x, mirrored, 1, 1)
}
