package chart

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/png"
)

// SVG returns the chart as an element for an HTML page. Its text is escaped.
func (c Chart) SVG() string {
	var s svg
	size := c.size()
	s.printf(`<svg role="img" aria-label="%s" width="%.0[2]f" height="%.0[3]f" viewBox="0 0 %.0[2]f %.0[3]f">`, html.EscapeString(c.Title), size.X, size.Y)
	c.draw(&s)
	return s.out.String() + "</svg>"
}

// DataURL returns a picture as the address of a PNG that needs no network.
func DataURL(m image.Image) string {
	var encoded bytes.Buffer
	_ = (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&encoded, m) // only an empty picture fails
	return "data:image/png;base64," + base64.StdEncoding.EncodeToString(encoded.Bytes())
}

type svg struct{ out bytes.Buffer }

func (s *svg) printf(format string, args ...any) { fmt.Fprintf(&s.out, format, args...) }

func hex(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

func (s *svg) line(c color.RGBA, width float64, points ...Point) {
	s.printf(`<polyline fill="none" stroke-linejoin="round" stroke="%s" stroke-width="%g"`, hex(c), width)
	s.endWith(points)
}

func (s *svg) polygon(c color.RGBA, corners []Point) {
	s.printf(`<polygon fill="%s"`, hex(c))
	s.endWith(corners)
}

func (s *svg) endWith(points []Point) {
	s.printf(` points="`)
	for _, p := range points {
		s.printf("%.1f,%.1f ", p.X, p.Y)
	}
	s.printf(`"/>`)
}

func (s *svg) dot(c color.RGBA, radius float64, at Point) {
	s.printf(`<circle fill="%s" r="%g" cx="%.1f" cy="%.1f"/>`, hex(c), radius, at.X, at.Y)
}

func (s *svg) picture(m image.Image, corner, size Point) {
	rendering := "auto"
	if enlarges(m, size) {
		rendering = "pixelated"
	}
	s.printf(`<image preserveAspectRatio="none" style="image-rendering:%s" x="%.1f" y="%.1f" width="%.1f" height="%.1f" href="%s"/>`,
		rendering, corner.X, corner.Y, size.X, size.Y, DataURL(m))
}

// enlarges reports whether a picture can be shown in blocks, which would otherwise drop pixels.
func enlarges(m image.Image, size Point) bool {
	return float64(m.Bounds().Dx()) <= size.X && float64(m.Bounds().Dy()) <= size.Y
}

func (s *svg) text(l label) {
	if l.text == "" {
		return
	}
	turn := ""
	if l.vertical {
		turn = " rotate(-90)"
	}
	s.printf(`<text transform="translate(%.1f %.1f)%s" text-anchor="%s" font-size="%g" fill="%s">%s</text>`,
		l.at.X, l.at.Y, turn, [...]string{"start", "middle", "end"}[int(2*l.anchor)], l.size, hex(l.color), html.EscapeString(l.text))
}
