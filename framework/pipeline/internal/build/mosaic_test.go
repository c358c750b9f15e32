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

func TestAMosaicsTilesAreSpreadOverTheRanksOfContrast(t *testing.T) {
	// There are 12 whole tiles, in the middle of the data. Each is a ramp on a level,
	// with noise that repeats every four rows.
	m, y := mosaic{tile: framework.Shape{8, 2}, count: 3}, framework.NewArray[float64](8*4+6, 2*3)
	slopes := []float64{5, 0, 9, 2, 11, 7, 1, 10, 3, 8, 6, 4}
	for i := range 8 * 4 * 6 {
		row, tile := i/6, i/48*3+i%6/2
		y.Data[3*6+i] = slopes[tile]*float64(row%8) + 100*float64(tile*(1+row%4))
	}
	want := [][]int{{3 + 8, 0}, {3 + 24, 2}, {3 + 16, 2}} // the slopes 2, 6 and 10
	if got := representativeTiles(m, y); !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("they start at %v, want %v", got, want)
	}
}

func TestAMosaicsMarginIsTheBlursReachOnEachAxisThatIsCut(t *testing.T) {
	// A Gaussian falls to 0.003 of its peak at 3.41 σ.
	for _, c := range []struct {
		shape, tile, margin []int
		sigma               []float64
	}{
		{[]int{700, 600}, []int{96, 96}, []int{6, 3}, []float64{2, 1}},
		{[]int{900, 900}, []int{96, 160}, []int{3, 20}, []float64{1, 6}},
		{[]int{20, 20000}, []int{20, 464}, []int{0, 10}, []float64{1, 3}},
		{[]int{400, 400}, []int{64, 64}, []int{0, 0}, nil},
	} {
		s := &Setup[float32]{DataSpace: optest.Space(c.shape...), UnknownSpace: optest.Space(c.shape...)}
		if c.sigma != nil {
			s.Operator = optest.Must(operators.Blur[float32](s.DataSpace, operators.BlurOptions{Sigma: c.sigma}))
		}
		if m, ok := planMosaic(s); !ok || !slices.Equal(m.margin, c.margin) || !m.tile.Equal(c.tile) {
			t.Errorf("shape %v with a blur of %v: %+v, %v", c.shape, c.sigma, m, ok)
		}
	}
	// A kernel that reaches to one side counts for both.
	for _, h := range [][]float32{{1, 0, 0, 9, 0, 0, 0}, {0, 0, 0, 9, 0, 0, -1}} {
		s := &Setup[float32]{DataSpace: optest.Space(20), UnknownSpace: optest.Space(20)}
		s.Operator = optest.Must(operators.Convolution(s.DataSpace,
			framework.Array[float32]{Shape: framework.Shape{7}, Data: h}, operators.ConvolutionOptions{}))
		if reach := s.responseReach(); reach[0] != 3 {
			t.Errorf("%v reaches %v", h, reach)
		}
	}
}

func TestAMosaicWithoutWeightsGetsThemOnlyForItsMargins(t *testing.T) {
	y := optest.Random[float64](1, 12)
	_, weights := cutMosaic(mosaic{tile: framework.Shape{4}, margin: []int{1}, count: 2}, y, nil)
	if !slices.Equal(weights, []float64{0, 1, 1, 0, 0, 1, 1, 0}) {
		t.Errorf("with margins, the weights are %v", weights)
	}
	if _, weights := cutMosaic(mosaic{tile: framework.Shape{4}, margin: []int{0}, count: 2}, y, nil); weights != nil {
		t.Errorf("without margins, the weights are %v", weights)
	}
}
