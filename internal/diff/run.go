package diff

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/kernel"
)

// run is one tile of the directions that share a norm, with a worker's memory for it.
// Direction k has the differences next[k] − x, and the prox of v is (1 − c)·v.
type run[T framework.Float] struct {
	of           *variation[T]
	directions   []direction
	lo           int
	out, v, next [][]T
	x, weights   []T

	outputs, copies [][]T // each output has a tile of zeros on both sides
	factor, ones    []T
}

func newRun[T framework.Float](of *variation[T]) *run[T] {
	r := &run[T]{of: of, factor: kernel.Alloc[T](of.tile), ones: kernel.Alloc[T](of.tile)}
	kernel.Fill(r.ones, 1)
	for range of.op.directions {
		r.copies = append(r.copies, kernel.Alloc[T](of.tile))
	}
	for range of.together {
		r.outputs = append(r.outputs, kernel.Alloc[T](3*of.tile))
		r.out, r.v, r.next = append(r.out, nil), append(r.v, nil), append(r.next, nil)
	}
	return r
}

// open moves to the tile at lo, and the directions from first on. v may be nil.
func (r *run[T]) open(v []T, lo, first int) {
	s := r.of
	n := min(s.tile, s.op.size-lo)
	r.lo, r.directions, r.weights = lo, s.op.directions[first:first+s.together], r.ones[:n]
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

// read sets x and next. An entry without a successor is its own.
func (r *run[T]) read(x []T) {
	lo, hi := r.lo, r.lo+len(r.weights)
	r.x = x[lo:hi]
	for k, d := range r.directions {
		last := lo - lo%d.period + d.period - d.stride
		if last >= hi {
			r.next[k] = x[lo+d.stride : hi+d.stride]
			continue
		}
		r.next[k] = r.copies[k][:hi-lo]
		copy(r.next[k], x[min(lo+d.stride, len(x)):])
		for ; last < hi; last += d.period {
			from := max(last, lo)
			copy(r.next[k][from-lo:], x[from:min(last+d.stride, hi)])
		}
	}
}

// single returns the run as one kernel's arguments, if there is a kernel for it.
func (r *run[T]) single(target []T) (all kernel.Variation[T], ok bool) {
	all.Directions, all.X, all.Weights, all.Target = len(r.v), r.x, r.weights, target
	for k := range min(len(r.v), len(all.V)) {
		all.Out[k], all.V[k], all.Next[k] = r.out[k], r.v[k], r.next[k]
	}
	return all, r.of.channels == 1 && len(r.v) <= len(all.V)
}

// ahead returns the furthest part of the sum that the run adds to.
func (r *run[T]) ahead() []T {
	sum := r.of.args.Sum
	return sum[min(r.lo+r.of.reach, len(sum)-len(r.x)):]
}

// squares returns the squared norms of the parts.
func (r *run[T]) squares(parts [][]T) []T {
	squares := r.factor[:len(r.weights)]
	kernel.Mul(squares, parts[0], parts[0], 1)
	for _, part := range parts[1:] {
		kernel.AddProduct(squares, part, part, 1)
	}
	kernel.SumGroups(squares, r.of.channels)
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

// relax sets v += by·(differences − prox(v)), and then out = (a + b·c)·v.
func (r *run[T]) relax(step, by, a, b float64) {
	if all, ok := r.single(r.ahead()); ok {
		all.Relax(step, by, a, b)
		return
	}
	kept := r.shares(step, 1, -1)
	for k, v := range r.v {
		kernel.AddProduct(v, v, kept, -by)
		kernel.AddDifference(v, r.next[k], r.x, by)
	}
	r.scale(r.out, step, a, b)
}

// audit sets out = c·v, and returns the weighted sum of the differences' norms.
func (r *run[T]) audit(step float64) float64 {
	if all, ok := r.single(r.ahead()); ok {
		return all.Audit(step)
	}
	for k, out := range r.out {
		kernel.Sub(out, r.next[k], r.x)
	}
	norms := r.squares(r.out)
	kernel.Sqrt(norms, norms)
	value := kernel.Dot(norms, r.weights) / float64(r.of.channels)
	r.scale(r.out, step, 0, 1)
	return value
}

// addAdjoint sets sum += scale·Dᵀout. The last differences are zero, so they may flow into the next line.
func (r *run[T]) addAdjoint(sum []T, scale float64) {
	lo, hi, tile := r.lo, r.lo+len(r.weights), r.of.tile
	for k, d := range r.directions {
		ahead := min(hi+d.stride, len(sum))
		switch {
		case d.stride == d.period:
		case d.stride < tile:
			kernel.AddDifference(sum[lo:ahead], r.outputs[k][tile-d.stride:], r.outputs[k][tile:], scale)
		default:
			own, next := sum[lo:hi], sum[min(lo+d.stride, ahead):ahead]
			kernel.Combine(own, own, r.out[k], 1, -scale)
			kernel.Combine(next, next, r.out[k], 1, scale)
		}
	}
}
