package build

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// bench/weights gives what a search on these tiles costs and loses.
const (
	// A search takes some twelve times a solve's steps, so the tiles hold at most one datum in this many.
	dataPerSample          = 3
	fewestTiles, mostTiles = 3, 12
	// A tile has about this many data, or the smaller number where there would otherwise be few tiles.
	tileSize, smallTileSize = 96 * 96, 64 * 64
	// sampledFrom is the fewest data that are searched on tiles.
	sampledFrom = dataPerSample * mostTiles * smallTileSize
	// A tile's side is at least this many times its margin, so that three quarters of it count.
	marginsInSide = 8
	// An impulse response reaches as far as it is above this share of its peak: about 3.4 σ of a Gaussian.
	reachShare = 0.003
)

// mosaic is tiles of the data, laid side by side along one axis. Their margins get no weight, as those also see the scene outside.
type mosaic struct {
	tile         framework.Shape
	margin       []int
	count, along int
}

// planMosaic fails if the operator does, or if too few tiles are a large share of the data.
func planMosaic[T framework.Float](s *Setup[T]) (m mosaic, ok bool) {
	whole := s.DataSpace.Shape
	if m.margin = s.responseReach(); m.margin == nil {
		return m, false
	}
	axes, _ := s.DataSpace.Axes(nil)
	slices.SortStableFunc(axes, func(a, b int) int { return cmp.Compare(whole[a], whole[b]) })
	for _, room := range []float64{tileSize, smallTileSize} {
		m.tile = slices.Clone(whole)
		if s.DataSpace.Color {
			room /= float64(whole[len(whole)-1])
		}
		for k, axis := range axes {
			const step = 16 // a cache line
			side := int(math.Round(math.Pow(room, 1/float64(len(axes)-k))/step)) * step
			m.tile[axis] = min(whole[axis], max(side, step, fft.FastSize(marginsInSide*max(1, m.margin[axis]))))
			room /= float64(m.tile[axis])
		}
		if m.count = min(mostTiles, whole.Size()/(dataPerSample*m.tile.Size())); m.count == mostTiles {
			break
		}
	}
	for m.count > fewestTiles && fft.FastSize(m.count) != m.count {
		m.count--
	}
	// An axis that is kept whole keeps its own boundary, and so needs no margin.
	for axis, n := range slices.Backward(whole) {
		if m.tile[axis] == n {
			m.margin[axis] = 0
		} else {
			m.along = axis
		}
	}
	return m, m.count >= fewestTiles
}

// responseReach returns how far the operator's impulse response extends along each axis, or nil if the operator fails.
func (s *Setup[T]) responseReach() []int {
	shape := s.DataSpace.Shape
	reach := make([]int, len(shape))
	if s.Operator == nil {
		return reach
	}
	response := s.pointResponse()
	if response == nil {
		return nil
	}
	least := T(reachShare * kernel.MaxAbs(response))
	for i, v := range response {
		for axis := 0; max(v, -v) > least && axis < len(shape); axis++ {
			_, n, stride := grid.Around(shape, axis)
			reach[axis] = max(reach[axis], i/stride%n-n/2, n/2-i/stride%n)
		}
	}
	return reach
}

// cutMosaic returns the mosaic's data and weights. Weights are nil for ones.
func cutMosaic[T framework.Float](m mosaic, y framework.Array[T], weights []T) (framework.Array[T], []T) {
	starts, shape := representativeTiles(m, y), slices.Clone(m.tile)
	shape[m.along] *= m.count
	sample, kept := framework.NewArray[T](shape...), []T(nil)
	if weights == nil && slices.Max(m.margin) > 0 {
		weights = slices.Repeat([]T{1}, len(y.Data))
	}
	if weights != nil {
		kept = make([]T, len(sample.Data))
	}
	part := make([]T, m.tile.Size())
	for k, start := range starts {
		grid.Pull[T](grid.Window(m.tile, y.Shape, start, grid.Zero)).Apply(part, y.Data)
		placeTile(m, sample.Data, part, k)
		if kept != nil {
			grid.Pull[T](grid.Map{Target: m.tile, From: y.Shape, Source: func(axis, i int) int {
				if i < m.margin[axis] || i >= m.tile[axis]-m.margin[axis] {
					return -1
				}
				return start[axis] + i
			}}).Apply(part, weights)
			placeTile(m, kept, part, k)
		}
	}
	return sample, kept
}

// placeTile copies tile k into the mosaic.
func placeTile[T framework.Float](m mosaic, dst, tile []T, k int) {
	outer, n, inner := grid.Around(m.tile, m.along)
	for i := range outer {
		copy(dst[(i*m.count+k)*n*inner:], tile[i*n*inner:][:n*inner])
	}
}

// representativeTiles ranks all whole tiles by how much they vary, and returns where those of evenly spaced ranks start.
func representativeTiles[T framework.Float](m mosaic, y framework.Array[T]) (starts [][]int) {
	counts := slices.Clone(y.Shape)
	for axis := range counts {
		counts[axis] /= m.tile[axis]
	}
	type candidate struct {
		start    []int
		contrast float64
	}
	// Differences over this many entries of the first axis show the scene more than its noise.
	const contrastLag = 4
	all, part := make([]candidate, counts.Size()), make([]T, m.tile.Size())
	lag := min(contrastLag*m.tile[1:].Size(), len(part)/2)
	for number := range all {
		start := grid.Unravel(number, counts)
		for axis, n := range m.tile {
			start[axis] = start[axis]*n + y.Shape[axis]%n/2
		}
		grid.Pull[T](grid.Window(m.tile, y.Shape, start, grid.Zero)).Apply(part, y.Data)
		all[number] = candidate{start, kernel.SquaredDistance(part[:len(part)-lag], part[lag:])}
	}
	slices.SortStableFunc(all, func(a, b candidate) int { return cmp.Compare(a.contrast, b.contrast) })
	for k := range m.count {
		starts = append(starts, all[(2*k+1)*len(all)/(2*m.count)].start)
	}
	return starts
}
