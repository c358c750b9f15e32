package figure

import (
	"image/color"
	"testing"

	"github.com/recon/recon/internal/present/chart"
)

func TestMarksLandOnTheirCoordinates(t *testing.T) {
	const left, top = 66, 46 // the chart's margins
	red, colors := color.RGBA{255, 0, 0, 255}, chart.Signed(1)
	picture := Row(Panel{X: chart.Axis{To: 4}, Y: chart.Axis{To: 2}, Draw: func(p *Plot) {
		p.Cells(10*side*scale, 1, func(row, _ int) float64 { return map[int]float64{1007: -1}[row] }, colors, -1, 1)
		p.Dot(red, 5, chart.Point{X: 1, Y: 0.5})
		p.Line(red, 3, chart.Point{X: 3, Y: 1}, chart.Point{X: 4, Y: 1})
		p.Polygon(red, chart.Point{X: 3}, chart.Point{X: 4}, chart.Point{X: 4, Y: 0.5})
	}})
	for _, c := range []struct {
		what string
		x, y float64
		want color.RGBA
	}{
		{"the dot", side / 4, 3 * side / 4, red},
		{"the line", side - 5, side / 2, red},
		{"the triangle", side - 10, side - 10, red},
		{"beside it", 0.8 * side, 0.8 * side, colors(0)},
		{"a spike thinner than a pixel", 5, 100.5 / scale, colors(-1)},
	} {
		if got := picture.At(int(scale*(left+c.x)), int(scale*(top+c.y))); got != c.want {
			t.Errorf("%s is %v, want %v", c.what, got, c.want)
		}
	}
}
