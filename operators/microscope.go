package operators

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/psf"
	"github.com/recon/recon/internal/numeric/units"
)

func microscopeType[T framework.Float]() framework.OperatorType[T] {
	light, index := &framework.Range{Min: 100e-9, Max: 3e-6}, &framework.Range{Min: 1, Max: 2}
	spec := framework.Spec{Name: "microscope", Help: "convolution with a fluorescence microscope's point spread function, computed from its optics", Params: []framework.Param{
		{Name: "kind", Kind: framework.Text, Default: "widefield", Choices: []string{"widefield", "confocal", "lightsheet"}, Help: "how the specimen is lit"},
		{Name: "na", Kind: framework.Number, Required: true, Range: &framework.Range{Min: 0.01, Max: 1.7}, Help: "the objective's numerical aperture"},
		{Name: "wavelength", Kind: framework.Numbers, Required: true, Unit: "m", Range: light, PerChannel: true, Help: `of the emitted light, as in "520 nm"; one, or one for each channel`},
		{Name: "excitation", Kind: framework.Numbers, Unit: "m", Range: light, PerChannel: true, Help: "confocal and lightsheet: likewise for the laser; by default 0.93 of the wavelength"},
		{Name: "immersion_index", Kind: framework.Number, Range: index, Help: "the refractive index in front of the objective; by default 1 up to an na of 0.95, 1.333 up to 1.27, and else 1.515"},
		{Name: "sample_index", Kind: framework.Number, Range: index, Help: "that of the specimen; by default the same"},
		{Name: "depth", Kind: framework.Number, Unit: "m", Range: &framework.Range{Max: 1e-3}, Help: "of the specimen below the coverslip, which matters if the two indices differ; by default half the stack's"},
		{Name: "vary_with_depth", Kind: framework.Bool, Default: false, Help: "give each plane the blur of its own depth, with the first nearest to the coverslip; depth is then the middle plane's"},
		{Name: "pinhole", Kind: framework.Number, Unit: "Airy units", Default: 1.0, Range: &framework.Range{Max: 20}, Help: "confocal: its diameter"},
		{Name: "sheet_na", Kind: framework.Number, Default: 0.1, Range: &framework.Range{Min: 0.001, Max: 1}, Help: "lightsheet: the numerical aperture of the Gaussian sheet"},
		{Name: "voxel_size", Kind: framework.Numbers, Unit: "m", Range: &framework.Range{Min: 1e-9, Max: 1e-3}, Help: "for each axis of space, in the data's order; by default the file's"},
		boundaryParam, marginParam,
	}}
	kernels := func(isScene bool) func(framework.Args[T], framework.Space) ([]conv.Field[T], error) {
		return func(args framework.Args[T], space framework.Space) ([]conv.Field[T], error) {
			return microscopeKernels(args, space, isScene && Boundary(args.Text("boundary")) == Open)
		}
	}
	t := convolvingType(spec, kernels(false))
	t.New = convolvingType(spec, kernels(true)).New
	aligned := t.Axes
	t.Axes = func(args framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
		return aligned(args, withVoxelSize(args, in), withVoxelSize(args, out))
	}
	return t
}

// withVoxelSize gives the axes of space the steps that the pipeline states, where the file has none or others.
func withVoxelSize[T framework.Float](args framework.Args[T], space framework.Space) framework.Space {
	axes, _ := space.Axes(nil)
	given := args.Numbers("voxel_size")
	if len(given) != len(axes) || len(axes) > 3 {
		return space
	}
	space.Dimensions = space.Described()
	for k, axis := range axes {
		a := &space.Dimensions[axis]
		if !units.IsLength(a.Unit) || a.Unit == "inch" || a.Step == 0 {
			a.Origin, a.Step, a.Unit = 0, 1, "µm"
		}
		size, _ := units.Convert(given[k], "m", a.Unit)
		a.Name, a.Kind, a.Step = cmp.Or(a.Name, []string{"z", "y", "x"}[3-len(axes)+k]), framework.SpaceAxis, math.Copysign(size, a.Step)
	}
	return space
}

// stokesShift is the excitation's share of the emission's wavelength, as it is for GFP, Cy3 and Alexa 488.
const stokesShift = 0.93

