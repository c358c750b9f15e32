package nlos

import (
	"math"
	"slices"

	"github.com/recon/recon/internal/present/chart"
	"github.com/recon/recon/internal/present/figure"
)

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
			toEnd := math.Exp(s.tilt * e.wedgeRadians() / 2)
			p.Line(chart.Ink(0, tallest)(s.height), 4, e.onFloor(s.distance/toEnd, float64(s.wedge)), e.onFloor(s.distance*toEnd, float64(s.wedge+1)))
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

// angle returns the angle, in degrees, at a position counted in wedges.
func (e *edge[T]) angle(position float64) float64 {
	return e.refined.geometry.angle(position, e.InShape()[1])
}
