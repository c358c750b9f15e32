package framework_test

import (
	"math"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

// bare hides an operator's optional interfaces.
type bare[T framework.Float] struct{ framework.Operator[T] }

func checkNorm[T framework.Float](t *testing.T) {
	for _, n := range []int{1, 2, 10, 100, 5000, 200_000} {
		for name, spread := range map[string]func(float64) float64{
			"linear":      func(u float64) float64 { return 1 - 0.99*u },
			"logarithmic": func(u float64) float64 { return math.Pow(0.01, u) },
			"lone peak":   func(u float64) float64 { return 1 - math.Ceil(u)*(0.05+0.94*u) },
		} {
			values := framework.NewArray[T](n)
			for i := range values.Data {
				values.Data[(i+n/3)%n] = T(spread(float64(i) / float64(n)))
			}
			norm := optest.Must(framework.Norm(bare[T]{optest.Must(operators.Mask(optest.Space(n), values))}))
			if norm < 1 || norm > 1.03 {
				t.Errorf("%T, %d %s singular values up to 1: the estimate is %v", T(0), n, name, norm)
			}
		}
	}
}

func TestNormEstimateIsNeverTooLow(t *testing.T) {
	checkNorm[float32](t)
	checkNorm[float64](t)
}

func TestNormOfZeroIsZero(t *testing.T) {
	zero := optest.Must(operators.Matrix(optest.Space(4), framework.NewArray[float64](3, 4)))
	if norm := optest.Must(framework.Norm(zero)); norm != 0 {
		t.Errorf("the norm is %v", norm)
	}
}

// lazyEdge forgets the last entry of its adjoint.
type lazyEdge struct{ framework.Operator[float32] }

func (l lazyEdge) Adjoint(dst, y []float32) error {
	err := l.Operator.Adjoint(dst, y)
	dst[len(dst)-1] = 0
	return err
}

func TestCheckAdjointFindsOneWrongEntryInAMillion(t *testing.T) {
	op := optest.Must(operators.Difference[float32](optest.Space(1000, 1000)))
	if _, err := framework.CheckAdjoint(op, 0); err != nil {
		t.Error(err)
	}
	if _, err := framework.CheckAdjoint(lazyEdge{op}, 0); err == nil {
		t.Error("the wrong adjoint passed")
	}
}

func TestChainChecksShapesAndAddsWindows(t *testing.T) {
	open := operators.BlurOptions{Sigma: []float64{0.5}, Boundary: operators.Open}
	first := optest.Must(operators.Blur[float64](optest.Space(20, 30), open))
	if _, err := framework.Chain(first, first); err == nil {
		t.Error("shapes that differ were chained")
	}
	start, shape := framework.Window(optest.Must(framework.Chain(first, optest.Must(operators.Blur[float64](optest.Space(16, 26), open)))))
	if !framework.Shape(start).Equal(framework.Shape{4, 4}) || !shape.Equal(framework.Shape{12, 22}) {
		t.Errorf("the window is %v from %v", shape, start)
	}
}