// microscopeKernels sizes them by the data, whose space it is given unless that has the margins of an open boundary.
func microscopeKernels[T framework.Float](args framework.Args[T], space framework.Space, hasMargins bool) (all []conv.Field[T], err error) {
	axes, voxels, err := voxelsOf(args, space)
	if err != nil {
		return nil, err
	}
	lens, err := objectiveOf(args, voxels)
	if err != nil {
		return nil, err
	}
	emitted, excited, channels := args.Numbers("wavelength"), args.Numbers("excitation"), 1
	if axis := arrays.ChannelAxis(space); axis >= 0 {
		channels = space.Shape[axis]
	}
	for _, name := range []string{"wavelength", "excitation"} {
		if n := len(args.Numbers(name)); n > 1 && n != channels {
			return nil, framework.BadParam(name, "it has %d values, but the data have %d channels; give one, or one for each", n, channels)
		}
	}
	widefield := args.Text("kind") == "widefield"
	extent := func() framework.Shape { return kernelExtent(lens, slices.Max(emitted), voxels, widefield) }
	for axis, n := range slices.Clone(voxels.Shape) {
		for hasMargins && voxels.Shape[axis]+surroundingsOf(args).growth(extent()[axis]) > n {
			voxels.Shape[axis]--
		}
	}
	if lens, err = objectiveOf(args, voxels); err != nil { // again, as the depth follows the data's
		return nil, err
	}
	depths, err := depthsOf(args, lens, voxels)
	if err != nil {
		return nil, err
	}
	data := voxels
	voxels.Shape = extent()
	if reach := math.Hypot(float64(voxels.Shape[1])*voxels.Step[1], float64(voxels.Shape[2])*voxels.Step[2]) / lens.AiryRadius(slices.Min(emitted)); reach > widestKernel {
		return nil, framework.BadParam("voxel_size", "the blur would span %.0f Airy radii, and the limit is %d; check that the voxel size is right, or crop the stack along z", reach, widestKernel)
	}
	for c := range max(len(emitted), len(excited)) {
		emission, excitation := emitted[c%len(emitted)], stokesShift*emitted[c%len(emitted)]
		if excited != nil {
			excitation = excited[c%len(excited)]
		}
		// Each channel has the kernel that it would have alone, with zeros around it.
		own, start := voxels, make([]int, 3)
		own.Shape = kernelExtent(lens, emission, data, widefield)
		for axis, n := range own.Shape {
			start[axis] = (n - voxels.Shape[axis]) / 2
		}
		f := conv.Field[T]{Nodes: arrays.Ones(len(space.Shape)), Tolerance: depthTolerance}
		f.Nodes[axes[0]] = len(depths)
		for _, lens.Depth = range depths {
			shaped := framework.NewArray[T](voxels.Shape[3-len(axes):]...)
			h := kernel.Convert[T](pointSpread(args, lens, emission, excitation, own).Data)
			grid.Pull[T](grid.Window(voxels.Shape, own.Shape, start, grid.Zero)).Apply(shaped.Data, h)
			if shaped, err = placedKernel(space, shaped, ConvolutionOptions{Axes: axes, Normalize: true}); err != nil {
				return nil, err
			}
			f.Kernels = append(f.Kernels, shaped)
		}
		all = append(all, f)
	}
	return all, nil
}

const (
	// The blend of two kernels that are this far apart, in metres, is within 3% of the one between them, for an oil
	// objective of NA 1.4 in water. Deep stacks get at most so many.
	depthStep, mostDepths = 1e-6, 33
	depthTolerance        = 0.02
)

// depthsOf returns those at which the kernel is computed, from the first plane's to the last's.
func depthsOf[T framework.Float](args framework.Args[T], lens psf.Objective, stack psf.Voxels) ([]float64, error) {
	span := float64(stack.Shape[0]-1) * stack.Step[0]
	switch {
	case !args.Bool("vary_with_depth"):
		return []float64{lens.Depth}, nil
	case span == 0:
		return nil, framework.BadParam("vary_with_depth", "the data are one plane; leave it out")
	case lens.SampleIndex == lens.ImmersionIndex:
		return nil, framework.BadParam("vary_with_depth", "the blur varies only if the specimen's index differs from the immersion's; give sample_index")
	}
	depths := floats.Span(make([]float64, min(mostDepths, 1+int(math.Ceil(span/depthStep)))), lens.Depth-span/2, lens.Depth+span/2)
	kernel.Clamp(depths, depths, 0, math.Inf(1))
	return depths, nil
}

// widestKernel is in Airy radii. The time to compute a kernel grows with its square.
const widestKernel = 2000

