package build

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/estimates"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/optest"
)

// The film has 3 frames and 2 channels of 5 × 6 pixels.
const film = "input.axes = 'TYXC'\n"

var filmShape = []int{3, 5, 6, 2}

func positive(seed uint64, shape ...int) framework.Array[float64] {
	a := optest.Random[float64](seed, shape...)
	for i, v := range a.Data {
		a.Data[i] = math.Exp(v / 2)
	}
	return a
}

func TestAProblemFallsIntoFramesAndChannelsOnlyIfNothingTiesThem(t *testing.T) {
	for toml, want := range map[string]bool{
		"regularizer = [{type = 'tv', lambda = 1}]":                                                           true,
		"regularizer = [{type = 'tv', lambda = 1, axes = [2], isotropic = false}]":                            true,
		"regularizer = [{type = 'tv', lambda = 1, axes = [0, 2], isotropic = false}]":                         false,
		"regularizer = [{type = 'tv', lambda = 1}]\noperator = [{type = 'blur', sigma = 1, axes = [1]}]":      true,
		"regularizer = [{type = 'tv', lambda = 1}]\noperator = [{type = 'blur', sigma = 0.3, axes = [0, 1]}]": false,
		"regularizer = [{type = 'tv', lambda = 1}]\noperator = [{type = 'downsample', factor = [1, 2]}]":      true,
		"regularizer = [{type = 'l1', lambda = 1, transform = {type = 'difference', axes = [3]}}]":            false,
	} {
		_, s := built(t, film+toml, files{"y": positive(1, filmShape...)})
		if (s.Pieces != nil) != want || want && (s.Pieces.Frames != 3 || s.Pieces.Tiles() != 6) {
			t.Errorf("%s: separated %v", toml, s.Pieces != nil)
		}
	}
	b, _ := built(t, film+"regularizer = [{type = 'tv', axes = [2, 3]}]", files{"y": positive(1, filmShape...)})
	if !strings.Contains(strings.Join(b.Warnings, ""), "all share one automatic lambda") {
		t.Errorf("tied channels get the warnings %q", b.Warnings)
	}
	_, s := built(t, "input.axes = 'TC'\nregularizer = [{type = 'l1', lambda = 1}]", files{"y": positive(1, 3, 2)})
	if s.Pieces != nil {
		t.Error("single numbers are problems of their own")
	}
}

func TestEachFrameAndChannelGetsItsOwnEntriesOfEveryArray(t *testing.T) {
	arrays := files{
		"y": positive(1, filmShape...), "weights": positive(2, filmShape...), "gains": positive(3, 3, 5, 6, 1),
		"background": positive(4, 1, 5, 6, 2),
	}
	_, s := built(t, film+`input.saturation = 2
operator = [{type = 'mask', path = 'gains.npy'}]
data = {type = 'poisson', weights = 'weights.npy', background = 'background.npy'}
regularizer = [{type = 'l1', lambda = [0.1, 0.2]}, {type = 'tv'}]`, arrays)
	if s.Pieces == nil {
		t.Fatal("the problem is not separated")
	}
	s.Pieces.Adopt(estimates.Set{estimates.LambdaKey(1): {estimates.Number(7), estimates.Number(8)}})
	ones := slices.Repeat([]float64{1}, 30)
	for k := range 6 {
		frame, channel := k%3, k/3
		own := func(name string) []float64 {
			shape := arrays[name].Shape
			return grid.Take(grid.Section{
				Whole: shape, Index: []int{frame % shape[0], grid.Free, grid.Free, channel % shape[3]},
			}, nil, arrays[name].Data)
		}
		_, part, err := s.Pieces.Build(k)
		if err != nil {
			t.Fatal(err)
		}
		weights := own("weights")
		for i, y := range own("y") {
			if y >= 2 {
				weights[i] = 0
			}
		}
		background, unsaturated := part.Exact.(framework.Counting[float64]).Counting()
		optest.Close(t, "data", part.Data.Observed().Data, own("y"), 0)
		optest.Close(t, "gains", optest.Apply(part.Operator, ones), own("gains"), 0)
		optest.Close(t, "background", background, own("background"), 0)
		optest.Close(t, "weights", unsaturated, weights, 0)
		optest.Close(t, "lambdas", []float64{part.Regularizers[0].Lambda, part.Regularizers[1].Lambda},
			[]float64{0.1 * float64(channel+1), float64(channel + 7)}, 0)
	}
}

func TestAChannelIsNamedByItsLabelOrItsIndex(t *testing.T) {
	space := framework.Space{
		Shape:      framework.Shape{4, 2},
		Dimensions: []framework.Axis{{}, {Kind: framework.ChannelAxis, Labels: []string{"GFP", ""}}},
	}
	p := &Pieces[float64]{whole: &Setup[float64]{DataSpace: space}, axes: []int{1}, known: make([]estimates.Set, 2)}
	got := []string{p.ChannelName(0), p.ChannelName(1), (&Pieces[float64]{known: p.known[:1]}).ChannelName(0)}
	if !slices.Equal(got, []string{"GFP", "1", ""}) {
		t.Errorf("the names are %q", got)
	}
}

func TestChannelsWithTheirOwnKernelsOrWavelengthsAreStillSeparate(t *testing.T) {
	const counts = "data.type = 'poisson'\nregularizer = [{type = 'tv', lambda = 1}]\n"
	const microscope = "{type = 'microscope', na = 1.2, voxel_size = [1e-7, 1e-7], wavelength = "
	for _, operator := range []string{
		"{type = 'convolution', kernel = {path = 'h.npy', axes = 'CYX'}}",
		microscope + "[5e-7, 7e-7]}", microscope + "[5e-7]}",
	} {
		_, s := built(t, film+counts+"operator = ["+operator+"]",
			files{"y": positive(1, filmShape...), "h": positive(2, 2, 3, 3)})
		if s.Pieces == nil || math.IsInf(s.Pieces.traits[0], 0) {
			t.Errorf("%s: separated %v, or the data term is not finite where that is tested", operator, s.Pieces != nil)
		}
	}
}
