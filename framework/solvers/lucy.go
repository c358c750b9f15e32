package solvers

import (
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/kernel"
	"github.com/recon/recon/internal/random"
)

// lucy is the Richardson-Lucy iteration x ← x·Aᵀ(w·y/(A x + b)) / Aᵀw. It keeps x
// nonnegative whether or not the problem asks for that.
type lucy[T framework.Float] struct {
	*model[T]
	data                *term[T]
	background, weights []T
	x, sensitivity      []T
	// Smaller predictions and sensitivities than these are rounding noise.
	faint, blind float64
}

func lucyRefusal[T framework.Float](m *model[T]) string {
	if !is[framework.Counting[T]](m.terms[0]) {
		return "the data term is not poisson"
	}
	for _, t := range m.terms[1:] {
		lo, hi := math.Inf(-1), 0.0
		if box, ok := t.fn.(framework.Interval); ok && t.op == nil {
			lo, hi = box.Bounds()
		}
		if lo != 0 || !math.IsInf(hi, 1) {
			return "it takes no regularizer but nonnegative, and there is " + t.name
		}
	}
	if hasNegativeEntries(m) {
		return "the operator has negative entries"
	}
	return ""
}

// hasNegativeEntries probes the data operator with a few impulses at a time.
func hasNegativeEntries[T framework.Float](m *model[T]) bool {
	rng, x := random.New(0), m.temporary(1, m.n)
	for probe := range 8 {
		clear(x)
		for range 1 + probe/4*m.n/1000 {
			x[rng.IntN(m.n)] = 1
		}
		if u := m.view(m.terms[0], x); float64(slices.Min(u)) < -100*kernel.Epsilon[T]()*kernel.MaxAbs(u) {
			return true
		}
	}
	return false
}

func newLucy[T framework.Float](m *model[T]) method[T] {
	l := &lucy[T]{model: m, data: m.terms[0], x: m.vector(), sensitivity: m.vector()}
	l.background, l.weights = l.data.fn.(framework.Counting[T]).Counting()
	w := m.temporary(0, l.data.size)
	kernel.Fill(w, 1)
	copy(w, l.weights)
	m.adjoint(l.data, l.sensitivity, w)
	l.faint = max(kernel.Epsilon[T]()*kernel.MaxAbs(m.observed), kernel.Tiny[T]())
	l.blind = max(10*kernel.Epsilon[T]()*kernel.MaxAbs(l.sensitivity), kernel.Tiny[T]())
	kernel.Fill(l.x, T(positiveOr(kernel.Dot(w, m.observed)/kernel.SumAbs(l.sensitivity), 0)))
	return l
}

// backProject returns y/(A x + b) and Aᵀ(w·y/(A x + b)), and leaves A x in the first temporary.
func (l *lucy[T]) backProject() (ratio, back []T) {
	u, ratio, back := l.temporary(0, l.data.size), l.temporary(1, l.data.size), l.temporary(2, l.n)
	l.forward(l.data, u, l.x)
	if len(l.background) == len(u) {
		kernel.Combine(ratio, u, l.background, 1, 1)
	} else {
		kernel.Shift(ratio, u, float64(l.background[0]))
	}
	kernel.Div(ratio, l.observed, ratio, l.faint)
	if l.weights != nil {
		kernel.Mul(ratio, ratio, l.weights, 1)
	}
	l.adjoint(l.data, back, ratio)
	return ratio, back
}

func (l *lucy[T]) step() {
	_, factor := l.backProject()
	kernel.Div(factor, factor, l.sensitivity, l.blind)
	kernel.Mul(l.x, l.x, factor, 1)
	// Shrinking flushes what would become slow subnormal numbers.
	kernel.Clamp(l.x, l.x, 0, math.Inf(1))
	kernel.Shrink(l.x, l.x, kernel.Tiny[T]())
}

func (l *lucy[T]) assess() ([]T, evidence) {
	ratio, back := l.backProject()
	e := evidence{objective: l.data.fn.Value(l.temporary(0, l.data.size))}
	// Where the gradient is positive, the constraint x ≥ 0 can answer it.
	share := 1.0
	for i, s := range l.sensitivity {
		gradient := float64(s - back[i])
		e.slack += max(gradient, 0) * float64(l.x[i])
		if gradient < 0 && float64(s) > l.blind {
			e.residual += gradient * gradient
			share = min(share, float64(s/back[i]))
		}
	}
	e.residual = math.Sqrt(e.residual)
	e.gap = e.objective - l.dualValue(ratio, share)
	return l.x, e
}

// dualValue is Σ w·y·log(1 − p/w) + b·p at the feasible point p = w − share·ratio.
func (l *lucy[T]) dualValue(ratio []T, share float64) (value float64) {
	for i, y := range l.observed {
		w, scaled := 1.0, share*float64(ratio[i])
		if l.weights != nil {
			w = float64(l.weights[i])
		}
		if value += float64(l.background[min(i, len(l.background)-1)]) * (w - scaled); y > 0 {
			value += w * float64(y) * math.Log(scaled/w)
		}
	}
	return value
}
