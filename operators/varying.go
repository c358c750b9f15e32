package operators

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/psf"
)

// mostNodes bounds a grid of kernels, as their Gram matrix is decomposed.
const mostNodes = 4096

func varyingConvolutionType[T framework.Float]() framework.OperatorType[T] {
	spec := framework.Spec{Name: "varying_convolution", Help: "convolution with a kernel that varies over the field", Params: []framework.Param{
		{
			Name: "kernels", Kind: framework.Values, Required: true,
			Help: "the axes of a grid from the first pixel to the last, and then the kernel's; each point spreads by the linear blend of its neighbours' kernels",
		},
		boundaryParam, marginParam,
		axesParam("the axes that the grid and the kernels lie along; by default those of space"),
		{Name: "normalize", Kind: framework.Bool, Default: false, Help: "scale each kernel to sum to 1"},
		{
			Name: "tolerance", Kind: framework.Number, Default: 1e-4, Range: &framework.Range{Max: 0.5},
			Help: "the relative error allowed in each kernel; more takes fewer convolutions",
		},
	}}
	return convolvingType(spec, givenFields[T])
}

// givenFields returns one grid of kernels for all channels, or one for each.
func givenFields[T framework.Float](args framework.Args[T], space framework.Space) (fields []conv.Field[T], err error) {
	if err := arrays.CheckFinite(args.Array("kernels")); err != nil {
		return nil, &framework.ParamError{Name: "kernels", Err: err}
	}
	axes, err := chooseAxes(space, args.Ints("axes"))
	if err != nil {
		return nil, err
	}
	// Only the axis of channels can make the rank odd.
	given, described := args.Array("kernels"), args.Space("kernels")
	grids := []framework.Array[T]{given}
	if len(given.Shape) == 2*len(axes)+1 && arrays.ChannelAxis(space) >= 0 {
		if grids, _, err = splitAlong("kernels", given, described, max(0, arrays.ChannelAxis(described)), space); err != nil {
			return nil, err
		}
	}
	for _, all := range grids {
		rank := len(all.Shape) / 2
		if len(all.Shape)%2 == 1 || rank != len(axes) {
			return nil, framework.BadParam("kernels", "it has shape %v, but needs %d axes for the grid and %[2]d for the kernel, as in (3, 3, 15, 15) for a picture; "+
				"a grid may have one node on an axis, and axes names fewer", given.Shape, len(axes))
		}
		f, err := newField(args, all, axes, len(space.Shape))
		if err != nil {
			return nil, err
		}
		fields = append(fields, f)
	}
	return fields, nil
}

// newField places the axes of a grid of kernels along some of an array's.
func newField[T framework.Float](args framework.Args[T], all framework.Array[T], axes []int, rank int) (f conv.Field[T], err error) {
	nodes, shape := all.Shape[:len(axes)], all.Shape[len(axes):]
	if nodes.Size() > mostNodes {
		return f, framework.BadParam("kernels", "its grid has shape %v, and the limit is %d nodes; the grid's axes come before the kernel's", nodes, mostNodes)
	}
	numbers := framework.NewArray[T](nodes...)
	for k := range numbers.Data {
		numbers.Data[k] = T(k)
	}
	numbers = place(numbers, axes, rank)
	f.Nodes, f.Tolerance = numbers.Shape, args.Number("tolerance")
	for _, k := range numbers.Data {
		h := place(framework.Array[T]{Shape: shape, Data: all.Data[int(k)*shape.Size():][:shape.Size()]}, axes, rank)
		if args.Bool("normalize") {
			if err := normalize(h.Data); err != nil {
				return f, &framework.ParamError{Name: "normalize", Err: err}
			}
		}
		f.Kernels = append(f.Kernels, h)
	}
	// A shift that varies is a distortion, which the kernels may well describe.
	if defect := psf.Defect(f.Kernels[len(f.Kernels)/2], true); defect != "" {
		args.Warn("%s", defect)
	}
	return f, nil
}

// convolveField is convolve for a kernel that may vary.
func convolveField[T framework.Float](in framework.Shape, f conv.Field[T], past surroundings) (framework.Operator[T], error) {
	if len(f.Kernels) == 1 {
		return convolve(in, conv.Factor(f.Kernels[0]), past)
	}
	return conv.NewVarying(f, func(h framework.Array[T]) (framework.Operator[T], error) { return convolve(in, conv.Factor(h), past) })
}
