package build

import (
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

func TestAMosaicIsASmallShareOfAnyLargeData(t *testing.T) {
	for _, c := range []struct {
		space        framework.Space
		sigma        float64
		count, along int
	}{
		{optest.Space(1024, 1024), 2, 12, 0},
		{optest.Space(512, 512), 4, 6, 0},
		{framework.Space{Shape: framework.Shape{400, 400, 3}, Color: true}, 1.2, 12, 0},
		{optest.Space(20, 200, 200), 1.5, 8, 1},
		{optest.Space(400, 400), 10, 0, 0},
	} {
		s := &Setup[float32]{DataSpace: c.space, UnknownSpace: c.space}
		s.Operator = optest.Must(operators.Blur[float32](c.space, operators.BlurOptions{Sigma: []float64{c.sigma}}))
		m, ok := planMosaic(s)
		if ok != (c.count > 0) || ok && (m.count != c.count || m.along != c.along || 3*m.count*m.tile.Size() > c.space.Shape.Size()) {
			t.Errorf("%v with a blur of %v: %+v, %v", c.space.Shape, c.sigma, m, ok)
		}
	}
}

func TestAMosaicHoldsWholeTilesAndWeighsTheirInsides(t *testing.T) {
	// Each datum is its own position, and so is its weight.
	y, m := framework.NewArray[float64](3, 21, 26), mosaic{tile: framework.Shape{3, 6, 8}, margin: []int{0, 1, 2}, count: 4, along: 1}
	for i := range y.Data {
		y.Data[i] = float64(i)
	}
	sample, weights := cutMosaic(m, y, y.Data)
	if !sample.Shape.Equal(framework.Shape{3, 24, 8}) {
		t.Fatalf("the shape is %v", sample.Shape)
	}
	var corners []float64
	for i, got := range sample.Data {
		at := grid.Unravel(i, sample.Shape)
		corner, row, col := sample.Data[at[1]/6*6*8], at[1]%6, at[2]
		want, weight := corner+float64((at[0]*21+row)*26+col), 0.0
		if row >= 1 && row < 5 && col >= 2 && col < 6 {
			weight = want
		}
		if got != want || weights[i] != weight {
			t.Fatalf("entry %v is %v with the weight %v; want %v and %v", at, got, weights[i], want, weight)
		}
		corners = append(corners, corner)
	}
	if slices.Sort(corners); len(slices.Compact(corners)) != m.count {
		t.Error("a tile is taken twice")
	}
}
