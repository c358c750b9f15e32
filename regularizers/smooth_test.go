package regularizers_test

import (
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
)

func TestSecondOrderAndLowRankParts(t *testing.T) {
	for _, in := range []framework.Space{optest.Space(7), optest.Space(1, 2), optest.Space(5, 6), optest.Space(3, 4, 5), {Shape: framework.Shape{4, 5, 3}, Color: true}} {
		var spacing []float64
		if len(in.Shape) == 2 {
			spacing = []float64{3, 1}
		}
		for _, frobenius := range []bool{false, true} {
			r := optest.Must(regularizers.Hessian[float64](in, 1, regularizers.HessianOptions{Frobenius: frobenius, Spacing: spacing}))
			optest.Contract(t, r.Transform)
			optest.Function(t, r.Penalty, r.Transform.OutShape().Size())
		}
		latent := optest.Must(regularizers.TGV[float64](in, 1, regularizers.TGVOptions{Spacing: spacing})).Penalty.(framework.Latent[float64]).Latent()
		optest.Contract(t, latent.Regularizers[0].Transform)
		optest.Function(t, latent.Joint, 2*latent.Shape.Size())
		optest.Contract(t, optest.Must(operators.Wavelet[float64](in, operators.WaveletOptions{Family: "db2", ShiftInvariant: true})))
		if len(in.Shape) > 1 {
			optest.Function(t, optest.Must(regularizers.LowRank[float64](in, 1, -1, 2)).Penalty, in.Shape.Size())
		}
	}
}
