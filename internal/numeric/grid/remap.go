package grid

import (
	"slices"

	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Map says, axis by axis, which entry of a source array each entry of a target
// array copies. Source returns −1 for an entry that is zero.
type Map struct {
	Target, From []int
	Source       func(axis, i int) int
}

// Window maps target entry i to source entry i + start, continuing the source
// past its ends by edge. A nil start is the origin.
func Window(target, from, start []int, edge Edge) Map {
	return Map{target, from, func(axis, i int) int {
		if start != nil {
			i += start[axis]
		}
		return edge(i, from[axis])
	}}
}

// Broadcast repeats the source along its axes of length 1, and crops it along the others.
func Broadcast(target, from []int) Map { return Window(target, from, nil, Wrap) }

// Remap applies a Map, or its adjoint, which adds the copies back up.
type Remap[T kernel.Float] struct {
	sourceRows    [][]int // for each row of dst
	runs, singles []span  // within a row
	dstRow        int
	srcRow        int
	perPiece      int
	dst, src      []T
}

// span pairs n entries of a dst row with n entries of a src row.
type span struct{ dst, src, n int }

// Pull returns the Remap that sets target from source.
func Pull[T kernel.Float](m Map) *Remap[T] { return newRemap[T](m, false) }

// Push returns the adjoint of Pull.
func Push[T kernel.Float](m Map) *Remap[T] { return newRemap[T](m, true) }

func newRemap[T kernel.Float](m Map, adjoint bool) *Remap[T] {
	m = m.withLongRows()
	dstShape, srcShape := m.Target, m.From
	if adjoint {
		dstShape, srcShape = srcShape, dstShape
	}
	each := func(axis int, visit func(dst, src int)) {
		for i := range m.Target[axis] {
			if from := m.Source(axis, i); from >= 0 && adjoint {
				visit(from, i)
			} else if from >= 0 {
				visit(i, from)
			}
		}
	}
	// A row takes in the trailing axes that map to themselves, while it is short.
	last := len(dstShape) - 1
	for last > 0 && Size(dstShape[last:]) < 256 && m.keeps(last) {
		last--
	}
	r := &Remap[T]{sourceRows: [][]int{{0}}, dstRow: Size(dstShape[last:]), srcRow: Size(srcShape[last:])}
	for axis := range last {
		rows := make([][]int, len(r.sourceRows)*dstShape[axis])
		each(axis, func(dst, src int) {
			for outer, sources := range r.sourceRows {
				row := outer*dstShape[axis] + dst
				for _, source := range sources {
					rows[row] = append(rows[row], source*srcShape[axis]+src)
				}
			}
		})
		r.sourceRows = rows
	}
	inner := Size(dstShape[last+1:])
	var spans []span
	each(last, func(dst, src int) {
		if k := len(spans) - 1; k >= 0 && spans[k].dst+spans[k].n == dst*inner && spans[k].src+spans[k].n == src*inner {
			spans[k].n += inner
			return
		}
		spans = append(spans, span{dst * inner, src * inner, inner})
	})
	short := func(s span) bool { return s.n < 16 }
	for _, s := range spans {
		for i := 0; short(s) && i < s.n; i++ {
			r.singles = append(r.singles, span{s.dst + i, s.src + i, 1})
		}
	}
	r.runs = slices.DeleteFunc(spans, short)
	return r
}

// withLongRows joins the last two axes if the last is short, as a picture's channels are.
func (m Map) withLongRows() Map {
	last := len(m.Target) - 1
	if last < 1 || m.Target[last] >= 16 || Size(m.Target[last-1:]) > 1<<16 || m.keeps(last) {
		return m
	}
	joined := func(shape []int) []int { return append(slices.Clone(shape[:last-1]), Size(shape[last-1:])) }
	return Map{joined(m.Target), joined(m.From), func(axis, i int) int {
		if axis < last-1 {
			return m.Source(axis, i)
		}
		outer, inner := m.Source(axis, i/m.Target[last]), m.Source(last, i%m.Target[last])
		if min(outer, inner) < 0 {
			return -1
		}
		return outer*m.From[last] + inner
	}}
}

func (m Map) keeps(axis int) bool {
	for i := range m.Target[axis] {
		if m.Source(axis, i) != i {
			return false
		}
	}
	return m.Target[axis] == m.From[axis]
}

// Apply sets dst from src. They must not overlap.
func (r *Remap[T]) Apply(dst, src []T) {
	var pieces int
	r.perPiece, pieces = parallel.Split(len(r.sourceRows), r.dstRow)
	r.dst, r.src = dst, src
	parallel.Run(pieces, r)
}

// Do implements parallel.Task.
func (r *Remap[T]) Do(_, piece int) {
	for row := piece * r.perPiece; row < min((piece+1)*r.perPiece, len(r.sourceRows)); row++ {
		dst := r.dst[row*r.dstRow:][:r.dstRow]
		done := 0 // entries from here on are not yet set
		if len(r.sourceRows[row]) == 0 {
			clear(dst)
		}
		for _, source := range r.sourceRows[row] {
			src := r.src[source*r.srcRow:][:r.srcRow]
			for _, s := range r.runs {
				to, end := dst[s.dst:][:s.n], s.dst+s.n
				if s.dst >= done {
					clear(dst[done:s.dst])
					kernel.Copy(to, src[s.src:])
				} else {
					clear(dst[min(done, end):end])
					kernel.Combine(to, to, src[s.src:], 1, 1)
				}
				done = max(done, end)
			}
			clear(dst[done:])
			done = len(dst)
			for _, s := range r.singles {
				dst[s.dst] += src[s.src]
			}
		}
	}
}
