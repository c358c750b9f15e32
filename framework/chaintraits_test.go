package framework_test

import (
	"cmp"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/operators/ct"
)

func masked(shape framework.Shape, gains ...float64) framework.Operator[float64] {
	return optest.Must(operators.Mask(framework.Space{Shape: shape}, framework.Array[float64]{Shape: framework.Shape{len(gains)}, Data: gains}))
}

func TestAChainKeepsAScansTraitsBetweenMasks(t *testing.T) {
	scan := optest.Must(ct.New[float64](optest.Space(16, 16), ct.Geometry{Columns: 24, Center: 11.5, Angles: floats.Span(make([]float64, 30), 0, 174)}))
	if same := optest.Must(framework.Chain(masked(scan.InShape(), 1), scan, masked(scan.OutShape(), 1))); same != scan {
		t.Error("identities are not left out")
	}
	chained := optest.Must(framework.Chain(masked(scan.InShape(), 2), scan, masked(scan.OutShape(), 3)))
	got, alone, x := framework.TraitsOf(chained), framework.TraitsOf(scan), optest.Random[float64](1, 16, 16).Data
	if got.Domain != framework.SinogramDomain {
		t.Errorf("the data are %v", got.Domain)
	}
	optest.Close(t, "row gains", got.RowGains(), floats.ScaleTo(make([]float64, 24), 36, alone.RowGains()), 1e-9)
	inverse, want := make([]float64, len(x)), make([]float64, len(x))
	optest.Must(0, cmp.Or(got.Inverse(inverse, optest.Apply(chained, x)), alone.Inverse(want, optest.Apply(scan, x))))
	optest.Close(t, "inverse", inverse, want, 1e-9)
	rest, gains := framework.Unmask(chained)
	optest.Close(t, "unmasked", floats.MulTo(make([]float64, len(gains)), gains, optest.Apply(rest, x)), optest.Apply(chained, x), 1e-12)
}

func TestAChainOfAMatrixAndAMaskHasItsColumns(t *testing.T) {
	matrix := optest.Must(operators.Matrix(optest.Space(2), optest.Random[float64](1, 3, 2)))
	for _, ops := range [][]framework.Operator[float64]{{masked([]int{2}, 2, 3), matrix}, {matrix, masked([]int{3}, 2, 0, 5)}} {
		chained, column := optest.Must(framework.Chain(ops...)), make([]float64, 3)
		framework.TraitsOf(chained).Column(column, 1)
		optest.Close(t, "column", column, mat.Col(nil, 1, optest.Dense(chained)), 1e-12)
		optest.Contract(t, chained)
	}
}

// counted notes how often it is asked for its traits.
type counted struct {
	framework.Operator[float64]
	asked *int
}

func (c counted) Traits() framework.Traits[float64] {
	*c.asked++
	return framework.Traits[float64]{}
}

func TestALongChainAsksEachMemberOnlyAFewTimes(t *testing.T) {
	const members = 9
	asked := 0
	var member framework.Operator[float64] = counted{masked([]int{2}, 2), &asked}
	chained := optest.Must(framework.Chain(slices.Repeat([]framework.Operator[float64]{member}, members)...))
	if framework.TraitsOf(chained); asked > 10*members*members {
		t.Errorf("%d members are asked %d times", members, asked)
	}
}
