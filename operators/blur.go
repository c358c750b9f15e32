package operators

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/psf"
)

// BlurOptions are the settings of Blur. Sizes are in pixels.
type BlurOptions struct {
	// Kind is "gaussian" (the default), "motion", "disk", "airy" or "moffat".
	Kind string
	// Sigma is the Gaussian's standard deviation: one value, or one for each axis.
	// For another kind it stands in for the Length or Radius of as wide a blur.
	Sigma []float64
	// Length and Angle describe motion; the angle is in degrees, anticlockwise from the rows' direction.
	Length, Angle float64
	// Radius is that of the disk, or of the Airy pattern's first dark ring.
	Radius   float64
	Boundary Boundary
	// Axes are by default all of space for a Gaussian, and otherwise the last two of those.
	Axes []int
	// FWHM is a Moffat profile's full width at half maximum, and Beta its exponent, by default 3.
	FWHM, Beta float64
}

// Blur returns the convolution with a parametric kernel that sums to 1.
func Blur[T framework.Float](in framework.Space, opt BlurOptions) (framework.Operator[T], error) {
	factors, err := blurFactors[T](in, opt)
	if err != nil {
		return nil, err
	}
	return convolve(in.Shape, factors, opt.Boundary.whole())
}

// Limits that keep a kernel within about 4000 taps a side.
const (
	maxSigma  = 1000
	maxLength = 4000
	maxRadius = 500
	maxFWHM   = 160
)

// usualBeta lies between the 2.5 that photometry programs assume and the 4.765 of pure turbulence.
const usualBeta = 3

func blurType[T framework.Float]() framework.OperatorType[T] {
	auto := []string{"auto"}
	spec := framework.Spec{Name: "blur", Help: "convolution with a Gaussian, motion, disk, Airy or Moffat kernel that sums to 1", Params: []framework.Param{
		{Name: "kind", Kind: framework.Text, Default: "gaussian", Choices: []string{"gaussian", "motion", "disk", "airy", "moffat", "estimate", "auto"},
			Help: `the kernel's form; "estimate" finds a free-form one in the data, and "auto" takes a disk or a straight motion if that deblurs as well`},
		{Name: "sigma", Kind: framework.Numbers, Range: &framework.Range{Max: maxSigma}, Unit: "pixels", Choices: auto,
			Help: "the Gaussian's standard deviation, or one for each axis; for another kind, gives a blur as wide"},
		{Name: "length", Kind: framework.Number, Range: &framework.Range{Max: maxLength, AboveMin: true}, Unit: "pixels", Choices: auto, Help: "motion: the distance moved"},
		{Name: "angle", Kind: framework.Number, Unit: "degrees", Choices: auto, Help: "motion: the direction, anticlockwise from horizontal"},
		{Name: "radius", Kind: framework.Number, Range: &framework.Range{Max: maxRadius, AboveMin: true}, Unit: "pixels", Choices: auto, Help: "disk: its radius; airy: that of the first dark ring"},
		{Name: "fwhm", Kind: framework.Number, Range: &framework.Range{Max: maxFWHM, AboveMin: true}, Unit: "pixels", Choices: auto,
			Help: `moffat: the full width at half maximum, which is the seeing; "auto" fits it, and any beta that is left out, to the stars`},
		{Name: "beta", Kind: framework.Number, Range: &framework.Range{Min: 1, Max: 100, AboveMin: true}, Help: "moffat: the exponent, by default 3; less gives wider wings"},
		{Name: "size", Kind: framework.Int, Range: &framework.Range{Min: 3, Max: mostKernelSide}, Unit: "pixels", Help: "estimate: the kernel's side, which is made odd; by default one that suits the picture"},
		boundaryParam, marginParam,
		axesParam("the axes to blur; by default all of space for gaussian, and the last two of those for the others"),
	}, Outputs: []framework.Output{{Name: "kernel", Help: "the kernel, as it was given or estimated"}}}
	// Only the shapes of these fields are used.
	t := convolvingType(spec, func(args framework.Args[T], space framework.Space) ([]conv.Field[T], error) {
		factors, err := namedBlur(args, space)
		extent := sceneShape(arrays.Ones(len(space.Shape)), factors, Open.whole())
		return []conv.Field[T]{conv.Uniform(framework.Array[T]{Shape: extent})}, err
	})
	t.Estimate = estimateBlur[T]
	t.New = func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
		factors, err := namedBlur(args, in)
		if err != nil {
			return nil, err
		}
		op, err := convolve(in.Shape, factors, surroundingsOf(args))
		if err != nil {
			return nil, err
		}
		return &blur[T]{op.(*conv.Operator[T]), factors}, nil
	}
	return t
}

// namedBlur returns the factors of a pipeline's blur.
func namedBlur[T framework.Float](args framework.Args[T], space framework.Space) ([]framework.Array[T], error) {
	if key := unknownKey(args); key != "" {
		return nil, framework.BadParam(key, "it can be estimated only from measured data on which no other operator than a mask has acted since; give the blur's form and size")
	}
	if args.Has(kernelKey) {
		return kernelFactors(space, args.Array(kernelKey), ConvolutionOptions{Axes: args.Ints("axes")})
	}
	if args.Has("size") {
		return nil, framework.BadParam("size", "only kind = \"estimate\" has a size")
	}
	sigma := args.Numbers("sigma")
	if estimated := args.Number("sigma"); estimated > 0 {
		sigma = []float64{estimated}
	}
	return blurFactors[T](space, BlurOptions{
		Kind: args.Text("kind"), Sigma: sigma, Length: args.Number("length"), Angle: args.Number("angle"),
		Radius: args.Number("radius"), Axes: args.Ints("axes"), FWHM: args.Number("fwhm"), Beta: args.Number("beta"),
	})
}

