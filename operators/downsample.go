package operators

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Downsample returns the mean over blocks. It takes one factor, or one for each
// axis but colour. Entries past the last whole block are left out.
func Downsample[T framework.Float](in framework.Space, factors ...int) (framework.Operator[T], error) {
	block, err := blockShape(in, factors)
	if err != nil {
		return nil, err
	}
	out := slices.Clone(in.Shape)
	for axis := range out {
		if out[axis] /= block[axis]; out[axis] == 0 {
			return nil, framework.BadParam("factor", "a block of shape %v does not fit in shape %v", block, in.Shape)
		}
	}
	return &downsample[T]{shapes: shapes{in.Shape, out}, block: block}, nil
}

func blockShape(space framework.Space, factors []int) (framework.Shape, error) {
	if err := space.Shape.Validate(); err != nil {
		return nil, err
	}
	axes := axesForValues(space, len(factors))
	factors, err := perAxis("factor", factors, axes)
	if err != nil {
		return nil, err
	}
	if slices.Min(factors) < 1 {
		return nil, framework.BadParam("factor", "it is %v, but must be at least 1", slices.Min(factors))
	}
	block := arrays.Ones(len(space.Shape))
	for k, axis := range axes {
		block[axis] = factors[k]
	}
	return block, nil
}

func downsampleType[T framework.Float]() framework.OperatorType[T] {
	return framework.OperatorType[T]{
		Spec: framework.Spec{Name: "downsample", Help: "mean over blocks", Params: []framework.Param{
			{Name: "factor", Kind: framework.Ints, Required: true, Range: &framework.Range{Min: 1, Max: 1 << 20},
				Help: "the block's side along each axis of space, or one for each axis"},
		}},
		InShape: func(args framework.Args[T], out framework.Space) (framework.Shape, error) {
			in, err := blockShape(out, args.Ints("factor"))
			for axis := range in {
				in[axis] *= out.Shape[axis]
			}
			return in, err
		},
		Axes: func(args framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
			block, err := blockShape(in, args.Ints("factor"))
			if err != nil {
				return nil, nil, err
			}
			return alignedAxes(in, out, func(axis int) (first, stride float64) { return float64(block[axis]-1) / 2, float64(block[axis]) })
		},
		New: func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			return Downsample[T](in, args.Ints("factor")...)
		},
	}
}

type downsample[T framework.Float] struct {
	shapes
	block       framework.Shape
	sum, repeat *grid.Remap[T]
}

func (d *downsample[T]) prepare() {
	if d.sum != nil {
		return
	}
	blocks := grid.Map{Target: d.in, From: d.out, Source: func(axis, i int) int { return grid.Zero(i/d.block[axis], d.out[axis]) }}
	d.sum, d.repeat = grid.Push[T](blocks), grid.Pull[T](blocks)
}

func (d *downsample[T]) Forward(dst, x []T) error {
	d.prepare()
	return d.average(d.sum, dst, x)
}

func (d *downsample[T]) Adjoint(dst, y []T) error {
	d.prepare()
	return d.average(d.repeat, dst, y)
}

func (d *downsample[T]) average(r *grid.Remap[T], dst, src []T) error {
	r.Apply(dst, src)
	kernel.Scale(dst, dst, 1/float64(d.block.Size()))
	return nil
}

func (d *downsample[T]) Sign() framework.Sign { return framework.NoNegativeEntry }

func (d *downsample[T]) NormBound() float64 { return 1 / math.Sqrt(float64(d.block.Size())) }

func (d *downsample[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{Domain: framework.PictureDomain, Identity: d.block.Size() == 1}
}
