package bead

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/units"
)

// Diameters returns a bead's in the pixels of each axis, from a number of pixels or a length with its unit.
func Diameters(text string, axes []framework.Axis) (diameters []float64, err error) {
	pixels, err := strconv.ParseFloat(text, 64)
	metres, isLength := units.Parse(text, "m")
	if size := pixels + metres; err != nil && !isLength || !(size > 0) || math.IsInf(size, 1) {
		return nil, fmt.Errorf(`it is %s, but must be a positive number of pixels, or a length such as "200 nm"`, text)
	}
	var steps []float64
	for _, a := range axes {
		step, _ := units.Convert(math.Abs(a.Step), a.Unit, "m")
		if a.Unit == "inch" { // dots to the inch are a printer's
			step = 0
		}
		steps = append(steps, step)
	}
	switch {
	case slices.Contains(steps, 0) && err != nil:
		return nil, errors.New("a length needs the size of the pixels, which the file does not state; give it in pixels")
	case slices.Contains(steps, 0) || steps == nil:
		return slices.Repeat([]float64{pixels}, len(axes)), nil
	case err == nil: // which are those of the last axis
		metres = pixels * steps[len(steps)-1]
	}
	for _, step := range steps {
		diameters = append(diameters, metres/step)
	}
	return diameters, nil
}

// ball returns the blur of an even ball, or of a disk in two dimensions. One that lies within a pixel has none.
func ball(diameters []float64) Picture {
	const pointsAcross = 64
	var h Picture
	for _, d := range diameters {
		h.Shape = append(h.Shape, 2*int(math.Ceil(d/2))+1)
	}
	h.Data = make([]float64, h.Shape.Size())
	cube := slices.Repeat([]int{pointsAcross}, len(diameters))
	for i := range grid.Size(cube) {
		radius, at := 0.0, 0
		for axis, index := range grid.Unravel(i, cube) {
			u := (2*float64(index)+1)/pointsAcross - 1
			radius, at = radius+u*u, at*h.Shape[axis]+h.Shape[axis]/2+int(math.Round(u*diameters[axis]/2))
		}
		if radius <= 1 {
			h.Data[at]++
		}
	}
	floats.Scale(1/floats.Sum(h.Data), h.Data)
	return h
}

// Shrink takes a bead's own size out of its picture, by the method of Richardson and Lucy. That ends once twice the
// steps leave nearly the same residual, which is then the noise.
func Shrink(a Picture, diameters []float64) (Picture, error) {
	const mostSteps, stalled, exact, mostAxes = 512, 0.8, 1e-3, 3
	if len(a.Shape) > mostAxes || slices.Max(a.Data) <= 0 {
		return a, fmt.Errorf("a bead's picture has light in it and up to %d axes, but this has shape %v and a peak of %.3g", mostAxes, a.Shape, slices.Max(a.Data))
	}
	for axis, width := range widthsAt(a, grid.Unravel(floats.MaxIdx(a.Data), a.Shape)) {
		// A ball's projection is 0.7 of its diameter wide at half its height.
		if 0.7*diameters[axis] > width+1 {
			return a, fmt.Errorf("the bead would be %.3g pixels wide on axis %d, but its picture is %.3g wide at half its peak; check the unit", diameters[axis], axis, width)
		}
	}
	blur := conv.NewConvolution(a.Shape, []Picture{ball(diameters)}, conv.Reflect, conv.Quickest)
	y, ratio, back := slices.Clone(a.Data), make([]float64, len(a.Data)), make([]float64, len(a.Data))
	kernel.Clamp(y, y, 0, math.Inf(1))
	x, floor, before := slices.Clone(y), 1e-12*slices.Max(y), math.Inf(1)
	for step := 1; step <= mostSteps; step++ {
		_ = blur.Forward(ratio, x) // a convolution cannot fail
		if step&(step-1) == 0 {
			residual := floats.Distance(ratio, y, 2)
			if residual > stalled*before || residual < exact*floats.Norm(y, 2) {
				break
			}
			before = residual
		}
		kernel.DivShifted(ratio, y, ratio, 0, floor)
		_ = blur.Adjoint(back, ratio)
		kernel.Mul(x, x, back, 1)
		kernel.Clamp(x, x, 0, math.Inf(1))
	}
	return Picture{Shape: a.Shape, Data: x}, nil
}

// widthsAt returns the full width at half of the value at some index, along each axis.
func widthsAt(a Picture, at []int) (widths []float64) {
	centre := grid.Ravel(at, a.Shape)
	for axis := range a.Shape {
		_, n, stride := grid.Around(a.Shape, axis)
		var width float64
		for _, way := range []int{-1, 1} {
			for i, k := centre, at[axis]+way; k >= 0 && k < n; i, k = i+way*stride, k+way {
				if above := a.Data[i] - a.Data[centre]/2; a.Data[i+way*stride] < a.Data[centre]/2 {
					width += above / (a.Data[i] - a.Data[i+way*stride])
					break
				}
				width++
			}
		}
		widths = append(widths, max(1, width))
	}
	return widths
}
