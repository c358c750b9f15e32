package operators

import (
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Boundary says how a scene continues past the frame.
type Boundary string

// The boundaries. The zero value is Reflect.
const (
	Reflect  Boundary = "reflect"  // d c b a | a b c d
	Periodic Boundary = "periodic" // a b c d | a b c d
	Zero     Boundary = "zero"     // 0 0 0 0 | a b c d
	// Open leaves it unknown: the input is larger than the output by the kernel's size less one.
	Open Boundary = "open"
)

var boundaries = map[Boundary]conv.Boundary{"": conv.Reflect, Reflect: conv.Reflect, Periodic: conv.Periodic, Zero: conv.Zero, Open: conv.Open}

var boundaryParam = framework.Param{
	Name: "boundary", Kind: framework.Text, Default: string(Reflect), Choices: []string{"reflect", "periodic", "zero", "open"},
	Help: "how the scene goes on past the frame; open leaves it unknown",
}

var marginParam = framework.Param{
	Name: "margin", Kind: framework.Int, Range: atLeast(0), Unit: "samples",
	Help: "with an open boundary, solve for only so many past each face, which is quicker; by default all that the kernel reaches",
}

// surroundings say how a scene goes on past the frame.
type surroundings struct {
	Boundary
	// margin bounds that of an open boundary.
	margin int
}

func (b Boundary) whole() surroundings { return surroundings{b, math.MaxInt} }

// surroundingsOf passes over the margin of another boundary, so that one setting can change a template's.
func surroundingsOf[T framework.Float](args framework.Args[T]) surroundings {
	s := Boundary(args.Text("boundary")).whole()
	if args.Has("margin") {
		s.margin = args.Int("margin")
	}
	return s
}

// growth returns by how much the scene is longer than the data, under a kernel of some size.
func (s surroundings) growth(size int) int {
	if s.Boundary != Open {
		return 0
	}
	before, after := conv.Margins(size, s.margin)
	return before + after
}

// ConvolutionOptions are the settings of Convolution.
type ConvolutionOptions struct {
	Boundary Boundary
	// Axes are the input axes that the kernel's axes lie along. By default they are
	// the last ones of space.
	Axes []int
	// Normalize scales the kernel to sum to 1.
	Normalize bool
}

// Convolution returns the true convolution y[i] = Σ h[m]·x[i + size/2 − m], as
// scipy.ndimage.convolve computes it.
func Convolution[T framework.Float](in framework.Space, h framework.Array[T], opt ConvolutionOptions) (framework.Operator[T], error) {
	factors, err := kernelFactors(in, h, opt)
	if err != nil {
		return nil, err
	}
	return convolve(in.Shape, factors, opt.Boundary.whole())
}

func convolve[T framework.Float](in framework.Shape, factors []framework.Array[T], past surroundings) (framework.Operator[T], error) {
	boundary, ok := boundaries[past.Boundary]
	if !ok {
		return nil, framework.BadParam("boundary", "%q is not one of %q", past.Boundary, boundaryParam.Choices)
	}
	size := sceneShape(arrays.Ones(len(in)), factors, past)
	for axis := range in {
		if size[axis] > in[axis] {
			return nil, framework.BadParam("boundary", "with \"open\", the kernel of shape %v must fit in the scene of shape %v", size, in)
		}
	}
	if !size.Equal(sceneShape(arrays.Ones(len(in)), factors, past.whole())) {
		return conv.NewCut(in, factors, past.margin), nil
	}
	return conv.New(in, factors, boundary, conv.Quickest), nil
}

// sceneShape returns the input shape that gives an output shape.
func sceneShape[T framework.Float](out framework.Shape, factors []framework.Array[T], past surroundings) framework.Shape {
	in := slices.Clone(out)
	for _, factor := range factors {
		for axis, k := range factor.Shape {
			in[axis] += past.growth(k)
		}
	}
	return in
}

func kernelFactors[T framework.Float](space framework.Space, h framework.Array[T], opt ConvolutionOptions) ([]framework.Array[T], error) {
	placed, err := placedKernel(space, h, opt)
	if err != nil {
		return nil, err
	}
	return conv.Factor(placed), nil
}

// placedKernel returns a copy of h with the space's rank.
func placedKernel[T framework.Float](space framework.Space, h framework.Array[T], opt ConvolutionOptions) (placed framework.Array[T], err error) {
	if err := arrays.CheckFinite(h); err != nil {
		return h, &framework.ParamError{Name: "kernel", Err: err}
	}
	axes, err := chooseAxes(space, opt.Axes)
	if err != nil {
		return h, err
	}
	given := h.Shape
	h.Shape = arrays.Squeeze(given, len(axes))
	if len(h.Shape) > len(axes) || len(opt.Axes) > 0 && len(h.Shape) != len(axes) {
		hint := "give as many axes as the kernel has"
		if given[len(given)-1] == 3 && len(given) == len(axes)+1 {
			hint = "if it is a colour picture, pick one channel, as in kernel = { path = \"psf.png\", channel = 0 }"
		}
		return h, framework.BadParam("kernel", "it has shape %v, but is applied along %d axes of shape %v; %s", given, len(axes), space.Shape, hint)
	}
	placed = place(h, axes[len(axes)-len(h.Shape):], len(space.Shape))
	if opt.Normalize {
		if err := normalize(placed.Data); err != nil {
			return h, &framework.ParamError{Name: "normalize", Err: err}
		}
	}
	return placed, nil
}

// place returns a copy of h of the given rank, with its axes moved to the given ones.
func place[T framework.Float](h framework.Array[T], axes []int, rank int) framework.Array[T] {
	placed := framework.Array[T]{Shape: arrays.Ones(rank), Data: slices.Clone(h.Data)}
	for k, axis := range axes {
		placed.Shape[axis] = h.Shape[k]
	}
	for i := 0; !slices.IsSorted(axes) && i < len(h.Data); i++ {
		at := 0
		for k, index := range grid.Unravel(i, h.Shape) {
			at += index * placed.Shape[axes[k]+1:].Size()
		}
		placed.Data[at] = h.Data[i]
	}
	return placed
}

func normalize[T framework.Float](h []T) error {
	var sum float64
	for _, v := range h {
		sum += float64(v)
	}
	if math.Abs(sum) <= 1e-6*kernel.SumAbs(h) {
		return fmt.Errorf("the kernel sums to %.3g, which is as good as zero, so it cannot be scaled to sum to 1", sum)
	}
	for i, v := range h {
		h[i] = T(float64(v) / sum)
	}
	return nil
}

// convolvingType declares an operator that convolves with what is made from its parameters: one field of kernels, or
// one for each channel.
func convolvingType[T framework.Float](spec framework.Spec, fieldsOf func(framework.Args[T], framework.Space) ([]conv.Field[T], error)) framework.OperatorType[T] {
	spec.Formula = "h ∗ {v}"
	return framework.OperatorType[T]{
		Spec: spec,
		InShape: func(args framework.Args[T], out framework.Space) (framework.Shape, error) {
			if Boundary(args.Text("boundary")) != Open {
				return out.Shape, nil
			}
			fields, err := fieldsOf(args, out)
			if err != nil {
				return nil, err
			}
			return sceneShape(out.Shape, fields[0].Kernels[:1], surroundingsOf(args)), nil
		},
		Axes: func(_ framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
			// An open boundary adds a margin, whose smaller half comes first.
			return alignedAxes(in, out, func(axis int) (first, stride float64) { return float64((in.Shape[axis] - out.Shape[axis]) / 2), 1 })
		},
		New: func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			fields, err := fieldsOf(args, in)
			if err != nil {
				return nil, err
			}
			if len(fields) > 1 {
				return convolveChannels(in, fields, surroundingsOf(args))
			}
			return convolveField(in.Shape, fields[0], surroundingsOf(args))
		},
	}
}

func convolutionType[T framework.Float]() framework.OperatorType[T] {
	spec := framework.Spec{Name: "convolution", Help: "true convolution with a kernel", Params: []framework.Param{
		{Name: "kernel", Kind: framework.Values, Required: true, Help: "the kernel, such as a measured point spread function, or one for each channel"},
		{Name: "center", Kind: framework.Sources, Choices: []string{"peak", "centroid", "corner"},
			Help: "where the kernel's origin lies: found, at index 0 as an FFT has it, or an index for each axis; by default index size/2"},
		boundaryParam, marginParam,
		axesParam("the axes that the kernel's axes lie along; by default those of the same names, or else the last ones of space"),
		{Name: "resample", Kind: framework.Bool, Help: "bring the kernel to the data's pixel size, by the sizes that both files state"},
		{Name: "normalize", Kind: framework.Bool, Default: false, Help: "scale the kernel to sum to 1"},
		{Name: "bead_diameter", Kind: framework.Other, Help: `the kernel is the picture of a bead this wide, in pixels or as in "200 nm", whose own size is taken out`},
	}}
	return convolvingType(spec, fittedKernels[T])
}
