package diff

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Curvature returns a Schatten norm of the second differences as a fused term.
func (h *Hessian[T]) Curvature(norm Schatten[T]) fused.Term[T] {
	c := &curvature[T]{op: h.slopes, norm: norm, planes: h.OutShape()[0], tile: min(norm.Tile(), h.slopes.size)}
	reach := 0
	for _, d := range c.op.directions {
		reach += d.stride
		var inside []T
		if d.period <= longestMask {
			inside = mask[T](d, 2*d.period+c.tile)
		}
		c.masks = append(c.masks, inside)
	}
	c.perPiece = max(tilesInPiece/4, (2*reach+c.tile-1)/c.tile) * c.tile
	c.sums = make([][2]float64, (c.op.size+c.perPiece-1)/c.perPiece)
	c.sampleEvery = min(31, c.op.size/sampleSize) | 1
	return c
}

// curvature works in pieces. A tile adds to the entries within half a piece of it, so the even pieces go first, and then the odd.
type curvature[T framework.Float] struct {
	op                             *Operator[T]
	norm                           Schatten[T]
	planes, tile, perPiece, parity int
	sampleEvery                    int   // tiles
	masks                          [][]T // of the directions with short lines

	task  task
	args  fused.Sweep[T]
	sums  [][2]float64
	tiles [parallel.MaxWorkers]*matrices[T]
}

func (c *curvature[T]) Sweep(args fused.Sweep[T]) {
	if args.Fresh {
		kernel.Scale(args.Sum, args.X, args.Keep)
	}
	c.run(sweeping, args)
}

func (c *curvature[T]) Audit(r, v, x []T, step, scale float64) (value, pairing float64) {
	return c.run(auditing, fused.Sweep[T]{Sum: r, V: v, X: x, Step: step, Weight: scale})
}

func (c *curvature[T]) Energy(x []T) float64 {
	energy, _ := c.run(measuring, fused.Sweep[T]{X: x})
	return energy
}

func (c *curvature[T]) Denoiser() func(fused.Denoising[T], []fused.Step) { return nil }

func (c *curvature[T]) SampleSize() int {
	stride := c.sampleEvery * c.tile
	return c.planes * c.tile * ((c.op.size + stride - 1) / stride)
}

func (c *curvature[T]) Sample(dst, v []T, step, scale float64) {
	m := c.worker(0)
	for lo := 0; lo < c.op.size; lo += c.sampleEvery * c.tile {
		m.open(v, lo)
		m.norm.Project(m.u, m.v, step)
		for _, u := range m.u {
			kernel.Scale(dst[:len(u)], u, scale*math.Sqrt(float64(c.sampleEvery)))
			dst = dst[c.tile:]
		}
	}
}

func (c *curvature[T]) run(t task, args fused.Sweep[T]) (first, second float64) {
	c.task, c.args = t, args
	for c.parity = range 2 {
		parallel.Run((len(c.sums)+1-c.parity)/2, c)
	}
	for _, sum := range c.sums {
		first, second = first+sum[0], second+sum[1]
	}
	return first, second
}

func (c *curvature[T]) worker(number int) *matrices[T] {
	if c.tiles[number] == nil {
		c.tiles[number] = newMatrices(c)
	}
	return c.tiles[number]
}

// Do implements parallel.Task.
func (c *curvature[T]) Do(worker, half int) {
	m, a, piece := c.worker(worker), &c.args, 2*half+c.parity
	var sums [2]float64
	for lo := piece * c.perPiece; lo < min((piece+1)*c.perPiece, c.op.size); lo += c.tile {
		m.open(a.V, lo)
		m.differentiate(a.X)
		switch c.task {
		case sweeping:
			m.relax(a)
			m.addAdjoint(a.Sum, a.Weight)
		case auditing:
			sums[0] += m.norm.Sum(m.image)
			m.norm.Project(m.u, m.v, a.Step)
			for k, u := range m.u {
				sums[1] += kernel.Dot(u, m.image[k])
			}
			m.addAdjoint(a.Sum, a.Weight)
		case measuring:
			for _, plane := range m.image {
				sums[0] += kernel.Dot(plane, plane)
			}
		}
	}
	c.sums[piece] = sums
}
