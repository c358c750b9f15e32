// Package ct holds X-ray computed tomography with parallel, fan and cone beams: the projector, filtered
// back-projection, and the steps from a detector's counts to line integrals.
//
// With x = column − (n − 1)/2 and y = (n − 1)/2 − row in a slice, a point falls on the detector index
// center + x·cos θ + y·sin θ of a parallel beam. A source lies at distance·(sin θ, −cos θ), opposite a flat detector.
package ct

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Beam is the shape of a scanner's beam.
type Beam int

// The beams. In the first two, each detector row sees one slice.
const (
	Parallel Beam = iota
	Fan
	Cone
)

// Geometry describes a circular scan. Lengths are in any one unit, and the unknown is attenuation for each such unit.
type Geometry struct {
	Beam Beam
	// Angles are in degrees.
	Angles []float64
	// Columns is the detector's width, and Rows its height for a cone.
	Columns, Rows int
	// Center is the detector index on which the axis of rotation falls, and CenterRow the one level with a cone's source.
	Center, CenterRow float64
	// PixelSize is the detector's pitch, by default 1. VoxelSize is by default that pitch as seen at the axis.
	// If both are left out, line integrals are counted in voxels.
	PixelSize, VoxelSize float64
	// SourceDistance is from the source to the axis, and DetectorDistance from the source to the detector.
	SourceDistance, DetectorDistance float64
}

// scan is a geometry with its lengths in voxels.
type scan struct {
	beam                    Beam
	angles                  []float64 // in radians
	columns, rows           int
	center, centerRow       float64
	pitch, source, detector float64
	// voxel is the length of a voxel, in the unit of the line integrals.
	voxel float64
}

// mostRatio bounds the ratio of a voxel to a pixel's footprint, past which a unit must be wrong.
const mostRatio = 50

func (g Geometry) sizes() (pixel, voxel float64) {
	pixel, magnification := cmp.Or(g.PixelSize, 1), 1.0
	if g.Beam != Parallel {
		magnification = g.DetectorDistance / g.SourceDistance
	}
	if g.PixelSize == 0 && g.VoxelSize != 0 && g.Beam == Parallel {
		pixel = g.VoxelSize
	}
	return pixel, cmp.Or(g.VoxelSize, pixel/magnification)
}

func (g Geometry) check() error {
	positive := func(v float64) bool { return v > 0 && arrays.Finite(v) }
	switch {
	case len(g.Angles) == 0 || !arrays.AllFinite(g.Angles):
		return framework.BadParam("angles", "there must be a finite angle for each view")
	case g.Columns < 2 || g.Beam == Cone && g.Rows < 1:
		return framework.BadParam("columns", "the detector has %d columns and %d rows, but needs at least 2 and 1", g.Columns, g.Rows)
	case !(g.Center >= 0 && g.Center <= float64(g.Columns-1)):
		return framework.BadParam("center", "it is %v, but the detector's indices are 0 to %d; it is an index, not an offset from the middle", g.Center, g.Columns-1)
	case !positive(cmp.Or(g.PixelSize, 1)) || !positive(cmp.Or(g.VoxelSize, 1)) || !arrays.Finite(g.CenterRow):
		return framework.BadParam("pixel_size", "it is %v and voxel_size is %v; both must be positive", g.PixelSize, g.VoxelSize)
	case g.Beam == Parallel && (g.SourceDistance != 0 || g.DetectorDistance != 0):
		return framework.BadParam("geometry", `a parallel beam has no source_distance or detector_distance; say "fan" or "cone", or leave them out`)
	case g.Beam == Parallel:
	case !positive(g.SourceDistance) || !positive(g.DetectorDistance):
		return framework.BadParam("geometry", "a fan or a cone needs source_distance, from the source to the axis, and detector_distance, from the source to the detector")
	case g.DetectorDistance < g.SourceDistance:
		return framework.BadParam("detector_distance", "it is %v, less than source_distance; it counts from the source, so if it was measured from the axis, give %v",
			g.DetectorDistance, g.DetectorDistance+g.SourceDistance)
	}
	if ratio := g.scan().footprint(); ratio > mostRatio || ratio < 1.0/mostRatio {
		return framework.BadParam("voxel_size", "a detector pixel covers %.3g voxels at the axis; give pixel_size, voxel_size and the distances in one unit", ratio)
	}
	return nil
}

func (g Geometry) scan() scan {
	pixel, voxel := g.sizes()
	s := scan{
		beam: g.Beam, angles: slices.Clone(g.Angles), columns: g.Columns, rows: g.Rows, center: g.Center, centerRow: g.CenterRow,
		pitch: pixel / voxel, source: g.SourceDistance / voxel, detector: g.DetectorDistance / voxel, voxel: voxel,
	}
	if g.PixelSize == 0 && g.VoxelSize == 0 {
		s.voxel = 1
	}
	kernel.Scale(s.angles, s.angles, math.Pi/180)
	return s
}

// footprint returns the distance between neighbouring rays at the axis.
func (s scan) footprint() float64 {
	if s.beam == Parallel {
		return s.pitch
	}
	return s.pitch * s.source / s.detector
}

// fanAngle returns the angle between the central ray and that to a detector index.
func (s scan) fanAngle(index float64) float64 {
	if s.beam == Parallel {
		return 0
	}
	return math.Atan((index - s.center) * s.pitch / s.detector)
}

// coverage is the arc that the views fill, each with half the way to its neighbours.
type coverage struct {
	start, span float64
	// step is the mean distance between distinct views.
	step float64
	// order lists the views from the start on. The others are by view.
	order          []int
	offsets, share []float64
}

const turn = 2 * math.Pi

// around returns an angle in [0, 2π).
func around(angle float64) float64 { return angle - turn*math.Floor(angle/turn) }

// coverage leaves out the widest gap between views if it is clearly wider than the others.
func (s scan) coverage() coverage {
	const missingFrom, distinctFrom = 2.5, 1e-6
	n := len(s.angles)
	c := coverage{order: make([]int, n), offsets: make([]float64, n), share: make([]float64, n), span: turn}
	for i := range c.order {
		c.order[i] = i
	}
	slices.SortStableFunc(c.order, func(a, b int) int { return cmp.Compare(around(s.angles[a]), around(s.angles[b])) })
	gaps, widest, distinct := make([]float64, n), n-1, 0.0 // each after its view
	for k, view := range slices.Backward(c.order) {
		gaps[k] = around(s.angles[c.order[(k+1)%n]]) - around(s.angles[view]) + turn*float64((k+1)/n)
		if gaps[k] > gaps[widest] {
			widest = k
		}
		if gaps[k] > distinctFrom {
			distinct++
		}
	}
	c.order, gaps = slices.Concat(c.order[widest+1:], c.order[:widest+1]), slices.Concat(gaps[widest+1:], gaps[:widest+1])
	if c.step = turn / distinct; distinct > 1 && gaps[n-1] > missingFrom*slices.Max(gaps[:n-1]) {
		c.step = (turn - gaps[n-1]) / (distinct - 1)
		c.span, gaps[n-1] = distinct*c.step, c.step
	}
	c.start = s.angles[c.order[0]] - gaps[n-1]/2
	for k, view := range c.order {
		c.offsets[view], c.share[view] = around(s.angles[view]-c.start), (gaps[k]+gaps[(k+n-1)%n])/2
	}
	return c
}

func (c coverage) isFull() bool { return c.span == turn }
