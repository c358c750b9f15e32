package lambda

import (
	"cmp"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/blocks"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// separate searches the weights of components. A component whose weight is too weak takes what belongs to the others,
// so each starts where noise would just enter it. They are then scaled together, and searched in turn.
func (v *validator[T]) separate(m *model.Model[T]) ([]Weight, error) {
	v.search.CrossValidate = !v.search.Discrepancy // the components trade with each other long after the prediction is steady
	searched, gradient := v.search.Regularizers, m.Vector()
	residual := random.Normal[T](len(v.y.Data), v.search.Seed)
	kernel.Scale(residual, residual, model.PositiveOr(v.sigma, 1))
	if smooth, ok := v.problem.Data.(framework.Smooth[T]); ok {
		kernel.Combine(residual, residual, v.y.Data, 1, 1)
		smooth.Gradient(residual, residual)
	}
	m.Adjoint(m.Terms[0], gradient, residual)
	for _, i := range searched {
		v.problem.Regularizers[i] = AtWeight(v.problem.Regularizers[i], noiseThreshold(m, v.problem.Regularizers[i], gradient))
	}
	together := func(start float64) (Weight, error) {
		v.tied = searched[1:]
		defer func() { v.tied = nil }()
		return v.choose(searched[0], start*v.problem.Regularizers[searched[0]].Lambda)
	}
	w, err := together(searchRatio * searchRatio)
	weights := slices.Repeat([]Weight{w}, len(searched))
	if len(searched) == 1 || err != nil {
		return weights, cmp.Or(err, m.Err)
	}
	for k, i := range slices.Backward(searched) {
		if v.search.Discrepancy || v.search.Noise > 0 { // which sets only their common scale
			weights[k].Lambda = v.problem.Regularizers[i].Lambda
		} else if weights[k], err = v.choose(i, searchRatio*v.problem.Regularizers[i].Lambda); err != nil {
			return nil, err
		}
	}
	return weights, m.Err
}

// noiseThreshold returns ‖g‖²/R(g), for the part g of a gradient that a regularizer acts on. For a norm that is the
// weight at which it shrinks about half of g to zero. It gives low rank and ℓ1 the ratio of Candès, Li, Ma and Wright,
// "Robust principal component analysis?".
func noiseThreshold[T framework.Float](m *model.Model[T], r framework.Regularizer[T], gradient []T) float64 {
	part := gradient
	if own, ok := r.Transform.(*blocks.Own[T]); ok {
		part = gradient[own.From:own.To]
	}
	value := r.Penalty.Value(m.View(model.NewTerm(r.Name, 1, r.Transform, r.Penalty, 0, len(gradient)), gradient))
	return model.PositiveOr(kernel.Dot(part, part)/value, 1)
}
