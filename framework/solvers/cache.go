package solvers

import (
	"reflect"
	"slices"

	"github.com/recon/recon/framework"
)

// Cache keeps what a solve derives from its operators alone, such as norms,
// spectra and transform plans, for a next solve that has the very same operators.
// It changes no result. The zero value is ready, and serves one solve at a time.
type Cache struct {
	operators []any
	norms     []float64
	metric    any
}

// restore fills in the model from the cache, after emptying one that is for other operators.
func restore[T framework.Float](c *Cache, m *model[T]) {
	operators := []any{T(0), m.shape.String(), m.problem.Operator}
	for _, r := range m.problem.Regularizers {
		operators = append(operators, r.Transform, r.Lambda > 0)
	}
	if !identical(c.operators, operators) || len(m.latents) > 0 {
		*c = Cache{operators: operators}
	}
	for i, norm := range c.norms {
		m.terms[i].norm = norm
	}
	if len(m.latents) == 0 {
		m.cache = c
	}
}

func keepNorms[T framework.Float](c *Cache, m *model[T]) {
	if c.norms = c.norms[:0]; m.err != nil {
		*c = Cache{}
		return
	}
	for _, t := range m.terms {
		c.norms = append(c.norms, t.norm)
	}
}

// identical is false for operators of a type that cannot be compared.
func identical(a, b []any) bool {
	return slices.EqualFunc(a, b, func(x, y any) bool { return x == nil && y == nil || reflect.ValueOf(x).Comparable() && x == y })
}
