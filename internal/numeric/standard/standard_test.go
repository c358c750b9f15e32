package standard

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

func TestConjugateGradientsSolvesInAsManyStepsAsUnknowns(t *testing.T) {
	m := mat.NewDense(3, 3, []float64{4, 1, 0, 1, 3, -1, 0, -1, 20})
	apply := func(dst, v []float64) error { mat.NewVecDense(3, dst).MulVec(m, mat.NewVecDense(3, v)); return nil }
	// From x = (1, 0, 0), the residual of the solution (2, −1, 3) is M·(1, −1, 3).
	x := []float64{1, 0, 0}
	optest.Must(0, ConjugateGradients(x, []float64{3, -5, 61}, apply, 3, 0))
	optest.Close(t, "x", x, []float64{2, -1, 3}, 1e-12)
}

func TestGapsAreFilledLinearlyAlongAnAxis(t *testing.T) {
	for periodic, want := range map[bool][]float64{false: {3, 3, 5, 7, 9, 9}, true: {5, 3, 5, 7, 9, 7}} {
		values, known := []float64{0, 0, 3, 0, 0, 0, 0, 0, 9, 0, 0, 0}, []float64{0, 0, 1, 0, 0, 0, 0, 0, 2, 0, 0, 0}
		FillGaps(values, known, framework.Shape{6, 2}, 0, periodic)
		for i, v := range want {
			if math.Abs(values[2*i]-v) > 1e-12 || known[2*i] == 0 || known[2*i+1] != 0 {
				t.Fatalf("periodic %v: got %v, known %v", periodic, values, known)
			}
		}
	}
}

func TestInterpolatedFillsAWholeLineFromTheNextAxisAndKeepsItsSource(t *testing.T) {
	y := framework.Observation[float64]{Data: []float64{1, 0, 3, 0, 0, 0, 5, 6, 7}, Weights: []float64{1, 0, 1, 0, 0, 0, 1, 1, 1}}
	if got := Interpolated(y, framework.Shape{3, 3}, 1, 0); !slices.Equal(got, []float64{1, 2, 3, 3, 4, 5, 5, 6, 7}) || y.Data[1] != 0 || y.Weights[1] != 0 {
		t.Errorf("got %v from %+v", got, y)
	}
}

func TestCommonNameKeepsOnlyDetailsThatAllShare(t *testing.T) {
	if same, other := CommonName([]string{"a, 1", "a, 1"}), CommonName([]string{"a, 1", "a, 2"}); same != "a, 1" || other != "a" {
		t.Errorf("got %q and %q", same, other)
	}
}
