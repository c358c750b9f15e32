package operators

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/bead"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/psf"
	"github.com/recon/recon/internal/numeric/units"
)

// This file fits the kernel of a pipeline's convolution to the axes of its data.

// fittedKernels returns one kernel for all channels, or of one for each.
func fittedKernels[T framework.Float](args framework.Args[T], space framework.Space) (all []conv.Field[T], err error) {
	kernels, described, err := splitChannels(args, space)
	if err != nil {
		return nil, err
	}
	for _, h := range kernels {
		h, err = centredKernel(args, h)
		if err != nil {
			return nil, err
		}
		h, err = withoutBead(args, h, described, space)
		if err != nil {
			return nil, err
		}
		opt := ConvolutionOptions{Axes: matchAxes(args, described, space), Normalize: args.Bool("normalize")}
		h = matchDirections(h, described, space, opt.Axes)
		h, err = matchSampling(args, h, described, space, opt.Axes)
		if err != nil {
			return nil, err
		}
		h, err = placedKernel(space, h, opt)
		if err != nil {
			return nil, err
		}
		all = append(all, conv.Uniform(h))
	}
	return all, nil
}

// splitChannels returns the kernel, or one for each of the space's channels, and the space of each.
func splitChannels[T framework.Float](args framework.Args[T], space framework.Space) ([]framework.Array[T], framework.Space, error) {
	h, described := args.Array("kernel"), args.Space("kernel")
	own := arrays.PerChannelAxis(described, space)
	if own < 0 || len(args.Ints("axes")) == len(h.Shape) || len(h.Shape) == 1 {
		return []framework.Array[T]{h}, described, nil
	}
	return splitAlong("kernel", h, described, own, space)
}

// splitAlong does so for a parameter whose own axis of channels is known.
func splitAlong[T framework.Float](name string, h framework.Array[T], described framework.Space, own int, space framework.Space) ([]framework.Array[T], framework.Space, error) {
	count, wanted, channels := h.Shape[own], 1, arrays.ChannelAxis(space)
	if channels >= 0 {
		wanted = space.Shape[channels]
	}
	switch {
	case count == 1:
		wanted = 1
	case channels < 0 && len(h.Shape) <= len(space.Shape): // the axis is a stack's, which its writer has labelled as channels
		described.Dimensions = nil
		return []framework.Array[T]{h}, described, nil
	case count != wanted:
		return nil, described, framework.BadParam(name, "it has %d channels, but the data have %d; pick one channel, as in %s = { path = \"psf.png\", channel = 0 }", count, wanted, name)
	}
	kernels := make([]framework.Array[T], wanted)
	for c := range kernels {
		section := arrays.SectionAt(h.Shape, own, 0)
		if count > 1 {
			section.Index[own] = arrays.MatchChannel(described.Axis(own), space.Axis(channels), c)
		}
		kernels[c] = framework.Array[T]{Shape: section.Shape(), Data: grid.Take(section, nil, h.Data)}
	}
	return kernels, arrays.SectionSpace(described, arrays.SectionAt(h.Shape, own, 0)), nil
}

// withoutBead takes a bead's own size out of its picture. A length is counted in the kernel's pixels, or else in the data's.
func withoutBead[T framework.Float](args framework.Args[T], h framework.Array[T], own, data framework.Space) (framework.Array[T], error) {
	const name = "bead_diameter"
	if !args.Has(name) {
		return h, nil
	}
	given, axes := h.Shape, longAxes(own)
	h.Shape = slices.DeleteFunc(slices.Clone(given), func(n int) bool { return n == 1 })
	diameters, err := bead.Diameters(fmt.Sprint(args[name]), axes)
	if along, _ := data.Axes(matchAxes(args, own, data)); err != nil && len(along) >= len(axes) {
		diameters, err = bead.Diameters(fmt.Sprint(args[name]), grid.Permute(data.Described(), along[len(along)-len(axes):]))
	}
	if err != nil || len(diameters) != len(h.Shape) {
		return h, &framework.ParamError{Name: name, Err: cmp.Or(err, errors.New("the kernel is a single value"))}
	}
	sharper, err := bead.Shrink(framework.Array[float64]{Shape: h.Shape, Data: kernel.Convert[float64](h.Data)}, diameters)
	if err != nil {
		return h, &framework.ParamError{Name: name, Err: err}
	}
	return framework.Array[T]{Shape: given, Data: kernel.Convert[T](sharper.Data)}, nil
}

