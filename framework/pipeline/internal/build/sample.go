package build

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// searchSample returns the problem on a representative part of the data, if they are large and every part is local.
func (b *Builder[T]) searchSample(s *Setup[T]) (sample framework.Problem[T], ok bool) {
	data, refittable := s.Exact.(framework.Refittable[T])
	if op := framework.TraitsOf(s.Operator).Sample; op != nil && refittable && b.Measurements == nil && isLocal(framework.Problem[T]{Regularizers: s.Regularizers}) {
		return b.sampled(s, op, data)
	}
	if !refittable || s.DataSpace.Shape.Size() < sampledFrom || b.Unknown.Args.Has("shape") || b.Measurements != nil || !isLocal(s.Problem) {
		return sample, false
	}
	tiles, ok := planMosaic(s)
	if !ok {
		return sample, false
	}
	y, weights := cutMosaic(tiles, s.Exact.Observed(), data.Weights())

	// A part that is tied to the full shape, such as a mask, fails to build here.
	defer func(built int, held float64) { b.Built, b.Held = b.Built[:built], held }(len(b.Built), b.Held)
	small := &Setup[T]{DataSpace: s.DataSpace.With(y.Shape)}
	links, err := b.links(b.Operators)
	if err == nil {
		var m model[T]
		m, err = b.model(links, small.DataSpace)
		small.UnknownSpace, small.Operator = m.unknown, m.operator
	}
	if err != nil {
		return sample, false
	}
	return b.complete(small, data, y, weights)
}

// sampled returns the problem on the part of the data that the operator chooses.
func (b *Builder[T]) sampled(s *Setup[T], choose func(int) (framework.Operator[T], []int), data framework.Refittable[T]) (sample framework.Problem[T], ok bool) {
	op, start := choose(mostTiles * tileSize)
	if op == nil {
		return sample, false
	}
	cut, y := grid.Pull[T](grid.Window(op.OutShape(), s.DataSpace.Shape, start, grid.Zero)), framework.NewArray[T](op.OutShape()...)
	cut.Apply(y.Data, s.Exact.Observed().Data)
	var weights []T
	if data.Weights() != nil {
		weights = kernel.Alloc[T](len(y.Data))
		cut.Apply(weights, data.Weights())
	}
	small := &Setup[T]{UnknownSpace: s.UnknownSpace.Window(make([]int, len(op.InShape())), op.InShape())}
	small.Operator = op
	defer func(built int, held float64) { b.Built, b.Held = b.Built[:built], held }(len(b.Built), b.Held)
	return b.complete(small, data, y, weights)
}

// complete gives a smaller problem its regularizers and its data.
func (b *Builder[T]) complete(small *Setup[T], data framework.Refittable[T], y framework.Array[T], weights []T) (sample framework.Problem[T], ok bool) {
	var err error
	for i := 0; err == nil && i < len(b.Regularizers); i++ {
		var r framework.Regularizer[T]
		r, err = b.regularizer(i, small)
		small.Regularizers = append(small.Regularizers, r)
	}
	if err == nil {
		small.Data, err = data.Refit(y, weights)
	}
	return small.Problem, err == nil && small.Validate() == nil
}

// isLocal reports whether a weight means the same on a part of the data as on all of it.
func isLocal[T framework.Float](p framework.Problem[T]) bool {
	for _, r := range p.Regularizers {
		_, latent := r.Penalty.(framework.Latent[T])
		if local, ok := r.Penalty.(framework.Local); ok {
			if _, ok := local.Reach(0); !ok {
				return false
			}
		} else if _, pairwise := r.Penalty.(framework.Pairwise); latent || pairwise && r.Transform == nil {
			return false
		}
	}
	return p.Operator == nil || framework.FitOf(p.Operator, framework.Cosine, p.Shape()) != framework.NoFit && !framework.IsIsometry(p.Operator) && framework.TraitsOf(p.Operator).Domain != framework.SinogramDomain && framework.TraitsOf(p.Operator).Domain != framework.KSpaceDomain
}
