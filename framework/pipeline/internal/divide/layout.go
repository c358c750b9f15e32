// Package divide selects pieces of the data, such as frames, channels, tiles and samples. It keeps the results of
// the pieces in a journal, and joins them.
package divide

import (
	"slices"
	"sort"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
)

// Cut is how one axis of the data is divided. Its tiles have one extent, and are spread evenly. A frame is a tile of
// extent 1.
type Cut struct {
	// Axis is the data's, along which each datum has Factor entries of the result's axis ResultAxis.
	Axis       int `json:"axis"`
	ResultAxis int `json:"result_axis"`
	Factor     int `json:"factor"`
	// Margin is the least number of data that a tile has beyond the part that it gives to the result.
	Margin int `json:"margin"`
	Length int `json:"length"`
	Extent int `json:"extent"`
	Count  int `json:"count"`
}

// start returns where the i-th tile begins in the data.
func (c Cut) start(i int) int { return i * (c.Length - c.Extent) / max(1, c.Count-1) }

// seam returns where the i-th tile's part of the result begins, which is the middle of its overlap with the one before.
func (c Cut) seam(i int) int {
	if i == 0 || i == c.Count {
		return min(i, 1) * c.Length * c.Factor
	}
	return (c.start(i-1) + c.Extent + c.start(i)) / 2 * c.Factor
}

// holding returns the tile that gives the result an index.
func (c Cut) holding(index int) int {
	return sort.Search(c.Count, func(i int) bool { return c.seam(i+1) > index })
}

// within returns the fewest tiles that are no longer than an extent. Each must give the result at least a third of its margin.
func (c Cut) within(extent int) (_ Cut, ok bool) {
	if extent >= c.Length {
		c.Count, c.Extent = 1, c.Length
		return c, true
	}
	for c.Margin > 0 && extent > 1 && fft.FastSize(extent) != extent { // as such an axis is likely to be transformed
		extent--
	}
	if extent-2*c.Margin < max(1, c.Margin/3) {
		return c, false
	}
	c.Count = array.CeilDiv(c.Length-2*c.Margin, extent-2*c.Margin)
	c.Extent = array.CeilDiv(c.Length+2*c.Margin*(c.Count-1), c.Count)
	if c.Margin > 0 {
		c.Extent = fft.FastSize(c.Extent)
	}
	return c, true
}

// Layout is a division of the data.
type Layout struct {
	Data []int `json:"data"`
	Cuts []Cut `json:"cuts"`
}

// Sized divides the data into tiles that are no longer than the extents, by the data's axis.
func Sized(data []int, cuts []Cut, extents []int) (l Layout, ok bool) {
	l = Layout{Data: data, Cuts: slices.Clone(cuts)}
	for i, c := range cuts {
		if l.Cuts[i], ok = c.within(extents[c.Axis]); !ok {
			return l, false
		}
	}
	return l, true
}

// Fitting divides the data into tiles of at most so many entries. It shortens the axis that is longest beside its margin, as that wastes least.
func Fitting(data []int, cuts []Cut, entries int) (l Layout, ok bool) {
	extents := slices.Clone(data)
	for grid.Size(extents) > entries {
		best, bestRoom := -1, 0.0
		for _, c := range cuts {
			_, shortens := c.within(shorter(extents[c.Axis]))
			if room := float64(extents[c.Axis]) / (float64(c.Margin) + noMargin); shortens && room > bestRoom {
				best, bestRoom = c.Axis, room
			}
		}
		if best < 0 {
			return l, false
		}
		extents[best] = shorter(extents[best])
	}
	return Sized(data, cuts, extents)
}

// noMargin stands for a margin of zero, so that such an axis is divided first.
const noMargin = 1e-6

func shorter(extent int) int { return extent - 1 - extent/64 }

func (l Layout) counts() []int {
	counts := make([]int, len(l.Cuts))
	for i, c := range l.Cuts {
		counts[i] = c.Count
	}
	return counts
}

// Tiles returns their number.
func (l Layout) Tiles() int { return grid.Size(l.counts()) }

// Work returns the entries of all tiles over those of the data.
func (l Layout) Work() float64 {
	return float64(l.Tiles()) * float64(grid.Size(l.Box(0).Shape)) / float64(grid.Size(l.Data))
}

// Box returns a tile's part of the data.
func (l Layout) Box(tile int) array.Box {
	box := array.Whole(slices.Clone(l.Data))
	for i, at := range grid.Unravel(tile, l.counts()) {
		c := l.Cuts[i]
		box.Start[c.Axis], box.Shape[c.Axis] = c.start(at), c.Extent
	}
	return box
}

// WholeResult returns the shape of the whole result, given that of a tile's.
func (l Layout) WholeResult(ofTile []int) []int {
	whole := slices.Clone(ofTile)
	for _, c := range l.Cuts {
		whole[c.ResultAxis] = c.Length * c.Factor
	}
	return whole
}

// Place returns where a tile's result lies in the whole one, and the core, which is the part of it that is kept.
func (l Layout) Place(tile int, whole []int) (solved, core array.Box) {
	solved, core = array.Whole(slices.Clone(whole)), array.Whole(slices.Clone(whole))
	for i, at := range grid.Unravel(tile, l.counts()) {
		c := l.Cuts[i]
		solved.Start[c.ResultAxis], solved.Shape[c.ResultAxis] = c.start(at)*c.Factor, c.Extent*c.Factor
		core.Start[c.ResultAxis], core.Shape[c.ResultAxis] = c.seam(at), c.seam(at+1)-c.seam(at)
	}
	return solved, core
}

// offset returns the flat index, within a box, of a point of the whole.
func offset(point []int, box array.Box) int {
	return grid.Ravel(point, box.Shape) - grid.Ravel(box.Start, box.Shape)
}
