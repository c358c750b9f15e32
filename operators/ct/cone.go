package ct

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// coneProjector works along z. The rays to one detector column meet a line's plane in one upright run of points, which are evenly spaced.
// It takes some bundles and some planes at a time, each with z as its last axis, so its memory is a small share of the volume's.
type coneProjector[T framework.Float] struct {
	*volume
	planes   []T // [plane][position][z], padded on the last two
	rays     []T // [bundle][column][row], padded on the last
	uprights [parallel.MaxWorkers][]T

	stage      coneStage
	adjoint    bool
	x, y       []T
	chunk      []*bundle // of one direction
	first, end int       // the planes in use
}

type coneStage int

const (
	movingRays coneStage = iota
	movingPlanes
	tracing
)

const bundlesTogether, planesTogether = 24, 8

func (p *coneProjector[T]) planeSize() int {
	return (max(p.height, p.width) + linePadding) * (p.depth + linePadding)
}

func (p *coneProjector[T]) bundleSize() int { return p.columns * (p.rows + rayPadding) }

func (p *coneProjector[T]) workspace() int {
	return planesTogether*p.planeSize() + min(bundlesTogether, len(p.bundles))*p.bundleSize()
}

func (p *coneProjector[T]) forward(dst, x []T) { p.apply(x, dst, false) }

func (p *coneProjector[T]) back(dst, y []T) {
	kernel.Fill(dst, 0)
	p.apply(dst, y, true)
}

func (p *coneProjector[T]) apply(x, y []T, adjoint bool) {
	kernel.Reserve(&p.planes, planesTogether*p.planeSize())
	kernel.Reserve(&p.rays, min(bundlesTogether, len(p.bundles))*p.bundleSize())
	p.x, p.y, p.adjoint = x, y, adjoint
	for _, direction := range [2]int{alongRows, alongColumns} {
		for i := range p.bundles {
			if p.bundles[i].direction == direction {
				p.chunk = append(p.chunk, &p.bundles[i])
			}
			if len(p.chunk) == bundlesTogether || i == len(p.bundles)-1 && len(p.chunk) > 0 {
				p.applyChunk(direction)
				p.chunk = p.chunk[:0]
			}
		}
	}
	p.x, p.y = nil, nil
}

func (p *coneProjector[T]) applyChunk(direction int) {
	run := func(stage coneStage, pieces int) {
		p.stage = stage
		parallel.Run(pieces, p)
	}
	if kernel.Fill(p.rays, 0); p.adjoint {
		run(movingRays, len(p.chunk))
	}
	count, length := p.linesOf(direction)
	for p.first = 0; p.first < count; p.first = p.end {
		p.end = min(count, p.first+planesTogether)
		if kernel.Fill(p.planes, 0); p.adjoint {
			run(tracing, p.end-p.first)
			run(movingPlanes, (length+positionsTogether-1)/positionsTogether)
		} else {
			run(movingPlanes, (length+positionsTogether-1)/positionsTogether)
			run(tracing, len(p.chunk))
		}
	}
	if !p.adjoint {
		run(movingRays, len(p.chunk))
	}
}

// Do implements parallel.Task.
func (p *coneProjector[T]) Do(worker, piece int) {
	switch upright := kernel.Reserve(&p.uprights[worker], p.depth+linePadding); {
	case p.stage == movingRays:
		p.moveRays(piece)
	case p.stage == movingPlanes:
		p.movePlanes(piece)
	case p.adjoint:
		for i := range p.chunk {
			p.trace(i, p.first+piece, upright)
		}
	default:
		for line := p.first; line < p.end; line++ {
			p.trace(piece, line, upright)
		}
	}
}

// moveRays copies a bundle from or to the data, times each ray's path from one plane to the next.
func (p *coneProjector[T]) moveRays(i int) {
	b := p.chunk[i]
	for k := range b.count {
		along, across := b.headingOf(rayMargin + k)
		rays, data := p.rays[i*p.bundleSize()+k*(p.rows+rayPadding)+rayMargin:][:p.rows], p.y[b.view*p.rows*p.columns+b.first+k:]
		for row := range rays {
			rise := (float64(row) - p.centerRow) * p.pitch
			if length := T(p.voxel * math.Sqrt((along*along+rise*rise)/(across*across)+1)); p.adjoint {
				rays[row] = length * data[row*p.columns]
			} else {
				data[row*p.columns] = length * rays[row]
			}
		}
	}
}

const positionsTogether = 16

// movePlanes copies some positions of the planes from the volume, or adds them to it.
func (p *coneProjector[T]) movePlanes(piece int) {
	direction, pitch := p.chunk[0].direction, p.depth+linePadding
	_, length := p.linesOf(direction)
	from, count := piece*positionsTogether, min(positionsTogether, length-piece*positionsTogether)
	// The inner loop runs along the volume's rows.
	start, rows, columns, rowStep, columnStep := p.first*p.width+from, p.end-p.first, count, p.planeSize(), pitch
	if direction == alongColumns {
		start, rows, columns, rowStep, columnStep = from*p.width+p.first, columns, rows, columnStep, rowStep
	}
	for row := range rows {
		for z := range p.depth {
			voxels, planes := p.x[z*p.height*p.width+start+row*p.width:][:columns], p.planes[(from+lineMargin)*pitch+row*rowStep+z+lineMargin:]
			for k, v := range voxels {
				if p.adjoint {
					voxels[k] += planes[k*columnStep]
				} else {
					planes[k*columnStep] = v
				}
			}
		}
	}
}

// trace joins a bundle with one line's plane.
func (p *coneProjector[T]) trace(i, line int, upright []T) {
	b, pitch := p.chunk[i], len(upright)
	_, length := p.linesOf(b.direction)
	positions, plane := b.positions(line), p.planes[(line-p.first)*p.planeSize():]
	lo, hi := b.raysOn(positions, length)
	for k := lo; k < hi; k++ {
		position := max(0, min(float64(length+lineMargin), positions.At(float64(k))))
		near := plane[int(position)*pitch:][:2*pitch]
		share := position - math.Floor(position)
		_, across := b.headingOf(k)
		rise := p.pitch * (float64(line) - b.source[1]) / across
		heights := kernel.Positions{A: float64(p.depth-1)/2 + lineMargin - rise*(p.centerRow+rayMargin), B: rise, C: 1}
		rays := p.rays[i*p.bundleSize()+(k-rayMargin)*(p.rows+rayPadding):][:p.rows+rayPadding]
		if !p.adjoint {
			kernel.Combine(upright, near, near[pitch:], 1-share, share)
			kernel.Sample(rays[rayMargin:][:p.rows], upright, rayMargin, heights, 1)
			continue
		}
		clear(upright)
		kernel.Spread(upright[lineMargin:][:p.depth], rays, lineMargin, heights)
		kernel.Combine(near[:pitch], near, upright, 1, 1-share)
		kernel.Combine(near[pitch:], near[pitch:], upright, 1, share)
	}
}
