package solvers

import (
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/kernel"
)

// model is a problem as the methods see it: a sum of terms, the data term first.
//
// An operator's failure is kept in err, later applications are skipped, and the
// driver reports it after the step. So the methods read like their formulas.
type model[T framework.Float] struct {
	shape    framework.Shape
	n        int
	observed []T
	terms    []*term[T]
	err      error

	spare   []T    // for addAdjoint
	scratch [3][]T // as large as any term
}

// term is weight·fn(K x).
type term[T framework.Float] struct {
	name   string
	weight float64
	op     framework.Operator[T] // nil for the identity
	fn     framework.Function[T]
	size   int
	norm   float64 // of op; negative until needed
}

func newModel[T framework.Float](p framework.Problem[T]) (*model[T], error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	m := &model[T]{shape: p.Shape(), n: p.Shape().Size(), observed: p.Data.Observed().Data}
	add := func(name string, weight float64, op framework.Operator[T], fn framework.Function[T]) {
		t := &term[T]{name: name, weight: weight, op: op, fn: fn, size: m.n, norm: 1}
		if op != nil {
			t.size, t.norm = op.OutShape().Size(), -1
		}
		m.terms = append(m.terms, t)
	}
	add("the data term", 1, p.Operator, p.Data)
	for i, r := range p.Regularizers {
		if name := r.Name; r.Lambda > 0 {
			if name == "" {
				name = fmt.Sprint("regularizer ", i)
			}
			add(name, r.Lambda, r.Transform, r.Penalty)
		}
	}
	return m, nil
}

// is reports whether a term's function offers an optional interface.
func is[I any, T framework.Float](t *term[T]) bool {
	_, ok := t.fn.(I)
	return ok
}

// quadratic returns the term's target and weights, either of which may be nil.
func (t *term[T]) quadratic() (target, weights []T, ok bool) {
	q, ok := t.fn.(framework.Quadratic[T])
	if ok {
		target, weights = q.Quadratic()
	}
	return target, weights, ok
}

func (m *model[T]) vector() []T { return kernel.Alloc[T](m.n) }

// temporary returns one of three arrays that any method may use within a call.
func (m *model[T]) temporary(which, size int) []T {
	if m.scratch[which] == nil {
		largest := m.n
		for _, t := range m.terms {
			largest = max(largest, t.size)
		}
		m.scratch[which] = kernel.Alloc[T](largest)
	}
	return m.scratch[which][:size]
}

func (m *model[T]) fail(t *term[T], err error) {
	if err != nil {
		m.err = fmt.Errorf("the operator of %s failed: %w", t.name, err)
	}
}

// forward sets dst = K x.
func (m *model[T]) forward(t *term[T], dst, x []T) {
	if t.op == nil {
		copy(dst, x)
	} else if m.err == nil {
		m.fail(t, t.op.Forward(dst, x))
	}
}

// view returns K x for reading: x itself for the identity, or else the first temporary.
func (m *model[T]) view(t *term[T], x []T) []T {
	if t.op == nil {
		return x
	}
	kx := m.temporary(0, t.size)
	m.forward(t, kx, x)
	return kx
}

// adjoint sets dst = Kᵀ p.
func (m *model[T]) adjoint(t *term[T], dst, p []T) {
	if t.op == nil {
		copy(dst, p)
	} else if m.err == nil {
		m.fail(t, t.op.Adjoint(dst, p))
	}
}

// normal sets dst = KᵀK x. It uses the first temporary.
func (m *model[T]) normal(t *term[T], dst, x []T) {
	if t.op == nil {
		copy(dst, x)
	} else if m.err == nil {
		m.fail(t, framework.Normal(t.op, dst, x, m.temporary(0, t.size)))
	}
}

// addAdjoint sets sum += scale·Kᵀ p.
func (m *model[T]) addAdjoint(t *term[T], sum, p []T, scale float64) {
	if t.op != nil {
		if m.spare == nil {
			m.spare = m.vector()
		}
		m.adjoint(t, m.spare, p)
		p = m.spare
	}
	kernel.Combine(sum, sum, p, 1, scale)
}

// normSquared bounds ‖K‖², and is never zero.
func (m *model[T]) normSquared(t *term[T]) float64 {
	if t.norm < 0 {
		var err error
		t.norm, err = framework.Norm(t.op)
		m.fail(t, err)
	}
	return positiveOr(t.norm*t.norm, 1)
}

func (m *model[T]) objectiveAt(x []T) (sum float64) {
	for _, t := range m.terms {
		sum += t.weight * t.fn.Value(m.view(t, x))
	}
	return sum
}

// project enforces the constraints that act on x itself.
func (m *model[T]) project(x []T) {
	for _, t := range m.terms {
		if c, ok := t.fn.(framework.Constrained[T]); ok && t.op == nil {
			c.Project(x)
		}
	}
}

// firstGuess returns the constant that fits the data best, plus the best multiple
// of the remainder's back-projection.
func (m *model[T]) firstGuess() []T {
	data, x := m.terms[0], m.vector()
	if data.op == nil {
		copy(x, m.observed)
		return x
	}
	kernel.Fill(x, 1)
	flat, rest, level := m.view(data, x), m.temporary(1, data.size), 0.0
	if gain := kernel.Dot(flat, flat); gain > 1e-4*float64(data.size)*m.normSquared(data) {
		level = kernel.Dot(flat, m.observed) / gain
	}
	kernel.Combine(rest, m.observed, flat, 1, -level)
	back := m.temporary(2, m.n)
	m.adjoint(data, back, rest)
	kernel.Scale(back, back, 1/m.normSquared(data))
	seen := m.view(data, back)
	kernel.Combine(x, x, back, level, positiveOr(kernel.Dot(seen, rest)/kernel.Dot(seen, seen), 0))
	return x
}

// positiveOr returns v if it is positive and finite.
func positiveOr(v, otherwise float64) float64 {
	if v > 0 && v <= math.MaxFloat64 {
		return v
	}
	return otherwise
}

func length[T framework.Float](x []T) float64 { return math.Sqrt(kernel.Dot(x, x)) }
