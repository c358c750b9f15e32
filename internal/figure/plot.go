package figure

import (
	"image"
	"image/color"
	"math"

	"golang.org/x/image/font"
	"golang.org/x/image/vector"
)

// Point is a position in the units of a panel's axes.
type Point struct{ X, Y float64 }

// Plot draws inside a panel's frame.
type Plot struct {
	canvas *image.RGBA
	frame  image.Rectangle
	x, y   Axis
	face   font.Face
	raster vector.Rasterizer
}

// locate returns a point in pixels from the frame's top left corner.
func (p *Plot) locate(at Point) Point {
	return Point{
		X: (at.X - p.x.From) / (p.x.To - p.x.From) * float64(p.frame.Dx()),
		Y: (p.y.To - at.Y) / (p.y.To - p.y.From) * float64(p.frame.Dy()),
	}
}

// Cells fills the frame with a grid whose row 0 is at the top. A pixel that covers
// several cells shows the one of largest magnitude, so that no spike is lost.
func (p *Plot) Cells(rows, cols int, value func(row, col int) float64, colors Colormap) {
	covered := func(pixel, pixels, cells int) (lo, hi int) {
		lo = pixel * cells / pixels
		return lo, max(lo+1, (pixel+1)*cells/pixels)
	}
	for y := range p.frame.Dy() {
		top, bottom := covered(y, p.frame.Dy(), rows)
		for x := range p.frame.Dx() {
			left, right := covered(x, p.frame.Dx(), cols)
			var shown float64
			for k := range (bottom - top) * (right - left) {
				if v := value(top+k/(right-left), left+k%(right-left)); math.Abs(v) > math.Abs(shown) {
					shown = v
				}
			}
			p.canvas.SetRGBA(p.frame.Min.X+x, p.frame.Min.Y+y, colors(shown))
		}
	}
}

// Polygon fills a polygon.
func (p *Plot) Polygon(c color.Color, corners ...Point) {
	pixels := make([]Point, len(corners))
	for i, corner := range corners {
		pixels[i] = p.locate(corner)
	}
	p.paint(c, pixels)
}

// Line joins two points with a line whose width is in pixels.
func (p *Plot) Line(c color.Color, width float64, from, to Point) {
	a, b := p.locate(from), p.locate(to)
	if length := math.Hypot(b.X-a.X, b.Y-a.Y); length > 0 {
		dx, dy := (b.Y-a.Y)*width/2/length, (a.X-b.X)*width/2/length
		p.paint(c, []Point{{a.X + dx, a.Y + dy}, {b.X + dx, b.Y + dy}, {b.X - dx, b.Y - dy}, {a.X - dx, a.Y - dy}})
	}
}

// Dot draws a disc whose radius is in pixels.
func (p *Plot) Dot(c color.Color, radius float64, at Point) {
	centre, rim := p.locate(at), make([]Point, 20)
	for i := range rim {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(rim)))
		rim[i] = Point{centre.X + radius*cos, centre.Y + radius*sin}
	}
	p.paint(c, rim)
}

// paint fills a polygon given in pixels, as far as it lies in the frame.
func (p *Plot) paint(c color.Color, corners []Point) {
	var box image.Rectangle
	for _, at := range corners {
		box = box.Union(image.Rect(int(at.X)-1, int(at.Y)-1, int(at.X)+2, int(at.Y)+2))
	}
	if box = box.Intersect(image.Rectangle{Max: p.frame.Size()}); box.Empty() {
		return
	}
	p.raster.Reset(box.Dx(), box.Dy())
	step := p.raster.MoveTo
	for _, at := range corners {
		step(float32(at.X)-float32(box.Min.X), float32(at.Y)-float32(box.Min.Y))
		step = p.raster.LineTo
	}
	p.raster.ClosePath()
	p.raster.Draw(p.canvas, box.Add(p.frame.Min), image.NewUniform(c), image.Point{})
}
