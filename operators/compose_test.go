package operators_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/conv"
	measured "github.com/recon/recon/internal/numeric/response"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

func randomMatrix(seed uint64, in framework.Space, rows int) framework.Operator[float64] {
	return optest.Must(operators.Matrix(in, optest.Random[float64](seed, rows, in.Shape[0])))
}

func TestSumsStacksAndAdjointsAreTheirMatrices(t *testing.T) {
	for _, n := range []int{4, 5} {
		in := optest.Space(n, 3)
		a, b := randomMatrix(1, in, 7), randomMatrix(2, in, 7)
		var sum, stack mat.Dense
		sum.Add(optest.Dense(a), optest.Dense(b))
		stack.Stack(optest.Dense(a), optest.Dense(b))
		for op, want := range map[framework.Operator[float64]]mat.Matrix{
			optest.Must(operators.Sum(a, b)): &sum, optest.Must(operators.Stack(a, b)): &stack, operators.Adjoint(a): optest.Dense(a).T(),
		} {
			optest.Contract(t, op)
			optest.Close(t, "matrix", optest.Dense(op).RawMatrix().Data, mat.DenseCopyOf(want).RawMatrix().Data, 1e-13)
		}
		if _, err := operators.Sum(a, randomMatrix(3, in, 6)); err == nil {
			t.Error("members of different shapes are added")
		}
	}
}

func TestRearrangementsPickTheirEntries(t *testing.T) {
	in, x := optest.Space(2, 3), []float64{0, 1, 2, 3, 4, 5}
	for op, want := range map[framework.Operator[float64]][]float64{
		optest.Must(operators.Reshape[float64](in, framework.Shape{3, -1})):  x,
		optest.Must(operators.Crop[float64](in, [2]int{1, 2}, [2]int{1, 3})): {4, 5},
		optest.Must(operators.Transpose[float64](in, 1, 0)):                  {0, 3, 1, 4, 2, 5},
		optest.Must(operators.RealPart[float64](optest.Space(3).Complex())):  {0, 2, 4},
	} {
		optest.Contract(t, op)
		optest.Close(t, "entries", optest.Apply(op, x), want, 0)
	}
}

func TestGroupsDeclareOnlyTrueTraits(t *testing.T) {
	for _, in := range []framework.Space{optest.Space(8, 6), optest.Space(7, 9)} {
		blur := func(seed uint64, boundary conv.Boundary) framework.Operator[float64] {
			return measured.Blur[float64]{Kernel: optest.Random[float64](seed, 3, 3), Boundary: boundary}.On(in.Shape)
		}
		a, b := blur(1, conv.Periodic), blur(2, conv.Zero)
		twice := optest.Must(operators.Sum(a, a, b))
		tall := optest.Must(operators.Wavelet[float64](in, operators.WaveletOptions{}))
		for _, op := range []framework.Operator[float64]{twice, optest.Must(operators.Stack(a, a)), operators.Adjoint(a), operators.Adjoint(tall)} {
			optest.Contract(t, op)
		}
		// The gain at zero frequency is that of a constant, away from the boundary.
		flat := slices.Repeat([]float64{1}, in.Shape.Size())
		want := optest.Square(math.Abs(2*optest.Apply(a, flat)[0]) + math.Abs(optest.Apply(b, flat)[in.Shape[1]+1]))
		if got := framework.TraitsOf(twice).Spectrum(framework.Fourier, in.Shape).Data[0]; got < want/4 || got > want*(1+1e-9) {
			t.Errorf("the sum's gain is %v, for at most %v", got, want)
		}
	}
}

func TestTheAdjointOfATallIsometryIsNone(t *testing.T) {
	tall := operators.Adjoint(optest.Must(operators.RealPart[float64](optest.Space(4).Complex())))
	if isometric := (isometry{tall}); !framework.IsIsometry[float64](isometric) || framework.IsIsometry(operators.Adjoint[float64](isometric)) {
		t.Error("an embedding is an isometry, and its adjoint is not")
	}
}

type isometry struct{ framework.Operator[float64] }

func (isometry) Fit(framework.Basis, framework.Shape) framework.Fit { return framework.Exact }

func (isometry) Spectrum(framework.Basis, framework.Shape) framework.Array[float64] {
	return framework.Array[float64]{Shape: framework.Shape{1}, Data: []float64{1}}
}
