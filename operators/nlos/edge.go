package nlos

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/operators/internal/banded"
)

// Bounds on the dictionary: solvers keep it dense, and about half of all pairs of
// its facets exclude each other.
const (
	mostFacets    = 8192
	mostWedgeBins = 8192
)

func edgeType[T framework.Float]() framework.OperatorType[T] {
	positive := &framework.Range{Max: math.MaxFloat64, AboveMin: true}
	params := append(timingParams("the foot of the edge", 100e-12),
		framework.Param{Name: "first_angle", Kind: framework.Number, Unit: "degrees", Default: 0.0, Range: &framework.Range{Min: -360, Max: 360},
			Help: "how far around the edge the first laser spot sees"},
		framework.Param{Name: "last_angle", Kind: framework.Number, Unit: "degrees", Default: 180.0, Range: &framework.Range{Min: -360, Max: 360},
			Help: "how far the last one sees; the others are evenly spaced"},
		framework.Param{Name: "fit_angles", Kind: framework.Bool, Default: false,
			Help: "correct both angles, by up to 15°, so that the side walls come out straight and square to the edge's wall"},
		framework.Param{Name: "detector_distance", Kind: framework.Number, Unit: "m", Default: 0.0, Range: &framework.Range{Min: -10, Max: 10},
			Help: "from the edge to the patch of floor that the detector sees, in the direction of angle 0"},
		framework.Param{Name: "ceiling", Kind: framework.Number, Unit: "m", Default: "auto", Choices: []string{"auto", "none"}, Range: &framework.Range{Min: 0.1, Max: 1000},
			Help: `the ceiling's height; "auto" looks for one above max_height`},
		metres("min_distance", 0.5, "of the nearest facet from the edge"),
		metres("max_distance", 3.0, "of the farthest facet"),
		metres("distance_step", 0.04, "between the dictionary's distances"),
		metres("min_height", 0.15, "of the lowest facet"),
		metres("max_height", 2.4, "of the tallest facet"),
		metres("height_step", 0.15, "between the dictionary's heights"),
		metres("separation", 0.1, "facets of the dictionary that are closer than this exclude each other"),
		framework.Param{Name: "gain", Kind: framework.Number, Default: 1.0, Range: positive, Help: "the counts from 1 m² of albedo 1, at 1 m and with every cosine 1"},
		framework.Param{Name: "significance", Kind: framework.Number, Default: 6.0, Range: positive, Help: "standard deviations by which a facet must improve the fit to be listed"},
	)
	return framework.OperatorType[T]{
		Spec: framework.Spec{Name: "nlos_edge", Help: "edge-resolved transient imaging: vertical facets in wedges around a corner", Params: params, Outputs: []framework.Output{
			{Name: "facets", Help: "a table of the facets, refined with their shadows, their orientation and their neighbours"},
			{Name: "angles", Help: "a table of the first and the last angle that were used"},
			{Name: "room", Help: "those facets from above, and as seen from the edge", Picture: true},
		}},
		Measure: measureWedges[T],
		InShape: func(args framework.Args[T], out framework.Space) (framework.Shape, error) {
			g, err := readEdgeGeometry(args)
			return slices.Concat(framework.Shape{g.facets()}, out.Shape[1:]), err
		},
		Axes: func(args framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
			g, err := readEdgeGeometry(args)
			inAxes, outAxes = make([]framework.Axis, len(in.Shape)), make([]framework.Axis, len(out.Shape))
			if args.Simulation() { // a recording has a histogram in each row
				outAxes[len(outAxes)-1] = gateAxis(args, g.gate)
			} else {
				outAxes[0] = gateAxis(args, g.gate)
			}
			return inAxes, outAxes, err
		},
		New: newEdge[T],
	}
}

// edgeGeometry is the dictionary: facet j has distance j / heights.count and height j % heights.count.
type edgeGeometry struct {
	gate
	distances, heights    ladder
	firstAngle, lastAngle float64
	separation            float64
	detectorDistance      float64
}

