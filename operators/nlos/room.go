package nlos

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/present/chart"
	"github.com/recon/recon/internal/present/figure"
)

// surface is a facet found in a wedge.
type surface struct {
	facet
	wedge  int
	albedo float64
}

// refinedRoom keeps the surfaces of a solution, which both outputs show.
type refinedRoom[T framework.Float] struct {
	x, data  []T
	surfaces []surface
}

func (e *edge[T]) Produce(name string, solved framework.Solution[T]) (p framework.Product, err error) {
	if !solved.X.Shape.Equal(e.InShape()) || !solved.Data.Shape.Equal(e.OutShape()) {
		return p, errors.New("it needs nlos_edge to act on the unknown and give the data")
	}
	if !slices.Equal(e.refined.x, solved.X.Data) || !slices.Equal(e.refined.data, solved.Data.Data) {
		found := make([][]surface, e.InShape()[1])
		forEach(len(found), func(w int) { found[w] = e.refineWedge(solved, w) })
		e.refined = refinedRoom[T]{slices.Clone(solved.X.Data), slices.Clone(solved.Data.Data), slices.Concat(found...)}
	}
	if name == "room" {
		p.Picture = figure.Row(e.plan(), e.panorama())
		return p, err
	}
	var values []float64
	for _, s := range e.refined.surfaces {
		values = append(values, float64(s.wedge), e.angle(float64(s.wedge)+0.5), s.distance, s.height, s.albedo, s.base)
	}
	return figure.Table([]string{"wedge", "angle_deg", "distance_m", "height_m", "albedo", "shadow_m"}, values), nil
}

func (e *edge[T]) refineWedge(solved framework.Solution[T], index int) (found []surface) {
	wedges := e.InShape()[1]
	w := wedge{transient: e.light, data: make([]float64, e.light.bins), inverseSigma: make([]float64, e.light.bins)}
	for bin := range w.bins {
		weight := 1.0
		if solved.Weights != nil {
			weight = float64(solved.Weights[bin*wedges+index])
		}
		if weight > 0 {
			w.inverseSigma[bin] = math.Sqrt(weight)
			w.data[bin] = w.inverseSigma[bin] * float64(solved.Data.Data[bin*wedges+index])
		}
	}
	best := w.refine(e.strongest(solved.X.Data, index), e.significance)
	for k, f := range best.spans.facets() {
		found = append(found, surface{f, index, best.albedos[k]})
	}
	return found
}

// strongest returns the dictionary's facets that give a wedge the most light, the brightest first.
func (e *edge[T]) strongest(x []T, index int) (facets []facet) {
	var lit []surface
	for j := range e.geometry.facets() {
		if albedo := float64(x[j*e.InShape()[1]+index]); albedo > 0 {
			lit = append(lit, surface{facet: e.geometry.facet(j), albedo: albedo})
		}
	}
	light := func(s surface) float64 { return s.albedo * s.lightWithin(math.Hypot(s.distance, s.height)) }
	slices.SortStableFunc(lit, func(a, b surface) int { return cmp.Compare(light(b), light(a)) })
	for _, s := range lit[:min(len(lit), mostInWedge)] {
		facets = append(facets, s.facet)
	}
	return facets
}

// angle returns the angle, in degrees, at a position counted in wedges.
func (e *edge[T]) angle(position float64) float64 {
	g := e.geometry
	return g.firstAngle + (g.lastAngle-g.firstAngle)*position/float64(e.InShape()[1])
}

// onFloor returns the point at a distance from the edge and a position counted in wedges.
func (e *edge[T]) onFloor(distance, position float64) chart.Point {
	sin, cos := math.Sincos(e.angle(position) * math.Pi / 180)
	return chart.Point{X: distance * cos, Y: distance * sin}
}

// extent returns how far and how high the pictures reach.
func (e *edge[T]) extent() (distance, height float64) {
	distance, height = e.geometry.distances.first, e.geometry.heights.first
	for _, s := range e.refined.surfaces {
		distance, height = max(distance, s.distance), max(height, s.height)
	}
	return 1.08 * distance, 1.08 * height
}

func (e *edge[T]) plan() figure.Panel {
	reach, tallest := e.extent()
	x, y := chart.Axis{Label: "x (m)"}, chart.Axis{Label: "y (m)"}
	wedges := e.InShape()[1]
	for w := range wedges + 1 {
		rim := e.onFloor(reach, float64(w))
		x.From, x.To, y.From, y.To = min(x.From, rim.X), max(x.To, rim.X), min(y.From, rim.Y), max(y.To, rim.Y)
	}
	return figure.Panel{Title: "From above; darker is taller", X: x, Y: y, ToScale: true, Draw: func(p *figure.Plot) {
		for w := range wedges + 1 {
			p.Line(chart.Faint, 0.5, chart.Point{}, e.onFloor(reach, float64(w)))
		}
		for _, s := range e.refined.surfaces {
			p.Line(chart.Ink(0, tallest)(s.height), 4, e.onFloor(s.distance, float64(s.wedge)), e.onFloor(s.distance, float64(s.wedge+1)))
		}
	}}
}

func (e *edge[T]) panorama() figure.Panel {
	reach, tallest := e.extent()
	g := e.geometry
	x := chart.Axis{Label: "angle (degrees)", From: max(g.firstAngle, g.lastAngle), To: min(g.firstAngle, g.lastAngle)}
	return figure.Panel{Title: "From the edge; darker is farther", X: x, Y: chart.Axis{Label: "height (m)", To: tallest}, Draw: func(p *figure.Plot) {
		for _, s := range slices.Backward(e.refined.surfaces) {
			from, to := e.angle(float64(s.wedge)+0.04), e.angle(float64(s.wedge)+0.96)
			p.Polygon(chart.Ink(g.distances.first, reach)(s.distance),
				chart.Point{X: from}, chart.Point{X: to}, chart.Point{X: to, Y: s.height}, chart.Point{X: from, Y: s.height})
		}
	}}
}
