// Package chart draws plots and false-colour pictures with axes, a legend and a
// colour bar, the same in SVG and in PNG. It does no work at start-up, which
// every run of recon would pay for.
package chart

import (
	"image"
	"image/color"
	"unicode/utf8"
)

// Point is a position, in an axis's units or in CSS pixels.
type Point struct{ X, Y float64 }

// Chart is one framed plot.
type Chart struct {
	Title, Note string
	X, Y        Axis
	// Width and Height are the frame's, in CSS pixels.
	Width, Height float64
	// Image, if not nil, fills the frame, and Bar says what its colours mean.
	Image  image.Image
	Bar    Bar
	Series []Series
}

// Bar is a colour bar.
type Bar struct {
	Axis
	Colors Colormap
}

// Series is a curve. A point that is not finite on the axes breaks it.
type Series struct {
	Name   string // for the legend; may be empty
	Color  color.RGBA
	Points []Point
	Width  float64 // of the line; 0 for none
	Radius float64 // of a dot at each point; 0 for none
	Filled bool    // as a polygon
}

// canvas is what SVG and PNG have in common. Positions are in CSS pixels.
type canvas interface {
	line(c color.RGBA, width float64, points ...Point)
	dot(c color.RGBA, radius float64, at Point)
	polygon(c color.RGBA, corners []Point)
	picture(m image.Image, corner, size Point)
	text(l label)
}

// label is text whose baseline passes through a point.
type label struct {
	text     string
	at       Point
	size     float64
	anchor   float64 // the share of its width that comes before the point
	color    color.RGBA
	vertical bool
}

// Sizes in CSS pixels.
const (
	marginLeft  = 66
	marginTop   = 46
	marginFoot  = 44
	marginRight = 22
	barGap      = 10
	barWidth    = 12
	barRoom     = 80
	tickLength  = 4
	titleSize   = 14
	textSize    = 11.5
	// letterWidth is a generous mean, as a share of the size; SVG text cannot be measured.
	letterWidth = 0.55
)

var (
	ink   = color.RGBA{30, 36, 46, 255}
	muted = color.RGBA{95, 104, 118, 255}
	rule  = color.RGBA{229, 232, 237, 255}
)

// size returns the room that the chart takes with its labels.
func (c Chart) size() Point {
	right := float64(marginRight)
	if c.Image != nil {
		right = barRoom
	}
	text := max(textWidth(c.Title, titleSize), textWidth(c.Note, textSize))
	return Point{X: marginLeft + max(c.Width+right, text), Y: marginTop + c.Height + marginFoot}
}

func textWidth(text string, size float64) float64 {
	return letterWidth * size * float64(utf8.RuneCountInString(text))
}

// locate returns a point's place on the canvas.
func (c Chart) locate(p Point) Point {
	return Point{X: marginLeft + c.X.share(p.X)*c.Width, Y: marginTop + (1-c.Y.share(p.Y))*c.Height}
}

func (c Chart) draw(to canvas) {
	corner, size := Point{X: marginLeft, Y: marginTop}, Point{X: c.Width, Y: c.Height}
	to.text(label{text: c.Title, at: Point{X: marginLeft, Y: 19}, size: titleSize, color: ink})
	to.text(label{text: c.Note, at: Point{X: marginLeft, Y: 36}, size: textSize, color: muted})
	if c.Image != nil {
		to.picture(c.Image, corner, size)
		c.drawBar(to)
	}
	c.drawAxes(to)
	for _, s := range c.Series {
		c.drawSeries(to, s)
	}
	c.drawLegend(to)
	outline(to, corner, size)
}

func outline(to canvas, a, size Point) {
	b := Point{X: a.X + size.X, Y: a.Y + size.Y}
	to.line(muted, 1, a, Point{X: b.X, Y: a.Y}, b, Point{X: a.X, Y: b.Y}, a)
}

func (c Chart) drawAxes(to canvas) {
	foot, right := marginTop+c.Height, marginLeft+c.Width
	for _, t := range c.X.ticks(c.Width / 55) {
		x := marginLeft + t.share*c.Width
		if c.Image == nil {
			to.line(rule, 1, Point{X: x, Y: marginTop}, Point{X: x, Y: foot})
		}
		to.line(muted, 1, Point{X: x, Y: foot}, Point{X: x, Y: foot + tickLength})
		to.text(label{text: t.text, at: Point{X: x, Y: foot + 17}, size: textSize, anchor: 0.5, color: muted})
	}
	var widest float64
	for _, t := range c.Y.ticks(c.Height / 34) {
		y := foot - t.share*c.Height
		widest = max(widest, textWidth(t.text, textSize))
		if c.Image == nil {
			to.line(rule, 1, Point{X: marginLeft, Y: y}, Point{X: right, Y: y})
		}
		to.line(muted, 1, Point{X: marginLeft - tickLength, Y: y}, Point{X: marginLeft, Y: y})
		to.text(label{text: t.text, at: Point{X: marginLeft - 7, Y: y + 4}, size: textSize, anchor: 1, color: muted})
	}
	to.text(label{text: c.X.Label, at: Point{X: marginLeft + c.Width/2, Y: foot + 35}, size: textSize, anchor: 0.5, color: ink})
	to.text(label{text: c.Y.Label, at: Point{X: max(12, marginLeft-18-widest), Y: marginTop + c.Height/2}, size: textSize, anchor: 0.5, color: ink, vertical: true})
}

func (c Chart) drawBar(to canvas) {
	const steps = 128
	ramp := image.NewRGBA(image.Rect(0, 0, 1, steps))
	for i := range steps {
		ramp.SetRGBA(0, i, c.Bar.Colors(c.Bar.To+(c.Bar.From-c.Bar.To)*float64(i)/(steps-1)))
	}
	corner, size := Point{X: marginLeft + c.Width + barGap, Y: marginTop}, Point{X: barWidth, Y: c.Height}
	to.picture(ramp, corner, size)
	outline(to, corner, size)
	for _, t := range c.Bar.ticks(c.Height / 34) {
		x, y := corner.X+barWidth, marginTop+(1-t.share)*c.Height
		to.line(muted, 1, Point{X: x, Y: y}, Point{X: x + tickLength, Y: y})
		to.text(label{text: t.text, at: Point{X: x + 7, Y: y + 4}, size: textSize, color: muted})
	}
}

func (c Chart) drawSeries(to canvas, s Series) {
	var run []Point
	flush := func() {
		switch {
		case s.Filled && len(run) > 2:
			to.polygon(s.Color, run)
		case s.Width > 0 && len(run) > 1:
			to.line(s.Color, s.Width, run...)
		case s.Width > 0 && len(run) == 1:
			to.dot(s.Color, s.Width, run[0])
		}
		run = nil
	}
	for _, p := range s.Points {
		if !c.X.holds(p.X) || !c.Y.holds(p.Y) {
			flush()
			continue
		}
		if run = append(run, c.locate(p)); s.Radius > 0 {
			to.dot(s.Color, s.Radius, c.locate(p))
		}
	}
	flush()
}

// drawLegend names the series from right to left, above the frame.
func (c Chart) drawLegend(to canvas) {
	x, y := marginLeft+c.Width, float64(marginTop-10)
	for i := len(c.Series) - 1; i >= 0; i-- {
		s := c.Series[i]
		if s.Name == "" {
			continue
		}
		x -= textWidth(s.Name, textSize)
		to.text(label{text: s.Name, at: Point{X: x, Y: y}, size: textSize, color: ink})
		to.dot(s.Color, 4, Point{X: x - 8, Y: y - 4})
		x -= 24
	}
}
