package operators

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/response"
)

// Sum returns A₁x + A₂x + …. It has the traits that follow from its members', and a sum of convolutions is one.
func Sum[T framework.Float](members ...framework.Operator[T]) (framework.Operator[T], error) {
	g, err := newGroup(members)
	if err != nil {
		return nil, err
	}
	s := &sum[T]{group: g}
	if s.Traits().Domain == framework.PictureDomain && g.leastFit(framework.Cosine, g.in) != framework.NoFit {
		if blur, ok := response.AsBlur[T](s); ok {
			return blur.On(g.in), nil
		}
	}
	return s, nil
}

func sumType[T framework.Float]() framework.OperatorType[T] {
	same := func(s framework.Space) (framework.Space, error) { return s, nil }
	return groupType(framework.Spec{Name: "sum", Help: "the sum of several operators' outputs"}, Sum[T], same,
		func(s framework.Space, _ int) framework.Space { return s })
}

type sum[T framework.Float] struct{ *group[T] }

func (s *sum[T]) Forward(dst, x []T) error {
	return s.add(dst, func(k int, own []T) error { return s.members[k].Forward(own, x) })
}

func (s *sum[T]) Adjoint(dst, y []T) error {
	return s.add(dst, func(k int, own []T) error { return s.members[k].Adjoint(own, y) })
}

func (s *sum[T]) Traits() framework.Traits[T] {
	t := s.common()
	t.Domain = s.traits[0].Domain
	if slices.ContainsFunc(s.traits, func(own framework.Traits[T]) bool { return own.Domain != t.Domain }) {
		t.Domain = framework.UnknownDomain
	}
	t.NormBound = func() float64 { return kernel.Sum(s.normBounds()) }
	return t
}

// Fit is at best a bound, as the members' phases may differ.
func (s *sum[T]) Fit(basis framework.Basis, on framework.Shape) framework.Fit {
	return min(framework.UpperBound, s.leastFit(basis, on))
}

func (s *sum[T]) Spectrum(basis framework.Basis, on framework.Shape) (total framework.Array[T]) {
	for _, t := range s.traits {
		gains := t.Spectrum(basis, on)
		kernel.Sqrt(gains.Data, gains.Data)
		total = arrays.Add(total, gains)
	}
	kernel.Mul(total.Data, total.Data, total.Data, 1)
	return total
}