func blurFactors[T framework.Float](space framework.Space, opt BlurOptions) ([]framework.Array[T], error) {
	axes, err := chooseAxes(space, opt.Axes)
	if err != nil {
		return nil, err
	}
	switch {
	case opt.Kind != "motion" && opt.Length != 0:
		return nil, framework.BadParam("length", "only kind = \"motion\" has a length")
	case opt.Kind != "motion" && opt.Angle != 0:
		return nil, framework.BadParam("angle", "only kind = \"motion\" has an angle")
	case opt.Kind != "disk" && opt.Kind != "airy" && opt.Radius != 0:
		return nil, framework.BadParam("radius", "only kind = \"disk\" and \"airy\" have a radius")
	case opt.Kind != "moffat" && (opt.FWHM != 0 || opt.Beta != 0):
		return nil, framework.BadParam("kind", "only kind = \"moffat\" has fwhm and beta")
	case opt.Kind == "" || opt.Kind == "gaussian":
		if len(opt.Axes) == 0 {
			axes = axesForValues(space, len(opt.Sigma))
		}
		return gaussianFactors[T](opt.Sigma, axes, len(space.Shape))
	case len(opt.Axes) > 2:
		return nil, framework.BadParam("axes", "kind %q is a plane kernel, so it takes two axes, not %d", opt.Kind, len(opt.Axes))
	}
	h, err := planeKernel(opt)
	if err != nil {
		return nil, err
	}
	if axes = axes[max(0, len(axes)-2):]; len(axes) == 1 {
		h = psf.Project(h)
	}
	return conv.Factor(place(inPrecision[T](h), axes, len(space.Shape))), nil
}

func inPrecision[T framework.Float](h framework.Array[float64]) framework.Array[T] {
	return framework.Array[T]{Shape: h.Shape, Data: kernel.Convert[T](h.Data)}
}

func gaussianFactors[T framework.Float](sigmas []float64, axes []int, rank int) (factors []framework.Array[T], err error) {
	if len(sigmas) == 0 {
		return nil, framework.BadParam("sigma", "a Gaussian blur needs its width in pixels, as in sigma = 2.0")
	}
	if sigmas, err = perAxis("sigma", sigmas, axes); err != nil {
		return nil, err
	}
	for k, sigma := range sigmas {
		if !(sigma >= 0 && sigma <= maxSigma) {
			return nil, framework.BadParam("sigma", "it is %v, but must be from 0 to %d", sigma, maxSigma)
		}
		factors = append(factors, place(inPrecision[T](psf.Gaussian(sigma)), axes[k:k+1], rank))
	}
	if slices.Max(sigmas) == 0 {
		return nil, framework.BadParam("sigma", "it must be above 0 on at least one axis; for no blur, leave the operator out")
	}
	return factors, nil
}

func planeKernel(opt BlurOptions) (h framework.Array[float64], err error) {
	name, size, limit := "radius", opt.Radius, float64(maxRadius)
	var perSigma float64
	var build func(size float64) framework.Array[float64]
	switch opt.Kind {
	case "motion":
		name, size, limit, perSigma = "length", opt.Length, maxLength, math.Sqrt(12)
		build = func(length float64) framework.Array[float64] { return psf.Motion(length, opt.Angle) }
	case "disk":
		perSigma, build = 2, psf.Disk
	case "airy":
		perSigma, build = 0.61/0.21, psf.Airy // both in units of wavelength / aperture
	case "moffat":
		beta := cmp.Or(opt.Beta, usualBeta)
		if !(beta > 1) {
			return h, framework.BadParam("beta", "it is %v, but must be above 1", beta)
		}
		name, size, limit, perSigma = "fwhm", opt.FWHM, maxFWHM, math.Sqrt(8*math.Ln2)
		build = func(fwhm float64) framework.Array[float64] { return psf.Moffat(fwhm, beta) }
	default:
		return h, framework.BadParam("kind", "%q is not gaussian, motion, disk, airy or moffat", opt.Kind)
	}
	switch {
	case math.IsNaN(opt.Angle - opt.Angle):
		return h, framework.BadParam("angle", "it is %v, but must be finite", opt.Angle)
	case len(opt.Sigma) > 1 || len(opt.Sigma) == 1 && size != 0:
		return h, framework.BadParam("sigma", "kind %q takes either %s or a single sigma", opt.Kind, name)
	case len(opt.Sigma) == 1:
		size = opt.Sigma[0] * perSigma
	}
	if !(size > 0 && size <= limit) {
		return h, framework.BadParam(name, "kind %q needs a %s above 0 and up to %v pixels, but it is %v", opt.Kind, name, limit, size)
	}
	return build(size), nil
}

// blur is a convolution that can show its kernel.
type blur[T framework.Float] struct {
	*conv.Operator[T]
	factors []framework.Array[T]
}

func (b *blur[T]) Produce(string, framework.Solution[T]) (framework.Product, error) {
	shape := sceneShape(arrays.Ones(len(b.InShape())), b.factors, Open.whole())
	h, factor := slices.Repeat([]T{1}, shape.Size()), make([]T, shape.Size())
	for _, f := range b.factors {
		grid.Pull[T](grid.Broadcast(shape, f.Shape)).Apply(factor, f.Data)
		kernel.Mul(h, h, factor, 1)
	}
	return framework.Product{Array: framework.Array[float64]{Shape: arrays.Squeeze(shape, 2), Data: kernel.Convert[float64](h)}}, nil
}
