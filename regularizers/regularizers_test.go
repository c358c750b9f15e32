package regularizers_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/kernel"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/regularizers"
)

func TestValuesAndProxes(t *testing.T) {
	grey, colour := optest.Space(2, 3), framework.Space{Shape: framework.Shape{2, 1, 3}, Color: true}
	x := []float64{1, 4, 4, 5, -4, 12}
	for name, c := range map[string]struct {
		r    framework.Regularizer[float64]
		want float64
	}{
		"l1":            {regularizers.L1[float64](1), 30},
		"tikhonov":      {regularizers.Tikhonov[float64](1), 109},
		"box":           {must(regularizers.Box[float64](-0.5, 0.2)), 0},
		"tv":            {must(regularizers.TV[float64](grey, 1, regularizers.TVOptions{})), 5 + 8 + 8 + 9 + 16},
		"anisotropic":   {must(regularizers.TV[float64](grey, 1, regularizers.TVOptions{Anisotropic: true})), 7 + 8 + 8 + 9 + 16},
		"tv along rows": {must(regularizers.TV[float64](grey, 1, regularizers.TVOptions{Axes: []int{1}})), 3 + 9 + 16},
		"colour tv":     {must(regularizers.TV[float64](colour, 1, regularizers.TVOptions{})), 12},
		"columns":       {must(regularizers.GroupAlong[float64](grey, 1, 0)), math.Sqrt(26) + math.Sqrt(32) + math.Sqrt(160)},
		"rows":          {must(regularizers.GroupAlong[float64](grey, 1, -1)), math.Sqrt(33) + math.Sqrt(185)},
		"labels":        {must(regularizers.Group[float64](grey, 1, []int{0, -1, -1, 7, -1, 7})), 14},
	} {
		t.Run(name, func(t *testing.T) {
			v := x
			if c.r.Transform != nil {
				v = optest.Apply(c.r.Transform, x)
			}
			optest.Close(t, "value", []float64{c.r.Penalty.Value(v)}, []float64{c.want}, 1e-14)
			optest.Function(t, c.r.Penalty, len(v))
		})
	}
}

func TestBoxHoldsExactlyInFloat32(t *testing.T) {
	v := []float32{-1, 1}
	optest.Must(regularizers.Box[float32](-0.1, 0.1)).Penalty.(framework.Constrained[float32]).Project(v)
	if float64(v[0]) < -0.1 || float64(v[1]) > 0.1 || v[1] < 0.0999999 {
		t.Errorf("projected to %v", kernel.Convert[float64](v))
	}
}

func TestFusedSweepMatchesItsSteps(t *testing.T) {
	const step, relax, weight = 0.8, 1.8, 0.3
	for _, in := range []framework.Space{
		optest.Space(30_001), optest.Space(170, 191), optest.Space(5, 90, 101), optest.Space(1, 9), optest.Space(9, 1),
		{Shape: framework.Shape{90, 131, 3}, Color: true},
	} {
		for _, opt := range []regularizers.TVOptions{{}, {Anisotropic: true}, {Axes: []int{0}}} {
			tv := optest.Must(regularizers.TV[float64](in, 1, opt))
			x, sum := optest.Random[float64](1, in.Shape...).Data, optest.Random[float64](2, in.Shape...).Data
			v := optest.Apply(tv.Transform, sum)
			wantV, z, wantSum := slices.Clone(v), make([]float64, len(v)), make([]float64, len(x))
			prox := tv.Penalty.(framework.Proximal[float64]).Prox
			prox(z, v, step)
			kernel.AddDifference(wantV, optest.Apply(tv.Transform, x), z, relax)
			prox(z, wantV, step)
			kernel.Combine(z, z, wantV, 2, -1)
			optest.Must(0, tv.Transform.Adjoint(wantSum, z))
			kernel.Combine(wantSum, sum, wantSum, 1, weight)

			tv.Penalty.(framework.Fusable[float64]).Fuse(tv.Transform)(sum, v, x, step, relax, weight)
			optest.Close(t, fmt.Sprint("v of ", in, opt), v, wantV, 1e-13)
			optest.Close(t, fmt.Sprint("sum of ", in, opt), sum, wantSum, 1e-13)
		}
	}
}
