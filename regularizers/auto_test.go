package regularizers

import (
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/operators/ct"
)

func TestTheCandidatesSuitTheOperatorAndTheData(t *testing.T) {
	space, dark := optest.Space(16, 16), framework.NewArray[float64](16, 16)
	dark.Data[40] = 1
	bright, pulse := optest.Random[float64](1, 16, 16), framework.Array[float64]{Shape: framework.Shape{3}, Data: []float64{-1, 2, -1}}
	for _, c := range []struct {
		op   framework.Operator[float64]
		y    framework.Array[float64]
		want string
	}{
		{nil, bright, "tv hessian patches"},
		{nil, dark, "tv hessian patches l1"},
		{optest.Must(operators.Convolution(space, pulse, operators.ConvolutionOptions{})), bright, "tv l1 tikhonov"},
		{optest.Must(ct.New[float64](space, ct.Geometry{Columns: 16, Center: 8, Angles: []float64{0, 60}})), dark, "tv hessian patches"},
	} {
		data := func() (framework.Array[float64], error) { return c.y, nil }
		if got := strings.Join(candidates(framework.Args[float64]{framework.OperatorKey: c.op, framework.DataKey: data}, space), " "); got != c.want {
			t.Errorf("they are %s, and should be %s", got, c.want)
		}
	}
}
