package build

import (
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/numeric/kernel"
)

// link is an operator that has its arguments, but no shape yet.
type link[T framework.Float] struct {
	*spec.Section
	framework.OperatorType[T]
	values framework.Args[T]
}

func (b *Builder[T]) links(sections []*spec.Section) ([]link[T], error) {
	links := make([]link[T], len(sections))
	for i, s := range sections {
		t, err := lookUp(s, b.parts.Operators, func(t framework.OperatorType[T]) string { return t.Name })
		if err != nil {
			return nil, err
		}
		values, err := b.readArgs(s)
		if err != nil {
			return nil, err
		}
		links[i] = link[T]{s, t, values}
	}
	return links, nil
}

// unknownSpace returns the given shape, or else follows the operators back from the data.
func (b *Builder[T]) unknownSpace(links []link[T], data framework.Space) (framework.Space, error) {
	space, blame := data, b.InputSection.Blame
	if shape := b.Unknown.Args.Ints("shape"); shape != nil {
		space, links = data.With(shape), nil
		blame = func(err error) error { return b.Unknown.BlameParam("shape", err) }
	}
	for _, l := range slices.Backward(links) {
		if l.InShape == nil {
			continue
		}
		shape, err := l.InShape(l.values, space)
		if err == nil {
			err = shape.Validate()
		}
		if err != nil {
			return space, l.Blame(err)
		}
		if shape.Size() > space.Shape.Size() {
			blame = l.Blame
		}
		space = space.With(shape)
	}
	if err := space.Shape.Validate(); err != nil {
		return space, blame(err)
	}
	bytes := float64(kernel.Size[T]()) * (unknownArrays*float64(space.Shape.Size()) + termArrays*float64(data.Shape.Size()))
	return space, blame(b.Afford(bytes, fmt.Sprintf("the problem, with an unknown of shape %v,", space.Shape)))
}

// chain builds operators from an input space. The operator is nil if there is none.
func (b *Builder[T]) chain(links []link[T], space framework.Space) (framework.Operator[T], framework.Space, error) {
	var ops []framework.Operator[T]
	for _, l := range links {
		op, err := l.New(l.values, space)
		if err == nil {
			err = op.OutShape().Validate()
		}
		if err != nil {
			return nil, space, l.Blame(err)
		}
		ops, space = append(ops, op), space.With(op.OutShape())
		b.Built = append(b.Built, builtOperator[T]{l.Section, op})
	}
	if ops == nil {
		return nil, space, nil
	}
	whole, err := framework.Chain(ops...)
	return whole, space, err
}

// model is the data term's operator, and the space that it acts on.
type model[T framework.Float] struct {
	unknown  framework.Space
	operator framework.Operator[T]
}

func (b *Builder[T]) model(links []link[T], data framework.Space) (m model[T], err error) {
	m.unknown, err = b.unknownSpace(links, data)
	if err != nil {
		return m, err
	}
	var predicted framework.Space
	m.operator, predicted, err = b.chain(links, m.unknown)
	if err == nil && !predicted.Shape.Equal(data.Shape) {
		err = b.shapeMismatch(m.unknown.Shape, predicted.Shape, data.Shape)
	}
	return m, err
}

func (b *Builder[T]) shapeMismatch(unknown, predicted, data framework.Shape) error {
	err := fmt.Errorf("an unknown of shape %v gives data of shape %v, but %s has shape %v", unknown, predicted, b.Input.Path, data)
	if b.Unknown.Args.Has("shape") {
		return b.Unknown.BlameParam("shape", err)
	}
	return b.Operators[len(b.Operators)-1].Blame(fmt.Errorf("%w; check the operators, or give [unknown] shape", err))
}

// ForwardModel returns the pipeline's operators for a scene, which are nil if there are none, and the space of their data.
func (b *Builder[T]) ForwardModel(scene framework.Space) (framework.Operator[T], framework.Space, error) {
	links, err := b.links(b.Operators)
	if err != nil {
		return nil, scene, err
	}
	return b.chain(links, scene)
}
