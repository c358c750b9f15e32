package operators

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Stack returns the members' outputs on a new first axis. It has the traits that follow from theirs.
func Stack[T framework.Float](members ...framework.Operator[T]) (framework.Operator[T], error) {
	g, err := newGroup(members)
	if err != nil {
		return nil, err
	}
	g.out = slices.Concat([]int{len(members)}, g.out)
	return &stack[T]{group: g}, nil
}

func stackType[T framework.Float]() framework.OperatorType[T] {
	ofMember := func(out framework.Space) (framework.Space, error) {
		if len(out.Real().Shape) < 2 {
			return out, fmt.Errorf("it puts its members' outputs on a new first axis, so it never gives shape %v", out.Real().Shape)
		}
		return out.With(out.Shape[1:]), nil
	}
	stacked := func(own framework.Space, n int) framework.Space { return own.With(slices.Concat([]int{n}, own.Shape)) }
	return groupType(framework.Spec{Name: "stack", Help: "several operators' outputs, on a new first axis"}, Stack[T], ofMember, stacked)
}

type stack[T framework.Float] struct {
	*group[T]
	image []T
}

func (s *stack[T]) part(y []T, k int) []T {
	size := s.out[1:].Size()
	return y[k*size : (k+1)*size]
}

func (s *stack[T]) Forward(dst, x []T) error {
	for k, member := range s.members {
		if err := member.Forward(s.part(dst, k), x); err != nil {
			return err
		}
	}
	return nil
}

func (s *stack[T]) Adjoint(dst, y []T) error {
	return s.add(dst, func(k int, own []T) error { return s.members[k].Adjoint(own, s.part(y, k)) })
}

func (s *stack[T]) Traits() framework.Traits[T] {
	t := s.common()
	t.NormBound = func() float64 { return floats.Norm(s.normBounds(), 2) }
	if slices.ContainsFunc(s.traits, func(own framework.Traits[T]) bool { return own.Normal != nil }) {
		t.Normal = func(dst, x []T) error {
			image := kernel.Reserve(&s.image, s.out[1:].Size())
			return s.add(dst, func(k int, own []T) error { return framework.Normal(s.members[k], own, x, image) })
		}
	}
	return t
}

func (s *stack[T]) Fit(basis framework.Basis, on framework.Shape) framework.Fit {
	return min(framework.Exact, s.leastFit(basis, on))
}

// Spectrum is the sum of the members', as AᵀA is.
func (s *stack[T]) Spectrum(basis framework.Basis, on framework.Shape) (total framework.Array[T]) {
	for _, t := range s.traits {
		total = arrays.Add(total, t.Spectrum(basis, on))
	}
	return total
}

// Standard takes the mean of the members' images.
func (s *stack[T]) Standard() framework.StandardMethod[T] {
	if slices.ContainsFunc(s.members, func(op framework.Operator[T]) bool { return framework.StandardOf(op) == nil }) {
		return nil
	}
	return func(x []T, y framework.Observation[T]) (name string, _ error) {
		err := s.add(x, func(k int, image []T) (err error) {
			own := framework.Observation[T]{Data: s.part(y.Data, k), Background: y.Background}
			if y.Weights != nil {
				own.Weights = s.part(y.Weights, k)
			}
			if len(y.Background) > 1 {
				own.Background = s.part(y.Background, k)
			}
			name, err = framework.StandardOf(s.members[k])(image, own)
			return err
		})
		kernel.Scale(x, x, 1/float64(len(s.members)))
		return name + ", averaged over the stack", err
	}
}
