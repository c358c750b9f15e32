package dataterms

import (
	"errors"
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// Saturated returns the term in which the data at some flat indices say only that the truth is at
// least as large: a prediction above such a datum costs nothing. The term must be Proximal, and
// a sum over entries that is least where the prediction, with any background, equals the datum.
func Saturated[T framework.Float](term framework.DataTerm[T], indices []int) (framework.DataTerm[T], error) {
	y := term.Observed().Data
	proximal, ok := term.(framework.Proximal[T])
	if !ok {
		return nil, errors.New("this data term has no proximal map")
	}
	if at := slices.IndexFunc(indices, func(i int) bool { return i < 0 || i >= len(y) }); at >= 0 {
		return nil, fmt.Errorf("index %d is outside the %d data", indices[at], len(y))
	}
	f := &saturated[T]{DataTerm: term, proximal: proximal, indices: indices, kept: make([]T, len(indices)), capped: kernel.Alloc[T](len(y))}
	background := []T{0}
	if counting, ok := term.(framework.Counting[T]); ok {
		background, _ = counting.Counting()
	}
	for _, i := range indices {
		f.levels = append(f.levels, y[i]-background[i%len(background)])
	}
	if smooth, ok := term.(framework.Smooth[T]); ok {
		return smoothSaturated[T]{f, smooth}, nil
	}
	if constrained, ok := term.(framework.Constrained[T]); ok {
		return struct {
			*saturated[T]
			framework.Constrained[T]
		}{f, constrained}, nil
	}
	return f, nil
}

// saturated is f(min(u, level)) at the saturated entries.
type saturated[T framework.Float] struct {
	framework.DataTerm[T]
	proximal     framework.Proximal[T]
	indices      []int
	levels       []T
	kept, capped []T
}

func (f *saturated[T]) cap(u []T) []T {
	kernel.Copy(f.capped, u)
	for k, i := range f.indices {
		f.capped[i] = min(u[i], f.levels[k])
	}
	return f.capped
}

func (f *saturated[T]) Value(u []T) float64 { return f.DataTerm.Value(f.cap(u)) }

// Prox moves a saturated entry only upward.
func (f *saturated[T]) Prox(dst, v []T, step float64) {
	for k, i := range f.indices {
		f.kept[k] = v[i]
	}
	f.proximal.Prox(dst, v, step)
	for k, i := range f.indices {
		dst[i] = max(dst[i], f.kept[k])
	}
}

type smoothSaturated[T framework.Float] struct {
	*saturated[T]
	smooth framework.Smooth[T]
}

func (f smoothSaturated[T]) Gradient(dst, u []T) { f.smooth.Gradient(dst, f.cap(u)) }
func (f smoothSaturated[T]) Curvature() float64  { return f.smooth.Curvature() }

// Unsaturated returns the term in which every datum counts as it is, and the indices of the saturated ones.
func (f *saturated[T]) Unsaturated() (framework.DataTerm[T], []int) { return f.DataTerm, f.indices }
