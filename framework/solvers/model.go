package solvers

import (
	"cmp"
	"fmt"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/kernel"
)

// model is a problem as the methods see it: a sum of terms, the data term first,
// of one vector that holds the unknown and then any latent variables.
type model[T framework.Float] struct {
	*workshop[T]
	problem  framework.Problem[T]
	shape    framework.Shape // of the unknown
	n        int             // the length of the vector
	observed []T
	terms    []*term[T]
	latents  []latent[T]
	seed     uint64
	cache    *Cache // may be nil
}

// workshop is what the models of one solve share.
//
// An operator's failure is kept in err, later applications are skipped, and the
// driver reports it after the step. So the methods read like their formulas.
type workshop[T framework.Float] struct {
	err     error
	largest int // the size of the vector, or of a term if that is larger
	spare   []T // for addAdjoint
	scratch [3][]T
}

// term is weight·fn(K x[from:to]).
type term[T framework.Float] struct {
	name     string
	weight   float64
	op       framework.Operator[T] // nil for the identity
	fn       framework.Function[T]
	from, to int
	size     int
	norm     float64 // of op; negative until needed
	source   int     // the regularizer's index, or −1
}

func newTerm[T framework.Float](name string, weight float64, op framework.Operator[T], fn framework.Function[T], from, to int) *term[T] {
	t := &term[T]{name: name, weight: weight, op: op, fn: fn, from: from, to: to, size: to - from, norm: 1, source: -1}
	if op != nil {
		t.size, t.norm = op.OutShape().Size(), -1
	}
	return t
}

// newModel takes a valid problem.
func newModel[T framework.Float](p framework.Problem[T], shared *workshop[T]) *model[T] {
	n := p.Shape().Size()
	m := &model[T]{workshop: shared, problem: p, shape: p.Shape(), n: n, observed: p.Data.Observed().Data}
	m.terms = append(m.terms, newTerm(dataName, 1, p.Operator, p.Data, 0, n))
	for i, r := range p.Regularizers {
		if r.Lambda > 0 {
			t := newTerm(cmp.Or(r.Name, fmt.Sprint("regularizer ", i)), r.Lambda, r.Transform, r.Penalty, 0, n)
			t.source, m.terms = i, append(m.terms, t)
		}
	}
	m.addLatents()
	for _, t := range m.terms {
		m.largest = max(m.largest, m.n, t.size)
	}
	return m
}

const dataName = "the data term"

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
		m.scratch[which] = kernel.Alloc[T](m.largest)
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
		copy(dst, x[t.from:t.to])
	} else if m.err == nil {
		m.fail(t, t.op.Forward(dst, x[t.from:t.to]))
	}
}

// view returns K x for reading: part of x itself for the identity, or else the first temporary.
func (m *model[T]) view(t *term[T], x []T) []T {
	if t.op == nil {
		return x[t.from:t.to]
	}
	kx := m.temporary(0, t.size)
	m.forward(t, kx, x)
	return kx
}

// adjoint sets the term's part of dst to Kᵀ p.
func (m *model[T]) adjoint(t *term[T], dst, p []T) {
	if t.op == nil {
		copy(dst[t.from:t.to], p)
	} else if m.err == nil {
		m.fail(t, t.op.Adjoint(dst[t.from:t.to], p))
	}
}

// normal sets dst = KᵀK x, for a term of the whole vector. It uses the first temporary.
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
		if len(m.spare) < t.to {
			m.spare = m.vector()
		}
		m.adjoint(t, m.spare, p)
		p = m.spare[t.from:]
	}
	kernel.Combine(sum[t.from:t.to], sum[t.from:], p, 1, scale)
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

// project enforces the constraints that act on x itself, and on the latent variables.
func (m *model[T]) project(x []T) {
	for _, t := range m.terms {
		if c, ok := t.fn.(framework.Constrained[T]); ok && t.op == nil {
			c.Project(x[t.from:t.to])
		}
	}
	m.completeLatents(x)
}

func (m *model[T]) firstGuess() []T {
	whole := m.vector()
	m.fitData(whole[:m.shape.Size()])
	m.completeLatents(whole)
	return whole
}

// fitData sets x to the constant that fits the data best, plus the best multiple
// of the remainder's back-projection.
func (m *model[T]) fitData(x []T) {
	data := m.terms[0]
	if data.op == nil {
		copy(x, m.observed)
		return
	}
	kernel.Fill(x, 1)
	flat, rest, level := m.view(data, x), m.temporary(1, data.size), 0.0
	if gain := kernel.Dot(flat, flat); gain > 1e-4*float64(data.size)*m.normSquared(data) {
		level = kernel.Dot(flat, m.observed) / gain
	}
	kernel.Combine(rest, m.observed, flat, 1, -level)
	back := m.temporary(2, len(x))
	m.adjoint(data, back, rest)
	kernel.Scale(back, back, 1/m.normSquared(data))
	seen := m.view(data, back)
	kernel.Combine(x, x, back, level, positiveOr(kernel.Dot(seen, rest)/kernel.Dot(seen, seen), 0))
}

// positiveOr returns v if it is positive and finite.
func positiveOr(v, otherwise float64) float64 {
	if v > 0 && v <= math.MaxFloat64 {
		return v
	}
	return otherwise
}

func length[T framework.Float](x []T) float64 { return math.Sqrt(kernel.Dot(x, x)) }

// dataStiffness estimates the data term's curvature from its rise between y and y/2.
func (m *model[T]) dataStiffness() float64 {
	data, half := m.terms[0], m.temporary(0, len(m.observed))
	if _, weights, ok := data.quadratic(); ok && weights == nil {
		return 1
	}
	kernel.Scale(half, m.observed, 0.5)
	return positiveOr(2*math.Abs(data.fn.Value(half)-data.fn.Value(m.observed))/kernel.Dot(half, half), 1)
}
