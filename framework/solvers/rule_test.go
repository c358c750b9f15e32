package solvers

import (
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

func TestOnlyAFitThatFollowsTheNoiseIsRaisedAboveIt(t *testing.T) {
	y := optest.Random[float64](1, 256, 256)
	blur := optest.Must(operators.Blur[float64](optest.Space(y.Shape...), operators.BlurOptions{Sigma: []float64{0.6}}))
	y.Data = optest.Apply(blur, y.Data)
	v := &validator[float64]{problem: framework.Problem[float64]{Operator: blur}, smoothing: true, squaredMisfit: true, flat: noise.FlatCovariance(y, nil, false)}
	for freedom, want := range map[float64]string{0.08: byGCV, 0.6: byDiscrepancy} {
		var p path
		for _, lambda := range []float64{1, 2, 4} {
			p = append(p, trial{lambda: lambda, freedom: freedom, variance: 0.3 * lambda * v.flat.Variance()})
		}
		if d := v.aboveNoise(p, decision{Weight: Weight{Lambda: 1, Criterion: byGCV}}); d.Criterion != want {
			t.Errorf("with %v degrees of freedom, %s chose %v", freedom, d.Criterion, d.Lambda)
		}
	}
}
