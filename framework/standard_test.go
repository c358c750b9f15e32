package framework_test

import (
	"reflect"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

type observation = framework.Observation[float64]

func TestDataBeforeAGainKeepTheirLikelihood(t *testing.T) {
	gains := []float64{2, 0, 4}
	for _, c := range [][2]observation{
		{{Data: []float64{6, 5, 4}}, {Data: []float64{3, 0, 1}, Weights: []float64{4, 0, 16}}},
		{
			{Data: []float64{6, 5, 4}, Weights: []float64{3, 1, 1}, Background: []float64{8}},
			{Data: []float64{3, 0, 1}, Weights: []float64{6, 0, 4}, Background: []float64{4, 0, 2}},
		},
	} {
		if got := c[0].BeforeGains(gains); !reflect.DeepEqual(got, c[1]) {
			t.Errorf("got %+v, want %+v", got, c[1])
		}
	}
}

// inverted has only a direct inverse, which negates.
type inverted struct{ framework.Operator[float64] }

func (inverted) InShape() framework.Shape { return framework.Shape{1} }

func (inverted) Inverse() func(x, y []float64) error {
	return func(x, y []float64) error { x[0] = -y[0]; return nil }
}

func TestADirectInverseStandsInForAStandardMethod(t *testing.T) {
	if x, name := optest.Standard[float64](inverted{}, observation{Data: []float64{3}}); x[0] != -3 || name != "direct inverse" {
		t.Errorf("%s gave %v", name, x)
	}
}
