package operators

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
	"github.com/recon/recon/operators/internal/blind"
)

// kernelKey holds a free-form kernel in a blur's arguments.
const kernelKey = "[kernel]"

const (
	usualKernelSide, mostKernelSide = 31, 127
	// A picture must be this many kernels wide.
	kernelsAcross = 4
	// A fit is clearly better than another if its misfit is at most this share of the other's; bench/blind has the pictures.
	clearlyBetter = 0.85
	// A free-form kernel is cut off if this share of it lies on its border.
	borderShare = 0.02
)

// unknownKey returns the first parameter that is left to an estimate, or "".
func unknownKey[T framework.Float](args framework.Args[T]) string {
	if kind := args.Text("kind"); kind == "auto" || kind == "estimate" && !args.Has(kernelKey) {
		return "kind"
	}
	for _, key := range []string{"sigma", "radius", "length", "angle", "fwhm"} {
		if args.Text(key) == "auto" {
			return key
		}
	}
	return ""
}

func estimateBlur[T framework.Float](args framework.Args[T], data framework.Space) (framework.Args[T], error) {
	key, kind := unknownKey(args), args.Text("kind")
	if key == "" {
		return nil, nil
	}
	y, err := greyPicture(args, data)
	if err != nil {
		return nil, &framework.ParamError{Name: key, Err: err}
	}
	if key == "fwhm" {
		return estimateSeeing(args, y)
	} else if key != "kind" {
		return estimateSize(args, key, blind.NewFitter(y))
	}
	if at := slices.IndexFunc(sizeKeys, args.Has); at >= 0 {
		return nil, framework.BadParam(sizeKeys[at], "kind = %q finds the whole kernel, so leave this out", kind)
	}
	if kind == "auto" {
		// The zeros in the spectrum of a disk or a straight path show them beyond doubt. Other blurs are left to the free form.
		fitter := blind.NewFitter(y)
		fits := fitEachKind(fitter)
		if best := fits[0]; best.Kind != "gaussian" && !best.AtLimit && best.Misfit < clearlyBetter*min(fits[1].Misfit, fitter.Unblurred()) {
			found := framework.Args[T]{"kind": best.Kind, "radius": best.Size, "size": nil}
			if best.Kind == "motion" {
				found = framework.Args[T]{"kind": best.Kind, "length": best.Size, "angle": best.Angle, "size": nil}
			}
			return found, nil
		}
	}
	h, err := estimateKernel(args, y)
	return framework.Args[T]{"kind": "estimate", kernelKey: inPrecision[T](h)}, err
}

var sizeKeys = []string{"sigma", "radius", "length", "angle", "fwhm", "beta"}

func fitEachKind(fitter *blind.Fitter) []blind.Blur {
	unknown := math.NaN()
	fits := []blind.Blur{{Kind: "gaussian", Size: unknown}, {Kind: "disk", Size: unknown}, {Kind: "motion", Size: unknown, Angle: unknown}}
	for i, f := range fits {
		fits[i] = fitter.Fit(f)
	}
	slices.SortStableFunc(fits, func(a, b blind.Blur) int { return cmp.Compare(a.Misfit, b.Misfit) })
	return fits
}

func estimateSize[T framework.Float](args framework.Args[T], key string, fitter *blind.Fitter) (framework.Args[T], error) {
	known := blind.Blur{Kind: args.Text("kind"), Size: math.NaN(), Angle: args.Number("angle")}
	sizeKey := map[string]string{"gaussian": "sigma", "disk": "radius", "motion": "length"}[known.Kind]
	seeksAngle := args.Text("angle") == "auto"
	switch {
	case sizeKey == "" || key != sizeKey && key != "angle" || seeksAngle && known.Kind != "motion":
		return nil, framework.BadParam(key, `it cannot be estimated with kind = %q; "auto" suits a gaussian's sigma, a disk's radius, and a motion's length and angle`, known.Kind)
	case key == "angle" && !args.Has("length"):
		return nil, framework.BadParam("length", `give it, or "auto"`)
	case key == "angle":
		known.Size = args.Number("length")
	}
	if seeksAngle {
		known.Angle = math.NaN()
	}
	fit, found := fitter.Fit(known), framework.Args[T]{}
	if key == sizeKey {
		found[key] = fit.Size
	}
	if seeksAngle {
		found["angle"] = fit.Angle
	}
	switch other := fitEachKind(fitter)[0]; {
	case other.Misfit < clearlyBetter*fit.Misfit:
		args.Warn("the estimated %s, %.3g, is doubtful, as the data look more like kind = %q of size %.3g; try that, or kind = \"estimate\"", sizeKey, fit.Size, other.Kind, other.Size)
	case fit.AtLimit || fit.Misfit > clearlyBetter*fitter.Unblurred():
		args.Warn("the estimated %s, %.3g, is doubtful, as the data show little of such a blur; check the result, or give a number", sizeKey, fit.Size)
	}
	return found, nil
}

