package ct

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// sliceProjector projects each slice onto its own detector row.
type sliceProjector[T framework.Float] struct {
	*volume
	// lines holds a slice as its padded rows, and as its padded columns.
	lines [2][]T
	// rays holds each bundle's padded rays from its start on, and lengths their paths from one line to the next.
	rays, lengths []T
	starts        []int

	adjoint  bool
	perPiece int
}

func (p *sliceProjector[T]) workspace() int {
	return 2*(p.height+linePadding)*(p.width+linePadding) + 2*(len(p.angles)*p.columns+rayPadding*len(p.bundles))
}

func (p *sliceProjector[T]) prepare() {
	if p.rays != nil {
		return
	}
	for i := range p.bundles {
		b := &p.bundles[i]
		p.starts, p.lengths = append(p.starts, len(p.lengths)), append(p.lengths, make([]T, b.count+rayPadding)...)
		for k := rayMargin; k < rayMargin+b.count; k++ {
			along, across := b.headingOf(k)
			p.lengths[p.starts[i]+k] = T(p.voxel * math.Hypot(along/across, 1))
		}
	}
	p.rays = kernel.Alloc[T](len(p.lengths) + kernel.SpreadSlack)
	for direction := range p.lines {
		count, length := p.linesOf(direction)
		p.lines[direction] = kernel.Alloc[T](count * (length + linePadding))
	}
}

func (p *sliceProjector[T]) line(direction, number int) []T {
	_, length := p.linesOf(direction)
	return p.lines[direction][number*(length+linePadding):][:length+linePadding]
}

// detected returns a bundle's own rays, their lengths, and their place in a slice's part of the data.
func (p *sliceProjector[T]) detected(i int, data []T, slice int) (rays, lengths, row []T) {
	b, from := &p.bundles[i], p.starts[i]+rayMargin
	return p.rays[from:][:b.count], p.lengths[from:], data[(b.view*p.depth+slice)*p.columns+b.first:][:b.count]
}

func (p *sliceProjector[T]) forward(dst, x []T) {
	p.prepare()
	for slice := range p.depth {
		image := x[slice*p.height*p.width:]
		for row := range p.height {
			copy(p.line(alongRows, row)[lineMargin:], image[row*p.width:][:p.width])
		}
		transpose(p.lines[alongColumns][lineMargin:], image, p.height, p.width, p.height+linePadding, p.width)
		p.run(len(p.bundles), p.height*p.columns, false)
		for i := range p.bundles {
			rays, lengths, row := p.detected(i, dst, slice)
			kernel.Mul(row, rays, lengths, 1)
		}
	}
}

func (p *sliceProjector[T]) back(dst, y []T) {
	p.prepare()
	for slice := range p.depth {
		for i := range p.bundles {
			rays, lengths, row := p.detected(i, y, slice)
			kernel.Mul(rays, row, lengths, 1)
		}
		p.run(p.height+p.width, len(p.angles)*p.width/2, true)
		image := dst[slice*p.height*p.width:]
		transpose(image, p.lines[alongColumns][lineMargin:], p.width, p.height, p.width, p.height+linePadding)
		for row := range p.height {
			out := image[row*p.width:][:p.width]
			kernel.Combine(out, out, p.line(alongRows, row)[lineMargin:], 1, 1)
		}
	}
}

// run does the bundles, or for the adjoint the lines. A piece has several, which share what they read while it is in cache.
func (p *sliceProjector[T]) run(items, cost int, adjoint bool) {
	const together = 4
	p.perPiece, _ = parallel.Split(items, cost)
	p.perPiece, p.adjoint = max(p.perPiece, together), adjoint
	parallel.Run((items+p.perPiece-1)/p.perPiece, p)
}

// Do implements parallel.Task.
func (p *sliceProjector[T]) Do(_, piece int) {
	if from := piece * p.perPiece; p.adjoint {
		p.spreadOver(from, min(from+p.perPiece, p.height+p.width))
	} else {
		p.sampleFor(from, min(from+p.perPiece, len(p.bundles)))
	}
}

func (p *sliceProjector[T]) sampleFor(from, to int) {
	clear(p.rays[p.starts[from] : p.starts[to-1]+p.bundles[to-1].count+rayPadding])
	for line := range max(p.height, p.width) {
		for i := from; i < to; i++ {
			b := &p.bundles[i]
			if count, length := p.linesOf(b.direction); line < count {
				positions := b.positions(line)
				lo, hi := b.raysOn(positions, length)
				kernel.Sample(p.rays[p.starts[i]:][lo:hi], p.line(b.direction, line), lo, positions, 1)
			}
		}
	}
}

// spreadOver numbers the columns after the rows.
func (p *sliceProjector[T]) spreadOver(from, to int) {
	ranges := [2][2]int{{from, min(to, p.height)}, {max(0, from-p.height), to - p.height}}
	for direction, lines := range ranges {
		for line := lines[0]; line < lines[1]; line++ {
			clear(p.line(direction, line))
		}
	}
	for i := range p.bundles {
		b := &p.bundles[i]
		_, length := p.linesOf(b.direction)
		for line := ranges[b.direction][0]; line < ranges[b.direction][1]; line++ {
			positions := b.positions(line)
			lo, hi := b.pixelsOn(positions, length)
			kernel.Spread(p.line(b.direction, line)[lo:hi], p.rays[p.starts[i]:][:b.count+rayPadding], lo, positions)
		}
	}
}
