package operators

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/blind"
	"github.com/recon/recon/internal/numeric/psf"
)

// kernelKey holds a free-form kernel in a blur's arguments.
const kernelKey = "[kernel]"

const (
	mostKernelSide = 127
	// A fit is clearly better than another if its misfit is at most this share of the other's; bench/blind has the pictures.
	clearlyBetter = 0.85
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
	return estimateKernel(args, y, kind == "estimate")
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

func estimateKernel[T framework.Float](args framework.Args[T], y blind.Picture, onlyFree bool) (framework.Args[T], error) {
	side := args.Int("size")
	if side > 0 {
		side |= 1
	}
	if largest := blind.LargestSide(y.Shape); side > largest {
		return nil, framework.BadParam("size", "it is %d, but a picture of shape %v shows a kernel of at most %d", side, y.Shape, largest)
	}
	found := blind.Choose(y, side, onlyFree)
	switch h := found.Kernel; {
	case !arrays.AllFinite(h.Data):
		return nil, framework.BadParam("kind", "the picture shows no edges from which to estimate a kernel")
	case found.ShowsRing:
	case found.Gain < blind.Sharp:
		args.Warn("no kernel explains the picture much better than none, so it is taken for sharp and only denoised; if it is not, give the kernel's size or kind")
		found.Kind, found.Kernel = "estimate", psf.Disk(0)
	case found.CutOff:
		args.Warn("the estimated kernel is doubtful, as it reaches its border; raise size from %d", h.Shape[0])
	case found.FinestGain < blind.LeastGain:
		args.Warn("no kernel explains the picture well, so the result may ring or stay blurred; the blur may vary over the frame, or hide under noise. " +
			"Crop the picture to the part that matters, or give the kernel's size or kind")
	}
	switch found.Kind {
	case "disk":
		return framework.Args[T]{"kind": found.Kind, "radius": found.Size, "size": nil}, nil
	case "motion":
		return framework.Args[T]{"kind": found.Kind, "length": found.Size, "angle": found.Angle, "size": nil}, nil
	}
	return framework.Args[T]{"kind": found.Kind, kernelKey: inPrecision[T](found.Kernel)}, nil
}

// greyPicture returns the data as one picture along the two axes of the blur.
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
	y = blind.Grey(data.Data, space.Shape, axes)
	if slices.Min(y.Data) == slices.Max(y.Data) {
		return y, errors.New("the picture is flat, and shows no blur")
	}
	return y, nil
}
