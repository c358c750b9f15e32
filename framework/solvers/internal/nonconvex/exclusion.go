package nonconvex

import (
	"cmp"
	"slices"

	"github.com/recon/recon/framework"
)

// exclusion is the convex constraint that only chosen entries have a magnitude.
type exclusion[T framework.Float] struct {
	*framework.Pairs
	barred []bool
}

func newExclusion[T framework.Float](pairs *framework.Pairs) *exclusion[T] {
	return &exclusion[T]{Pairs: pairs, barred: make([]bool, pairs.Outer*pairs.N*pairs.Inner)}
}

// choose goes from the largest magnitude down, and bars what each entry kept excludes.
func (e *exclusion[T]) choose(m []T) {
	clear(e.barred)
	order := make([]int, e.N)
	for line := range e.Outer * e.Inner {
		first := line/e.Inner*e.N*e.Inner + line%e.Inner
		for i := range order {
			order[i] = i
		}
		slices.SortFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(m[first+j*e.Inner], m[first+i*e.Inner]), i-j) })
		bar := func(j int, _ float64) { e.barred[first+j*e.Inner] = true }
		for _, i := range order {
			if !e.barred[first+i*e.Inner] {
				e.Row(i, bar)
			}
		}
	}
}

func (e *exclusion[T]) Value([]T) float64 { return 0 }
func (e *exclusion[T]) Entrywise() bool   { return true }
func (e *exclusion[T]) Project(v []T)     { e.Prox(v, v, 0) }

func (e *exclusion[T]) Prox(dst, v []T, _ float64) {
	width := len(v) / len(e.barred) // 2 for complex entries
	for i := range v {
		dst[i] = v[i]
		if e.barred[i/width] && sideOf(e.Side, float64(v[i])) > 0 {
			dst[i] = 0
		}
	}
}

// sideOf returns a value's magnitude.
func sideOf(side framework.Side, v float64) float64 {
	switch side {
	case framework.Positive:
		return max(v, 0)
	case framework.Negative:
		return max(-v, 0)
	}
	return max(v, -v)
}