// longAxes returns what is known of the axes that have more than one entry.
func longAxes(s framework.Space) (axes []framework.Axis) {
	for i, n := range s.Shape {
		if n > 1 {
			axes = append(axes, s.Axis(i))
		}
	}
	return axes
}

// matchAxes returns the axes of the space that the kernel's lie along: those given, or those of the same
// names. Nil leaves it to the default, which is the last ones.
func matchAxes[T framework.Float](args framework.Args[T], kernel, space framework.Space) (axes []int) {
	if args.Has("axes") {
		return args.Ints("axes")
	}
	long := longAxes(kernel)
	for _, a := range long {
		at := slices.IndexFunc(space.Described(), func(other framework.Axis) bool { return other.Name == a.Name })
		if a.Name != "" && at >= 0 && !slices.Contains(axes, at) {
			axes = append(axes, at)
		}
	}
	if len(axes) == len(long) {
		return axes
	}
	usual, _ := space.Axes(nil)
	if all := allButColor(space); len(long) > len(usual) && len(long) <= len(all) {
		args.Warn("the kernel has %d axes and the data have %d of space, so it also mixes their frames or channels; if that is meant, give axes", len(long), len(usual))
		return all[len(all)-len(long):]
	}
	return nil
}

// matchDirections reverses a kernel along each axis that runs the other way in the world than the data's does. Only steps
// in a unit of length say that. A zero keeps the centre of an even length in its place.
func matchDirections[T framework.Float](h framework.Array[T], kernel, space framework.Space, chosen []int) framework.Array[T] {
	long := longAxes(kernel)
	axes, err := space.Axes(chosen)
	if err != nil || len(axes) < len(long) || len(arrays.Squeeze(h.Shape, len(long))) != len(long) {
		return h
	}
	from, reversed := arrays.Squeeze(h.Shape, len(long)), make([]bool, len(long))
	shape := slices.Clone(from)
	for k, a := range long {
		target := space.Axis(axes[len(axes)-len(long)+k])
		if reversed[k] = a.Step*target.Step < 0 && units.IsLength(a.Unit) && units.IsLength(target.Unit); reversed[k] {
			shape[k] |= 1
		}
	}
	if !slices.Contains(reversed, true) {
		return h
	}
	turned := framework.NewArray[T](shape...)
	grid.Pull[T](grid.Map{Target: shape, From: from, Source: func(axis, i int) int {
		if reversed[axis] {
			i = shape[axis] - 1 - i
		}
		return grid.Zero(i, from[axis])
	}}).Apply(turned.Data, h.Data)
	return turned
}

// sameSampling is the relative difference in pixel size below which files only round differently.
const sameSampling = 0.02

// matchSampling brings a kernel to the space's pixel size, or warns that it has another.
func matchSampling[T framework.Float](args framework.Args[T], h framework.Array[T], kernel, space framework.Space, chosen []int) (framework.Array[T], error) {
	long, resample := longAxes(kernel), args.Bool("resample")
	axes, err := space.Axes(chosen)
	if err != nil || len(axes) < len(long) || len(arrays.Squeeze(h.Shape, len(long))) != len(long) {
		return h, nil // which fails later, with the reason
	}
	ratios, stated := slices.Repeat([]float64{1}, len(long)), false
	var differences []string
	for k, a := range long {
		target := space.Axis(axes[len(axes)-len(long)+k])
		step, convertible := units.Convert(math.Abs(a.Step), a.Unit, target.Unit)
		// A picture's dots to the inch say nothing about the scene.
		if !convertible || step == 0 || target.Step == 0 || a.Unit == "" || a.Unit == "inch" && !resample {
			continue
		}
		if stated = true; math.Abs(step/math.Abs(target.Step)-1) > sameSampling {
			ratios[k] = step / math.Abs(target.Step)
			differences = append(differences, fmt.Sprintf("%.4g %s along %s where the data have %.4g", step, target.Unit, cmp.Or(target.Name, "an axis"), math.Abs(target.Step)))
		}
	}
	switch {
	case resample && !stated:
		return h, framework.BadParam("resample", "it needs the pixel size of both the kernel and the data, and their files do not both state it; \"recon info\" shows what each does")
	case differences == nil:
		return h, nil
	case !resample:
		args.Warn("the kernel has a pixel size of %s; set resample = true to bring it to theirs", strings.Join(differences, ", and "))
		return h, nil
	}
	h.Shape = arrays.Squeeze(h.Shape, len(long))
	h, err = psf.Resampled(h, ratios)
	if err != nil {
		return h, &framework.ParamError{Name: "resample", Err: err}
	}
	return h, nil
}