func readEdgeGeometry[T framework.Float](args framework.Args[T]) (g edgeGeometry, err error) {
	g = edgeGeometry{firstAngle: args.Number("first_angle"), lastAngle: args.Number("last_angle"), separation: args.Number("separation")}
	g.detectorDistance = args.Number("detector_distance")
	if g.distances, err = readLadder(args, "distance"); err != nil {
		return g, err
	}
	if g.heights, err = readLadder(args, "height"); err != nil {
		return g, err
	}
	if g.facets() > mostFacets {
		return g, framework.BadParam("distance_step", "%d distances and %d heights make %d facets, and the limit is %d; take longer steps, which the refinement makes up for",
			g.distances.count, g.heights.count, g.facets(), mostFacets)
	}
	if sweep := math.Abs(g.lastAngle - g.firstAngle); sweep == 0 || sweep > 360 {
		return g, framework.BadParam("last_angle", "it is %g degrees from first_angle, but must be above 0 and at most 360 from it", sweep)
	}
	far := math.Hypot(g.distances.last(), g.heights.last())
	if args.Simulation() {
		far += math.Abs(g.detectorDistance) / 2
	}
	g.gate, err = readGate(args, g.distances.first, far)
	if err == nil && g.bins > mostWedgeBins && !args.Simulation() {
		err = framework.BadParam("rebin", "max_distance and max_height reach a range of %.4g m, which takes %d bins, and the limit is %d; raise rebin, or lower those", far, g.bins, mostWedgeBins)
	}
	return g, err
}

func (g edgeGeometry) facets() int { return g.distances.count * g.heights.count }

func (g edgeGeometry) facet(j int) facet {
	return facet{distance: g.distances.at(j / g.heights.count), height: g.heights.at(j % g.heights.count)}
}

// angle returns the angle, in degrees, at a position counted in wedges.
func (g edgeGeometry) angle(position float64, wedges int) float64 {
	return g.firstAngle + (g.lastAngle-g.firstAngle)*position/float64(wedges)
}

// delays returns, in recorded bins, how much later each wedge's light arrives than if the detector looked at the foot of the edge.
// The way back is shorter by detectorDistance·cos(angle), for a scene that is several times as far.
func (g edgeGeometry) delays(wedges int) []int {
	delays := make([]int, wedges)
	for w := range delays {
		shorter := g.detectorDistance * math.Cos(g.angle(float64(w)+0.5, wedges)*math.Pi/180)
		delays[w] = int(math.Round(-shorter / 2 / (g.width / float64(g.rebin))))
	}
	return delays
}

// exclusive reports whether two facets are too close, or the nearer hides all of the farther.
func (g edgeGeometry) exclusive(a, b facet) bool {
	const rounding = 1e-9
	if a.distance > b.distance {
		a, b = b, a
	}
	return b.distance-a.distance < g.separation-rounding || b.height*a.distance <= a.height*b.distance+rounding
}

// measureWedges turns histograms of shape (spots, bins) into their differences, of
// shape (bins, wedges). A difference of counts has their sum as its variance.
func measureWedges[T framework.Float](args framework.Args[T], recorded framework.Array[T]) (y framework.Array[T], weights []T, err error) {
	g, err := readEdgeGeometry(args)
	if err == nil {
		err = checkHistograms(g, recorded)
	}
	if err != nil {
		return y, nil, err
	}
	wedges, bins := recorded.Shape[0]-1, recorded.Shape[1]
	y, weights = framework.NewArray[T](g.bins, wedges), make([]T, g.bins*wedges)
	photon := smallestCount(recorded.Data)
	for w, delay := range g.delays(wedges) {
		delayed := g.gate
		delayed.skip += delay
		for bin := range g.bins {
			if first := delayed.skip + bin*g.rebin; first < 0 || first+g.rebin > bins {
				continue
			}
			before, after := count(delayed, recorded.Data[w*bins:], bin), count(delayed, recorded.Data[(w+1)*bins:], bin)
			if y.Data[bin*wedges+w] = T(after - before); arrays.Finite(after - before) {
				weights[bin*wedges+w] = T(1 / max(photon, before+after))
			}
		}
	}
	return y, weights, nil
}

