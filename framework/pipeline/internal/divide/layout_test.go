package divide

import (
	"slices"
	"testing"
)

func TestAnAxisGetsTheFewestEvenTilesThatKeepTheirMargins(t *testing.T) {
	for name, c := range map[string]struct {
		length, margin, most, extent int
		starts                       []int
	}{
		"whole":                  {50, 20, 50, 50, []int{0}},
		"without margins":        {22, 0, 7, 6, []int{0, 5, 10, 16}},
		"an exact fit":           {112, 4, 60, 60, []int{0, 52}},
		"one datum more":         {113, 4, 60, 45, []int{0, 34, 68}},
		"a slow length":          {114, 4, 61, 45, []int{0, 34, 69}},
		"a third of margin kept": {72, 27, 64, 64, []int{0, 8}},
		"less than a third":      {72, 28, 64, 0, nil},
	} {
		l, ok := Sized([]int{3, c.length}, []Cut{{Axis: 1, Factor: 1, Margin: c.margin, Length: c.length}},
			[]int{1, c.most})
		if ok != (c.starts != nil) || ok && l.Tiles() != len(c.starts) {
			t.Fatalf("%s: got %+v, %v", name, l, ok)
		}
		for tile, start := range c.starts {
			box := l.Box(tile)
			if !slices.Equal(box.Start, []int{0, start}) || !slices.Equal(box.Shape, []int{3, c.extent}) {
				t.Errorf("%s: tile %d is %v", name, tile, box)
			}
		}
		if want := float64(len(c.starts)*c.extent) / float64(c.length); ok && (l.Work()-want)*(l.Work()-want) > 1e-20 {
			t.Errorf("%s: the work is %v, want %v", name, l.Work(), want)
		}
	}
}

func TestTheAxisWithTheLeastMarginIsDividedFirst(t *testing.T) {
	for _, c := range []struct {
		margins, want []int
		entries       int
	}{
		{[]int{4, 0}, []int{600, 10}, 6000},
		{[]int{0, 4}, []int{10, 600}, 6000},
		{[]int{30, 30}, nil, 60 * 60},
	} {
		cuts := []Cut{
			{Axis: 0, Factor: 1, Margin: c.margins[0], Length: 600},
			{Axis: 1, Factor: 1, Margin: c.margins[1], Length: 600},
		}
		l, ok := Fitting([]int{600, 600}, cuts, c.entries)
		if ok != (c.want != nil) || ok && !slices.Equal(l.Box(0).Shape, c.want) {
			t.Errorf("with margins of %v: got %+v, %v", c.margins, l, ok)
		}
	}
	// The least work has sides in the ratio of the margins, which is 64 by 256.
	l, _ := Fitting([]int{4000, 4000}, []Cut{
		{Axis: 0, Margin: 4, Length: 4000}, {Axis: 1, Margin: 16, Length: 4000},
	}, 64*256)
	if shape := l.Box(0).Shape; shape[0] < 56 || shape[1] < 224 || shape[0]*shape[1] > 64*256 {
		t.Errorf("the tiles have shape %v", shape)
	}
}
