// Package figure makes the pictures and tables that parts give as further outputs.
package figure

import (
	"image"
	"image/color"
	"math"

	"github.com/recon/recon/internal/present/chart"
)

const (
	side, leastSide = 336, 112 // of a panel's frame, in CSS pixels
	scale           = 1.25
)

// Panel is one plot of a figure.
type Panel struct {
	Title string
	X, Y  chart.Axis
	// ToScale gives a unit the same length on both axes, unless the frame would be a sliver.
	ToScale bool
	Draw    func(*Plot)
}

// Row draws panels from left to right.
func Row(panels ...Panel) image.Image {
	var charts []chart.Chart
	for _, p := range panels {
		plot := Plot{chart.Chart{Title: p.Title, X: p.X, Y: p.Y, Width: side, Height: side}}
		if width, height := math.Abs(p.X.To-p.X.From), math.Abs(p.Y.To-p.Y.From); p.ToScale {
			unit := side / max(width, height)
			plot.chart.Width, plot.chart.Height = max(leastSide, unit*width), max(leastSide, unit*height)
		}
		p.Draw(&plot)
		charts = append(charts, plot.chart)
	}
	return chart.Draw([][]chart.Chart{charts}, scale)
}

// Plot draws inside a panel's frame, in the units of its axes. A mark must lie within them.
type Plot struct{ chart chart.Chart }

// Cells fills the frame with a grid whose row 0 is at the top. A pixel that covers
// several cells shows the one of largest magnitude, so that no spike is lost.
func (p *Plot) Cells(rows, cols int, value func(row, col int) float64, colors chart.Colormap, lo, hi float64) {
	height, width := min(rows, int(scale*p.chart.Height)), min(cols, int(scale*p.chart.Width))
	shown := make([]float64, height*width)
	for row := range rows {
		for col := range cols {
			if v, pixel := value(row, col), &shown[row*height/rows*width+col*width/cols]; math.Abs(v) > math.Abs(*pixel) {
				*pixel = v
			}
		}
	}
	picture := image.NewRGBA(image.Rect(0, 0, width, height))
	for i, v := range shown {
		picture.SetRGBA(i%width, i/width, colors(v))
	}
	p.chart.Image, p.chart.Bar = picture, chart.Bar{Axis: chart.Axis{From: lo, To: hi}, Colors: colors}
}

// Polygon fills a polygon.
func (p *Plot) Polygon(c color.RGBA, corners ...chart.Point) {
	p.add(chart.Series{Color: c, Points: corners, Filled: true})
}

// Line joins two points with a line whose width is in CSS pixels.
func (p *Plot) Line(c color.RGBA, width float64, from, to chart.Point) {
	p.add(chart.Series{Color: c, Points: []chart.Point{from, to}, Width: width})
}

// Dot draws a disc whose radius is in CSS pixels.
func (p *Plot) Dot(c color.RGBA, radius float64, at chart.Point) {
	p.add(chart.Series{Color: c, Points: []chart.Point{at}, Radius: radius})
}

func (p *Plot) add(s chart.Series) { p.chart.Series = append(p.chart.Series, s) }