// smallestCount returns the smallest positive value, which is one photon in the data's units if any bin is nearly empty.
func smallestCount[T framework.Float](counts []T) float64 {
	smallest := math.Inf(1)
	for _, v := range counts {
		if v > 0 {
			smallest = min(smallest, float64(v))
		}
	}
	if math.IsInf(smallest, 1) {
		return 1
	}
	return smallest
}

func checkHistograms[T framework.Float](g edgeGeometry, recorded framework.Array[T]) error {
	if len(recorded.Shape) != 2 || recorded.Shape[0] < 2 {
		return fmt.Errorf("the input has shape %v, but must be (laser spots, time bins), with at least two spots", recorded.Shape)
	}
	if g.recordedRange(recorded.Shape[1]) < g.distances.last() {
		return pastLastBin("max_distance", g.distances.last(), g.gate, recorded.Shape, recorded.Shape[1])
	}
	if found := arrays.Find(recorded, func(_ int, v float64) bool { return v < 0 }); found != "" {
		return fmt.Errorf("the input must hold photon counts as recorded, but has %s; subtract no background, which cancels between spots", found)
	}
	return nil
}

// edge maps albedos of shape (facets, wedges) to differences of histograms.
type edge[T framework.Float] struct {
	*banded.Matrix[T]
	geometry     edgeGeometry
	light        *transient
	significance float64
	fitsAngles   bool
	ceiling      float64 // its height; 0 for none, and NaN to look for one
	occlusion    func() *framework.Sparse[T]
	refined      refinedRoom[T]
}

func newEdge[T framework.Float](args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
	g, err := readEdgeGeometry(args)
	if err != nil {
		return nil, err
	}
	if len(in.Shape) != 2 || in.Shape[0] != g.facets() {
		return nil, framework.BadParam("distance_step", "%d distances and %d heights need a scene of shape (%d, wedges), but it has shape %v",
			g.distances.count, g.heights.count, g.facets(), in.Shape)
	}
	radians := math.Abs(g.lastAngle-g.firstAngle) / float64(in.Shape[1]) * math.Pi / 180
	e := &edge[T]{geometry: g, light: newTransient(g.gate, radians*args.Number("gain")), significance: args.Number("significance")}
	e.fitsAngles = args.Bool("fit_angles")
	if e.ceiling = args.Number("ceiling"); args.Text("ceiling") == "auto" {
		e.ceiling = math.NaN()
	}
	entries := 0
	for j := range g.facets() {
		lo, hi := g.reached(g.facet(j).ranges())
		entries += hi - lo
	}
	e.Matrix, e.occlusion = banded.New[T](in.Shape, g.bins, entries, e.columns), sync.OnceValue(e.exclusions)
	if args.Simulation() {
		return framework.Chain[T](e, spots[T]{bins: g.bins, delays: g.delays(in.Shape[1])})
	}
	return e, nil
}

func (e *edge[T]) columns() []banded.Run {
	runs := make([]banded.Run, e.geometry.facets())
	forEach(len(runs), func(j int) { runs[j] = e.light.histogram(e.geometry.facet(j)) })
	return runs
}

func (e *edge[T]) Structure(name string) (*framework.Sparse[T], error) {
	if name != "occlusion" {
		return nil, nil
	}
	return e.occlusion(), nil
}

func (e *edge[T]) exclusions() *framework.Sparse[T] {
	g, n := e.geometry, e.geometry.facets()
	s := &framework.Sparse[T]{Rows: n, Cols: n, RowStart: make([]int, n+1)}
	facets := make([]facet, n)
	for j := range facets {
		facets[j] = g.facet(j)
	}
	for i, a := range facets {
		for j, b := range facets {
			if i != j && g.exclusive(a, b) {
				s.Col = append(s.Col, int32(j))
			}
		}
		s.RowStart[i+1] = len(s.Col)
	}
	s.Value = slices.Repeat([]T{1}, len(s.Col))
	return s
}

func (e *edge[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{Domain: framework.TraceDomain}
}
