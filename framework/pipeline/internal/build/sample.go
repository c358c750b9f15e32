package build

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/response"
)

// bench/weights gives what a search on a sample of these boxes costs and loses.
const (
	// A search takes some twelve times a solve's steps, so the boxes hold at most one datum in this many.
	dataPerSample          = 3
	fewestBoxes, mostBoxes = 3, 12
	// A box has about this many data, or the smaller number where there would otherwise be few boxes.
	boxSize, smallBoxSize = 96 * 96, 64 * 64
	// sampledFrom is the fewest data that are searched on boxes.
	sampledFrom = dataPerSample * mostBoxes * smallBoxSize
	// A box's side is at least this many times its margin, so that three quarters of it count.
	marginsInSide = 8
	// An impulse response reaches as far as it is above this share of its peak: about 3.4 σ of a Gaussian.
	reachShare = 0.003
)

// searchSample returns the problem on a representative part of the data, if they are large and every part is local.
func (b *Builder[T]) searchSample(s *Setup[T]) (_ framework.Problem[T], ok bool) {
	global := func(r framework.Regularizer[T]) bool { return isGlobal(r, len(s.UnknownSpace.Shape)) }
	data, refittable := s.Exact.(framework.Refittable[T])
	if !refittable || b.Measurements != nil || slices.ContainsFunc(s.Regularizers, global) {
		return s.Problem, false
	}
	defer func(built int, held float64) { b.Built, b.Held = b.Built[:built], held }(len(b.Built), b.Held)
	small, selected, ok := b.sampleModel(s)
	if !ok {
		return s.Problem, false
	}
	y := framework.Array[T]{Shape: selected.Laid(), Data: divide.Take(selected, s.Exact.Observed().Data)}
	var err error
	weights := divide.WithoutMargins(selected, divide.Take(selected, data.Weights()))
	if background := backgroundOf(s.Exact); len(background) > 1 {
		small.Data, err = dataterms.Poisson(y, weights, divide.Take(selected, background))
	} else {
		small.Data, err = data.Refit(y, weights)
	}
	if err == nil {
		err = b.addComponents(small)
	}
	for i := 0; err == nil && i < len(b.Regularizers); i++ {
		var r framework.Regularizer[T]
		r, err = b.regularizer(i, small)
		small.Regularizers = append(small.Regularizers, r)
	}
	return small.Posed(small.Problem), err == nil && small.Validate() == nil
}

// backgroundOf returns that of counts, or nil.
func backgroundOf[T framework.Float](data framework.DataTerm[T]) (background []T) {
	if counting, ok := data.(framework.Counting[T]); ok {
		background, _ = counting.Counting()
	}
	return background
}

// sampleModel returns the operator of a sample: the one that the whole's offers, or else the same on a mosaic.
func (b *Builder[T]) sampleModel(s *Setup[T]) (small *Setup[T], selected divide.Selection, ok bool) {
	small = &Setup[T]{}
	if offer := framework.TraitsOf(s.Operator).Sample; offer != nil {
		op, start := offer(mostBoxes * boxSize)
		if op == nil {
			return nil, selected, false
		}
		small.Operator, small.UnknownSpace = op, s.UnknownSpace.Window(make([]int, len(op.InShape())), op.InShape())
		return small, divide.Select(s.DataSpace, array.Box{Start: start, Shape: op.OutShape()}), true
	}
	shiftInvariant := s.Operator == nil || framework.FitOf(s.Operator, framework.Cosine, s.Shape()) != framework.NoFit && !framework.IsIsometry(s.Operator)
	if !shiftInvariant || s.IsScan() || s.DataSpace.Shape.Size() < sampledFrom || s.blurVaries() {
		return nil, selected, false
	}
	if b.Unknown.Args.Has("shape") && !s.Shape().Equal(s.DataSpace.Shape) {
		return nil, selected, false
	}
	shape, margin, count := planMosaic(s)
	if count < fewestBoxes {
		return nil, selected, false
	}
	selected = divide.Mosaic(s.DataSpace, shape, count, math.MaxInt, func(box divide.Selection) []T { return divide.Take(box, s.Exact.Observed().Data) })
	selected.Margin = margin
	// A part that is tied to the full shape, such as a mask, fails to build here.
	acting := slices.DeleteFunc(slices.Clone(s.links), func(l link[T]) bool { return framework.TraitsOf(l.made).Identity })
	m, err := b.model(acting, s.DataSpace.With(selected.Laid()))
	if err != nil && s.Operator != nil && s.Shape().Equal(s.DataSpace.Shape) { // a convolution may be given for one shape only
		if blur, ok := response.AsBlur(s.Operator); ok {
			m.unknown, m.operator, err = s.UnknownSpace.With(selected.Laid()), blur.On(selected.Laid()), nil
		}
	}
	small.UnknownSpace, small.Operator = m.unknown, m.operator
	return small, selected, err == nil
}

