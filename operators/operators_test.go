package operators_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

type array = framework.Array[float64]

func toSparse[T framework.Float](a framework.Array[T]) *framework.Sparse[T] {
	s := &framework.Sparse[T]{Rows: a.Shape[0], Cols: a.Shape[1], RowStart: []int{0}}
	for i, v := range a.Data {
		if v != 0 {
			s.Col, s.Value = append(s.Col, int32(i%s.Cols)), append(s.Value, v)
		}
		if (i+1)%s.Cols == 0 {
			s.RowStart = append(s.RowStart, len(s.Col))
		}
	}
	return s
}

func everyOperator[T framework.Float](in framework.Space) map[string]framework.Operator[T] {
	must := optest.Must[framework.Operator[T]]
	a := optest.Random[T](1, 9, in.Shape[0])
	ops := map[string]framework.Operator[T]{
		"difference": must(operators.Difference[T](in)),
		"last axis":  must(operators.Difference[T](in, -1)),
		"downsample": must(operators.Downsample[T](in, 2)),
		"mask":       must(operators.Mask(in, optest.Random[T](2, in.Shape...))),
		"matrix":     must(operators.Matrix(in, a)),
		"sparse":     must(operators.SparseMatrix(in, toSparse(a))),
		"wavelet":    must(operators.Wavelet[T](in, operators.WaveletOptions{Family: "sym4", Levels: 3})),
	}
	for _, b := range []operators.Boundary{operators.Reflect, operators.Periodic, operators.Zero, operators.Open} {
		for _, kind := range []string{"gaussian", "motion", "disk", "airy"} {
			ops[fmt.Sprint(kind, " ", b)] = must(operators.Blur[T](in, operators.BlurOptions{Kind: kind, Sigma: []float64{0.2}, Boundary: b}))
		}
	}
	blur := must(operators.Blur[T](in, operators.BlurOptions{Sigma: []float64{1}}))
	for _, name := range []string{"difference", "downsample", "mask", "wavelet", "disk reflect"} {
		ops["blur then "+name] = must(framework.Chain(blur, ops[name]))
	}
	ops["wavelet then blur"] = must(framework.Chain(ops["wavelet"], blur))
	return ops
}

func TestContracts(t *testing.T) {
	spaces := []framework.Space{
		optest.Space(17, 19), optest.Space(16, 19), optest.Space(21), optest.Space(6, 7, 8),
		{Shape: framework.Shape{8, 9, 3}, Color: true}, optest.Space(300, 271),
	}
	for _, in := range spaces {
		t.Run(fmt.Sprint(in.Shape), func(t *testing.T) {
			t.Parallel()
			for name, op := range everyOperator[float32](in) {
				t.Run(name+" float32", func(t *testing.T) { optest.Contract(t, op) })
			}
			for name, op := range everyOperator[float64](in) {
				t.Run(name+" float64", func(t *testing.T) { optest.Contract(t, op) })
			}
		})
	}
}

func TestAKernelForEachChannelKeepsTheContract(t *testing.T) {
	types := operators.Types[float64]()
	convolution := types[slices.IndexFunc(types, func(o framework.OperatorType[float64]) bool { return o.Name == "convolution" })]
	axes := []framework.Axis{{}, {}, {Kind: framework.ChannelAxis}}
	for _, shape := range []framework.Shape{{9, 8, 2}, {8, 11, 2}} {
		for _, boundary := range []string{"reflect", "periodic", "zero", "open"} {
			args, h := framework.Args[float64]{"boundary": boundary}, optest.Random[float64](1, 3, 4, 2)
			args.SetArray("kernel", h, framework.Space{Shape: h.Shape, Color: true, Dimensions: axes})
			optest.Contract(t, optest.Must(convolution.New(args, framework.Space{Shape: shape, Color: true, Dimensions: axes})))
		}
	}
}

