package chart

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html"
	"image"
	"image/png"
	"io"
	"math"
	"strings"

	"github.com/disintegration/imaging"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A sheet is drawn at twice its size for print, up to this area in CSS pixels.
const largestDoubled = 4e6

// WritePNG writes rows of charts.
func WritePNG(w io.Writer, rows [][]Chart) error {
	scale := 2.0
	if lefts, tops := gridLines(rows); lefts[len(lefts)-1]*tops[len(tops)-1] > largestDoubled {
		scale = 1
	}
	return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(w, Draw(rows, scale))
}

// Draw draws rows of charts in aligned columns, with scale pixels for a CSS pixel.
func Draw(rows [][]Chart, scale float64) image.Image {
	lefts, tops := gridLines(rows)
	width, height := lefts[len(lefts)-1], tops[len(tops)-1]
	sheet := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(int(scale*float64(vg.Inch))))
	for i, row := range rows {
		for j, c := range row {
			c.draw(sheet, vg.Point{X: lefts[j], Y: height - tops[i]}, func(m image.Image, size vg.Point) image.Image {
				return Resized(m, int(math.Round(scale*float64(size.X))), int(math.Round(scale*float64(size.Y))))
			})
		}
	}
	return sheet.Image()
}

// gridLines returns where each column and row starts, and where the last ends.
func gridLines(rows [][]Chart) (lefts, tops []vg.Length) {
	lefts, tops = []vg.Length{0}, make([]vg.Length, len(rows)+1)
	whole := func(l vg.Length) vg.Length { return vg.Length(math.Ceil(float64(l))) }
	for i, row := range rows {
		for j, c := range row {
			if j+1 == len(lefts) {
				lefts = append(lefts, 0)
			}
			size := c.size()
			lefts[j+1], tops[i+1] = max(lefts[j+1], whole(size.X)), max(tops[i+1], whole(size.Y))
		}
	}
	for _, sizes := range [][]vg.Length{lefts, tops} {
		for i := 1; i < len(sizes); i++ {
			sizes[i] += sizes[i-1]
		}
	}
	return lefts, tops
}

// Resized averages a picture along an axis that shrinks, and shows its pixels as blocks along one that grows.
func Resized(m image.Image, width, height int) image.Image {
	width, height = max(1, width), max(1, height)
	shrunk := imaging.Resize(m, min(width, m.Bounds().Dx()), min(height, m.Bounds().Dy()), imaging.Box)
	return imaging.Resize(shrunk, width, height, imaging.NearestNeighbor)
}

// SVG returns the chart as an element for an HTML page. Its text is escaped.
func (c Chart) SVG() string {
	size := c.size()
	canvas := vgsvg.New(size.X, size.Y)
	c.draw(canvas, vg.Point{Y: size.Y}, func(m image.Image, size vg.Point) image.Image {
		// The page shows pixels as blocks, which would drop some of a picture that is larger than its frame.
		width, height := min(m.Bounds().Dx(), int(size.X)), min(m.Bounds().Dy(), int(size.Y))
		if image.Pt(width, height) == m.Bounds().Size() {
			return m
		}
		return Resized(m, width, height)
	})
	var file strings.Builder
	_, _ = canvas.WriteTo(&file) // a strings.Builder never fails
	// The file's own opening gives its size in points, and its pictures keep their aspect and claim to be JPEG.
	_, drawing, _ := strings.Cut(file.String(), "<g ")
	body := strings.NewReplacer(
		"<image ", `<image preserveAspectRatio="none" style="image-rendering:pixelated" `, `xlink:href="data:image/jpg`, `href="data:image/png`,
	).Replace("<g " + drawing)
	return fmt.Sprintf(`<svg role="img" aria-label="%s" width="%.0[2]f" height="%.0[3]f" viewBox="0 0 %.0[2]f %.0[3]f" stroke-linejoin="round">%s`,
		html.EscapeString(c.Title), float64(size.X), float64(size.Y), body)
}

// DataURL returns a picture as the address of a PNG that needs no network.
func DataURL(m image.Image) string {
	var encoded bytes.Buffer
	_ = (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&encoded, m) // only an empty picture fails
	return "data:image/png;base64," + base64.StdEncoding.EncodeToString(encoded.Bytes())
}