func estimateSeeing[T framework.Float](args framework.Args[T], y blind.Picture) (framework.Args[T], error) {
	if args.Text("kind") != "moffat" {
		return nil, framework.BadParam("kind", "only kind = \"moffat\" has fwhm and beta")
	}
	seeing := blind.MeasureSeeing(y, args.Number("beta"))
	if seeing.Stars == 0 {
		return nil, framework.BadParam("fwhm", "the frame has no bright star that stands alone and is not saturated; give the seeing in pixels")
	} else if seeing.Stars < blind.FewestStars {
		args.Warn("the estimated fwhm, %.3g, is doubtful, as fewer than %d bright stars stand alone; check it, or give the seeing in pixels", seeing.FWHM, blind.FewestStars)
	}
	found := framework.Args[T]{"fwhm": seeing.FWHM}
	if !args.Has("beta") {
		found["beta"] = seeing.Beta
	}
	return found, nil
}

func estimateKernel[T framework.Float](args framework.Args[T], y blind.Picture) (h blind.Picture, err error) {
	largest := (min(y.Shape[0], y.Shape[1])/kernelsAcross - 1) | 1
	side := cmp.Or(args.Int("size"), min(usualKernelSide, largest)) | 1
	if side > largest {
		return h, framework.BadParam("size", "it is %d, but a picture of shape %v shows a kernel of at most %d", side, y.Shape, largest)
	}
	h = blind.Kernel(y, side, noise.Estimate(y, nil, false).Deviation())
	inside := 0.0
	for row := 1; row < side-1; row++ {
		inside += kernel.Sum(h.Data[row*side+1:][:side-2])
	}
	switch {
	case !arrays.AllFinite(h.Data):
		return h, framework.BadParam("kind", "the picture shows no edges from which to estimate a kernel")
	case inside < 1-borderShare:
		args.Warn("the estimated kernel is doubtful, as it reaches its border; raise size from %d", side)
	case kernel.MaxAbs(h.Data) > 0.5:
		args.Warn("the estimated kernel is nearly a point, so either the picture is sharp or the estimate has failed; a larger size than %d may help", side)
	}
	return h, nil
}

// greyPicture returns the data's mean over all but the two axes of the blur, with gaps filled from the left.
func greyPicture[T framework.Float](args framework.Args[T], space framework.Space) (y blind.Picture, err error) {
	axes, err := space.Axes(args.Ints("axes"))
	if err != nil {
		return y, err
	}
	if len(axes) != 2 || axes[0] > axes[1] || min(space.Shape[axes[0]], space.Shape[axes[1]]) < blind.LeastSide {
		return y, errors.New("a blur is estimated along two axes, in rising order and of at least 48 pixels each; for a stack, name them, as in axes = [1, 2]")
	}
	data, err := args.Data()
	if err != nil {
		return y, err
	}
	y = framework.NewArray[float64](space.Shape[axes[0]], space.Shape[axes[1]])
	_, rows, rowStride := grid.Around(space.Shape, axes[0])
	_, cols, colStride := grid.Around(space.Shape, axes[1])
	for i, v := range data.Data {
		y.Data[i/rowStride%rows*cols+i/colStride%cols] += float64(v)
	}
	last := 0.0
	for i, v := range y.Data {
		if arrays.Finite(v) {
			last = v
		}
		y.Data[i] = last
	}
	if slices.Min(y.Data) == slices.Max(y.Data) {
		return y, errors.New("the picture is flat, and shows no blur")
	}
	return y, nil
}
