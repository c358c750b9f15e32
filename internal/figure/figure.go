// Package figure draws panels with titles and labelled axes, side by side.
package figure

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"strconv"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// Sizes in pixels.
const (
	side       = 420 // the longer side of a panel's frame
	leastSide  = 140
	marginLeft = 62
	marginTop  = 50
	marginFoot = 46
	gutter     = 22
	tickLength = 4
)

// Axis runs from the left or bottom edge of a panel to the opposite one.
type Axis struct {
	Label    string
	From, To float64
}

func (a Axis) span() float64 { return math.Abs(a.To - a.From) }

// ticks returns about n round values on the axis.
func (a Axis) ticks(n int) (values []float64) {
	rough := a.span() / float64(n)
	if !(rough > 0) || math.IsInf(rough, 1) {
		return nil
	}
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < rough {
			step *= factor
		}
	}
	first := math.Ceil(min(a.From, a.To)/step - 1e-9)
	for k := range n + 1 {
		if v := (first + float64(k)) * step; v <= max(a.From, a.To)+1e-9*step {
			values = append(values, v)
		}
	}
	return values
}

// Panel is one plot of a figure.
type Panel struct {
	Title string
	X, Y  Axis
	// ToScale gives a unit the same length on both axes, unless the frame would be a sliver.
	ToScale bool
	Draw    func(*Plot)
}

func (p Panel) size() image.Point {
	if !p.ToScale {
		return image.Pt(side, side)
	}
	scale := side / max(p.X.span(), p.Y.span())
	return image.Pt(max(leastSide, int(scale*p.X.span())), max(leastSide, int(scale*p.Y.span())))
}

// Row draws panels from left to right.
func Row(panels ...Panel) (image.Image, error) {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return nil, err
	}
	face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: 13, DPI: 72})
	if err != nil {
		return nil, err
	}
	var frames []image.Rectangle
	var extent image.Point
	for _, p := range panels {
		frame := image.Rectangle{Max: p.size()}.Add(image.Pt(extent.X+marginLeft, marginTop))
		frames, extent = append(frames, frame), image.Pt(frame.Max.X+gutter, max(extent.Y, frame.Max.Y+marginFoot))
	}
	canvas := image.NewRGBA(image.Rectangle{Max: extent})
	fill(canvas, canvas.Rect, color.White)
	for i, p := range panels {
		plot := &Plot{canvas: canvas, frame: frames[i], x: p.X, y: p.Y, face: face}
		p.Draw(plot)
		plot.decorate(p.Title)
	}
	return canvas, nil
}

func fill(canvas *image.RGBA, r image.Rectangle, c color.Color) {
	draw.Draw(canvas, r, image.NewUniform(c), image.Point{}, draw.Src)
}

// decorate draws the frame, the ticks and the labels.
func (p *Plot) decorate(title string) {
	f, outer := p.frame, p.frame.Inset(-1)
	for _, edge := range []image.Rectangle{
		{outer.Min, image.Pt(outer.Max.X, f.Min.Y)}, {outer.Min, image.Pt(f.Min.X, outer.Max.Y)},
		{image.Pt(outer.Min.X, f.Max.Y), outer.Max}, {image.Pt(f.Max.X, outer.Min.Y), outer.Max},
	} {
		fill(p.canvas, edge, color.Black)
	}
	for _, v := range p.x.ticks(f.Dx() / 55) {
		x := f.Min.X + int(p.locate(Point{X: v}).X)
		fill(p.canvas, image.Rect(x, f.Max.Y, x+1, f.Max.Y+tickLength), color.Black)
		p.text(tickLabel(v), x, f.Max.Y+18, 0.5)
	}
	for _, v := range p.y.ticks(f.Dy() / 40) {
		y := f.Min.Y + int(p.locate(Point{Y: v}).Y)
		fill(p.canvas, image.Rect(f.Min.X-tickLength, y, f.Min.X, y+1), color.Black)
		p.text(tickLabel(v), f.Min.X-tickLength-3, y+5, 1)
	}
	middle := (f.Min.X + f.Max.X) / 2
	p.text(title, middle, f.Min.Y-30, 0.5)
	p.text(p.x.Label, middle, f.Max.Y+37, 0.5)
	p.text(p.y.Label, f.Min.X-marginLeft+14, f.Min.Y-11, 0)
}

// tickLabel adds 0 to turn −0 into 0.
func tickLabel(v float64) string { return strconv.FormatFloat(v+0, 'g', 6, 64) }

// text writes on the baseline y, with the given share of its width left of x.
func (p *Plot) text(s string, x, y int, share float64) {
	d := font.Drawer{Dst: p.canvas, Src: image.Black, Face: p.face}
	d.Dot = fixed.P(x-int(share*float64(d.MeasureString(s).Round())), y)
	d.DrawString(s)
}
