package divide

import (
	"fmt"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/optest"
)

// positions returns an array in which each value is its own index.
func positions(shape ...int) (framework.Space, []float64) {
	values := make([]float64, grid.Size(shape))
	for i := range values {
		values[i] = float64(i)
	}
	return optest.Space(shape...), values
}

func TestAMosaicHoldsWholeBoxesAndWeighsTheirInsides(t *testing.T) {
	space, y := positions(3, 21, 26)
	s := Mosaic(space, framework.Shape{3, 6, 8}, 4, 100, func(box Selection) []float64 { return Take(box, y) })
	s.Margin = []int{0, 1, 2}
	sample, weights, corners := Take(s, y), WithoutMargins(s, Take(s, y)), []float64(nil)
	if !s.Laid().Equal(framework.Shape{3, 24, 8}) {
		t.Fatalf("the shape is %v", s.Laid())
	}
	for i, got := range sample {
		at := grid.Unravel(i, s.Laid())
		corner, row, col := sample[at[1]/6*6*8], at[1]%6, at[2]
		want, weight := corner+float64((at[0]*21+row)*26+col), 0.0
		if row >= 1 && row < 5 && col >= 2 && col < 6 {
			weight = want
		}
		if got != want || weights[i] != weight {
			t.Fatalf("entry %v is %v with the weight %v; want %v and %v", at, got, weights[i], want, weight)
		}
		corners = append(corners, corner)
	}
	if slices.Sort(corners); len(slices.Compact(corners)) != 4 {
		t.Error("a box is taken twice")
	}
	laid := make([]float64, len(sample))
	for k := range s.Starts {
		Lay(s, laid, k, Take(Select(space, s.Box(k)), y))
	}
	optest.Close(t, "laid box by box", laid, sample, 0)
}

func TestAMosaicsBoxesAreSpreadOverTheRanksOfContrast(t *testing.T) {
	// There are 12 whole boxes, in the middle of the data. Each is a ramp on a level, with noise that repeats every four
	// rows.
	y := framework.NewArray[float64](8*4+6, 2*3)
	slopes := []float64{5, 0, 9, 2, 11, 7, 1, 10, 3, 8, 6, 4}
	for i := range 8 * 4 * 6 {
		row, box := i/6, i/48*3+i%6/2
		y.Data[3*6+i] = slopes[box]*float64(row%8) + 100*float64(box*(1+row%4))
	}
	reads := 0
	read := func(box Selection) []float64 { reads++; return Take(box, y.Data) }
	want := [][]int{{3 + 8, 0}, {3 + 24, 2}, {3 + 16, 2}} // the slopes 2, 6 and 10
	if got := Mosaic(optest.Space(y.Shape...), framework.Shape{8, 2}, 3, 12, read).Starts; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("they start at %v, want %v", got, want)
	}
	if Mosaic(optest.Space(y.Shape...), framework.Shape{8, 2}, 3, 5, read); reads != 12+5 {
		t.Errorf("%d boxes were read, where 5 were allowed", reads-12)
	}
}

func TestAMosaicWithoutWeightsGetsThemOnlyForItsMargins(t *testing.T) {
	s := Selection{Whole: optest.Space(12), Shape: framework.Shape{4}, Starts: [][]int{{0}, {8}}, Margin: []int{1}}
	optest.Close(t, "with margins", WithoutMargins[float64](s, nil), []float64{0, 1, 1, 0, 0, 1, 1, 0}, 0)
	if s.Margin[0] = 0; WithoutMargins[float64](s, nil) != nil {
		t.Error("it has weights without margins")
	}
}

func TestPuttingABoxBackChangesJustItsEntries(t *testing.T) {
	space, y := positions(3, 4, 5)
	s, got := Select(space, array.Box{Start: []int{1, 2, 1}, Shape: []int{2, 1, 3}}, 1), make([]float64, len(y))
	Put(s, got, Take(s, y))
	optest.Close(t, "entries", slices.DeleteFunc(got, func(v float64) bool { return v == 0 }), []float64{31, 32, 33, 51, 52, 53}, 0)
	if !s.Space().Shape.Equal(framework.Shape{2, 3}) {
		t.Errorf("without its dropped axis it has shape %v", s.Space().Shape)
	}
}

func TestAPieceGetsItsOwnOfTheArraysThatLieAlongTheData(t *testing.T) {
	tile := Select(optest.Space(4, 6), array.Box{Start: []int{1, 2}, Shape: []int{2, 3}})
	for _, c := range []struct {
		shape []int
		want  []float64
	}{
		{[]int{4, 6}, []float64{8, 9, 10, 14, 15, 16}},
		{[]int{6}, []float64{2, 3, 4}},
		{[]int{4, 1}, []float64{1, 2}},
		{[]int{2, 6}, []float64{2, 3, 4, 8, 9, 10}}, // two flats
		{[]int{2, 2}, []float64{0, 1, 2, 3}},        // a kernel
	} {
		_, values := positions(c.shape...)
		args := CutArgs(tile, nil, framework.Args[float64]{"a": framework.Array[float64]{Shape: c.shape, Data: values}})
		optest.Close(t, fmt.Sprint(c.shape), args.Array("a").Data, c.want, 0)
	}
}
