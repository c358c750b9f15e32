package chart

import (
	"math"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// labelGap lies between a tick and its number, and between the numbers and an axis's label, in CSS pixels.
const labelGap = 3

// axes draws in a frame, in the units of two axes.
type axes struct {
	draw.Canvas
	x, y           Axis
	xTicks, yTicks []tick
}

func newAxes(frame draw.Canvas, x, y Axis) axes {
	x, y = x.drawable(), y.drawable()
	return axes{frame, x, y, x.ticks(float64(frame.Size().X) / tickSpacingX), y.ticks(float64(frame.Size().Y) / tickSpacingY)}
}

func (a axes) drawGrid() {
	line := draw.LineStyle{Color: rule, Width: 1}
	for _, t := range a.xTicks {
		x := a.X(a.x.share(t.Value))
		a.StrokeLine2(line, x, a.Min.Y, x, a.Max.Y)
	}
	for _, t := range a.yTicks {
		y := a.Y(a.y.share(t.Value))
		a.StrokeLine2(line, a.Min.X, y, a.Max.X, y)
	}
}

// drawFrame draws the outline, with the ticks and labels below and to the left of it.
func (a axes) drawFrame() {
	line, numbers, label := draw.LineStyle{Color: muted, Width: 1}, textStyle(textSize, muted), textStyle(textSize, ink)
	below, left := a.Min.Y-tickLength-labelGap, a.Min.X-tickLength-labelGap
	numbers.XAlign, numbers.YAlign = text.XCenter, text.YTop
	for _, t := range a.xTicks {
		x := a.X(a.x.share(t.Value))
		a.StrokeLine2(line, x, a.Min.Y, x, a.Min.Y-tickLength)
		a.FillText(numbers, vg.Point{X: x, Y: below}, t.Label)
	}
	label.XAlign, label.YAlign = text.XCenter, text.YTop
	a.FillText(label, vg.Point{X: a.Center().X, Y: below - textSize - labelGap}, a.x.Label)

	var widest vg.Length
	numbers.XAlign, numbers.YAlign = text.XRight, text.YCenter
	for _, t := range a.yTicks {
		y := a.Y(a.y.share(t.Value))
		a.StrokeLine2(line, a.Min.X, y, a.Min.X-tickLength, y)
		a.FillText(numbers, vg.Point{X: left, Y: y}, t.Label)
		widest = max(widest, numbers.Width(t.Label))
	}
	label.YAlign, label.Rotation = text.YBottom, math.Pi/2
	a.FillText(label, vg.Point{X: left - widest - labelGap, Y: a.Center().Y}, a.y.Label)

	a.SetLineStyle(line)
	a.Stroke(a.Path())
}

// unbroken returns a curve's places on the canvas. It breaks at each point that lies outside the axes.
func (a axes) unbroken(points []Point) (runs [][]vg.Point) {
	broken := true
	for _, p := range points {
		if !a.x.holds(p.X) || !a.y.holds(p.Y) {
			broken = true
			continue
		}
		if broken {
			runs, broken = append(runs, nil), false
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], vg.Point{X: a.X(a.x.share(p.X)), Y: a.Y(a.y.share(p.Y))})
	}
	return runs
}

func (a axes) drawSeries(s Series) {
	for _, run := range a.unbroken(s.Points) {
		radius := s.Radius
		switch {
		case s.Filled && len(run) > 2:
			a.FillPolygon(s.Color, run)
		case s.Width > 0 && len(run) > 1:
			a.StrokeLines(draw.LineStyle{Color: s.Color, Width: vg.Length(s.Width)}, run)
		default:
			radius = max(radius, s.Width)
		}
		for i := 0; radius > 0 && i < len(run); i++ {
			a.DrawGlyphNoClip(dot(s.Color, radius), run[i])
		}
	}
}
