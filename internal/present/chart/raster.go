package chart

import (
	"image"
	"image/color"
	"image/png"
	"io"
	"math"

	"golang.org/x/image/draw"
	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

// WritePNG writes rows of charts at twice their size for print, unless the sheet would then be huge.
func WritePNG(w io.Writer, rows [][]Chart) error {
	scale := 2.0
	if lefts, tops := gridLines(rows); lefts[len(lefts)-1]*tops[len(tops)-1] > 4e6 {
		scale = 1
	}
	sheet, err := Draw(rows, scale)
	if err != nil {
		return err
	}
	return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(w, sheet)
}

// Draw draws rows of charts in aligned columns, with scale pixels for a CSS pixel.
func Draw(rows [][]Chart, scale float64) (image.Image, error) {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return nil, err
	}
	r := &raster{scale: scale, faces: map[float64]font.Face{}}
	lefts, tops := gridLines(rows)
	width, height := lefts[len(lefts)-1], tops[len(tops)-1]
	for _, size := range []float64{titleSize, textSize} {
		if r.faces[size], err = opentype.NewFace(typeface, &opentype.FaceOptions{Size: size * r.scale, DPI: 72}); err != nil {
			return nil, err
		}
	}
	r.sheet = image.NewRGBA(image.Rectangle{Max: r.pixel(Point{X: width, Y: height})})
	draw.Draw(r.sheet, r.sheet.Rect, image.White, image.Point{}, draw.Src)
	for i, row := range rows {
		for j, c := range row {
			r.origin = Point{X: lefts[j], Y: tops[i]}
			c.draw(r)
		}
	}
	return r.sheet, nil
}

// gridLines returns where each column and row starts, and where the last ends.
func gridLines(rows [][]Chart) (lefts, tops []float64) {
	lefts, tops = []float64{0}, make([]float64, len(rows)+1)
	for i, row := range rows {
		for j, c := range row {
			if j+1 == len(lefts) {
				lefts = append(lefts, 0)
			}
			lefts[j+1], tops[i+1] = max(lefts[j+1], math.Ceil(c.size().X)), max(tops[i+1], math.Ceil(c.size().Y))
		}
	}
	for _, sizes := range [][]float64{lefts, tops} {
		for i := 1; i < len(sizes); i++ {
			sizes[i] += sizes[i-1]
		}
	}
	return lefts, tops
}

type raster struct {
	sheet  *image.RGBA
	origin Point // of the chart being drawn
	scale  float64
	faces  map[float64]font.Face
	pen    vector.Rasterizer
}

func (r *raster) exact(p Point) Point {
	return Point{X: (r.origin.X + p.X) * r.scale, Y: (r.origin.Y + p.Y) * r.scale}
}

func (r *raster) pixel(p Point) image.Point {
	p = r.exact(p)
	return image.Pt(int(math.Round(p.X)), int(math.Round(p.Y)))
}

// fill paints polygons that all wind the same way.
func (r *raster) fill(c color.RGBA, polygons ...[]Point) {
	var box image.Rectangle
	for _, polygon := range polygons {
		for _, p := range polygon {
			box = box.Union(image.Rectangle{r.pixel(p), r.pixel(p)}.Inset(-1))
		}
	}
	if box = box.Intersect(r.sheet.Rect); box.Empty() {
		return
	}
	r.pen.Reset(box.Dx(), box.Dy())
	for _, polygon := range polygons {
		step := r.pen.MoveTo
		for _, p := range polygon {
			step(float32(r.exact(p).X)-float32(box.Min.X), float32(r.exact(p).Y)-float32(box.Min.Y))
			step = r.pen.LineTo
		}
		r.pen.ClosePath()
	}
	r.pen.Draw(r.sheet, box, image.NewUniform(c), image.Point{})
}

func (r *raster) line(c color.RGBA, width float64, points ...Point) {
	var strips [][]Point
	for i, b := range points[1:] {
		a := points[i]
		if length := math.Hypot(b.X-a.X, b.Y-a.Y); length > 0 {
			dx, dy := (b.Y-a.Y)*width/2/length, (a.X-b.X)*width/2/length
			strips = append(strips, []Point{{X: a.X + dx, Y: a.Y + dy}, {X: b.X + dx, Y: b.Y + dy}, {X: b.X - dx, Y: b.Y - dy}, {X: a.X - dx, Y: a.Y - dy}})
		}
	}
	r.fill(c, strips...)
}

func (r *raster) dot(c color.RGBA, radius float64, at Point) {
	rim := make([]Point, 24)
	for i := range rim {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(rim)))
		rim[i] = Point{X: at.X + radius*cos, Y: at.Y + radius*sin}
	}
	r.fill(c, rim)
}

func (r *raster) polygon(c color.RGBA, corners []Point) { r.fill(c, corners) }

func (r *raster) picture(m image.Image, corner, size Point) {
	var scaler draw.Scaler = draw.BiLinear
	if enlarges(m, Point{X: size.X * r.scale, Y: size.Y * r.scale}) {
		scaler = draw.NearestNeighbor
	}
	frame := image.Rectangle{r.pixel(corner), r.pixel(Point{X: corner.X + size.X, Y: corner.Y + size.Y})}
	scaler.Scale(r.sheet, frame, m, m.Bounds(), draw.Src, nil)
}

func (r *raster) text(l label) {
	face := r.faces[l.size]
	width, reach := font.MeasureString(face, l.text).Ceil(), face.Metrics().Height.Ceil()
	before := int(l.anchor * float64(width))
	mask := image.NewAlpha(image.Rect(-before, -reach, width-before, reach))
	(&font.Drawer{Dst: mask, Src: image.Opaque, Face: face, Dot: fixed.P(-before, 0)}).DrawString(l.text)
	if l.vertical {
		mask = turned(mask)
	}
	draw.DrawMask(r.sheet, mask.Rect.Add(r.pixel(l.at)), image.NewUniform(l.color), image.Point{}, mask, mask.Rect.Min, draw.Over)
}

// turned rotates a mask a quarter anticlockwise about the origin.
func turned(mask *image.Alpha) *image.Alpha {
	from := mask.Rect
	out := image.NewAlpha(image.Rect(from.Min.Y, 1-from.Max.X, from.Max.Y, 1-from.Min.X))
	for y := from.Min.Y; y < from.Max.Y; y++ {
		for x := from.Min.X; x < from.Max.X; x++ {
			out.SetAlpha(y, -x, mask.AlphaAt(x, y))
		}
	}
	return out
}
