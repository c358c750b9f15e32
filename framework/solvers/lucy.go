package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// lucy is the Richardson-Lucy iteration x ← x·Aᵀ(w·y/(A x + b)) / Aᵀw. It keeps x
// nonnegative whether or not the problem asks for that. Accelerated, it steps from a
// point ahead of x, as FISTA does, and drops momentum that points uphill.
type lucy[T framework.Float] struct {
	*model[T]
	data                  *term[T]
	background, weights   []T
	x, ahead, sensitivity []T // ahead is nil in the plain method
	run                   int // steps since the momentum was dropped
	// Smaller predictions and sensitivities than these are rounding noise.
	faint, blind float64
	// floor keeps entries from 0, where they would stay, and from slow subnormal numbers.
	floor float64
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
	sign := framework.SignOf(m.terms[0].op)
	if sign == framework.HasNegativeEntry || sign == framework.UnknownSign && findsNegativeEntry(m) {
		return "the operator has negative entries"
	}
	return ""
}

// lucyMerit takes dark scenes, whose curvature varies too much for one metric.
func lucyMerit[T framework.Float](m *model[T]) string {
	if framework.SignOf(m.terms[0].op) != framework.NoNegativeEntry || len(m.terms) == 1 || kernel.CountExcess(m.observed, 0, 1e30) > 0.8*float64(len(m.observed)) {
		return ""
	}
	return "many counts are zero, and nonnegativity is the only regularizer"
}

// findsNegativeEntry probes the data operator with a few impulses at a time. In a
// large unknown one probe holds enough of them. Finding none proves nothing.
func findsNegativeEntry[T framework.Float](m *model[T]) bool {
	rng, x := random.New(0), m.temporary(1, m.n)
	for probe := min(7, m.n>>16); probe < 8; probe++ {
		kernel.Fill(x, 0)
		for range 1 + probe/4*m.n/max(1000, int(math.Sqrt(float64(m.n)))*20) {
			x[rng.IntN(m.n)] = 1
		}
		if u := m.view(m.terms[0], x); kernel.Depth(u) > 100*kernel.Epsilon[T]()*kernel.MaxAbs(u) {
			return true
		}
	}
	return false
}

func newLucy[T framework.Float](m *model[T], accelerated bool) method[T] {
	l := &lucy[T]{model: m, data: m.terms[0], x: m.vector(), sensitivity: m.vector()}
	l.background, l.weights = l.data.fn.(framework.Counting[T]).Counting()
	w := m.temporary(0, l.data.size)
	kernel.Fill(w, 1)
	copy(w, l.weights)
	m.adjoint(l.data, l.sensitivity, w)
	l.faint = max(kernel.Epsilon[T]()*kernel.MaxAbs(m.observed), kernel.Tiny[T]())
	l.blind = max(10*kernel.Epsilon[T]()*kernel.MaxAbs(l.sensitivity), kernel.Tiny[T]())
	level := positiveOr(kernel.Dot(w, m.observed)/kernel.SumAbs(l.sensitivity), 0)
	kernel.Fill(l.x, T(level))
	if l.floor = 1e-3 * kernel.Epsilon[T]() * level; accelerated {
		l.ahead = kernel.Clone(l.x)
	}
	return l
}

func (l *lucy[T]) current() []T { return l.x }

// backProject replaces A x by y/(A x + b), and returns Aᵀ(w·y/(A x + b)) in the second temporary.
func (l *lucy[T]) backProject(u []T) []T {
	offset := float64(l.background[0])
	if len(l.background) > 1 {
		kernel.Combine(u, u, l.background, 1, 1)
		offset = 0
	}
	kernel.DivShifted(u, l.observed, u, offset, l.faint)
	if l.weights != nil {
		weighted := l.temporary(2, len(u))
		kernel.Mul(weighted, u, l.weights, 1)
		u = weighted
	}
	back := l.temporary(1, l.n)
	l.adjoint(l.data, back, u)
	return back
}

// predict returns A x in the first temporary.
func (l *lucy[T]) predict(x []T) []T {
	u := l.temporary(0, l.data.size)
	l.forward(l.data, u, x)
	return u
}

func (l *lucy[T]) step() {
	if l.ahead == nil {
		kernel.MultiplyAndExtrapolate(l.x, l.x, l.backProject(l.predict(l.x)), l.sensitivity, 0, l.blind, l.floor)
		return
	}
	momentum := float64(l.run) / float64(l.run+3)
	uphill := kernel.MultiplyAndExtrapolate(l.x, l.ahead, l.backProject(l.predict(l.ahead)), l.sensitivity, momentum, l.blind, l.floor)
	if l.run++; uphill > 0 {
		l.run = 0
		kernel.Copy(l.ahead, l.x)
	}
}

func (l *lucy[T]) assess() ([]T, evidence) {
	ratio := l.predict(l.x)
	e := evidence{objective: l.data.fn.Value(ratio), gap: math.Inf(1), extrapolate: true}
	back, work := l.backProject(ratio), l.temporary(2, l.n)
	kernel.DivShifted(work, back, l.sensitivity, 0, l.blind)
	share := min(1, 1/kernel.MaxAbs(work))
	if framework.SignOf(l.data.op) == framework.NoNegativeEntry {
		e.gap = e.objective - l.dualValue(ratio, share)
	}
	return l.x, e
}

// dualValue is Σ w·y·log(1 − p/w) + b·p at the feasible point p = w·(1 − share·ratio). It overwrites the ratio.
func (l *lucy[T]) dualValue(ratio []T, share float64) float64 {
	terms := l.temporary(1, len(ratio))
	kernel.Scale(ratio, ratio, share)
	kernel.Clamp(terms, ratio, kernel.Tiny[T](), math.Inf(1))
	kernel.Log(terms, terms)
	kernel.Mul(terms, terms, l.observed, 1)
	if kernel.Shift(ratio, ratio, -1); len(l.background) > 1 {
		kernel.AddProduct(terms, ratio, l.background, -1)
	} else {
		kernel.Combine(terms, terms, ratio, 1, -float64(l.background[0]))
	}
	if l.weights != nil {
		return kernel.Dot(terms, l.weights)
	}
	return kernel.Sum(terms)
}
