package solvers

import (
	"reflect"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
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
func restore[T framework.Float](c *Cache, m *model.Model[T]) {
	operators := []any{T(0), m.Shape.String(), m.Problem.Operator}
	for _, r := range m.Problem.Regularizers {
		operators = append(operators, r.Transform, r.Lambda > 0)
	}
	if !identical(c.operators, operators) || len(m.Latents) > 0 || m.Components() != nil {
		*c = Cache{operators: operators}
	}
	for i, norm := range c.norms {
		m.Terms[i].Norm = norm
	}
	if len(m.Latents) == 0 {
		m.Cache = &c.metric
	}
}

func keepNorms[T framework.Float](c *Cache, m *model.Model[T]) {
	c.norms = c.norms[:0]
	if m.Err != nil {
		*c = Cache{}
		return
	}
	for _, t := range m.Terms {
		c.norms = append(c.norms, t.Norm)
	}
}

// identical is false for operators of a type that cannot be compared.
func identical(a, b []any) bool {
	return slices.EqualFunc(a, b, func(x, y any) bool { return x == nil && y == nil || reflect.ValueOf(x).Comparable() && x == y })
}
