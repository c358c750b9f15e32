// Package operators holds the built-in linear operators. Each constructor takes
// the space of its input, keeps the arrays it is given, and reports parameters
// that do not fit as errors.
package operators

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/operators/ct"
	"github.com/recon/recon/operators/mri"
	"github.com/recon/recon/operators/nlos"
	"github.com/recon/recon/operators/rain"
	"github.com/recon/recon/operators/seismic"
)

// Types returns the operators that pipelines can name.
func Types[T framework.Float]() []framework.OperatorType[T] {
	return slices.Concat([]framework.OperatorType[T]{
		blurType[T](),
		takingComplex(convolutionType[T](), "kernel", splitKernel[T]),
		differenceType[T](),
		downsampleType[T](),
		takingComplex(maskType[T](), "path", nil),
		takingComplex(matrixType[T](), "path", nil),
		microscopeType[T](),
		varyingConvolutionType[T](),
		deskewType[T](),
		waveletType[T](),
		sumType[T](),
		stackType[T](),
		adjointType[T](),
		reshapeType[T](),
		cropType[T](),
		transposeType[T](),
		realPartType[T](),
		seismic.ImpedanceType[T](),
	}, seismic.Types[T](), nlos.Types[T](), rain.Types[T](), ct.Types[T](), mri.Types[T]())
}

// shapes supplies the shape methods of an operator.
type shapes struct{ in, out framework.Shape }

func (s shapes) InShape() framework.Shape  { return s.in }
func (s shapes) OutShape() framework.Shape { return s.out }

func axesParam(help string) framework.Param {
	return framework.Param{Name: "axes", Kind: framework.Ints, Help: help}
}

func atLeast(least float64) *framework.Range { return &framework.Range{Min: least, Max: math.Inf(1)} }

// chooseAxes is Space.Axes with the blame on the parameter.
func chooseAxes(in framework.Space, chosen []int) ([]int, error) {
	axes, err := in.Axes(chosen)
	if err != nil {
		return nil, &framework.ParamError{Name: "axes", Err: err}
	}
	return axes, nil
}

// allButColor returns the axes of time and channels too.
func allButColor(s framework.Space) []int {
	axes, _ := framework.Space{Shape: s.Shape, Color: s.Color}.Axes(nil) // the shape has been checked
	return axes
}

// axesForValues returns the axes that a list of some length is for: those of space, or all but colour if it has that many.
func axesForValues(s framework.Space, n int) []int {
	axes, _ := s.Axes(nil)
	if all := allButColor(s); n > 1 && n == len(all) {
		return all
	}
	return axes
}

// perAxis returns one value for each axis, from that many or from a single one.
func perAxis[V any](name string, values []V, axes []int) ([]V, error) {
	switch len(values) {
	case len(axes):
		return values, nil
	case 1:
		return slices.Repeat(values, len(axes)), nil
	}
	return nil, framework.BadParam(name, "there are %d values for %d axes; give one value, or one for each axis", len(values), len(axes))
}

// alignedAxes describes two arrays of one rank from whichever is known. Along each axis, entry i
// of the output lies at the input's position first + i·stride.
func alignedAxes(in, out framework.Space, place func(axis int) (first, stride float64)) (inAxes, outAxes []framework.Axis, err error) {
	if len(in.Shape) != len(out.Shape) {
		return nil, nil, nil
	}
	inAxes, outAxes = in.Described(), out.Described()
	for axis := range inAxes {
		first, stride := place(axis)
		if outAxes[axis].IsKnown() {
			inAxes[axis] = outAxes[axis].Resampled(-first/stride, 1/stride)
		} else {
			outAxes[axis] = inAxes[axis].Resampled(first, stride)
		}
	}
	return inAxes, outAxes, nil
}
