package operators_test

import (
	"math"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/operators/ct"
)

type observation = framework.Observation[float64]

func tabulated(rows, cols int, value func(row, col float64) float64) framework.Array[float64] {
	a := framework.NewArray[float64](rows, cols)
	for i := range a.Data {
		a.Data[i] = value(float64(i/cols), float64(i%cols))
	}
	return a
}

func hill(row, col float64) float64 {
	return 2 + math.Exp(-(optest.Square(row-11)+optest.Square(col-13))/30)
}

func standardOf(scene framework.Array[float64], ops ...framework.Operator[float64]) ([]float64, string) {
	op := optest.Must(framework.Chain(ops...))
	return optest.Standard(op, observation{Data: optest.Apply(op, scene.Data)})
}

func TestCubicInterpolationRestoresARampAwayFromTheEdges(t *testing.T) {
	scene := tabulated(16, 24, func(row, col float64) float64 { return 2*row - col })
	x, name := standardOf(scene, optest.Must(operators.Downsample[float64](optest.Space(16, 24), 2, 3)))
	for row := 3; row < 13; row++ {
		optest.Close(t, name, x[row*24:][5:19], scene.Data[row*24:][5:19], 1e-12)
	}
}

func TestMasksAnywhereInAChainAreUndoneWithoutAStepOfTheirOwn(t *testing.T) {
	scene, space := tabulated(24, 28, hill), optest.Space(24, 28)
	blur := optest.Must(operators.Blur[float64](space, operators.BlurOptions{Sigma: []float64{1}}))
	holes := optest.Must(operators.Mask(space, tabulated(24, 28, func(row, col float64) float64 { return float64(int(3*row+col) % 5) })))
	gains := optest.Must(operators.Mask(space, tabulated(24, 28, func(row, _ float64) float64 { return 1 + row/200 })))
	for i, ops := range [][]framework.Operator[float64]{{holes}, {blur, holes}, {blur, holes, gains}, {gains, blur}} {
		x, name := standardOf(scene, ops...)
		if optest.Close(t, name, x, scene.Data, 0.02); name != "Wiener filter" {
			t.Errorf("chain %d: the method is %s", i, name)
		}
	}
}

func TestAChainUndoesItsLastOperatorFirst(t *testing.T) {
	angles := make([]float64, 40)
	for i := range angles {
		angles[i] = 4.5 * float64(i)
	}
	scene := tabulated(24, 24, func(row, col float64) float64 { return hill(row, col) - 2 })
	scan := optest.Must(ct.New[float64](optest.Space(24, 24), ct.Geometry{Angles: angles, Columns: 36, Center: 17.5}))
	detector := optest.Must(operators.Blur[float64](optest.Space(40, 36), operators.BlurOptions{Sigma: []float64{1.5}, Axes: []int{1}}))
	x, name := standardOf(scene, scan, detector)
	if optest.Close(t, name, x, scene.Data, 0.04); name != "Wiener filter, then filtered back-projection" {
		t.Errorf("the method is %s", name)
	}
	if framework.StandardOf(optest.Must(framework.Chain(scan, optest.Must(operators.Difference[float64](optest.Space(40, 36)))))) != nil {
		t.Error("a chain has a method though its last operator has none")
	}
}

func TestABlurBeforeFewerDataLosesOnlyItsGainAndItsMargin(t *testing.T) {
	kernel := tabulated(3, 5, func(float64, float64) float64 { return 0.2 })
	blur := optest.Must(operators.Convolution(optest.Space(26, 32), kernel, operators.ConvolutionOptions{Boundary: operators.Open}))
	scene := tabulated(26, 32, hill)
	coarse := optest.Must(operators.Downsample[float64](optest.Space(24, 28), 2))
	x, name := standardOf(scene, blur, coarse)
	if optest.Close(t, name, x, scene.Data, 0.04); name != "cubic interpolation" {
		t.Errorf("the method is %s", name)
	}
}

func TestEachChannelIsFilteredWithItsOwnKernel(t *testing.T) {
	space := framework.Space{Shape: framework.Shape{2, 40}, Dimensions: []framework.Axis{{Kind: framework.ChannelAxis}, {Kind: framework.SpaceAxis}}}
	kernels := framework.Array[float64]{Shape: framework.Shape{2, 3}, Data: []float64{0.6, 0.3, 0.1, 1, 2, 1}}
	args := framework.Args[float64]{"boundary": "reflect"}
	args.SetArray("kernel", kernels, framework.Space{Shape: kernels.Shape, Dimensions: space.Dimensions})
	types := operators.Types[float64]()
	op := optest.Must(types[slices.IndexFunc(types, func(t framework.OperatorType[float64]) bool { return t.Name == "convolution" })].New(args, space))
	data := tabulated(2, 40, hill).Data
	got, _ := optest.Standard(op, observation{Data: data, Background: data})
	for c := range 2 {
		own := optest.Must(operators.Convolution(optest.Space(40), framework.Array[float64]{Shape: framework.Shape{3}, Data: kernels.Data[3*c:][:3]}, operators.ConvolutionOptions{}))
		want, name := optest.Standard(own, observation{Data: data[40*c:][:40], Background: data[40*c:][:40]})
		optest.Close(t, name, got[40*c:][:40], want, 1e-12)
	}
}
