package chart

import (
	"image"
	"image/color"
	"slices"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Sizes in CSS pixels, each of which is a point of the canvas.
const (
	marginLeft  = 66
	marginTop   = 46
	marginFoot  = 44
	marginRight = 22
	barWidth    = 12
	barRoom     = 84 // for the bar and the numbers before it
	tickLength  = 4
	titleSize   = 14
	textSize    = 11.5
	// Ticks lie about this far apart.
	tickSpacingX, tickSpacingY = 55, 34
)

var (
	ink   = color.RGBA{30, 36, 46, 255}
	muted = color.RGBA{95, 104, 118, 255}
	rule  = color.RGBA{229, 232, 237, 255}
)

var sans = font.Font{Typeface: "Liberation", Variant: "Sans"}

// typesetter has the one font that charts use. The package gonum.org/v1/plot would embed twelve, so only its canvases are imported.
var typesetter = sync.OnceValue(func() text.Handler {
	face, _ := opentype.Parse(liberationsansregular.TTF) // it is embedded, and sound
	return text.Plain{Fonts: font.NewCache(font.Collection{{Font: sans, Face: face}})}
})

func textStyle(size vg.Length, c color.Color) text.Style {
	return text.Style{Color: c, Font: font.From(sans, size), Handler: typesetter()}
}

// size returns the room that the chart takes with its labels.
func (c Chart) size() vg.Point {
	right := vg.Length(marginRight)
	if c.Image != nil {
		right += barRoom
	}
	heading := max(textStyle(titleSize, ink).Width(c.Title), textStyle(textSize, muted).Width(c.Note)) + marginRight
	return vg.Point{X: marginLeft + max(vg.Length(c.Width)+right, heading), Y: marginTop + vg.Length(c.Height) + marginFoot}
}

// preview returns a picture as a canvas should be given it, to fill a frame of some size.
type preview func(m image.Image, size vg.Point) image.Image

// draw puts the chart below and to the right of a corner.
func (c Chart) draw(canvas vg.Canvas, corner vg.Point, fit preview) {
	top, left := corner.Y-marginTop, corner.X+marginLeft
	frame := draw.Canvas{Canvas: canvas, Rectangle: vg.Rectangle{
		Min: vg.Point{X: left, Y: top - vg.Length(c.Height)}, Max: vg.Point{X: left + vg.Length(c.Width), Y: top},
	}}
	frame.FillText(textStyle(titleSize, ink), vg.Point{X: left, Y: top + 24}, c.Title)
	frame.FillText(textStyle(textSize, muted), vg.Point{X: left, Y: top + 7}, c.Note)
	if c.Image != nil {
		frame.DrawImage(frame.Rectangle, fit(c.Image, frame.Size()))
		c.drawBar(frame, fit)
	}
	axes := newAxes(frame, c.X, c.Y)
	if c.Image == nil {
		axes.drawGrid()
	}
	for _, s := range c.Series {
		axes.drawSeries(s)
	}
	axes.drawFrame()
	c.drawLegend(frame)
}

func (c Chart) drawBar(frame draw.Canvas, fit preview) {
	const steps = 128
	ramp := image.NewRGBA(image.Rect(0, 0, 1, steps))
	for i := range steps {
		ramp.SetRGBA(0, i, c.Bar.Colors(c.Bar.To+(c.Bar.From-c.Bar.To)*float64(i)/(steps-1)))
	}
	frame.Max.X += barRoom
	frame.Min.X = frame.Max.X - barWidth
	frame.DrawImage(frame.Rectangle, fit(ramp, frame.Size()))
	newAxes(frame, Axis{}, c.Bar.Axis).drawFrame()
}

func dot(c color.Color, radius float64) draw.GlyphStyle {
	return draw.GlyphStyle{Color: c, Radius: vg.Length(radius), Shape: draw.CircleGlyph{}}
}

// drawLegend names the series in a row above the frame. Inside it they would cover the curves.
func (c Chart) drawLegend(frame draw.Canvas) {
	const radius, gap = 4, 24
	style, at := textStyle(textSize, ink), vg.Point{X: frame.Max.X, Y: frame.Max.Y + 7}
	for _, s := range slices.Backward(c.Series) {
		if s.Name == "" {
			continue
		}
		at.X -= style.Width(s.Name)
		frame.FillText(style, at, s.Name)
		frame.DrawGlyphNoClip(dot(s.Color, radius), at.Add(vg.Point{X: -2 * radius, Y: textSize / 2}))
		at.X -= gap
	}
}