// blurVaries compares the responses to three points that lie far apart, unless the operator's spectrum vouches for it.
func (s *Setup[T]) blurVaries() bool {
	const sameShare, grain = 0.9, 12 // the points are alike to a downsampling by 2, 3, 4 or 6
	op, _ := framework.Unmask(s.Operator)
	if op == nil || framework.FitOf(op, framework.Cosine, s.Shape()) > framework.Approximate {
		return false
	}
	var energies []float64
	for _, quarters := range []int{1, 2, 3} {
		x, at := kernel.Alloc[T](s.Shape().Size()), 0
		for _, n := range s.Shape() {
			at = at*n + n/2 + (quarters-2)*(n/4/grain*grain)
		}
		x[at] = 1
		image, _ := apply(op, x) // a failed operator fails again in the solve
		energies = append(energies, kernel.Dot(image, image))
	}
	return slices.Min(energies) < sameShare*slices.Max(energies)
}

// isGlobal reports whether a weight may mean something else on a part of the data than on all of it.
func isGlobal[T framework.Float](r framework.Regularizer[T], rank int) bool {
	if local, ok := r.Penalty.(framework.Local); ok {
		return slices.ContainsFunc(grid.Ascending(rank), func(axis int) bool { _, ok := local.Reach(axis); return !ok })
	}
	_, latent := r.Penalty.(framework.Latent[T])
	_, pairwise := r.Penalty.(framework.Pairwise)
	return latent || pairwise && r.Transform == nil
}

// planMosaic returns the boxes' shape and margins, and how many make a small share of the data.
func planMosaic[T framework.Float](s *Setup[T]) (shape framework.Shape, margin []int, count int) {
	whole, margin := s.DataSpace.Shape, s.responseReach()
	axes, _ := s.DataSpace.Axes(nil)
	slices.SortStableFunc(axes, func(a, b int) int { return cmp.Compare(whole[a], whole[b]) })
	for _, room := range []float64{boxSize, smallBoxSize} {
		if shape = slices.Clone(whole); s.DataSpace.Color {
			room /= float64(whole[len(whole)-1])
		}
		for k, axis := range axes {
			const step = 16 // a cache line
			side := int(math.Round(math.Pow(room, 1/float64(len(axes)-k))/step)) * step
			shape[axis] = min(whole[axis], max(side, step, fft.FastSize(marginsInSide*max(1, margin[axis]))))
			room /= float64(shape[axis])
		}
		if count = min(mostBoxes, whole.Size()/(dataPerSample*shape.Size())); count == mostBoxes {
			break
		}
	}
	for count > fewestBoxes && fft.FastSize(count) != count {
		count--
	}
	for axis, n := range whole {
		if shape[axis] == n { // which keeps its own boundary
			margin[axis] = 0
		}
	}
	return shape, margin, count
}

// responseReach returns how far the operator's impulse response extends along each axis. A failed operator fails
// again in the solve.
func (s *Setup[T]) responseReach() []int {
	shape, response := s.DataSpace.Shape, s.pointResponse()
	reach, least := make([]int, len(shape)), T(reachShare*kernel.MaxAbs(response))
	for i, v := range response {
		for axis := 0; max(v, -v) > least && axis < len(shape); axis++ {
			_, n, stride := grid.Around(shape, axis)
			reach[axis] = max(reach[axis], i/stride%n-n/2, n/2-i/stride%n)
		}
	}
	return reach
}
