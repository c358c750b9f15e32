package mri

import (
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Fourier returns the centred, orthonormal DFT along some axes, by default those of space: NumPy's
// fftshift(fftn(ifftshift(x), norm="ortho")). The input may be real, and the output is complex.
func Fourier[T framework.Float](in framework.Space, axes ...int) (framework.Operator[T], error) {
	picture := in.Real()
	axes, err := picture.Axes(axes)
	if err != nil {
		return nil, &framework.ParamError{Name: "axes", Err: err}
	}
	slices.Sort(axes)
	f := &fourier[T]{shapes: shapes{in.Shape, in.Complex().Shape}, size: picture.Shape.Size()}
	f.transform, f.scale = centredDFT[T](picture.Shape, axes)
	return f, nil
}

// centredDFT returns the transform, and the factor that makes it orthonormal.
func centredDFT[T framework.Float](shape, axes []int) (_ *fft.Complex[T], scale float64) {
	placements, scale := make([]fft.Placement, len(axes)), 1.0
	for k, axis := range axes {
		n := shape[axis]
		placements[k], scale = fft.Placement{Axis: axis, Length: n, In: fft.Centred(n, n), Out: fft.Centred(n, n)}, scale/math.Sqrt(float64(n))
	}
	return fft.NewComplex[T](shape, placements), scale
}

type shapes struct{ in, out framework.Shape }

func (s shapes) InShape() framework.Shape  { return s.in }
func (s shapes) OutShape() framework.Shape { return s.out }
func (s shapes) Sign() framework.Sign      { return framework.HasNegativeEntry }

// toPlanar takes pairs of parts, or else real values.
func toPlanar[T framework.Float](z kernel.Planar[T], values []T) {
	if len(values) > len(z.Re) {
		z.Deinterleave(values)
		return
	}
	copy(z.Re, values)
	clear(z.Im)
}

// fromPlanar is the adjoint of toPlanar.
func fromPlanar[T framework.Float](values []T, z kernel.Planar[T]) {
	if len(values) > len(z.Re) {
		z.Interleave(values)
	} else {
		copy(values, z.Re)
	}
}

type fourier[T framework.Float] struct {
	shapes
	size      int
	transform *fft.Complex[T]
	scale     float64
	work      kernel.Planar[T]
}

func (f *fourier[T]) apply(dst, src []T, transform func(dst, src kernel.Planar[T])) error {
	z := kernel.ReservePlanar(&f.work, f.size)
	toPlanar(z, src)
	transform(z, z)
	fromPlanar(dst, z)
	kernel.Scale(dst, dst, f.scale)
	return nil
}

func (f *fourier[T]) Forward(dst, x []T) error      { return f.apply(dst, x, f.transform.Forward) }
func (f *fourier[T]) Adjoint(dst, y []T) error      { return f.apply(dst, y, f.transform.Adjoint) }
func (f *fourier[T]) Inverse() func(x, y []T) error { return f.Adjoint }
func (f *fourier[T]) NormBound() float64            { return 1 + 100*kernel.Epsilon[T]() }
func (f *fourier[T]) Workspace() int                { return 2 * f.size }

func (f *fourier[T]) Normal(dst, x []T) error {
	copy(dst, x)
	return nil
}

func (f *fourier[T]) Fit(framework.Basis, framework.Shape) framework.Fit { return framework.Exact }

func (f *fourier[T]) Spectrum(framework.Basis, framework.Shape) framework.Array[T] {
	return framework.Array[T]{Shape: arrays.Ones(len(f.in)), Data: []T{1}}
}

var realParam = framework.Param{Name: "real", Kind: framework.Bool, Help: "the unknown has no phase, and so can take nonnegative or box"}

// unknownSpace returns the space of a picture that is complex unless the arguments say otherwise.
func unknownSpace[T framework.Float](args framework.Args[T], picture framework.Space) framework.Space {
	if args.Bool("real") {
		return picture
	}
	return picture.Complex()
}

func checkComplex(data framework.Space) error {
	switch {
	case data.IsComplex():
		return nil
	case data.Shape[len(data.Shape)-1] == 2:
		return fmt.Errorf("it gives complex data, but these are real, of shape %v; if their last axis holds the two parts, save them as a[..., 0] + 1j * a[..., 1]", data.Shape)
	}
	return fmt.Errorf("it gives complex data, but these are real, of shape %v; give the raw k-space, not its magnitude or a picture", data.Shape)
}

func fourierType[T framework.Float]() framework.OperatorType[T] {
	return framework.OperatorType[T]{
		Spec: framework.Spec{Name: "fourier", Help: "the centred, orthonormal Fourier transform, whose output is complex", Params: []framework.Param{
			{Name: "axes", Kind: framework.Ints, Help: "the axes to transform; by default those of space"}, realParam,
		}},
		InShape: func(args framework.Args[T], out framework.Space) (framework.Shape, error) {
			return unknownSpace(args, out.Real()).Shape, checkComplex(out)
		},
		Axes: func(_ framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
			// The side that is known so far has the other's axes, but a frequency's step is not a pixel's.
			known := in.Real()
			if out.IsComplex() {
				known = out.Real()
			}
			if len(known.Shape) != len(out.Shape)-1 || len(in.Shape) > len(out.Shape) || len(in.Shape) < len(known.Shape) {
				return nil, nil, nil // the shapes are refused
			}
			outAxes = known.Complex().Dimensions
			for i, axis := range outAxes {
				if axis.Kind != framework.TimeAxis {
					outAxes[i].Origin, outAxes[i].Step, outAxes[i].Unit = 0, 0, ""
				}
			}
			return outAxes[:len(in.Shape)], outAxes, nil
		},
		New: func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			return Fourier[T](in, args.Ints("axes")...)
		},
	}
}

func (f *fourier[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{Domain: framework.KSpaceDomain}
}
