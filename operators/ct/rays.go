package ct

import (
	"math"

	"github.com/recon/recon/internal/numeric/kernel"
)

// The projector follows Joseph, "An improved algorithm for reprojecting rays through pixel images". A ray crosses the
// lines of a slice that lie more across it, its rows or its columns, and takes from each the two nearest pixels.

// The directions of lines.
const (
	alongRows = iota
	alongColumns
)

// Lines have one zero before them and two after, and runs of rays two on each side, as kernel.Sample and kernel.Spread need.
const (
	lineMargin, linePadding = 1, 3
	rayMargin, rayPadding   = 2, 4
)

// bundle is a run of a view's rays that cross lines of one direction. Its rays are numbered from rayMargin on.
type bundle struct {
	view, direction int
	first, count    int // on the detector
	// Ray k meets a line at the position base + line·step, where step changes only A and B.
	base, step kernel.Positions
	// Ray k heads for heading[0] + k·heading[1], as components along and across the lines. A fan's rays start at the source.
	heading [2][2]float64
	source  [2]float64
}

func (b *bundle) positions(line int) kernel.Positions {
	p := b.base
	p.A, p.B = p.A+float64(line)*b.step.A, p.B+float64(line)*b.step.B
	return p
}

// headingOf returns the components of a ray's direction. A fan's reach the detector.
func (b *bundle) headingOf(ray int) (along, across float64) {
	return b.heading[0][0] + float64(ray)*b.heading[1][0], b.heading[0][1] + float64(ray)*b.heading[1][1]
}

// between returns the whole numbers from one to another in either order, widened by a margin, within [from, to).
func between(a, b float64, margin, from, to int) (lo, hi int) {
	if b < a {
		a, b = b, a
	}
	within := func(v float64) int {
		if !(v > float64(from)) {
			return from
		} else if v > float64(to) {
			return to
		}
		return int(v)
	}
	return within(a + float64(1-margin)), within(b + float64(1+margin))
}

// raysOn returns the rays that meet a line of the given length.
func (b *bundle) raysOn(p kernel.Positions, length int) (lo, hi int) {
	back := p.Inverse()
	return between(back.At(0), back.At(float64(length+lineMargin)), 0, rayMargin, rayMargin+b.count)
}

// pixelsOn returns the positions on a line of the given length that the rays touch.
func (b *bundle) pixelsOn(p kernel.Positions, length int) (lo, hi int) {
	return between(p.At(rayMargin), p.At(float64(rayMargin+b.count-1)), 1, lineMargin, lineMargin+length)
}

// bundles cuts each view into runs of rays, for slices of a shape.
func (s scan) bundles(height, width int) (all []bundle) {
	for view, angle := range s.angles {
		for k := range s.columns {
			sin, cos := math.Sincos(angle - s.fanAngle(float64(k)))
			direction := alongRows
			if math.Abs(sin) > math.Abs(cos) {
				direction = alongColumns
			}
			if k == 0 || all[len(all)-1].direction != direction {
				all = append(all, bundle{view: view, direction: direction, first: k})
			}
			if s.beam == Parallel {
				all[len(all)-1].count = s.columns
				break
			}
			all[len(all)-1].count++
		}
	}
	for i := range all {
		s.place(&all[i], height, width)
	}
	return all
}

// place sets where a bundle's rays run.
func (s scan) place(b *bundle, height, width int) {
	// These turn (x, y) into positions along a line and the number of a line.
	vector := func(x, y float64) [2]float64 { return [2][2]float64{{x, -y}, {-y, x}}[b.direction] }
	middle := vector(float64(width-1)/2, -float64(height-1)/2)
	point := func(x, y float64) [2]float64 {
		v := vector(x, y)
		return [2]float64{v[0] + middle[0] + lineMargin, v[1] + middle[1]}
	}
	sin, cos := math.Sincos(s.angles[b.view])
	u, next := (float64(b.first-rayMargin)-s.center)*s.pitch, vector(s.pitch*cos, s.pitch*sin)
	if s.beam == Parallel {
		b.heading[0] = vector(-sin, cos)
		origin, slope := point(u*cos, u*sin), b.heading[0][0]/b.heading[0][1]
		b.base, b.step = kernel.Positions{A: origin[0] - origin[1]*slope, B: next[0] - next[1]*slope, C: 1}, kernel.Positions{A: slope}
		return
	}
	b.source, b.heading = point(s.source*sin, -s.source*cos), [2][2]float64{vector(u*cos-s.detector*sin, u*sin+s.detector*cos), next}
	_, unit := b.headingOf(rayMargin + b.count/2)
	c, d := b.heading[0][1]/unit, b.heading[1][1]/unit
	b.step = kernel.Positions{A: b.heading[0][0] / unit, B: b.heading[1][0] / unit}
	b.base = kernel.Positions{A: b.source[0]*c - b.source[1]*b.step.A, B: b.source[0]*d - b.source[1]*b.step.B, C: c, D: d}
}
