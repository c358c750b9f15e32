package build

import (
	"errors"
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/blocks"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file states a problem for its components. All else in a Setup is in terms of their sum, the unknown.

// addComponents gives a problem those of the pipeline, if it has any.
func (b *Builder[T]) addComponents(s *Setup[T]) error {
	if b.Components == nil {
		return nil
	}
	s.Components, s.componentSpaces = &blocks.Layout[T]{Unknown: s.UnknownSpace.Shape}, nil
	for _, c := range b.Components {
		m, err := b.newMember(c.Operators)
		if err != nil {
			return err
		}
		in, err := m.Input(s.UnknownSpace)
		if given := framework.Shape(c.Args.Ints("shape")); given != nil {
			if in, err = in.With(withComplexAxisOf(in, given)), given.Validate(); err != nil {
				return c.BlameParam("shape", err)
			}
		}
		if err == nil {
			err = c.Blame(b.Afford(float64(kernel.Size[T]())*wholeArrays*float64(in.Shape.Size()), fmt.Sprintf("its shape, %v,", in.Shape)))
		}
		if err != nil {
			return err
		}
		op, out, err := m.New(in)
		switch {
		case err != nil:
			return err
		case !out.Shape.Equal(s.UnknownSpace.Shape):
			return c.Blame(fmt.Errorf("from shape %v it gives %v, but the unknown has shape %v; check its operators and its shape", in.Shape, out.Shape, s.UnknownSpace.Shape))
		case framework.TraitsOf(op).Physical != nil:
			return c.Blame(errors.New("its operator takes it in other terms, such as its logarithm, which cannot be added to the others"))
		case framework.TraitsOf(op).Identity:
			op = nil
		}
		s.Components.Add(in.Shape, op)
		s.componentSpaces = append(s.componentSpaces, in)
	}
	return nil
}

// Posed returns a problem of the setup as the solvers get it.
func (s *Setup[T]) Posed(p framework.Problem[T]) framework.Problem[T] {
	if s.Components == nil {
		return p
	}
	p.Operator, p.Regularizers = s.Components.Then(p.Operator), slices.Clone(p.Regularizers)
	for i, r := range p.Regularizers {
		if _, isOwn := r.Transform.(*blocks.Own[T]); !isOwn {
			p.Regularizers[i].Transform = s.Components.Then(r.Transform)
		}
	}
	return p
}

// Validate checks that the parts fit together.
func (s *Setup[T]) Validate() error {
	if lo, hi := s.Bounds(); lo > hi {
		return fmt.Errorf("the constraints contradict each other: no value is at least %g and at most %g", lo, hi)
	}
	return s.Posed(s.Problem).Validate()
}

// startOfComponents returns the last solution, or else gives an unknown to the first component without an operator.
func (s *Setup[T]) startOfComponents(x []float64) []float64 {
	if s.solvedComponents != nil {
		return kernel.Convert[float64](s.solvedComponents)
	}
	at := slices.IndexFunc(s.Components.Blocks, func(c blocks.Block[T]) bool { return c.Op == nil })
	if at < 0 {
		return nil
	}
	vector := make([]float64, s.Components.InShape()[0])
	copy(vector[s.Components.Blocks[at].From:], x)
	return vector
}

// sumComponents keeps a solution's components, and puts their sum in its place. A solve only nears the bounds on that sum.
func (s *Setup[T]) sumComponents(solved *solvers.Result[T]) error {
	s.solvedComponents, solved.X = solved.X.Data, framework.NewArray[T](s.UnknownSpace.Shape...)
	err := s.Components.Total(solved.X.Data, s.solvedComponents)
	lo, hi := s.Bounds()
	kernel.Clamp(solved.X.Data, solved.X.Data, lo, hi)
	return err
}

// Component returns the k-th one's share of the last solution, where that lies under the data.
func (s *Setup[T]) Component(k int) ([]T, error) {
	share := kernel.Alloc[T](s.UnknownSpace.Shape.Size())
	err := s.Components.Blocks[k].Share(share, s.solvedComponents)
	if share = Visible(s, share); k == 0 {
		share = s.withOffsets(share)
	}
	return share, err
}

// ResultSoFar is Result for an estimate as the solvers hold it.
func (s *Setup[T]) ResultSoFar(estimate []T) ([]T, error) {
	if s.Components == nil {
		return s.Result(estimate)
	}
	total := kernel.Alloc[T](s.UnknownSpace.Shape.Size())
	if err := s.Components.Total(total, estimate); err != nil {
		return nil, err
	}
	return s.Result(total)
}
