package build

import (
	"errors"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline/internal/divide"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// How far a part reaches is measured, as the depth to which a part acts otherwise once the data's first entries are
// cut off.
const (
	// An effect counts above this share of the response's RMS.
	changedShare = 1e-3
	// A penalty that couples neighbours carries a change on through the solve. With this much more, TV's seams in bench/tiles are below its tolerance.
	spreadByPenalty = 3
	// assumedReach is that of a denoiser, or of a penalty without a prox that is not framework.Local, as neither can be
	// measured so.
	assumedReach = 16
)

// Reach compares a problem with the same one less the first entries of an axis of its data. It returns how that axis may be cut, or why not.
func (b *Builder[T]) Reach(s, cropped *Setup[T], axis int) (divide.Cut, error) {
	c, dropped := divide.Cut{Axis: axis, ResultAxis: -1}, s.DataSpace.Shape[axis]-cropped.DataSpace.Shape[axis]
	whole, part, written := s.UnknownSpace.Shape, cropped.UnknownSpace.Shape, s.Written().Shape
	if len(whole) == len(part) && dropped > 0 {
		c.ResultAxis = slices.IndexFunc(grid.Ascending(len(whole)), func(i int) bool { return whole[i] != part[i] })
	}
	if c.ResultAxis >= 0 {
		c.Factor = (whole[c.ResultAxis] - part[c.ResultAxis]) / dropped
	}
	if c.Factor < 1 || !whole[c.ResultAxis+1:].Equal(part[c.ResultAxis+1:]) || written[c.ResultAxis] != c.Factor*s.DataSpace.Shape[axis] {
		return c, errors.New("a part of the data does not give a part of the result")
	}
	data, local := changedDepth(s.Data.Observed(), cropped.Data.Observed(), axis)
	if !local {
		return c, errors.New("the data are prepared as a whole")
	}
	x := framework.Array[T]{Shape: whole, Data: random.Normal[T](whole.Size(), 0)}
	depthOf := func(op, croppedOp framework.Operator[T], f, croppedF framework.Function[T]) (int, bool) {
		own, ok := respond(op, f, x)
		other, alsoOK := respond(croppedOp, croppedF, tail(x, part))
		depth, local := changedDepth(own, other, c.ResultAxis)
		return depth, ok && alsoOK && local
	}
	operator, local := depthOf(s.Operator, cropped.Operator, nil, nil)
	// AᵀA is local for an orthogonal transform too, whose data are not.
	predicted, _ := apply(s.Operator, x.Data)
	ofTail, _ := apply(cropped.Operator, tail(x, part).Data)
	_, predictsLocally := changedDepth(framework.Array[T]{Shape: s.DataSpace.Shape, Data: predicted}, framework.Array[T]{Shape: cropped.DataSpace.Shape, Data: ofTail}, axis)
	if !local || !predictsLocally {
		return c, errors.New("the operators reach too far, wrap around, or depend on all the data")
	}
	penalties := 0
	for i, r := range s.Regularizers {
		depth, local := assumedReach, !isGlobal(r, len(whole))
		if b.HasCandidates(i) {
			depth = assumedReach
		} else if declared, ok := r.Penalty.(framework.Local); ok {
			linear, isLocal := depthOf(r.Transform, cropped.Regularizers[i].Transform, nil, nil)
			depth, local = declared.Reach(c.ResultAxis)
			depth, local = depth+linear, local && isLocal
		} else if _, proximal := r.Penalty.(framework.Proximal[T]); proximal {
			depth, local = depthOf(r.Transform, cropped.Regularizers[i].Transform, r.Penalty, cropped.Regularizers[i].Penalty)
			// On a short face the prox may zero all that crosses the cut, so the transform is also measured alone.
			if linear, ok := depthOf(r.Transform, cropped.Regularizers[i].Transform, nil, nil); ok {
				depth = max(depth, linear)
			}
		}
		if s.Pieces != nil && s.DataSpace.Axis(axis).Kind == framework.TimeAxis {
			depth, local = 0, true
		}
		if !local {
			return c, errors.New(b.Regularizers[i].Title + " is not local")
		}
		if depth > 0 {
			penalties = max(penalties, depth+spreadByPenalty)
		}
	}
	c.Margin = data + array.CeilDiv(operator+penalties, c.Factor)
	return c, nil
}

// respond returns Kᵀ prox(K x), in which the operator or the function may be nil.
func respond[T framework.Float](op framework.Operator[T], f framework.Function[T], x framework.Array[T]) (_ framework.Array[T], ok bool) {
	const step = 0.5 // which shrinks values of unit variance, and zeroes only some
	out := framework.Array[T]{Shape: x.Shape, Data: kernel.Clone(x.Data)}
	image, ok := apply(op, out.Data)
	if p, proximal := f.(framework.Proximal[T]); proximal {
		p.Prox(image, image, step)
	}
	return out, ok && (op == nil || op.Adjoint(out.Data, image) == nil)
}

// tail returns the part of an array, of a smaller shape, that ends where it does.
func tail[T framework.Float](a framework.Array[T], shape framework.Shape) framework.Array[T] {
	box := array.Box{Start: slices.Clone(a.Shape), Shape: shape}
	for axis, n := range shape {
		box.Start[axis] -= n
	}
	return framework.Array[T]{Shape: shape, Data: divide.Take(divide.Select(framework.Space{Shape: a.Shape}, box), a.Data)}
}

// changedDepth returns how far along an axis the cropped array differs from the whole's tail. It is local if that is at most half way.
func changedDepth[T framework.Float](whole, cropped framework.Array[T], axis int) (depth int, local bool) {
	expected := tail(whole, cropped.Shape).Data
	_, n, inner := grid.Around(cropped.Shape, axis)
	changes, energy := make([]float64, n), 0.0
	for i, v := range expected {
		if difference := float64(v - cropped.Data[i]); difference-difference == 0 { // missing data are left out
			changes[i/inner%n] += difference * difference
			energy += float64(v) * float64(v)
		}
	}
	for i, change := range changes {
		if change > changedShare*changedShare*energy/float64(n) {
			depth = i + 1
		}
	}
	return depth, 2*depth <= n
}
