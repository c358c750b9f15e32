package build

import (
	"errors"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/spec"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/operators"
)

// member is a chain within an operator such as a sum. It implements framework.Member.
type member[T framework.Float] struct {
	builder *Builder[T]
	links   []link[T]
	// in and out are the spaces for which it was last built. They settle an Input that its operators cannot tell.
	in, out framework.Space
}

func (b *Builder[T]) newMember(chain []*spec.Section) (*member[T], error) {
	links, err := b.links(chain)
	for _, l := range links {
		if name := l.automaticParam(); name != "" && l.Estimate != nil {
			return nil, l.BlameParam(name, errors.New("it cannot be estimated for an operator that is only a part of the model; give it"))
		}
	}
	return &member[T]{builder: b, links: links}, err
}

// addMembers gives an operator's arguments those of its section.
func (b *Builder[T]) addMembers(s *spec.Section, args framework.Args[T]) error {
	for name, chains := range s.Members {
		members := make([]framework.Member[T], len(chains))
		for k, chain := range chains {
			m, err := b.newMember(chain)
			if err != nil {
				return err
			}
			members[k] = m
		}
		args[name] = members
	}
	return nil
}

func (m *member[T]) Input(out framework.Space) (framework.Space, error) {
	if out.Shape.Equal(m.out.Shape) {
		return m.in, nil
	}
	return inputOf(m.links, out)
}

// inputOf follows operators back from a space.
func inputOf[T framework.Float](links []link[T], space framework.Space) (framework.Space, error) {
	for _, l := range slices.Backward(links) {
		shape, err := l.inputShape(space)
		if err == nil {
			space, _, err = l.describe(space.With(shape), space)
		}
		if err != nil {
			return space, err
		}
	}
	return space, nil
}

func (m *member[T]) New(in framework.Space) (framework.Operator[T], framework.Space, error) {
	b := m.builder
	defer func(built int) { b.Built = b.Built[:built] }(len(b.Built))
	op, out, err := b.chain(m.links, in)
	for _, l := range m.links {
		if err == nil && l.Measure != nil && l.made != nil {
			err = l.refuseDerivedData()
		}
	}
	if m.in, m.out = in, out; err == nil && op == nil {
		op, err = operators.Reshape[T](framework.Space{Shape: in.Shape}, in.Shape)
	}
	return op, out, err
}

// refuseDerivedData fails if an operator would change a recording, as ct does with a flat.
func (l link[T]) refuseDerivedData() error {
	if l.values.Simulation() {
		return nil
	}
	y := framework.NewArray[T](l.made.OutShape()...)
	kernel.Fill(y.Data, 1)
	derived, weights, err := l.Measure(l.values, framework.Array[T]{Shape: y.Shape, Data: kernel.Clone(y.Data)})
	if err != nil || weights != nil || !slices.Equal(derived.Data, y.Data) {
		return l.Blame(errors.New("with these settings it derives its data from the recording, so it must be an [[operator]] or a [[measurement]] of its own"))
	}
	return nil
}