func TestKnownValues(t *testing.T) {
	must, in := optest.Must[framework.Operator[float64]], optest.Space(2, 4)
	colour := framework.Space{Shape: framework.Shape{2, 2, 2}, Color: true}
	x, root := []float64{1, 2, 4, 8, 3, 5, 9, 6}, math.Sqrt2
	transposed := operators.ConvolutionOptions{Axes: []int{1, 0}, Boundary: operators.Zero, Normalize: true}
	for name, c := range map[string]struct {
		op   framework.Operator[float64]
		want []float64
	}{
		"difference":        {must(operators.Difference[float64](in)), []float64{2, 3, 5, -2, 0, 0, 0, 0, 1, 2, 4, 0, 2, 4, -3, 0}},
		"colour difference": {must(operators.Difference[float64](colour)), []float64{2, 3, 5, -2, 0, 0, 0, 0, 3, 6, 0, 0, 6, 1, 0, 0}},
		"downsample":        {must(operators.Downsample[float64](in, 2)), []float64{2.75, 6.75}},
		"uneven downsample": {must(operators.Downsample[float64](in, 1, 3)), []float64{7.0 / 3, 17.0 / 3}},
		"colour downsample": {must(operators.Downsample[float64](colour, 2)), []float64{4.25, 5.25}},
		"colour mask":       {must(operators.Mask(colour, array{Shape: framework.Shape{2, 2}, Data: []float64{1, 0, 0, 2}})), []float64{1, 2, 0, 0, 0, 0, 18, 12}},
		"kernel axes":       {must(operators.Convolution(in, array{Shape: framework.Shape{3, 1}, Data: []float64{0, 0, 5}}, transposed)), []float64{0, 1, 2, 4, 0, 3, 5, 9}},
		"haar": {must(operators.Wavelet[float64](in, operators.WaveletOptions{Family: "haar", Levels: 1, Axes: []int{1}})),
			[]float64{3 / root, 12 / root, -1 / root, -4 / root, 8 / root, 15 / root, -2 / root, 3 / root}},
	} {
		optest.Close(t, name, optest.Apply(c.op, x), c.want, 1e-14)
	}
}

func TestMatricesMatchGonum(t *testing.T) {
	a := optest.Random[float64](1, 70, 600)
	for _, width := range []int{1, 3, 40} {
		x, want := optest.Random[float64](2, 600, width), new(mat.Dense)
		want.Mul(mat.NewDense(70, 600, a.Data), mat.NewDense(600, width, x.Data))
		in := optest.Space(x.Shape...)
		for _, op := range []framework.Operator[float64]{optest.Must(operators.Matrix(in, a)), optest.Must(operators.SparseMatrix(in, toSparse(a)))} {
			optest.Close(t, "product", optest.Apply(op, x.Data), want.RawMatrix().Data, 1e-13)
			optest.Contract(t, op)
		}
	}
}

func TestEveryWaveletIsOrthogonalAndKillsConstants(t *testing.T) {
	families := operators.Types[float64]()[slices.IndexFunc(operators.Types[float64](), func(o framework.OperatorType[float64]) bool { return o.Name == "wavelet" })].Params[0].Choices
	for _, family := range families {
		for _, n := range []int{2, 13, 64} {
			op := optest.Must(operators.Wavelet[float64](optest.Space(n), operators.WaveletOptions{Family: family, Levels: 1}))
			optest.Contract(t, op)
			if details := optest.Apply(op, slices.Repeat([]float64{1}, n))[(n+1)/2:]; floats.Norm(details, 2) > 1e-10 {
				t.Errorf("%s at length %d: a constant has details %v", family, n, details)
			}
		}
	}
}

func response(opt operators.BlurOptions) []float64 {
	x := make([]float64, 21*21)
	x[len(x)/2], opt.Boundary = 1, operators.Zero
	return optest.Apply(optest.Must(operators.Blur[float64](optest.Space(21, 21), opt)), x)
}

func TestBlurKernels(t *testing.T) {
	at := func(h []float64, down, right int) float64 { return h[(10+down)*21+10+right] }
	gaussian, line := response(operators.BlurOptions{Sigma: []float64{1.1, 0}}), response(operators.BlurOptions{Kind: "motion", Length: 5})
	slant, disk := response(operators.BlurOptions{Kind: "motion", Length: 9, Angle: 45}), response(operators.BlurOptions{Kind: "disk", Radius: 6})
	airy := response(operators.BlurOptions{Kind: "airy", Radius: 2})
	for name, holds := range map[string]bool{
		"the Gaussian's radius is int(4σ + 0.5)": at(gaussian, 4, 0) > 0 && at(gaussian, 5, 0) == 0 && at(gaussian, 0, 1) == 0,
		"level motion is a box":                  math.Abs(at(line, 0, -2)-0.2) < 1e-15 && at(line, 0, 3) == 0 && at(line, 1, 0) == 0,
		"angles go anticlockwise":                at(slant, -2, 2) > 0.05 && at(slant, 2, 2) == 0,
		"the disk is flat, of area πr²":          math.Abs(at(disk, 2, -3)*36*math.Pi-1) < 1e-3 && math.Abs(at(disk, 5, 5)) < 1e-15,
		"the Airy pattern is dark at its radius": math.Abs(at(airy, 0, 2)) < 1e-15 && at(airy, 0, 3) > 1e-4,
	} {
		if !holds {
			t.Errorf("it is not so that %s", name)
		}
	}
	for _, h := range [][]float64{gaussian, line, slant, disk, airy} {
		optest.Close(t, "sum", []float64{floats.Sum(h)}, []float64{1}, 1e-14)
	}
}
