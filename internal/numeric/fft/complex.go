package fft

import (
	"slices"

	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Placement is a DFT along one axis of a complex array. It pads, shifts and reorders at no cost.
type Placement struct {
	Axis, Length int
	// In has the sample that each entry of the input is; the other samples are zero.
	In []int
	// Out has the frequency of each entry of the output. Its first Length are all the frequencies, and any further ones repeat some.
	Out []int
}

// Centred returns the places of n entries whose middle one, n/2, is at the origin of a periodic axis.
func Centred(n, length int) []int {
	places := make([]int, n)
	for i := range places {
		places[i] = grid.Wrap(i-n/2, length)
	}
	return places
}

// Complex is an unnormalised DFT of complex arrays along some axes. It is not safe for concurrent use.
type Complex[T kernel.Float] struct {
	stages   []*stage[T]
	outShape []int
	between  []kernel.Planar[T] // the input of each stage but the first, where that needs room of its own

	stage    *stage[T]
	dst, src kernel.Planar[T]
	adjoint  bool
	perPiece int
	benches  [parallel.MaxWorkers]bench[T]
}

// stage transforms the middle axis of an (outer, n, inner) array. A panel has a cell for each repeated frequency after the line's own.
type stage[T kernel.Float] struct {
	line[T]
	outer, inner, length int
	in, out              []int32 // the cell of each entry
	repeated             []int32 // the cell that each of those further ones repeats
}

// NewComplex plans transforms of distinct axes, given in rising order.
func NewComplex[T kernel.Float](shape []int, placements []Placement) *Complex[T] {
	c := &Complex[T]{outShape: slices.Clone(shape), between: make([]kernel.Planar[T], len(placements))}
	for _, p := range slices.Backward(placements) { // rows cost the most to move, so they go before any padding
		s := &stage[T]{line: newLine[T](p.Length), length: p.Length}
		s.outer, _, s.inner = grid.Around(c.outShape, p.Axis)
		for _, sample := range p.In {
			s.in = append(s.in, int32(sample))
		}
		for i, frequency := range p.Out {
			cell := int32(s.cell(frequency))
			if i >= p.Length {
				s.repeated, cell = append(s.repeated, cell), int32(s.room()+len(s.repeated))
			}
			s.out = append(s.out, cell)
		}
		c.stages, c.outShape[p.Axis] = append(c.stages, s), len(p.Out)
	}
	return c
}

// Fork returns the same transform with working memory of its own.
func (c *Complex[T]) Fork() *Complex[T] {
	return &Complex[T]{stages: c.stages, outShape: c.outShape, between: make([]kernel.Planar[T], len(c.stages))}
}

// OutShape returns the shape of the result.
func (c *Complex[T]) OutShape() []int { return c.outShape }

// Forward transforms. dst may be src if their shapes are the same.
func (c *Complex[T]) Forward(dst, src kernel.Planar[T]) {
	for k, s := range c.stages {
		next := dst
		if size := s.outer * len(s.out) * s.inner; size != len(dst.Re) {
			next = kernel.ReservePlanar(&c.between[k+1], size)
		}
		c.run(s, next, src, false)
		src = next
	}
}

// Adjoint applies the conjugate transpose of Forward.
func (c *Complex[T]) Adjoint(dst, src kernel.Planar[T]) {
	for k, s := range slices.Backward(c.stages) {
		next := dst
		if size := s.outer * len(s.in) * s.inner; size != len(dst.Re) {
			next = kernel.ReservePlanar(&c.between[k], size)
		}
		c.run(s, next, src, true)
		src = next
	}
}

func (s *stage[T]) batches() int {
	lanes := kernel.Lanes[T]()
	if s.inner == 1 {
		return (s.outer + lanes - 1) / lanes
	}
	return s.outer * ((s.inner + lanes - 1) / lanes)
}

func (c *Complex[T]) run(s *stage[T], dst, src kernel.Planar[T], adjoint bool) {
	var pieces int
	c.stage, c.dst, c.src, c.adjoint = s, dst, src, adjoint
	c.perPiece, pieces = parallel.Split(s.batches(), s.length*kernel.CellSize[T]())
	parallel.Run(pieces, c)
}

// Do implements parallel.Task.
func (c *Complex[T]) Do(worker, piece int) {
	s, b, size := c.stage, &c.benches[worker], kernel.CellSize[T]()
	cells := (s.room() + len(s.repeated)) * size
	all := kernel.Reserve(&b.cells, cells+max(cells+size, kernel.ScratchForRows))
	panel := all[:cells]
	b.scratch = all[cells:]
	cell := func(number int32) []T { return panel[int(number)*size:][:size] }
	for batch := piece * c.perPiece; batch < min((piece+1)*c.perPiece, s.batches()); batch++ {
		if c.adjoint {
			s.move(panel, b, c.src, s.out, batch, true)
			for k, of := range s.repeated {
				kernel.Combine(cell(of), cell(of), cell(s.out[s.length+k]), 1, 1)
			}
			s.inverse(panel, b)
			s.move(panel, b, c.dst, s.in, batch, false)
			continue
		}
		if len(s.in) < s.length {
			clear(panel[:s.length*size])
		}
		s.move(panel, b, c.src, s.in, batch, true)
		s.forward(panel, b)
		for k, of := range s.repeated {
			copy(cell(s.out[s.length+k]), cell(of))
		}
		s.move(panel, b, c.dst, s.out, batch, false)
	}
}

// move gathers a batch of lines into a panel, or scatters it.
func (s *stage[T]) move(panel []T, b *bench[T], z kernel.Planar[T], slots []int32, batch int, gather bool) {
	lanes := kernel.Lanes[T]()
	start, count := batch*lanes*len(slots), min(lanes, s.outer-batch*lanes)
	if s.inner > 1 {
		across := (s.inner + lanes - 1) / lanes
		start, count = batch/across*len(slots)*s.inner+batch%across*lanes, min(lanes, s.inner-batch%across*lanes)
	}
	re, im := kernel.Lines[T]{Data: z.Re[start:], Count: count}, kernel.Lines[T]{Data: z.Im[start:], Count: count}
	if s.inner > 1 {
		kernel.MoveAcross(panel, re, im, slots, s.inner, gather)
	} else {
		kernel.MoveAlong(panel, b.scratch, re, im, slots, gather)
	}
}
