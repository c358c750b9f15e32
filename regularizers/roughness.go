package regularizers

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// roughness is 2δ Σ (√(m + δ²) − δ), where m is the mean square of ∇²√x over three entries along each axis. That is
// Σ (∇²√x)² where the curvature is below δ, and grows only in proportion to it beyond. The root gives bright and dark
// parts the same resolution, as in Good and Gaskins, "Nonparametric roughness penalties for probability densities".
type roughness[T framework.Float] struct {
	shape  framework.Shape
	axes   []int
	scales []float64 // of each axis's second differences
	delta  float64
	// Both filters are their own adjoints.
	laplacian, window       framework.Operator[T]
	curvature, norms, spare []T
}

// deltaShare of the root of the scene's range is the usual δ. A third or three times of it changes the error on blurred
// cells by under 4%.
const deltaShare = 0.01

func roughnessType[T framework.Float]() framework.RegularizerType[T] {
	delta := framework.Param{
		Name: "delta", Kind: framework.Number, Range: &framework.Range{Max: math.MaxFloat64, AboveMin: true},
		Help: "the curvature of √x above which it is kept as a feature; by default a hundredth of the root of the data's range",
	}
	return framework.RegularizerType[T]{
		Spec: framework.Spec{
			Name: "roughness", Help: "the curvature of √x, for fluorescent specimens; it implies nonnegative, and is not convex",
			Formula: "Σ huber(∇²√{v})", Params: slices.Concat([]framework.Param{delta}, tvParams[1:]),
		},
		PiecewiseSmooth: true,
		Estimate: func(args framework.Args[T], _ framework.Space) (framework.Args[T], error) {
			if args.Has("delta") {
				return nil, nil
			}
			span, err := arrays.UnknownRange(args)
			return framework.Args[T]{"delta": arrays.Rounded(deltaShare*math.Sqrt(cmp.Or(span, 1)), 3)}, err
		},
		New: newRoughness[T],
	}
}

func newRoughness[T framework.Float](args framework.Args[T], in framework.Space) (r framework.Regularizer[T], err error) {
	opt, err := tvOptions(args, in)
	if err != nil {
		return r, err
	}
	axes, _, scales, err := opt.layout(in)
	if err != nil {
		return r, err
	}
	f := &roughness[T]{shape: in.Shape, axes: axes, scales: slices.Repeat([]float64{1}, len(axes)), delta: args.Number("delta")}
	for k, scale := range scales {
		f.scales[k] = scale * scale
	}
	return framework.Regularizer[T]{Name: "roughness", Lambda: 1, Penalty: f}, nil
}

func (f *roughness[T]) prepare() {
	cube, means := arrays.Ones(len(f.shape)), make([]framework.Array[T], len(f.axes))
	for k, axis := range f.axes {
		means[k] = framework.Array[T]{Shape: arrays.Ones(len(f.shape)), Data: []T{1.0 / 3, 1.0 / 3, 1.0 / 3}}
		cube[axis], means[k].Shape[axis] = 3, 3
	}
	stencil, centre := framework.NewArray[T](cube...), cube.Size()/2
	for k, axis := range f.axes {
		stride := cube[axis+1:].Size()
		stencil.Data[centre-stride], stencil.Data[centre+stride] = T(f.scales[k]), T(f.scales[k])
		stencil.Data[centre] -= T(2 * f.scales[k])
	}
	f.laplacian = conv.NewConvolution(f.shape, []framework.Array[T]{stencil}, conv.Reflect, conv.Direct)
	f.window = conv.NewConvolution(f.shape, means, conv.Reflect, conv.Direct)
	n := f.shape.Size()
	f.curvature, f.norms, f.spare = kernel.Alloc[T](n), kernel.Alloc[T](n), kernel.Alloc[T](n)
}

func (f *roughness[T]) Value(x []T) float64 {
	if f.laplacian == nil {
		f.prepare()
	}
	kernel.Clamp(f.spare, x, 0, math.Inf(1))
	kernel.Sqrt(f.spare, f.spare)
	return f.OfRoot(f.spare)
}

// OfRoot returns the value at x = u². The filters cannot fail.
func (f *roughness[T]) OfRoot(u []T) float64 {
	if f.laplacian == nil {
		f.prepare()
	}
	_ = f.laplacian.Forward(f.curvature, u)
	kernel.Mul(f.norms, f.curvature, f.curvature, 1)
	_ = f.window.Forward(f.spare, f.norms)
	kernel.Shift(f.norms, f.spare, f.delta*f.delta)
	kernel.Sqrt(f.norms, f.norms)
	// m / (√(m + δ²) + δ) does not cancel.
	kernel.DivShifted(f.spare, f.spare, f.norms, f.delta, kernel.Tiny[T]())
	return 2 * f.delta * kernel.Sum(f.spare)
}

// AddRootGradient adds a multiple of the gradient in u, at the u that OfRoot was last given.
func (f *roughness[T]) AddRootGradient(sum []T, weight float64) {
	kernel.ReciprocalOfSum(f.spare, f.norms, f.norms, 1/f.delta, 0, 0, 1)
	_ = f.window.Forward(f.norms, f.spare)
	kernel.Mul(f.norms, f.norms, f.curvature, 1)
	_ = f.laplacian.Forward(f.spare, f.norms)
	kernel.Combine(sum, sum, f.spare, 1, 2*weight)
}

// RootCurvature returns the largest second derivative in u, at each cosine frequency of a grid.
func (f *roughness[T]) RootCurvature(on framework.Shape) framework.Array[T] {
	shape := arrays.Ones(len(on))
	for _, axis := range f.axes {
		shape[axis] = on[axis]
	}
	sum := framework.NewArray[T](shape...)
	for k, axis := range f.axes {
		_, n, inner := grid.Around(shape, axis)
		gains := make([]T, n)
		for i := range gains {
			gains[i] = T(f.scales[k] * (2 - 2*math.Cos(math.Pi*float64(i)/float64(n))))
		}
		for i := range sum.Data {
			sum.Data[i] += gains[i/inner%n]
		}
	}
	kernel.Mul(sum.Data, sum.Data, sum.Data, 2)
	return sum
}

// Reach implements framework.Local.
func (f *roughness[T]) Reach(axis int) (int, bool) {
	if slices.Contains(f.axes, axis) {
		return 4, true
	}
	return 0, true
}

// Workspace also counts what the solver of such penalties keeps beyond the usual.
func (f *roughness[T]) Workspace() int { return 8 * f.shape.Size() }
