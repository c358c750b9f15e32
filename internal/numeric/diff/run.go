package diff

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// run is one tile of the directions that share a norm, with a worker's memory for it.
// The prox of v is (1 − c)·v.
type run[T framework.Float] struct {
	of         *variation[T]
	directions []direction
	first, lo  int
	out, v     [][]T
	x, anchor  differences[T]
	weights    []T
	inside     []T // multiplies the last direction's differences

	outputs        [][]T // each has a tile of zeros on both sides
	factor, ones   []T
	padded, firsts []T // of relaxColours
	channels       *kernel.Groups[T]
}

// differences are next[k] − own along direction k.
type differences[T framework.Float] struct {
	own          []T
	next, copies [][]T
}

func newRun[T framework.Float](of *variation[T]) *run[T] {
	r := &run[T]{of: of, factor: kernel.Alloc[T](of.tile), ones: kernel.Alloc[T](of.tile), channels: kernel.NewGroups[T](of.channels, of.tile)}
	kernel.Fill(r.ones, 1)
	r.out, r.v = make([][]T, of.together), make([][]T, of.together)
	for _, d := range []*differences[T]{&r.x, &r.anchor} {
		d.next = make([][]T, of.together)
		for range of.op.directions {
			d.copies = append(d.copies, kernel.Alloc[T](of.tile))
		}
	}
	for range of.together {
		r.outputs = append(r.outputs, kernel.Alloc[T](3*of.tile))
	}
	return r
}

// open moves to the tile at lo, and the directions from first on. v may be nil.
func (r *run[T]) open(v []T, lo, first int) {
	s := r.of
	n := min(s.tile, s.op.size-lo)
	r.first, r.lo, r.directions, r.weights = first, lo, s.op.directions[first:first+s.together], r.ones[:n]
	if s.weights != nil {
		r.weights = s.weights[first*s.op.size+lo:][:n]
	}
	for k := range r.directions {
		r.out[k] = r.outputs[k][s.tile:][:n]
		if n < s.tile {
			clear(r.outputs[k][s.tile+n : 2*s.tile])
		}
		if v != nil {
			r.v[k] = v[(first+k)*s.op.size+lo:][:n]
		}
	}
}

// read takes the differences of an array. An entry without a successor is its own, or is masked.
func (r *run[T]) read(into *differences[T], x []T) {
	lo, hi := r.lo, r.lo+len(r.weights)
	into.own, r.inside = x[lo:hi], r.ones[:hi-lo]
	for k, d := range r.directions {
		last := lo - lo%d.period + d.period - d.stride
		if mask := r.of.masks[r.first+k]; last < hi && mask != nil && hi+d.stride <= len(x) {
			r.inside, last = mask[lo%d.period:][:hi-lo], hi
		}
		if last >= hi {
			into.next[k] = x[lo+d.stride : hi+d.stride]
			continue
		}
		next := into.copies[k][:hi-lo]
		copy(next, x[min(lo+d.stride, len(x)):])
		for ; last < hi; last += d.period {
			from := max(last, lo)
			copy(next[from-lo:], x[from:min(last+d.stride, hi)])
		}
		into.next[k] = next
	}
}

func (d *differences[T]) forKernel() (all kernel.Differences[T]) {
	all.Own = d.own
	copy(all.Next[:], d.next)
	return all
}

// forKernel returns the run as the arguments of one kernel.
func (r *run[T]) forKernel(target []T) (all kernel.Variation[T]) {
	all.Directions, all.X, all.Inside, all.Weights, all.Target = len(r.v), r.x.forKernel(), r.inside, r.weights, target
	copy(all.Out[:], r.out)
	copy(all.V[:], r.v)
	return all
}

// ahead returns the furthest part of the sum that the run adds to.
func (r *run[T]) ahead() []T {
	sum := r.of.args.Sum
	return sum[min(r.lo+r.of.reach, len(sum)-len(r.weights)):]
}

// squares returns the squared norms of the parts.
func (r *run[T]) squares(parts [][]T) []T {
	squares := r.factor[:len(r.weights)]
	kernel.Mul(squares, parts[0], parts[0], 1)
	for _, part := range parts[1:] {
		kernel.AddProduct(squares, part, part, 1)
	}
	r.channels.Sum(squares)
	return squares
}

// shares returns a + b·c.
func (r *run[T]) shares(step, a, b float64) []T {
	factor := r.squares(r.v)
	kernel.ShrinkFactorBy(factor, factor, r.weights, step, -b, a+b)
	return factor
}

// scale sets dst = (a + b·c)·v.
func (r *run[T]) scale(dst [][]T, step, a, b float64) {
	factor := r.shares(step, a, b)
	for k, out := range dst {
		kernel.Mul(out, r.v[k], factor, 1)
	}
}

