package diagnose

import (
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
)

const (
	// A blur with zeros around the scene leaves an edge about half its light, and that of one pixel 0.7. A scene's own
	// edges have 1, and a lens's vignetting goes on falling further in.
	darkEdge = 0.85
	// So many places on each face give its median to a few percent.
	placesOnFace = 64
)

// RimWarning is empty unless the data darken toward all their edges as zeros around the scene would make them, though
// the operator has none there. Reach returns how far its blur extends along each axis, or nil if it does darken edges.
func RimWarning[T framework.Float](d Data[T], reach func() []int) string {
	const nearby = 3 // within which any blur has lost some of that light, and which is tested first
	axes := spatialAxes(d.Space, 8*nearby)
	if axes == nil || !slices.ContainsFunc(axes, func(axis int) bool { return d.darkens(axis, nearby, (1+darkEdge)/2) }) {
		return ""
	}
	depths, darker := reach(), 0
	for _, axis := range axes {
		if depths == nil || depths[axis] == 0 || 4*depths[axis] >= d.Shape[axis] {
			continue
		} else if !d.darkens(axis, depths[axis], darkEdge) {
			return ""
		}
		darker++
	}
	if darker == 0 {
		return ""
	}
	return fmt.Sprintf(`the data darken toward every edge within %d samples, as if they were blurred with zeros around them; if so, set boundary = "zero" in the operator`, slices.Max(depths))
}

// darkens reports whether both faces of an axis have less than a share of the light at some depth, and whether that
// fall is steeper than the one over the next such depth.
func (d Data[T]) darkens(axis, depth int, share float64) bool {
	outer, n, stride := grid.Around(d.Shape, axis)
	for _, face := range [][2]int{{0, stride}, {(n - 1) * stride, -stride}} {
		var outermost, inner []float64
		for k := 0; k < outer*stride; k += outer*stride/placesOnFace | 1 {
			i, step := k/stride*n*stride+k%stride+face[0], depth*face[1]
			if middle, deep := float64(d.Values[i+step]), float64(d.Values[i+2*step]); d.included(i) && middle > 0 && deep > 0 {
				outermost, inner = append(outermost, float64(d.Values[i])/middle), append(inner, middle/deep)
			}
		}
		slices.Sort(outermost)
		slices.Sort(inner)
		// Half of the places must lie between dark and as bright, which noise on an even or a dark ground does not give.
		if len(inner) < placesOnFace/4 || quantile(outermost, 0.25) <= 0 || quantile(outermost, 0.75) >= 1 || quantile(outermost, 0.5) > share*min(1, quantile(inner, 0.5)) {
			return false
		}
	}
	return true
}
