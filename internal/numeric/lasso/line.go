package lasso

import (
	"math"
	"slices"
)

const fallbackSweeps = 8

// Line is one problem, with the memory to solve it.
type Line struct {
	X, Correlation []float64 // x and c

	gram         *Gram
	lambda       float64
	nonnegative  bool
	pull, padded []float64 // c − G x, and the same with margins
	support      []entry
	trial, peaks []entry
	factor       cholesky
}

// entry is a nonzero of x, or one that should be.
type entry struct {
	at          int
	value, sign float64
}

// NewLine returns a problem whose X and Correlation are the caller's to fill.
func NewLine(g *Gram, lambda float64, nonnegative bool) *Line {
	l := &Line{gram: g, lambda: lambda, nonnegative: nonnegative, padded: make([]float64, g.N+2*g.band)}
	l.X, l.Correlation, l.pull = make([]float64, g.N), make([]float64, g.N), l.padded[g.band:][:g.N]
	return l
}

// Improve lowers the objective for some rounds, or until X is the minimiser. A round
// lets in the entries that pull hardest, and solves exactly on the support. Where that
// fails to descend, sweeps of coordinate descent, which cannot, take its place.
func (l *Line) Improve(rounds int) {
	l.readSupport()
	objective, solved := l.refresh(l.support), false
	for range rounds {
		if l.findPeaks(); solved && len(l.peaks) == 0 {
			return
		}
		l.solveTrial()
		if next := l.refresh(l.trial); next <= objective+1e-14*math.Abs(objective) {
			l.adoptTrial()
			objective, solved = next, true
			continue
		}
		l.refresh(l.support)
		for range fallbackSweeps {
			l.sweep()
		}
		l.readSupport()
		objective, solved = l.refresh(l.support), false
	}
}

func (l *Line) readSupport() {
	l.support = l.support[:0]
	for j, v := range l.X {
		if v != 0 {
			l.support = append(l.support, entry{j, v, math.Copysign(1, v)})
		}
	}
}

func (l *Line) adoptTrial() {
	for _, e := range l.support {
		l.X[e.at] = 0
	}
	for _, e := range l.trial {
		l.X[e.at] = e.value
	}
	l.support, l.trial = l.trial, l.support
}

// refresh sets the pull at x, and returns the objective there.
func (l *Line) refresh(x []entry) (objective float64) {
	copy(l.pull, l.Correlation)
	for _, e := range x {
		l.gram.subtract(l.padded, e.at, e.value)
	}
	for _, e := range x {
		objective += e.value * (l.lambda*e.sign - (l.Correlation[e.at]+l.pull[e.at])/2)
	}
	return objective
}

// findPeaks lists the zeros whose pull exceeds λ. Of those that lie close together it keeps
// the strongest, as the others are mostly its side lobes.
func (l *Line) findPeaks() {
	limit, near := l.lambda*(1+1e-11), max(1, l.gram.band/4)
	l.peaks = l.peaks[:0]
	for j, pull := range l.pull {
		if math.Abs(pull) <= limit || l.X[j] != 0 || l.nonnegative && pull < 0 {
			continue
		}
		peak := entry{j, math.Abs(pull), math.Copysign(1, pull)}
		if last := len(l.peaks) - 1; last < 0 || j-l.peaks[last].at > near {
			l.peaks = append(l.peaks, peak)
		} else if peak.value > l.peaks[last].value {
			l.peaks[last] = peak
		}
	}
}

// solveTrial solves G x = c − λ·sign on the support and the peaks, and again without
// entries whose sign comes out wrong.
func (l *Line) solveTrial() {
	l.trial = l.trial[:0]
	for a, b := l.support, l.peaks; len(a)+len(b) > 0; {
		if len(b) == 0 || len(a) > 0 && a[0].at < b[0].at {
			l.trial, a = append(l.trial, a[0]), a[1:]
		} else {
			l.trial, b = append(l.trial, b[0]), b[1:]
		}
	}
	for {
		for i, e := range l.trial {
			l.trial[i].value = l.Correlation[e.at] - l.lambda*e.sign
		}
		l.factor.solve(l.gram, l.trial)
		if !l.dropCrossings() {
			return
		}
	}
}

// dropCrossings removes, of the entries that change sign on the way from X to the trial,
// the first in each neighbourhood. The others may keep their sign without it.
func (l *Line) dropCrossings() bool {
	first, when := -1, 0.0
	for i, e := range l.trial {
		if e.value*e.sign > 0 {
			continue
		}
		t := math.Abs(l.X[e.at]) / (math.Abs(l.X[e.at]-e.value) + math.SmallestNonzeroFloat64)
		if first >= 0 && (when == 0 && t == 0 || e.at-l.trial[first].at > l.gram.band/2) {
			l.trial[first].sign, first = 0, -1
		}
		if first < 0 || t < when {
			first, when = i, t
		}
	}
	if first >= 0 {
		l.trial[first].sign = 0
		l.trial = slices.DeleteFunc(l.trial, func(e entry) bool { return e.sign == 0 })
	}
	return first >= 0
}

func (l *Line) sweep() {
	for j, x := range l.X {
		diagonal := l.gram.row(j)[l.gram.band]
		target := x*diagonal + l.pull[j]
		next := 0.0
		if math.Abs(target) > l.lambda && (target > 0 || !l.nonnegative) && diagonal > 0 {
			next = (target - math.Copysign(l.lambda, target)) / diagonal
		}
		if next != x {
			l.gram.subtract(l.padded, j, next-x)
			l.X[j] = next
		}
	}
}
