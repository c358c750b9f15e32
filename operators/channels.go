package operators

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// perChannel applies an operator of its own to each index of an axis.
type perChannel[T framework.Float] struct {
	shapes
	axis     int
	parts    []framework.Operator[T]
	from, to []T
}

// convolveChannels takes a field for each channel, which has length 1 along the channels' axis.
func convolveChannels[T framework.Float](in framework.Space, fields []conv.Field[T], past surroundings) (framework.Operator[T], error) {
	p := &perChannel[T]{axis: arrays.ChannelAxis(in)}
	section := arrays.SectionAt(in.Shape, p.axis, 0)
	for _, f := range fields {
		f.Nodes = grid.Without(section, f.Nodes)
		for i := range f.Kernels {
			f.Kernels[i].Shape = grid.Without(section, f.Kernels[i].Shape)
		}
		part, err := convolveField(section.Shape(), f, past)
		if err != nil {
			return nil, err
		}
		if p.parts = append(p.parts, part); !part.OutShape().Equal(p.parts[0].OutShape()) {
			return nil, framework.BadParam("center", "it gives the channels' kernels different sizes, which an open boundary cannot take; centre them in the file")
		}
	}
	p.shapes = shapes{in.Shape, slices.Insert(slices.Clone(p.parts[0].OutShape()), p.axis, len(fields))}
	return p, nil
}

func (p *perChannel[T]) Forward(dst, x []T) error {
	return p.apply(dst, x, p.out, p.in, framework.Operator[T].Forward)
}

func (p *perChannel[T]) Adjoint(dst, y []T) error {
	return p.apply(dst, y, p.in, p.out, framework.Operator[T].Adjoint)
}

func (p *perChannel[T]) apply(dst, src []T, dstShape, srcShape framework.Shape, method func(framework.Operator[T], []T, []T) error) error {
	from, to := kernel.Reserve(&p.from, len(src)/len(p.parts)), kernel.Reserve(&p.to, len(dst)/len(p.parts))
	for c, part := range p.parts {
		if err := method(part, to, grid.Take(arrays.SectionAt(srcShape, p.axis, c), from, src)); err != nil {
			return err
		}
		grid.Put(arrays.SectionAt(dstShape, p.axis, c), dst, to)
	}
	return nil
}

func (p *perChannel[T]) NormBound() (bound float64) {
	for _, part := range p.parts {
		bound = max(bound, normBoundOf(part))
	}
	return bound
}

func normBoundOf[T framework.Float](op framework.Operator[T]) float64 {
	if bound := framework.TraitsOf(op).NormBound; bound != nil {
		return bound()
	}
	return math.Inf(1)
}

func (p *perChannel[T]) Sign() (sign framework.Sign) {
	for _, part := range p.parts {
		sign = max(sign, framework.SignOf(part))
	}
	return sign
}

func (p *perChannel[T]) Workspace() int {
	total := 2 * p.in.Size() / len(p.parts)
	for _, part := range p.parts {
		total += framework.Workspace(part)
	}
	return total
}

func (p *perChannel[T]) Window() (start []int, shape framework.Shape) {
	start, _ = framework.Window(p.parts[0])
	return slices.Insert(slices.Clone(start), p.axis, 0), p.out
}

// Fit is at best an upper bound, as the spectrum is the largest of the channels'.
func (p *perChannel[T]) Fit(basis framework.Basis, on framework.Shape) framework.Fit {
	fit := framework.UpperBound
	for _, part := range p.parts {
		fit = min(fit, framework.FitOf(part, basis, arrays.SectionAt(on, p.axis, 0).Shape()))
	}
	return fit
}

func (p *perChannel[T]) Spectrum(basis framework.Basis, on framework.Shape) framework.Array[T] {
	shape := framework.Shape(arrays.SectionAt(on, p.axis, 0).Shape())
	largest, own := kernel.Alloc[T](shape.Size()), kernel.Alloc[T](shape.Size())
	for _, part := range p.parts {
		spectrum := framework.TraitsOf(part).Spectrum(basis, shape)
		grid.Pull[T](grid.Broadcast(shape, spectrum.Shape)).Apply(own, spectrum.Data)
		for i, gain := range own {
			largest[i] = max(largest[i], gain)
		}
	}
	return framework.Array[T]{Shape: slices.Insert(shape, p.axis, 1), Data: largest}
}

func (p *perChannel[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{Domain: framework.PictureDomain}
}
