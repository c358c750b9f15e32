package solvers

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// fista is Beck and Teboulle's accelerated proximal gradient method, with
// backtracking and O'Donoghue and Candès' gradient restart.
type fista[T framework.Float] struct {
	*model[T]
	smooth []*term[T]
	rest   proxSum[T]
	// Each point carries its images under the smooth terms' operators, so that a
	// step costs one forward and one adjoint application.
	x, y, next       point[T]
	gradient, target []T // ∇f(y), and y − ∇f(y)/L
	momentum         float64
	// L, as the last step used it and as the next one tries it, and a bound on it.
	used, lipschitz, ceiling float64
	easing                   float64 // the factor on L where there is room
}

type point[T framework.Float] struct {
	x      []T
	images [][]T
}

func fistaRefusal[T framework.Float](m *model[T]) string {
	_, rest, refusal := splitSmooth(m)
	if len(rest.nonconvex) > 0 {
		return rest.nonconvex[0].name + " is not convex"
	}
	return refusal
}

// fistaMerit leaves to the splitting methods the operators whose conditioning they can undo.
func fistaMerit[T framework.Float](m *model[T]) string {
	_, rest, _ := splitSmooth(m)
	data := m.terms[0].op
	hasSpectrum := data != nil && framework.FitOf(data, framework.Cosine, m.shape) != framework.NoFit && !framework.IsIsometry(data)
	if needProx(m) == "" && (hasSpectrum || m.suitsCholesky() && rest.penalty == nil) {
		return ""
	}
	return "the terms are smooth but for one part that has a closed-form prox"
}

func newFISTA[T framework.Float](m *model[T]) method[T] { return startFISTA(m) }

func startFISTA[T framework.Float](m *model[T]) *fista[T] {
	f := &fista[T]{model: m, gradient: m.vector(), target: m.vector(), momentum: 1, easing: 0.97}
	f.smooth, f.rest, _ = splitSmooth(m)
	for _, p := range []*point[T]{&f.x, &f.y, &f.next} {
		p.x = m.vector()
		for _, t := range f.smooth {
			p.images = append(p.images, kernel.Alloc[T](t.size))
		}
	}
	f.ceiling = m.smoothness(f.smooth)
	f.lipschitz = f.ceiling
	return f
}

// smoothness bounds the curvature of a sum of smooth terms.
func (m *model[T]) smoothness(smooth []*term[T]) (bound float64) {
	for _, t := range smooth {
		bound += t.weight * t.fn.(framework.Smooth[T]).Curvature() * m.normSquared(t)
	}
	return bound
}

func (f *fista[T]) step() {
	f.takeGradient()
	f.backtrack()
	f.advance(false)
}

func (f *fista[T]) takeGradient() {
	sum := total[T]{model: f.model, array: f.gradient}
	for i, t := range f.smooth {
		slope := f.temporary(0, t.size)
		t.fn.(framework.Smooth[T]).Gradient(slope, f.y.images[i])
		sum.add(t, slope, t.weight)
	}
}

// advance accepts next, and extrapolates from it. Momentum that points uphill is dropped.
func (f *fista[T]) advance(restart bool) {
	move := f.temporary(0, f.n)
	kernel.Sub(move, f.next.x, f.x.x)
	if restart || kernel.DotDifference(move, f.y.x, f.next.x) > 0 {
		f.momentum = 1
	}
	momentum := (1 + math.Sqrt(1+4*f.momentum*f.momentum*f.lipschitz/f.used)) / 2
	beta := (f.momentum - 1) / momentum
	kernel.Combine(f.y.x, f.next.x, move, 1, beta)
	for i, image := range f.y.images {
		kernel.Combine(image, f.next.images[i], f.x.images[i], 1+beta, -beta)
	}
	f.x, f.next, f.momentum = f.next, f.x, momentum
}

// backtrack sets next to the proximal gradient step from y, with an L that covers
// the curvature along that step. Where there is room, the next step tries a smaller L.
func (f *fista[T]) backtrack() {
	for {
		f.used = f.lipschitz
		kernel.Combine(f.target, f.y.x, f.gradient, 1, -1/f.used)
		f.rest.prox(f.model, f.next.x, f.target, 1/f.used)
		if f.accepts(f.smoothBend(), f.ceiling) {
			return
		}
	}
}

// smoothBend applies the operators to next, and sums the terms' bends.
func (f *fista[T]) smoothBend() (bend float64) {
	for i, t := range f.smooth {
		f.forward(t, f.next.images[i], f.next.x)
		bend += t.weight * f.bend(t, f.next.images[i], f.y.images[i])
	}
	return bend
}

// accepts reports whether L covered a step's bend, and sets the L to try next.
func (f *fista[T]) accepts(bend, ceiling float64) bool {
	curvature := bend / kernel.SquaredDistance(f.next.x, f.y.x)
	if curvature > f.used && f.used < ceiling && f.err == nil {
		f.lipschitz = min(ceiling, max(1.5*f.used, min(4*f.used, 1.1*curvature)))
		return false
	}
	if curvature < f.used/2 {
		f.lipschitz = max(f.easing*f.used, 1e-6*f.ceiling)
	}
	return true
}

// bend bounds twice the height of f(b) above the tangent at a.
func (f *fista[T]) bend(t *term[T], b, a []T) float64 {
	fn := t.fn.(framework.Smooth[T])
	worst := fn.Curvature() * kernel.SquaredDistance(a, b)
	if _, weights, ok := t.quadratic(); ok && weights == nil {
		return worst
	}
	slope := f.temporary(0, t.size)
	fn.Gradient(slope, b)
	rise := kernel.DotDifference(slope, b, a)
	fn.Gradient(slope, a)
	return min(worst, 2*(rise-kernel.DotDifference(slope, b, a)))
}

func (f *fista[T]) assess() ([]T, evidence) {
	a := newAudit(f.model, f.x.x, f.gradient)
	for _, t := range f.smooth {
		a.smooth(t)
	}
	if t := f.rest.penalty; t != nil {
		a.objective += t.weight * t.fn.Value(f.view(t, f.x.x))
	}
	a.gap = a.objective - f.dualValue(a.r.sum())
	kernel.AddDifference(a.r.sum(), f.target, f.x.x, f.used) // the subgradient that the prox found
	return f.x.x, a.finish()
}

// dualValue returns the dual objective at the smooth terms' gradients, scaled to
// be feasible, or −Inf if it cannot be had.
func (f *fista[T]) dualValue(gradient []T) (value float64) {
	work := f.temporary(1, f.n)
	copy(work, gradient)
	share := f.rest.feasibleShare(f.model, work)
	for i, t := range f.smooth {
		conjugable, ok := t.fn.(framework.Conjugable[T])
		if !ok || !(share > 0) {
			return math.Inf(-1)
		}
		p := f.temporary(1, t.size)
		t.fn.(framework.Smooth[T]).Gradient(p, f.x.images[i])
		kernel.Scale(p, p, share)
		value -= t.weight * conjugable.Conjugate(p)
	}
	return value
}
