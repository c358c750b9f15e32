package ct

import (
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
)

func TestAnglesAreReadByTheirHeader(t *testing.T) {
	for header, c := range map[string]struct {
		want []float64
		unit string
	}{
		"frame,Theta [rad]":  {[]float64{1, 3}, "radians"},
		"tilt (°),dose":      {[]float64{0, 2}, "degrees"},
		"gradient,rotation":  {[]float64{1, 3}, ""},
		"frame,exposure":     {},
		"angle,angle_errors": {},
	} {
		args, shape := framework.Args[float64]{}, framework.Shape{2, 2}
		args.SetArray("angles", framework.Array[float64]{Shape: shape, Data: []float64{0, 1, 2, 3}},
			framework.Space{Shape: shape, Dimensions: []framework.Axis{{}, {Labels: strings.Split(header, ",")}}})
		if got, unit, err := anglesOf(args); !slices.Equal(got, c.want) || unit != c.unit || (err != nil) != (c.want == nil) {
			t.Errorf("%s gives %v in %q: %v", header, got, unit, err)
		}
	}
}
