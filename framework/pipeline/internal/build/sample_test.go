package build

import (
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

func TestAMosaicIsASmallShareOfAnyLargeData(t *testing.T) {
	for _, c := range []struct {
		space framework.Space
		sigma float64
		count int
	}{
		{optest.Space(1024, 1024), 2, 12},
		{optest.Space(512, 512), 4, 6},
		{framework.Space{Shape: framework.Shape{400, 400, 3}, Color: true}, 1.2, 12},
		{optest.Space(20, 200, 200), 1.5, 8},
		{optest.Space(400, 400), 10, 0},
	} {
		s := &Setup[float32]{DataSpace: c.space, UnknownSpace: c.space}
		s.Operator = optest.Must(operators.Blur[float32](c.space, operators.BlurOptions{Sigma: []float64{c.sigma}}))
		if shape, _, count := planMosaic(s); count != c.count || 3*count*shape.Size() > c.space.Shape.Size() {
			t.Errorf("%v with a blur of %v: %d of %v", c.space.Shape, c.sigma, count, shape)
		}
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
		if shape, margin, _ := planMosaic(s); !slices.Equal(margin, c.margin) || !shape.Equal(c.tile) {
			t.Errorf("shape %v with a blur of %v: %v with margins of %v", c.shape, c.sigma, shape, margin)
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
