package figure

import (
	"image/color"
	"slices"
	"testing"
)

func TestTicksAreRound(t *testing.T) {
	if got, want := (Axis{From: 63.5, To: -0.5}).ticks(7), []float64{0, 10, 20, 30, 40, 50, 60}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := (Axis{From: 1, To: 1}).ticks(7); got != nil {
		t.Errorf("an empty axis has ticks %v", got)
	}
}

func TestMarksLandOnTheirCoordinates(t *testing.T) {
	red, colors := color.RGBA{255, 0, 0, 255}, Signed(1)
	picture, err := Row(Panel{X: Axis{To: 4}, Y: Axis{To: 2}, Draw: func(p *Plot) {
		p.Cells(10*side, 1, func(row, _ int) float64 { return map[int]float64{1007: -1}[row] }, colors)
		p.Dot(red, 5, Point{1, 0.5})
		p.Line(red, 3, Point{3, 1}, Point{9, 1})
	}})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		what string
		x, y int
		want color.RGBA
	}{
		{"the dot", side / 4, 3 * side / 4, red},
		{"the line", side - 5, side / 2, red},
		{"past the frame", side + 5, side / 2, colors(0)},
		{"a spike thinner than a pixel", 5, 100, colors(-1)},
	} {
		if got := picture.At(marginLeft+c.x, marginTop+c.y); got != c.want {
			t.Errorf("%s is %v, want %v", c.what, got, c.want)
		}
	}
}
