package nlos

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/operators/internal/banded"
)

// facet is a vertical Lambertian strip across a wedge. It stands on the floor at
// a distance from the edge, and is lit from the height base up to its top.
type facet struct{ distance, base, height float64 }

// ranges returns the ranges of the lowest and the highest lit point.
func (f facet) ranges() (near, far float64) {
	return math.Hypot(f.distance, f.base), math.Hypot(f.distance, f.height)
}

// lightWithin returns the light of the facet's plane up to range r, for each
// radian of the wedge: ∫ sin²φ·cos⁴φ dφ / d², up to the elevation φ = acos(d/r).
func (f facet) lightWithin(r float64) float64 {
	cos := min(1, f.distance/r)
	sin := math.Sqrt(1 - cos*cos)
	sin2, cos2 := 2*sin*cos, 2*cos*cos-1
	sin4, sin6 := 2*sin2*cos2, sin2*(3-4*sin2*sin2)
	return (math.Atan2(sin, cos)/16 + sin2/64 - sin4/64 - sin6/192) / (f.distance * f.distance)
}

// ceiling is a horizontal Lambertian plane, which shows above the elevation whose tangent is slope.
type ceiling struct{ height, slope float64 }

func (c ceiling) ranges() (near, far float64) {
	return c.height, c.height * math.Hypot(1, 1/max(c.slope, 0.1)) // beyond that it returns a millionth
}

// lightWithin returns the light up to range r, for each radian of the wedge: ∫ z⁴/r⁷ dr.
func (c ceiling) lightWithin(r float64) float64 {
	return (1 - math.Pow(min(1, c.height/r), 6)) / (6 * c.height * c.height)
}

// reflector is a surface that returns light over a span of range.
type reflector interface {
	ranges() (near, far float64)
	lightWithin(r float64) float64
}

// transient turns facets into histograms. It gathers light in cells finer than
// the bins, and blurs those into the bins.
type transient struct {
	gate
	scale  float64 // the wedge's angle times the gain
	cells  int     // in a bin
	margin int     // cells that the response reaches on either side
	// response is the share of a bin in each cell from margin before it to margin after it.
	response []float64
}

func newTransient(g gate, scale float64) *transient {
	const cellsInSigma, mostCells = 2, 32
	t := &transient{gate: g, scale: scale, cells: 1}
	if g.sigma > 0 {
		t.cells = int(min(math.Ceil(cellsInSigma*g.width/g.sigma), mostCells))
		t.margin = int(math.Ceil(tailSigmas * g.sigma / t.cellWidth()))
	}
	for k := -t.margin; k < t.cells+t.margin; k++ {
		t.response = append(t.response, g.share(0, t.cellStart(k), t.cellStart(k+1)))
	}
	return t
}

func (t *transient) cellWidth() float64      { return t.width / float64(t.cells) }
func (t *transient) cellStart(k int) float64 { return t.start + float64(k)*t.cellWidth() }

// histogram returns the counts of a facet with albedo 1.
func (t *transient) histogram(f reflector) banded.Run {
	lo, hi := t.reached(f.ranges())
	if hi <= lo {
		return banded.Run{}
	}
	light := t.gather(f, lo*t.cells-t.margin, hi*t.cells+t.margin)
	run := banded.Run{Start: lo, Values: make([]float64, hi-lo)}
	for i := range run.Values {
		run.Values[i] = t.scale * floats.Dot(t.response, light[i*t.cells:][:len(t.response)])
	}
	return run
}

// gather returns the facet's light in the cells from first up to end. Under a
// blur, a partly lit cell shares with its neighbour so as to keep its centroid.
func (t *transient) gather(f reflector, first, end int) []float64 {
	near, far := f.ranges()
	light := make([]float64, end-first)
	width := t.cellWidth()
	k := max(first, int(math.Floor((near-t.start)/width)))
	from := max(near, t.cellStart(k))
	for below := f.lightWithin(from); k < end && from < far; k++ {
		start := t.start + float64(k)*width
		to := min(far, start+width)
		within := f.lightWithin(to)
		light[k-first] += within - below
		if from == near || to == far {
			offset := ((from+to)/2-start)/width - 0.5
			if beside := k + int(math.Copysign(1, offset)); t.margin > 0 && beside >= first && beside < end {
				moved := math.Abs(offset) * (within - below)
				light[k-first] -= moved
				light[beside-first] += moved
			}
		}
		from, below = to, within
	}
	return light
}