// voxelsOf returns the data's axes of space with z first, and their lengths and steps. A single plane has one voxel along z.
func voxelsOf[T framework.Float](args framework.Args[T], space framework.Space) ([]int, psf.Voxels, error) {
	v, given := psf.Voxels{Shape: framework.Shape{1, 1, 1}}, args.Numbers("voxel_size")
	stored, err := space.Axes(nil)
	if err != nil || len(stored) < 2 || len(stored) > 3 {
		return nil, v, framework.BadParam("kind", "a microscope needs two or three axes of space, which shape %v lacks; name them with axes in [input], as in \"TZYX\"", space.Shape)
	}
	if given != nil && len(given) != len(stored) {
		return nil, v, framework.BadParam("voxel_size", "it has %d values, but the data have %d axes of space", len(given), len(stored))
	}
	axes := slices.Clone(stored)
	if z := slices.IndexFunc(axes, func(axis int) bool { return space.Axis(axis).Name == "z" }); z > 0 && len(axes) == 3 {
		axes[0], axes[z] = axes[z], axes[0]
	}
	for k, axis := range axes {
		a := space.Axis(axis)
		step, _ := units.Convert(math.Abs(a.Step), a.Unit, "m")
		if given != nil {
			step = given[slices.Index(stored, axis)]
		} else if step == 0 || a.Unit == "inch" { // dots to the inch are a printer's
			return nil, v, framework.BadParam("voxel_size", `the input does not give axis %d a step with a unit of length; give them, as in voxel_size = ["300 nm", "100 nm", "100 nm"]`, axis)
		}
		v.Shape[3-len(axes)+k], v.Step[3-len(axes)+k] = space.Shape[axis], step
	}
	return axes, v, nil
}

func objectiveOf[T framework.Float](args framework.Args[T], stack psf.Voxels) (psf.Objective, error) {
	const air, water, oil, mostInAir, mostInWater = 1, 1.333, 1.515, 0.95, 1.27
	o := psf.Objective{NA: args.Number("na"), ImmersionIndex: oil, Depth: args.Number("depth")}
	if o.NA <= mostInAir {
		o.ImmersionIndex = air
	} else if o.NA <= mostInWater {
		o.ImmersionIndex = water
	}
	o.ImmersionIndex = cmp.Or(args.Number("immersion_index"), o.ImmersionIndex)
	o.SampleIndex = cmp.Or(args.Number("sample_index"), o.ImmersionIndex)
	if !args.Has("depth") && o.SampleIndex != o.ImmersionIndex {
		o.Depth = float64(stack.Shape[0]/2) * stack.Step[0]
	}
	if o.NA >= o.ImmersionIndex {
		return o, framework.BadParam("na", "it is %g, but must be below the immersion_index, %g", o.NA, o.ImmersionIndex)
	}
	return o, nil
}

// kernelExtent holds the light that matters, within the size of the stack. A widefield blur loses no light with defocus, so it takes every plane.
func kernelExtent(lens psf.Objective, wavelength float64, stack psf.Voxels, widefield bool) framework.Shape {
	const rings, focalDepths = 8, 6 // 2% of the light in focus lies beyond those rings
	odd := func(axis int, reach float64) int {
		if stack.Shape[axis] == 1 {
			return 1
		}
		return 2*int(min(math.Ceil(reach/stack.Step[axis]), float64((stack.Shape[axis]-1)/2))) + 1
	}
	deep := math.Inf(1)
	if !widefield {
		deep = focalDepths * 2 * lens.ImmersionIndex * wavelength / (lens.NA * lens.NA)
	}
	planes := odd(0, deep)
	wide := rings*lens.AiryRadius(wavelength) + float64(planes/2)*stack.Step[0]*lens.ConeSlope()
	return framework.Shape{planes, odd(1, wide), odd(2, wide)}
}

func pointSpread[T framework.Float](args framework.Args[T], lens psf.Objective, emission, excitation float64, v psf.Voxels) framework.Array[float64] {
	focus := lens.BestFocus(emission)
	h := lens.Intensity(emission, focus, v)
	switch args.Text("kind") {
	case "confocal":
		h = psf.ThroughPinhole(h, args.Number("pinhole")*lens.AiryRadius(emission), v)
		floats.Mul(h.Data, lens.Intensity(excitation, focus, v).Data)
	case "lightsheet":
		waist, plane := excitation/(math.Pi*args.Number("sheet_na")), h.Shape[1:].Size()
		for z := range h.Shape[0] {
			floats.Scale(math.Exp(-2*math.Pow(float64(z-h.Shape[0]/2)*v.Step[0]/waist, 2)), h.Data[z*plane:][:plane])
		}
	}
	return h
}
