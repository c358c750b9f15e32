package regularizers_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/kernel"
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
		"unequal steps": {must(regularizers.TV[float64](grey, 1, regularizers.TVOptions{Anisotropic: true, Spacing: []float64{4, 2}})), (4+8+8)/2 + 3 + 9 + 16},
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

func TestScaledDifferencesKeepTheContract(t *testing.T) {
	for _, in := range []framework.Space{optest.Space(5, 6, 7), optest.Space(4, 9, 8)} {
		opt := regularizers.TVOptions{Spacing: []float64{0.3, 0.1, 0.15}}
		optest.Contract(t, must(regularizers.TV[float64](in, 1, opt)).Transform)
		optest.Contract(t, optest.Must(regularizers.TV[float32](in, 1, opt)).Transform)
	}
}

func TestBoxHoldsExactlyInFloat32(t *testing.T) {
	v := []float32{-1, 1}
	optest.Must(regularizers.Box[float32](-0.1, 0.1)).Penalty.(framework.Constrained[float32]).Project(v)
	if float64(v[0]) < -0.1 || float64(v[1]) > 0.1 || v[1] < 0.0999999 {
		t.Errorf("projected to %v", kernel.Convert[float64](v))
	}
}

func TestFusedTermMatchesItsSteps(t *testing.T) {
	for _, in := range []framework.Space{
		optest.Space(125_001), optest.Space(670, 191), optest.Space(40, 1100), optest.Space(14, 90, 101), optest.Space(1, 9), optest.Space(9, 1),
		optest.Space(3, 4, 2, 5), {Shape: framework.Shape{290, 131, 3}, Color: true},
	} {
		for _, opt := range []regularizers.TVOptions{{}, {Anisotropic: true}, {Axes: []int{0}}} {
			t.Run(fmt.Sprint(in, opt), func(t *testing.T) { checkFused(t, optest.Must(regularizers.TV[float64](in, 1, opt))) })
		}
	}
}

func TestTheFusedHessianMatchesItsSteps(t *testing.T) {
	for _, in := range []framework.Space{
		optest.Space(370, 191), optest.Space(7, 9001), optest.Space(9, 91, 101), optest.Space(1, 9), optest.Space(9, 1),
		optest.Space(3, 2, 5), {Shape: framework.Shape{90, 131, 3}, Color: true},
	} {
		spacing := []float64{3, 1, 2}[:len(optest.Must(in.Axes(nil)))]
		for _, opt := range []regularizers.HessianOptions{{}, {Frobenius: true}, {Spacing: spacing}} {
			t.Run(fmt.Sprint(in, opt), func(t *testing.T) { checkFused(t, optest.Must(regularizers.Hessian[float64](in, 1, opt))) })
		}
	}
}

func checkFused(t *testing.T, tv framework.Regularizer[float64]) {
	const step, relax, weight, keep = 0.8, 1.8, 0.3, 0.1
	k, term := tv.Transform, tv.Penalty.(fused.Function[float64]).Fuse(tv.Transform)
	x, anchor := optest.Random[float64](1, k.InShape()...).Data, optest.Random[float64](2, k.InShape()...).Data
	kx, v := optest.Apply(k, x), optest.Apply(k, anchor)
	mix := func(v []float64, ofProx, ofV float64) []float64 {
		z := make([]float64, len(v))
		tv.Penalty.(framework.Proximal[float64]).Prox(z, v, step)
		kernel.Combine(z, z, v, ofProx, ofV)
		return z
	}
	withAdjoint := func(share float64, p []float64) []float64 {
		sum := make([]float64, len(x))
		optest.Must(0, k.Adjoint(sum, p))
		kernel.Combine(sum, x, sum, share, weight)
		return sum
	}

	u, sum := mix(v, -1, 1), slices.Clone(x)
	value, pairing := term.Audit(sum, v, x, step, weight)
	optest.Close(t, "audit", sum, withAdjoint(1, u), 1e-13)
	optest.Close(t, "sums", []float64{value, pairing, term.Energy(x)}, []float64{tv.Penalty.Value(kx), kernel.Dot(u, kx), kernel.Dot(kx, kx)}, 1e-12)
	sample := make([]float64, term.SampleSize())
	term.Sample(sample, v, step, 2)
	optest.Close(t, "sample", []float64{kernel.Dot(sample, sample)}, []float64{4 * kernel.Dot(u, u)}, 1e-12)

	wantV := mix(v, 1-3, 3)
	term.Sweep(fused.Sweep[float64]{Sum: sum, V: v, X: x, Step: 3 * step, Ratio: 3})
	optest.Close(t, "rescaled", v, wantV, 1e-13)

	kernel.AddDifference(wantV, kx, mix(v, 1, 0), relax)
	reflected := mix(wantV, 2, -1)
	kernel.Sub(reflected, reflected, optest.Apply(k, anchor))
	term.Sweep(fused.Sweep[float64]{Sum: sum, V: v, X: x, Anchor: anchor, Step: step, Relax: relax, Weight: weight, Fresh: true, Keep: keep})
	optest.Close(t, "v", v, wantV, 1e-13)
	optest.Close(t, "sum", sum, withAdjoint(keep, reflected), 1e-13)

	steps, denoise := slices.Repeat([]fused.Step{{Dual: 0.3, Primal: weight}}, 8), term.Denoiser()
	if denoise == nil {
		return
	}
	problem := fused.Denoising[float64]{X: slices.Clone(x), P: make([]float64, len(v)), Y: anchor, Weight: step, Lo: -1, Hi: 2}
	denoise(problem, steps)
	p := make([]float64, len(v))
	for _, s := range steps {
		kernel.Combine(p, p, optest.Apply(k, x), 1, s.Dual)
		p = mix(p, -1, 1)
		kernel.Combine(x, anchor, withAdjoint(weight-1, p), weight, -1)
		kernel.Clamp(x, x, -1, 2)
	}
	optest.Close(t, "denoised", problem.X, x, 1e-12)
	optest.Close(t, "dual", problem.P, p, 1e-12)
}
