package convex

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
)

// lucy is the Richardson-Lucy iteration x ← x·Aᵀ(w·y/(A x + b)) / Aᵀw. It keeps x
// nonnegative whether or not the problem asks for that. Accelerated, it steps from a
// point ahead of x, as FISTA does, and drops momentum that points uphill.
type lucy[T framework.Float] struct {
	Model                 *model.Model[T]
	data                  *model.Term[T]
	background, weights   []T
	x, ahead, sensitivity []T // ahead is nil in the plain method
	run                   int // steps since the momentum was dropped
	// Smaller predictions and sensitivities than these are rounding noise.
	minPrediction, minSensitivity float64
	// floor keeps entries from 0, where they would stay, and from slow subnormal numbers.
	floor          float64
	back, weighted []T // a back-projection, and the weighted ratios that it is made from
}

const (
	// startFloor is the least share of the flat level that a given start keeps, as an entry grows only by factors.
	startFloor = 1e-3
	// floorRoundings is the floor as a share of the flat level's rounding, so that it changes no prediction.
	floorRoundings = 1e-3
	// An operator's output is noise up to this many roundings of its largest entry; a sum of them, up to the second.
	operatorRoundings, sensitivityRoundings = 100, 10
)

// LucyRefusal says why Richardson-Lucy cannot take the problem, or is empty.
func LucyRefusal[T framework.Float](m *model.Model[T]) string {
	if !model.Is[framework.Counting[T]](m.Terms[0]) {
		return "the data term is not poisson"
	}
	for _, t := range m.Terms[1:] {
		lo, hi := math.Inf(-1), 0.0
		if box, ok := t.Fn.(framework.Interval); ok && t.Op == nil {
			lo, hi = box.Bounds()
		}
		if lo != 0 || !math.IsInf(hi, 1) {
			return "it takes no regularizer but nonnegative, and there is " + t.Name
		}
	}
	sign := framework.SignOf(m.Terms[0].Op)
	if sign == framework.HasNegativeEntry || sign == framework.UnknownSign && findsNegativeEntry(m) {
		return "the operator has negative entries"
	}
	return ""
}

// LucyMerit takes dark scenes, whose curvature varies too much for one metric.
func LucyMerit[T framework.Float](m *model.Model[T]) string {
	if framework.SignOf(m.Terms[0].Op) != framework.NoNegativeEntry || len(m.Terms) == 1 || kernel.CountExcess(m.Observed, 0, math.MaxFloat32) > model.LucyUpTo*float64(len(m.Observed)) {
		return ""
	}
	return "many counts are zero, and nonnegativity is the only regularizer"
}

// findsNegativeEntry probes the data operator with a few impulses at a time. In a
// large unknown one probe holds enough of them. Finding none proves nothing.
func findsNegativeEntry[T framework.Float](m *model.Model[T]) bool {
	// The first half of the probes hold one impulse. The others hold one for every so many
	// entries, or rows of a square picture, so that their responses seldom overlap.
	const probes, entriesInProbe, leastSpacing, rowsApart = 8, 1 << 16, 1000, 20
	rng, x := random.New(0), kernel.Alloc[T](m.Len)
	spacing := max(leastSpacing, int(math.Sqrt(float64(m.Len)))*rowsApart)
	for probe := min(probes-1, m.Len/entriesInProbe); probe < probes; probe++ {
		kernel.Fill(x, 0)
		for range 1 + probe/(probes/2)*m.Len/spacing {
			x[rng.IntN(m.Len)] = 1
		}
		if u := m.View(m.Terms[0], x); kernel.Depth(u) > operatorRoundings*kernel.Epsilon[T]()*kernel.MaxAbs(u) {
			return true
		}
	}
	return false
}

