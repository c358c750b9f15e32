package prepare

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
)

// IsZero reports whether there is nothing to do.
func (s Steps) IsZero() bool {
	return s.Columns == nil && s.Channel == nil && s.Crop == nil && s.Bin == nil && !s.Transpose && s.Axes == nil
}

// Following returns the steps that do to another array what these do to the data. Along has the data's axis for each of
// the array's, or −1 for one that is its own. Along a reversed axis the same entries are kept, in the array's own order.
func (s Steps) Following(data, other framework.Space, along []int, reversed []bool) (follows Steps) {
	p, err := s.plan(data)
	if err != nil {
		return follows
	}
	var places []int // of the other's remaining axes among the prepared data's
	for j, n := range other.Shape {
		at := slices.IndexFunc(p.axes, func(a axis) bool { return a.source == along[j] })
		if isPicked := at < 0 && along[j] >= 0; isPicked && j == arrays.ChannelAxis(other) {
			follows.Channel = new(min(p.channel, n-1))
			continue
		}
		kept := axis{bin: 1, size: n}
		if at >= 0 && n > 1 {
			kept = p.axes[at]
			if along[j] == len(data.Shape)-1 && j == len(other.Shape)-1 {
				follows.Columns = s.Columns
			}
		} else if along[j] >= 0 && n > 1 {
			kept = axis{start: p.channel, bin: 1, size: 1}
		}
		if reversed[j] {
			kept.start = n - kept.start - kept.size*kept.bin
		}
		follows.Crop, follows.Bin = append(follows.Crop, [2]int{kept.start, kept.start + kept.size*kept.bin}), append(follows.Bin, kept.bin)
		if along[j] < 0 && j == len(other.Shape)-1 && n > 1 { // as the coordinates of points are
			at = len(p.axes)
		}
		places = append(places, at)
	}
	order := grid.Ascending(len(places))
	if slices.SortStableFunc(order, func(a, b int) int { return places[a] - places[b] }); !slices.IsSorted(order) {
		follows.Axes = order
	}
	return follows
}
