package build

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/fused"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Weights are searched on this many tiles, of about this many data.
const (
	tileCount = 12
	tileSize  = 96 * 96
	// smallTileSize serves data that are less than three times the tiles, so that the search costs about as many solves at any size.
	smallTileSize = 64 * 64
)

// An impulse response reaches as far as it is above this share of its peak: about 3.4 σ of a Gaussian.
const reachShare = 0.003

// tiled returns the problem on a stack of representative tiles, if the data are
// large and every part is local. The tiles' margins get no weight, as they also
// see the scene outside.
func (b *Builder[T]) tiled(s *Setup[T]) (sample framework.Problem[T], ok bool) {
	data, refittable := s.Exact.(framework.Refittable[T])
	if op, ok := s.Operator.(fused.Sampled[T]); ok && refittable && b.Measurements == nil && isLocal(framework.Problem[T]{Regularizers: s.Regularizers}) {
		return b.sampled(s, op, data)
	}
	if !refittable || s.DataSpace.Shape.Size() < 3*tileCount*smallTileSize || b.Unknown.Args.Has("shape") || b.Measurements != nil || !isLocal(s.Problem) {
		return sample, false
	}
	tile, margin := tileShape(s)
	if tile == nil || 3*tileCount*tile.Size() > s.DataSpace.Shape.Size() {
		return sample, false
	}
	y, weights := stackTiles(s.Exact.Observed(), data.Weights(), tile, margin)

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
func (b *Builder[T]) sampled(s *Setup[T], whole fused.Sampled[T], data framework.Refittable[T]) (sample framework.Problem[T], ok bool) {
	op, start := whole.Sample(tileCount * tileSize)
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
		if local, ok := r.Penalty.(interface{ IsLocal() bool }); ok {
			if !local.IsLocal() {
				return false
			}
		} else if _, pairwise := r.Penalty.(framework.Pairwise); latent || pairwise && r.Transform == nil {
			return false
		}
	}
	return p.Operator == nil || framework.FitOf(p.Operator, framework.Cosine, p.Shape()) != framework.NoFit && !framework.IsIsometry(p.Operator) && framework.InverseOf(p.Operator) == nil
}

// tileShape returns tiles that are large beside the reach of the operator's
// impulse response, which is their margin, or nil if the operator fails.
func tileShape[T framework.Float](s *Setup[T]) (tile framework.Shape, margin []int) {
	tile, margin = slices.Clone(s.DataSpace.Shape), make([]int, len(s.DataSpace.Shape))
	if s.Operator != nil {
		response := s.pointResponse()
		if response == nil {
			return nil, nil
		}
		least := T(reachShare * kernel.MaxAbs(response))
		for i, v := range response {
			for axis := 0; max(v, -v) > least && axis < len(tile); axis++ {
				_, n, stride := grid.Around(tile, axis)
				margin[axis] = max(margin[axis], i/stride%n-n/2, n/2-i/stride%n)
			}
		}
	}
	axes, _ := s.DataSpace.Axes(nil)
	slices.SortStableFunc(axes, func(a, b int) int { return cmp.Compare(tile[a], tile[b]) })
	room := float64(tileSize)
	if s.DataSpace.Shape.Size() < 3*tileCount*tileSize {
		room = smallTileSize
	}
	for k, axis := range axes {
		side := max(int(math.Round(math.Pow(room, 1/float64(len(axes)-k))/16))*16, 16, 8*margin[axis])
		tile[axis] = min(tile[axis], side)
		if tile[axis] == s.DataSpace.Shape[axis] && axis > 0 {
			margin[axis] = 0
		}
		room /= float64(tile[axis])
	}
	return tile, margin
}

// stackTiles ranks all whole tiles by how much they vary, takes evenly spaced
// ranks, and stacks those along axis 0.
func stackTiles[T framework.Float](y framework.Array[T], weights []T, tile framework.Shape, margin []int) (framework.Array[T], []T) {
	counts := slices.Clone(y.Shape)
	for axis := range counts {
		counts[axis] /= tile[axis]
	}
	cut := func(dst, src []T, number int) {
		start := grid.Unravel(number, counts)
		for axis := range start {
			start[axis] = start[axis]*tile[axis] + y.Shape[axis]%tile[axis]/2
		}
		grid.Pull[T](grid.Window(tile, y.Shape, start, grid.Zero)).Apply(dst, src)
	}
	size, order, activity := tile.Size(), make([]int, counts.Size()), make([]float64, counts.Size())
	stack := framework.NewArray[T](append(framework.Shape{tileCount * tile[0]}, tile[1:]...)...)
	for number := range order {
		cut(stack.Data[:size], y.Data, number)
		lag := min(4*tile[1:].Size(), size/2)
		order[number], activity[number] = number, kernel.SquaredDistance(stack.Data[:size-lag], stack.Data[lag:])
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(activity[a], activity[b]) })

	inside, kept := make([]T, size), slices.Repeat([]T{1}, len(stack.Data))
	grid.Pull[T](grid.Map{Target: tile, From: arrays.Ones(len(tile)), Source: func(axis, i int) int {
		return min(0, grid.Zero(i-margin[axis], tile[axis]-2*margin[axis]))
	}}).Apply(inside, []T{1})
	for k := range tileCount {
		number, part := order[(2*k+1)*len(order)/(2*tileCount)], kept[k*size:][:size]
		cut(stack.Data[k*size:][:size], y.Data, number)
		if weights != nil {
			cut(part, weights, number)
		}
		kernel.Mul(part, part, inside, 1)
	}
	if weights == nil && slices.Max(margin) == 0 {
		kept = nil
	}
	return stack, kept
}
