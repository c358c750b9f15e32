package solvers

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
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
	scaling[T]
}

// workshop is what the models of one solve share.
//
// An operator's failure is kept in err, later applications are skipped, and the
// driver reports it after the step. So the methods read like their formulas.
type workshop[T framework.Float] struct {
	err      error
	largest  int // the size of the vector, or of a term if that is larger
	spare    []T // for addAdjoint
	scratch  [3][]T
	recycled [][]T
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

// boundsUnknown reports whether the term is one of those that make up the problem's Bounds.
func (t *term[T]) boundsUnknown() bool { return is[framework.Interval](t) && t.op == nil }

// quadratic returns the term's target and weights, either of which may be nil.
func (t *term[T]) quadratic() (target, weights []T, ok bool) {
	q, ok := t.fn.(framework.Quadratic[T])
	if ok {
		target, weights = q.Quadratic()
	}
	return target, weights, ok
}

// vector returns zeros, in recycled memory if there is any.
func (m *model[T]) vector() []T {
	at := slices.IndexFunc(m.recycled, func(x []T) bool { return len(x) == m.n })
	if at < 0 {
		return kernel.Alloc[T](m.n)
	}
	x := m.recycled[at]
	m.recycled = slices.Delete(m.recycled, at, at+1)
	kernel.Fill(x, 0)
	return x
}

// recycle hands over an array that is no longer needed.
func (m *model[T]) recycle(x []T) {
	if len(x) == m.n {
		m.recycled = append(m.recycled, x)
	}
}

// temporary returns one of three arrays that any method may use within a call.
func (m *model[T]) temporary(which, size int) []T {
	switch {
	case len(m.scratch[which]) >= size:
	case size <= m.n:
		m.scratch[which] = m.vector()
	default:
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
		kernel.Copy(dst[:t.size], x[t.from:])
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
		kernel.Copy(dst[t.from:t.to], p)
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

// total is a sum of adjoints. The first goes straight into it, which saves two passes.
type total[T framework.Float] struct {
	*model[T]
	array   []T
	started bool
}

// add adds scale·Kᵀ p.
func (s *total[T]) add(t *term[T], p []T, scale float64) {
	switch {
	case s.started || t.to-t.from < s.n:
		s.addAdjoint(t, s.sum(), p, scale)
	case t.op == nil:
		kernel.Scale(s.array, p, scale)
	default:
		if s.adjoint(t, s.array, p); scale != 1 {
			kernel.Scale(s.array, s.array, scale)
		}
	}
	s.started = true
}

// sum returns the sum so far, which the caller may add to.
func (s *total[T]) sum() []T {
	if !s.started {
		kernel.Fill(s.array, 0)
	}
	s.started = true
	return s.array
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

// positiveOr returns v if it is positive and finite.
func positiveOr(v, otherwise float64) float64 {
	if v > 0 && v <= math.MaxFloat64 {
		return v
	}
	return otherwise
}

func length[T framework.Float](x []T) float64 { return math.Sqrt(kernel.Dot(x, x)) }