// NewLucy starts Richardson-Lucy, plain or with momentum.
func NewLucy[T framework.Float](m *model.Model[T], accelerated bool) model.Method[T] {
	l := &lucy[T]{Model: m, data: m.Terms[0], x: m.Vector(), sensitivity: m.Vector()}
	l.background, l.weights = l.data.Fn.(framework.Counting[T]).Counting()
	w := m.Image(l.data.Size)
	kernel.Fill(w, 1)
	copy(w, l.weights)
	m.Adjoint(l.data, l.sensitivity, w)
	l.minPrediction = max(kernel.Epsilon[T]()*kernel.MaxAbs(m.Observed), kernel.Tiny[T]())
	l.minSensitivity = max(sensitivityRoundings*kernel.Epsilon[T]()*kernel.MaxAbs(l.sensitivity), kernel.Tiny[T]())
	level := model.PositiveOr(kernel.Dot(w, m.Observed)/kernel.SumAbs(l.sensitivity), 0)
	kernel.Fill(l.x, T(level))
	l.floor = floorRoundings * kernel.Epsilon[T]() * level
	if m.Start != nil {
		kernel.Clamp(l.x, m.Start, startFloor*level, math.Inf(1))
	}
	if accelerated {
		l.ahead = kernel.Clone(l.x)
	}
	return l
}

func (l *lucy[T]) Current() []T { return l.x }

// backProject replaces A x by y/(A x + b), and returns Aᵀ(w·y/(A x + b)).
func (l *lucy[T]) backProject(u []T) []T {
	offset := float64(l.background[0])
	if len(l.background) > 1 {
		kernel.Combine(u, u, l.background, 1, 1)
		offset = 0
	}
	kernel.DivShifted(u, l.Model.Observed, u, offset, l.minPrediction)
	if l.weights != nil {
		weighted := kernel.Reserve(&l.weighted, len(u))
		kernel.Mul(weighted, u, l.weights, 1)
		u = weighted
	}
	back := kernel.Reserve(&l.back, l.Model.Len)
	l.Model.Adjoint(l.data, back, u)
	return back
}

// predict returns A x in the model's Image.
func (l *lucy[T]) predict(x []T) []T {
	u := l.Model.Image(l.data.Size)
	l.Model.Forward(l.data, u, x)
	return u
}

func (l *lucy[T]) Step() {
	if l.ahead == nil {
		kernel.MultiplyAndExtrapolate(l.x, l.x, l.backProject(l.predict(l.x)), l.sensitivity, 0, l.minSensitivity, l.floor)
		return
	}
	momentum := model.NesterovMomentum(l.run)
	uphill := kernel.MultiplyAndExtrapolate(l.x, l.ahead, l.backProject(l.predict(l.ahead)), l.sensitivity, momentum, l.minSensitivity, l.floor)
	l.run++
	if uphill > 0 {
		l.run = 0
		kernel.Copy(l.ahead, l.x)
	}
}

func (l *lucy[T]) Assess() ([]T, model.Evidence) {
	ratio := l.predict(l.x)
	e := model.Evidence{Objective: l.data.Fn.Value(ratio), Gap: math.Inf(1), Extrapolate: true}
	back, work := l.backProject(ratio), kernel.Reserve(&l.weighted, l.Model.Len)
	kernel.DivShifted(work, back, l.sensitivity, 0, l.minSensitivity)
	share := min(1, 1/kernel.MaxAbs(work))
	if framework.SignOf(l.data.Op) == framework.NoNegativeEntry {
		e.Gap = e.Objective - l.dualValue(ratio, share)
	}
	return l.x, e
}

// dualValue is Σ w·y·log(1 − p/w) + b·p at the feasible point p = w·(1 − share·ratio). It overwrites the ratio.
func (l *lucy[T]) dualValue(ratio []T, share float64) float64 {
	terms := kernel.Reserve(&l.back, len(ratio))
	kernel.Scale(ratio, ratio, share)
	kernel.Clamp(terms, ratio, kernel.Tiny[T](), math.Inf(1))
	kernel.Log(terms, terms)
	kernel.Mul(terms, terms, l.Model.Observed, 1)
	kernel.Shift(ratio, ratio, -1)
	if len(l.background) > 1 {
		kernel.AddProduct(terms, ratio, l.background, -1)
	} else {
		kernel.Combine(terms, terms, ratio, 1, -float64(l.background[0]))
	}
	if l.weights != nil {
		return kernel.Dot(terms, l.weights)
	}
	return kernel.Sum(terms)
}
