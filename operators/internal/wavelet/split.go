package wavelet

import (
	"cmp"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// split is one level along one axis of an (outer, n, inner) array:
//
//	smooth[k] = Σ h[j]·x[2k + F/2 − j],  detail[k] = Σ g[j]·x[2k + F/2 − j]
//
// for filters of length F. It is computed as a filter from two sequences (the even
// and the odd samples, or the two bands) to two others, which vectorises on any axis.
type split[T framework.Float] struct {
	outer, n, inner  int
	half, margin     int // a sequence's length, and its periodic continuation on each side
	width, stripes   int // the inner entries are taken in stripes
	analyse, compose [2]kernel.Taps[T]
	perPiece, pieces int

	dst, src []T
	inverse  bool
	scratch  [parallel.MaxWorkers][]T
}

func newSplit[T framework.Float](shape framework.Shape, axis int, low []float64) *split[T] {
	s := &split[T]{margin: len(low)/4 + 1}
	s.outer, s.n, s.inner = grid.Around(shape, axis)
	s.half, s.width = s.n/2, min(s.inner, 64)
	s.stripes = (s.inner + s.width - 1) / s.width
	s.perPiece, s.pieces = parallel.Split(s.outer*s.stripes, s.n*s.width)

	type tap struct {
		offset int
		weight float64
	}
	var analyse, compose [2][]tap
	at := func(sequence, shift int) int { return (sequence*s.padded() + s.margin + shift) * s.width }
	for j := range low {
		sample := len(low)/2 - j
		parity, shift := sample&1, sample>>1
		for band, weight := range [2]float64{low[j], low[len(low)-1-j] * float64(j%2*2-1)} {
			analyse[band] = append(analyse[band], tap{at(parity, shift), weight})
			compose[parity] = append(compose[parity], tap{at(band, -shift), weight})
		}
	}
	sorted := func(list []tap) (taps kernel.Taps[T]) {
		slices.SortFunc(list, func(a, b tap) int { return cmp.Compare(a.offset, b.offset) })
		for _, t := range list {
			taps.Add(t.offset, T(t.weight))
		}
		return taps
	}
	for k := range 2 {
		s.analyse[k], s.compose[k] = sorted(analyse[k]), sorted(compose[k])
	}
	return s
}

func (s *split[T]) padded() int { return s.half + 2*s.margin }

// sequence returns the first index and the step of a sequence along the axis.
func (s *split[T]) sequence(k int, bands bool) (first, step int) {
	if bands {
		return k * (s.n - s.half), 1
	}
	return k, 2
}

func (s *split[T]) Do(worker, piece int) {
	if s.scratch[worker] == nil {
		s.scratch[worker] = kernel.Alloc[T]((2*s.padded() + s.half) * s.width)
	}
	for item := piece * s.perPiece; item < min((piece+1)*s.perPiece, s.outer*s.stripes); item++ {
		column := item % s.stripes * s.width
		start := item/s.stripes*s.n*s.inner + column
		s.stripe(s.dst[start:], s.src[start:], s.scratch[worker], min(s.width, s.inner-column))
	}
}

func (s *split[T]) stripe(dst, src, scratch []T, width int) {
	in, out := scratch[:2*s.padded()*s.width], scratch[2*s.padded()*s.width:]
	taps := &s.analyse
	if s.inverse {
		taps = &s.compose
	}
	for k := range 2 {
		first, step := s.sequence(k, s.inverse)
		line := in[k*s.padded()*s.width:]
		copyStrided(line[s.margin*s.width:], src[first*s.inner:], s.half, width, s.width, step*s.inner)
		for m := range s.margin {
			for _, i := range [2]int{-1 - m, s.half + m} {
				copy(line[(s.margin+i)*s.width:][:s.width], line[(s.margin+grid.Wrap(i, s.half))*s.width:])
			}
		}
	}
	for k := range 2 {
		first, step := s.sequence(k, !s.inverse)
		kernel.FIR(out, in, taps[k])
		copyStrided(dst[first*s.inner:], out, s.half, width, step*s.inner, s.width)
	}
	if to, from := s.half, s.n-1; s.n%2 == 1 {
		if s.inverse {
			to, from = from, to
		}
		copy(dst[to*s.inner:][:width], src[from*s.inner:])
	}
}

func copyStrided[T framework.Float](dst, src []T, n, width, dstStride, srcStride int) {
	if width == 1 {
		for i := range n {
			dst[i*dstStride] = src[i*srcStride]
		}
		return
	}
	for i := range n {
		copy(dst[i*dstStride:][:width], src[i*srcStride:])
	}
}
