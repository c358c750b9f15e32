package regularizers

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/optest"
)

// A penalty of the modulus is the real one for a real picture that is turned by any phase.
func TestPenaltiesIgnoreThePhase(t *testing.T) {
	plain, turn := optest.Space(5, 6), cmplx.Rect(1, 0.7)
	x, z := optest.Random[float64](1, 5, 6).Data, []float64{}
	for _, v := range x {
		z = append(z, v*real(turn), v*imag(turn))
	}
	for _, kind := range Types[float64]() {
		for _, isotropic := range []bool{false, true} {
			args := framework.Args[float64]{"isotropic": isotropic, "axis": 0, "delta": 0.5, "p": 0.5, "lambda": 0.3, "radius": 2, "alpha": 3.0, "norm": "frobenius", "edges": "grid", "structure": "neighborhood"}
			other, err := kind.New(args, plain.Complex())
			if refused := slices.Contains([]string{"box", "nonnegative", "simplex", "roughness", "points"}, kind.Name); refused != (err != nil) && kind.Name != "ssr" { // which needs data
				t.Errorf("%s: %v", kind.Name, err)
			}
			if err != nil {
				continue
			}
			own, a, b := optest.Must(kind.New(args, plain)), x, z
			if own.Transform != nil {
				a, b = optest.Apply(own.Transform, x), optest.Apply(other.Transform, z)
			}
			optest.Close(t, kind.Name, []float64{other.Penalty.Value(b)}, []float64{own.Penalty.Value(a)}, 1e-6)
			if f, ok := own.Penalty.(framework.Proximal[float64]); ok {
				want, got := make([]float64, len(a)), make([]float64, len(b))
				f.Prox(want, a, 0.4)
				other.Penalty.(framework.Proximal[float64]).Prox(got, b, 0.4)
				optest.Close(t, kind.Name+"'s prox", arrays.MapComplex(got, func(re, im float64) float64 { return re*real(turn) + im*imag(turn) }), want, 1e-6)
			}
		}
	}
}

func TestLowRankIsOverTheComplexNumbers(t *testing.T) {
	// The rows (1, i) and (i, −1) are complex multiples of each other, so the one singular value is 2.
	r := optest.Must(LowRank[float64](optest.Space(2, 2).Complex(), 1, 0, 0))
	if got := r.Penalty.Value([]float64{1, 0, 0, 1, 0, 1, -1, 0}); math.Abs(got-2) > 1e-6 {
		t.Errorf("the nuclear norm is %v, want 2", got)
	}
}
