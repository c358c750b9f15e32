package chart

import (
	"image"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/recon/recon/internal/numeric/arrays"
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

func textStyle(size vg.Length, c color.Color) text.Style {
	return text.Style{Color: c, Font: font.From(font.Font{Typeface: "Liberation", Variant: "Sans"}, size), Handler: plot.DefaultTextHandler}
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
	var marks []plot.Plotter
	if c.Image != nil {
		marks = append(marks, picture{c.Image, fit})
		c.drawBar(frame, fit)
	} else {
		line := draw.LineStyle{Color: rule, Width: 1}
		marks = append(marks, &plotter.Grid{Vertical: line, Horizontal: line})
	}
	for _, s := range c.Series {
		marks = append(marks, c.plotters(s)...)
	}
	drawInFrame(frame, c.X, c.Y, marks...)
	c.drawLegend(frame)
}

// drawInFrame draws marks and axes so that the marks' area is exactly the frame, which keeps charts aligned.
func drawInFrame(frame draw.Canvas, x, y Axis, marks ...plot.Plotter) {
	p := plot.New()
	p.BackgroundColor = nil
	x.configure(&p.X, float64(frame.Size().X)/tickSpacingX)
	y.configure(&p.Y, float64(frame.Size().Y)/tickSpacingY)
	// The room that the labels take depends slightly on the outer size, so a second pass refines it.
	outer := frame
	for range 2 {
		inner := p.DataCanvas(outer)
		outer.Min, outer.Max = outer.Min.Add(frame.Min.Sub(inner.Min)), outer.Max.Add(frame.Max.Sub(inner.Max))
	}
	p.Draw(outer)
	for _, mark := range marks {
		mark.Plot(frame, p)
	}
	frame.SetLineStyle(draw.LineStyle{Color: muted, Width: 1})
	frame.Stroke(frame.Path())
}

// configure sets up a plot's axis with about the given number of ticks.
func (a Axis) configure(to *plot.Axis, ticks float64) {
	to.Min, to.Max = min(a.From, a.To), max(a.From, a.To)
	if !(to.Min < to.Max) || !arrays.Finite(to.Max-to.Min) || a.Log && to.Min <= 0 {
		to.Min, to.Max, a = 0, 1, Axis{Label: a.Label}
	}
	if a.Log {
		to.Scale = plot.LogScale{}
	}
	if a.From > a.To {
		to.Scale = plot.InvertedScale{Normalizer: to.Scale}
	}
	to.Label.Text, to.Padding, to.Width, to.Color = a.Label, 0, 0, color.Transparent
	to.Label.TextStyle.Font, to.Label.TextStyle.Color = textStyle(textSize, ink).Font, ink
	to.Tick.Label.Font, to.Tick.Label.Color = to.Label.TextStyle.Font, muted
	to.Tick.Marker, to.Tick.Length, to.Tick.LineStyle = plot.ConstantTicks(a.ticks(ticks)), tickLength, draw.LineStyle{Color: muted, Width: 1}
}

// picture fills the frame with an image.
type picture struct {
	image image.Image
	fit   preview
}

func (p picture) Plot(frame draw.Canvas, _ *plot.Plot) {
	frame.DrawImage(frame.Rectangle, p.fit(p.image, frame.Size()))
}

func (c Chart) drawBar(frame draw.Canvas, fit preview) {
	const steps = 128
	ramp := image.NewRGBA(image.Rect(0, 0, 1, steps))
	for i := range steps {
		ramp.SetRGBA(0, i, c.Bar.Colors(c.Bar.To+(c.Bar.From-c.Bar.To)*float64(i)/(steps-1)))
	}
	frame.Max.X += barRoom
	frame.Min.X = frame.Max.X - barWidth
	drawInFrame(frame, Axis{}, c.Bar.Axis, picture{ramp, fit})
}

// plotters returns the marks of a series, whose curve breaks at each point that lies outside the axes.
func (c Chart) plotters(s Series) (marks []plot.Plotter) {
	runs := []plotter.XYs{nil}
	for _, p := range s.Points {
		if last := len(runs) - 1; c.X.holds(p.X) && c.Y.holds(p.Y) {
			runs[last] = append(runs[last], plotter.XY(p))
		} else if runs[last] != nil {
			runs = append(runs, nil)
		}
	}
	for _, run := range runs {
		radius := s.Radius
		switch {
		case s.Filled && len(run) > 2:
			marks = append(marks, &plotter.Polygon{XYs: []plotter.XYs{run}, Color: s.Color})
		case s.Width > 0 && len(run) > 1:
			marks = append(marks, &plotter.Line{XYs: run, LineStyle: draw.LineStyle{Color: s.Color, Width: vg.Length(s.Width)}})
		default:
			radius = max(radius, s.Width)
		}
		if radius > 0 {
			marks = append(marks, dots(run, s.Color, radius))
		}
	}
	return marks
}

func dots(at plotter.XYs, c color.Color, radius float64) *plotter.Scatter {
	return &plotter.Scatter{XYs: at, GlyphStyle: draw.GlyphStyle{Color: c, Radius: vg.Length(radius), Shape: draw.CircleGlyph{}}}
}

// drawLegend names the series in a row above the frame. A plot's own legend would cover the curves.
func (c Chart) drawLegend(frame draw.Canvas) {
	const radius, gap = 4, 24
	style, at := textStyle(textSize, ink), vg.Point{X: frame.Max.X, Y: frame.Max.Y + 7}
	for _, s := range slices.Backward(c.Series) {
		if s.Name == "" {
			continue
		}
		at.X -= style.Width(s.Name)
		frame.FillText(style, at, s.Name)
		frame.DrawGlyphNoClip(dots(nil, s.Color, radius).GlyphStyle, at.Add(vg.Point{X: -2 * radius, Y: textSize / 2}))
		at.X -= gap
	}
}