// relax sets v += by·(differences − prox(v)), and then out = (a + b·c)·v − a·(the anchor's differences, if anchored).
func (r *run[T]) relax(step, by, a, b float64, anchored bool) {
	if r.of.oneKernel {
		if all := r.forKernel(r.ahead()); anchored {
			anchor := r.anchor.forKernel()
			all.RelaxAnchored(&anchor, step, by, a, b)
		} else {
			all.Relax(step, by, a, b)
		}
		return
	}
	if len(r.v) == 2 && r.of.channels == 3 {
		r.relaxColours(step, by, a, b)
	} else {
		kept := r.shares(step, 1, -1)
		for k, v := range r.v {
			kernel.AddProduct(v, v, kept, -by)
			kernel.AddDifference(v, r.x.next[k], r.x.own, by)
		}
		r.scale(r.out, step, a, b)
	}
	for k := 0; anchored && k < len(r.out); k++ {
		kernel.AddDifference(r.out[k], r.anchor.next[k], r.anchor.own, -a)
	}
}

// relaxColours is that for a picture of three colours, in five passes.
func (r *run[T]) relaxColours(step, by, a, b float64) {
	const margin = 16 // entries, which keep the squares aligned
	n := len(r.weights)
	if r.padded == nil {
		r.padded, r.firsts = kernel.Alloc[T](r.of.tile+2*margin), kernel.Alloc[T](r.of.tile+1)
		for i := 0; i < len(r.firsts); i += 3 {
			r.firsts[i] = 1
		}
	}
	own, sums, at := r.padded[margin:][:n], r.factor[:n], func(shift int) []T { return r.padded[margin+shift:] }
	kernel.SumOfSquares(own, r.v[0], r.v[1])
	kernel.SumThrees(sums, at(-2), at(-1), own, at(1), at(2), r.firsts, r.firsts[1:])
	kernel.RelaxColours(own, r.v[0], r.v[1], sums, r.x.next[0], r.x.next[1], r.x.own, r.weights, step, by)
	kernel.SumThrees(sums, at(-2), at(-1), own, at(1), at(2), r.firsts, r.firsts[1:])
	kernel.ScaleColours(r.out[0], r.out[1], r.v[0], r.v[1], sums, r.weights, r.ahead(), step, a, b)
}

// energy returns the sum of the squared differences.
func (r *run[T]) energy() float64 {
	last := len(r.directions) - 1
	sum := kernel.WeightedSquaredDistance(r.inside, r.x.next[last], r.x.own)
	for _, next := range r.x.next[:last] {
		sum += kernel.SquaredDistance(next, r.x.own)
	}
	return sum
}

// audit sets out = c·v, and returns the weighted sum of the differences' norms.
func (r *run[T]) audit(step float64) float64 {
	if r.of.oneKernel {
		all := r.forKernel(r.ahead())
		return all.Audit(step)
	}
	for k, out := range r.out {
		kernel.Sub(out, r.x.next[k], r.x.own)
	}
	norms := r.squares(r.out)
	kernel.Sqrt(norms, norms)
	value := kernel.Dot(norms, r.weights) / float64(r.of.channels)
	r.scale(r.out, step, 0, 1)
	return value
}

// addAdjoint sets sum += scale·Dᵀout. The last differences are zero, so they may flow into the next line.
// If start is not nil, the sum a first stride ahead begins here, as keep·start.
func (r *run[T]) addAdjoint(sum []T, scale float64, start []T, keep float64) {
	lo, hi, tile := r.lo, r.lo+len(r.weights), r.of.tile
	var owed []T // what a far direction takes from the tile itself, which can share a near one's pass
	for k, d := range r.directions {
		ahead := min(hi+d.stride, len(sum))
		switch {
		case d.stride == d.period:
		case d.stride < tile && owed != nil:
			kernel.AddRemainder(sum[lo:ahead], r.outputs[k][tile-d.stride:], r.outputs[k][tile:], owed, scale)
			owed = nil
		case d.stride < tile:
			kernel.AddDifference(sum[lo:ahead], r.outputs[k][tile-d.stride:], r.outputs[k][tile:], scale)
		default:
			from := min(lo+d.stride, ahead)
			if next := sum[from:ahead]; k == 0 && start != nil {
				kernel.Combine(next, start[from:], r.out[k], keep, scale)
			} else {
				kernel.Combine(next, next, r.out[k], 1, scale)
			}
			r.pay(sum, owed, scale)
			owed = r.outputs[k][tile:]
		}
	}
	r.pay(sum, owed, scale)
}

func (r *run[T]) pay(sum, owed []T, scale float64) {
	if own := sum[r.lo:][:len(r.weights)]; owed != nil {
		kernel.Combine(own, own, owed, 1, -scale)
	}
}
