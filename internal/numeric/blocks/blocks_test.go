package blocks_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/blocks"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

func TestComponentsAreColumnsOfOneMatrix(t *testing.T) {
	for _, n := range []int{4, 5} {
		atoms := optest.Must(operators.Matrix(optest.Space(3), optest.Random[float64](1, n, 3)))
		outer := optest.Must(operators.Matrix(optest.Space(n), optest.Random[float64](2, 6, n)))
		layout := blocks.Layout[float64]{Unknown: framework.Shape{n}}
		layout.Add(framework.Shape{n}, nil)
		layout.Add(framework.Shape{3}, atoms)
		var product, want mat.Dense
		product.Mul(optest.Dense(outer), optest.Dense(atoms))
		want.Augment(optest.Dense(outer), &product)
		optest.Close(t, "matrix", optest.Dense[float64](layout.Then(outer)).RawMatrix().Data, want.RawMatrix().Data, 1e-13)
		vector := optest.Random[float64](3, n+3).Data
		optest.Close(t, "own part", optest.Apply[float64](layout.On(1, atoms), vector), optest.Apply(atoms, vector[n:]), 0)
		for _, op := range []framework.Operator[float64]{layout.Then(nil), layout.Then(outer), layout.On(0, nil), layout.On(1, atoms)} {
			optest.Contract(t, op)
		}
	}
}
