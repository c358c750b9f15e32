package patches

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
)

// These are by the number of axes. Patches of 8 by 8 are Dabov et al.'s. On Set12 their step of 3 gains 0.05 dB, in nearly twice the time.
var (
	patchSides   = [...]int{1: 32, 2: 8, 3: 4}
	steps        = [...]int{1: 4, 2: 4, 3: 3}
	searchReach  = [...]int{1: 256, 2: 20, 3: 3}
	searchAcross = [...]int{1: 256, 2: 20, 3: 8}
)

// geometry places the patches in a picture. It treats that as having three axes, of which the first may have length 1.
type geometry struct {
	shape, patch framework.Shape // with the picture's own rank
	strides      [3]int
	last         [3]int // the last index at which a patch can start
	reach        [3]int
	// runs are the offsets of a patch's rows, and offsets those of its entries.
	runs, offsets []int
	// tiles hold, for each axis, the groups of indices at which reference patches start. Tiles two apart write to no common entry.
	tiles [3][][]int
}

func newGeometry(shape framework.Shape) geometry {
	rank := len(shape)
	g := geometry{shape: shape, tiles: [3][][]int{{{0}}, {{0}}, {{0}}}}
	for k, n := range shape {
		axis, side := k+3-rank, min(n, patchSides[rank])
		g.patch, g.strides[axis], g.last[axis], g.reach[axis] = append(g.patch, side), shape[k+1:].Size(), n-side, searchReach[rank]
		if axis == 2 {
			g.reach[axis] = searchAcross[rank]
		}
		var starts []int
		for at := 0; at < g.last[axis]; at += steps[rank] {
			starts = append(starts, at)
		}
		// The last start may be only 1 past the one before, which the added one allows for.
		inTile := int(math.Ceil(float64(2*g.reach[axis]+side)/float64(steps[rank]))) + 1
		g.tiles[axis] = slices.Collect(slices.Chunk(append(starts, g.last[axis]), inTile))
	}
	for i := range g.patch.Size() {
		if g.offsets = append(g.offsets, grid.Offset(i, g.patch, shape)); i%g.patch[rank-1] == 0 {
			g.runs = append(g.runs, g.offsets[i])
		}
	}
	return g
}

// phases returns the tiles in sets, within which they can be filtered at once.
func (g geometry) phases() (phases [8][][3][]int) {
	for i, planes := range g.tiles[0] {
		for j, rows := range g.tiles[1] {
			for k, columns := range g.tiles[2] {
				phase := i%2*4 + j%2*2 + k%2
				phases[phase] = append(phases[phase], [3][]int{planes, rows, columns})
			}
		}
	}
	return phases
}

// window returns the first start that is searched along an axis, and how many.
func (g geometry) window(axis, at int) (first, count int) {
	first = max(0, at-g.reach[axis])
	return first, min(g.last[axis], at+g.reach[axis]-axis/2) - first + 1
}

// isSparse reports whether a start is among the fewer ones whose patches still cover the picture.
func (g geometry) isSparse(start [3]int) bool {
	rank := len(g.shape)
	stride := steps[rank] * min(2, patchSides[rank]/steps[rank])
	for axis, at := range start {
		if at%stride != 0 && at != g.last[axis] {
			return false
		}
	}
	return true
}
