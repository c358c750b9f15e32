package operators

import (
	"errors"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// This file holds the operators that only pick entries or move them.

// picking copies the entries at some steps from a first one.
type picking[T framework.Float] struct {
	shapes
	first int
	// counts and steps are those of the runs that it copies, each of which has the given length.
	counts, steps []int
	run           int
	domain        framework.Domain
}

func newPicking[T framework.Float](in, out framework.Shape, first int, counts, steps []int) *picking[T] {
	p := &picking[T]{shapes: shapes{in, out}, first: first, counts: counts, steps: steps, run: 1}
	for last := len(counts) - 1; last >= 0 && (steps[last] == p.run || counts[last] == 1); last-- {
		p.counts, p.run = counts[:last], p.run*counts[last]
	}
	return p
}

// move copies along the axes from the given one on, and returns what is left of the picked entries.
func (p *picking[T]) move(whole, picked []T, axis int, back bool) []T {
	switch {
	case axis < len(p.counts):
		for i := range p.counts[axis] {
			picked = p.move(whole[i*p.steps[axis]:], picked, axis+1, back)
		}
		return picked
	case back:
		copy(whole[:p.run], picked)
	default:
		copy(picked[:p.run], whole)
	}
	return picked[p.run:]
}

func (p *picking[T]) Forward(dst, x []T) error {
	p.move(x[p.first:], dst, 0, false)
	return nil
}

func (p *picking[T]) Adjoint(dst, y []T) error {
	if len(dst) > len(y) {
		clear(dst)
	}
	p.move(dst[p.first:], y, 0, true)
	return nil
}

func (p *picking[T]) Traits() framework.Traits[T] {
	t := framework.Traits[T]{
		Domain: p.domain, Identity: p.in.Equal(p.out) && len(p.counts) == 0,
		NormBound: func() float64 { return 1 }, Sign: func() framework.Sign { return framework.NoNegativeEntry },
	}
	if p.in.Size() == p.out.Size() {
		t.Fit = func(framework.Basis, framework.Shape) framework.Fit { return framework.Exact }
		t.Spectrum = func(_ framework.Basis, on framework.Shape) framework.Array[T] { return flatSpectrum[T](on) }
	}
	return t
}

// like returns a real space with the complex axis of another, if that has one.
func like(other, s framework.Space) framework.Space {
	if other.IsComplex() {
		return s.Complex()
	}
	return s
}

// Reshape returns the operator that gives the same entries another shape, in which one length may be −1. Here and in Crop
// and Transpose, a ComplexAxis is left out of the arguments, and stays last.
func Reshape[T framework.Float](in framework.Space, shape framework.Shape) (framework.Operator[T], error) {
	size, out := in.Real().Shape.Size(), slices.Clone(shape)
	if free := slices.Index(out, -1); free >= 0 && out.Size() < 0 {
		out[free] = size / -out.Size()
	}
	if out.Validate() != nil || out.Size() != size {
		return nil, framework.BadParam("shape", "%v does not hold the %d entries of shape %v", shape, size, in.Real().Shape)
	}
	return newPicking[T](in.Shape, like(in, framework.Space{Shape: out}).Shape, 0, []int{in.Shape.Size()}, []int{1}), nil
}

func reshapeType[T framework.Float]() framework.OperatorType[T] {
	spec := framework.Spec{Name: "reshape", Help: "the same entries in another shape; without an [unknown] shape, its input is flat", Params: []framework.Param{
		{Name: "shape", Kind: framework.Ints, Required: true, Range: atLeast(-1), Help: "that of its output; one length may be -1"},
	}}
	return fromSpaces(spec, func(_ framework.Args[T], out framework.Space) (framework.Space, error) {
		return like(out, framework.Space{Shape: []int{out.Real().Shape.Size()}}), nil
	}, func(args framework.Args[T], in framework.Space) (framework.Operator[T], framework.Space, error) {
		op, err := Reshape[T](in, args.Ints("shape"))
		if err != nil {
			return nil, in, err
		}
		return op, like(in, framework.Space{Shape: op.OutShape()[:len(args.Ints("shape"))]}), nil
	})
}

// Crop returns the operator that keeps start ≤ index < stop along the leading axes.
func Crop[T framework.Float](in framework.Space, ranges ...[2]int) (framework.Operator[T], error) {
	out, strides, first := slices.Clone(in.Shape), array.Strides(in.Shape), 0
	for axis, ends := range ranges {
		if axis >= len(in.Real().Shape) || ends[0] < 0 || ends[0] >= ends[1] || ends[1] > in.Shape[axis] {
			return nil, framework.BadParam("ranges", "%v is no part of axis %d of shape %v", ends, axis, in.Real().Shape)
		}
		out[axis], first = ends[1]-ends[0], first+ends[0]*strides[axis]
	}
	p := newPicking[T](in.Shape, out, first, out, strides)
	p.domain = framework.PictureDomain
	return p, nil
}

func rangesOf[T framework.Float](args framework.Args[T]) (ranges [][2]int, err error) {
	rows, _ := args.Lists("ranges")
	if rows == nil || slices.ContainsFunc(rows, func(row []int) bool { return len(row) != 2 }) {
		return nil, framework.BadParam("ranges", "it must be a [start, stop] pair of whole numbers for each leading axis, as in [[0, 100], [20, 80]]")
	}
	for _, row := range rows {
		ranges = append(ranges, [2]int(row))
	}
	return ranges, nil
}

func cropType[T framework.Float]() framework.OperatorType[T] {
	spec := framework.Spec{Name: "crop", Help: "a box of the input, which without an [unknown] shape ends where the box does", Params: []framework.Param{
		{Name: "ranges", Kind: framework.Lists, Required: true, Help: "[start, stop) for each leading axis, as in [[0, 100], [20, 80]]"},
	}}
	// moved returns the space whose leading axes begin some entries later.
	moved := func(s framework.Space, ranges [][2]int, sign int) framework.Space {
		s.Shape, s.Dimensions = slices.Clone(s.Shape), s.Described()
		for axis, ends := range ranges[:min(len(ranges), len(s.Real().Shape))] {
			s.Shape[axis], s.Dimensions[axis] = ends[1]-max(0, sign)*ends[0], s.Axis(axis).Resampled(float64(sign*ends[0]), 1)
			s.Dimensions[axis].Labels = nil
		}
		return s
	}
	return fromSpaces(spec, func(args framework.Args[T], out framework.Space) (framework.Space, error) {
		ranges, err := rangesOf(args)
		return moved(out, ranges, -1), err
	}, func(args framework.Args[T], in framework.Space) (op framework.Operator[T], _ framework.Space, err error) {
		ranges, err := rangesOf(args)
		if err == nil {
			op, err = Crop[T](in, ranges...)
		}
		return op, moved(in, ranges, 1), err
	})
}

// wholeOrder completes an order of a space's axes with those of colour or complex values. No order reverses the others.
func wholeOrder(s framework.Space, axes []int) ([]int, error) {
	order, all := slices.Clone(axes), grid.Ascending(len(s.Shape))
	if axes == nil {
		order = allButColor(s)
		slices.Reverse(order)
	}
	if s.Color && len(order) == len(all)-1 {
		order = append(order, len(order))
	}
	if !slices.Equal(slices.Sorted(slices.Values(order)), all) || s.IsComplex() && order[len(all)-1] != len(all)-1 {
		return nil, framework.BadParam("axes", "%v does not name each axis of shape %v once, counted from 0", axes, s.Real().Shape)
	}
	return order, nil
}

// Transpose returns the operator whose output has the given axes of its input, as in NumPy. No axes reverses all but colour.
func Transpose[T framework.Float](in framework.Space, axes ...int) (framework.Operator[T], error) {
	order, err := wholeOrder(in, axes)
	if err != nil {
		return nil, err
	}
	out := grid.Permute(in.Shape, order)
	return newPicking[T](in.Shape, out, 0, out, grid.Permute(array.Strides(in.Shape), order)), nil
}

func transposeType[T framework.Float]() framework.OperatorType[T] {
	spec := framework.Spec{Name: "transpose", Help: "the same array with its axes in another order", Params: []framework.Param{
		axesParam("the input's axis for each of the output's; by default all but colour are reversed"),
	}}
	permuted := func(s framework.Space, order []int) framework.Space {
		isLastKept := order[len(order)-1] == len(order)-1
		return framework.Space{Shape: grid.Permute(s.Shape, order), Dimensions: grid.Permute(s.Described(), order), Color: s.Color && isLastKept}
	}
	return fromSpaces(spec, func(args framework.Args[T], out framework.Space) (framework.Space, error) {
		order, err := wholeOrder(out, args.Ints("axes"))
		if err != nil {
			return out, err
		}
		inverse := slices.Clone(order)
		for k, axis := range order {
			inverse[axis] = k
		}
		return permuted(out, inverse), nil
	}, func(args framework.Args[T], in framework.Space) (framework.Operator[T], framework.Space, error) {
		order, err := wholeOrder(in, args.Ints("axes"))
		if err != nil {
			return nil, in, err
		}
		op, err := Transpose[T](in, order...)
		return op, permuted(in, order), err
	})
}

// RealPart returns the operator that gives that of complex values. Its Adjoint makes real values complex.
func RealPart[T framework.Float](in framework.Space) (framework.Operator[T], error) {
	if !in.IsComplex() {
		return nil, errors.New("it takes complex values, and these are real")
	}
	out := in.Real().Shape
	return newPicking[T](in.Shape, out, 0, []int{out.Size()}, []int{2}), nil
}

func realPartType[T framework.Float]() framework.OperatorType[T] {
	spec := framework.Spec{Name: "real_part", Help: "the real part, for real data of a complex unknown", Formula: "Re {v}"}
	return fromSpaces(spec, func(_ framework.Args[T], out framework.Space) (framework.Space, error) {
		if out.IsComplex() {
			return out, errors.New("it gives real values, but complex ones follow it; leave it out")
		}
		return out.Complex(), nil
	}, func(_ framework.Args[T], in framework.Space) (framework.Operator[T], framework.Space, error) {
		op, err := RealPart[T](in)
		return op, in.Real(), err
	})
}
