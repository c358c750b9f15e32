package nlos

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/standard"
)

// lightConeSNR is O'Toole, Lindell and Wetzstein's ratio of signal to noise, for a cone of unit energy.
const lightConeSNR = 0.8

// Standard is their light-cone transform: to squared range, a Wiener filter for the cone, and back to depth, without negative values.
func (c *confocal[T]) Standard() framework.StandardMethod[T] {
	return func(x []T, y framework.Observation[T]) (string, error) {
		if c.plan == nil {
			c.prepare()
		}
		gains := kernel.Alloc[T](len(c.work))
		c.drawCone(gains)
		energy := kernel.Dot(gains, gains)
		fft.Power(gains, c.padded, []int{0, 1, 2})
		for i, power := range gains {
			gains[i] = 1 / (power + T(energy/lightConeSNR))
		}
		c.enter(&c.scan, standard.Interpolated(y, c.OutShape(), 2, 1, 0))
		evenCells := c.evenCells()
		for start := 0; start < len(c.work); start += len(evenCells) {
			cells := c.work[start:][:len(evenCells)]
			kernel.Mul(cells, cells, evenCells, 1)
		}
		c.plan.Filter(fft.Whole(c.work), fft.Whole(c.work), c.plan.Arrange(gains, c.padded, nil), nil)
		c.plan.Convolve(fft.Whole(c.work), fft.Whole(c.work), c.cone, true)
		c.leave(&c.voxels, x)
		kernel.Clamp(x, x, 0, math.Inf(1))
		for plane, l := range c.voxels.lines {
			voxels := x[plane*c.voxels.stride:][:c.voxels.stride]
			kernel.Scale(voxels, voxels, 1/max(kernel.Dot(l.weights, l.weights), kernel.Tiny[T]()))
		}
		return "light-cone Wiener filter", standard.FitGain[T](c, x, y)
	}
}

// evenCells returns the factors that undo the fall-off and the bins' widths: cells of ones, binned and spread again, are ones once more.
func (c *confocal[T]) evenCells() []T {
	cells, bins := make([]T, c.padded[2]), make([]T, c.bins)
	kernel.Fill(cells, 1)
	c.scan.collect(bins, cells)
	clear(cells)
	c.scan.spread(cells, bins)
	// Cells that only a pulse's tail reaches hold little but noise.
	const leastShare = 1e-3
	least := T(leastShare * kernel.MaxAbs(cells[c.squares.count/2:]))
	for k, v := range cells {
		cells[k] = 1 / max(v, least, T(kernel.Tiny[T]()))
	}
	return cells
}

// Standard gives each wedge the one facet that best explains its histogram, as a lidar takes the strongest return.
func (e *edge[T]) Standard() framework.StandardMethod[T] {
	return func(x []T, y framework.Observation[T]) (string, error) {
		wedges, facets := e.InShape()[1], e.columns()
		clear(x)
		forEach(wedges, func(wedge int) {
			best, explained, albedo := 0, 0.0, 0.0
			for j, facet := range facets {
				var product, energy float64
				for k, v := range facet.Values {
					at, weight := (facet.Start+k)*wedges+wedge, 1.0
					if y.Weights != nil {
						weight = float64(y.Weights[at])
					}
					product, energy = product+weight*v*float64(y.Data[at]), energy+weight*v*v
				}
				if product > 0 && product*product > explained*energy {
					best, explained, albedo = j, product*product/energy, product/energy
				}
			}
			x[best*wedges+wedge] = T(albedo)
		})
		return "strongest return", nil
	}
}
