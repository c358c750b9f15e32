package nonconvex

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
)

// This file works on a descent's support with exact solves. One entry at a time is slow where columns are alike, and
// under a constraint it cannot pass from one of them to its rival.

const (
	// mostInSupport bounds the cubic cost of a solve.
	mostInSupport = 64
	// An entry enters if it lowers the misfit by this share of the data's energy, and keeps this share of its column's
	// energy outside the span of the others.
	leastGain, leastIndependence = 1e-14, 1e-9
	mostSwapPasses               = 8
)

// solvesExactly reports whether every form is a constraint, and any bound is zero.
func (c *coordinateDescent[T]) solvesExactly() bool {
	isSimple := func(bound float64) bool { return bound == 0 || math.IsInf(bound, 0) }
	return isSimple(c.Lo) && isSimple(c.Hi) && !slices.ContainsFunc(c.links, func(l *links) bool { return !l.exclusive })
}

// set changes an entry, and what follows from it but the forms' products.
func (d *descent[T]) set(j int, v float64) {
	if v != d.x[j] {
		kernel.Combine(d.adjointSum, d.adjointSum, d.gramColumn(j), 1, d.x[j]-v)
		d.x[j] = v
	}
}

// factorize lists the support, and puts the Cholesky factor of its Gram matrix in the rows of factor.
func (d *descent[T]) factorize() bool {
	d.support = d.support[:0]
	for j, v := range d.x {
		if v == 0 {
			continue
		}
		k := len(d.support)
		if k == mostInSupport {
			return false
		}
		row := kernel.Reserve(&d.factor[k], k+1)
		left := d.outsideSpan(row[:k], j)
		if !(left > leastIndependence*d.energy[j]) {
			return false
		}
		row[k], d.support = math.Sqrt(left), append(d.support, j)
	}
	return true
}

// outsideSpan returns the energy of a column that the support's do not have, and sets its coordinates in their basis.
func (d *descent[T]) outsideSpan(coordinates []float64, j int) float64 {
	for k, i := range d.support {
		coordinates[k] = d.gramColumn(i)[j]
	}
	d.solveLower(coordinates)
	return d.energy[j] + d.Ridge - floats.Dot(coordinates, coordinates)
}

func (d *descent[T]) solveLower(v []float64) {
	for k := range v {
		v[k] = (v[k] - floats.Dot(d.factor[k][:k], v[:k])) / d.factor[k][k]
	}
}

// refit moves to the minimum on the support, or toward it until an entry reaches zero, which then leaves. That is the
// inner loop of Lawson and Hanson's method.
func (d *descent[T]) refit() bool {
	for d.factorize() {
		move := kernel.Reserve(&d.coordinates, len(d.support))
		for k, j := range d.support {
			move[k] = d.adjointSum[j] - d.Ridge*d.x[j] - math.Copysign(d.L1, d.x[j])
		}
		d.solveLower(move)
		for k := len(move) - 1; k >= 0; k-- {
			move[k] /= d.factor[k][k]
			floats.AddScaled(move[:k], -move[k], d.factor[k][:k])
		}
		share, leaving := 1.0, -1
		for k, j := range d.support {
			if reach := -d.x[j] / move[k]; reach > 0 && reach <= share {
				share, leaving = reach, j
			}
		}
		for k, j := range d.support {
			d.set(j, d.x[j]+share*move[k])
		}
		if leaving < 0 {
			return true
		}
		d.set(leaving, 0)
	}
	return false
}

// isBarred reports whether a constraint keeps an entry from taking a sign.
func (d *descent[T]) isBarred(j int, sign float64) bool {
	for k, l := range d.links {
		if sideOf(l.side, sign) > 0 && d.product[k][j] > 0 {
			return true
		}
	}
	return false
}

// settle adds the entry that gains most until none does, but never the shunned one. It reports whether it got there.
func (d *descent[T]) settle(constrained bool, shunned int) bool {
	for range 4 * mostInSupport {
		if !d.refit() {
			return false
		}
		for k := 0; constrained && k < len(d.links); k++ {
			d.recomputeProduct(k)
		}
		best, most, value := -1, leastGain*d.misfit, 0.0
		for j, pull := range d.adjointSum {
			sign, excess := math.Copysign(1, pull), math.Abs(pull)-d.L1
			if d.x[j] != 0 || j == shunned || excess <= 0 || max(d.Lo, min(d.Hi, sign)) == 0 ||
				constrained && d.isBarred(j, sign) {
				continue
			}
			left := d.outsideSpan(kernel.Reserve(&d.coordinates, len(d.support)), j)
			if left > 2*leastIndependence*d.energy[j] && excess*excess > most*left {
				best, most, value = j, excess*excess/left, sign*excess/(d.energy[j]+d.Ridge)
			}
		}
		if best < 0 {
			return true
		}
		d.set(best, value)
	}
	return false
}

// runFromConvex solves without the constraints, keeps the strongest of each set of rivals, and solves again.
func (d *descent[T]) runFromConvex() float64 {
	clear(d.x)
	copy(d.adjointSum, d.back)
	d.settle(false, -1) // a part of the way is a start too
	order, convex := grid.Ascending(len(d.x)), slices.Clone(d.x)
	strength := func(j int) float64 { return convex[j] * convex[j] * d.energy[j] }
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(strength(j), strength(i)) })
	for k := range d.links {
		kernel.Fill(d.scales[k], 1)
		clear(d.product[k])
	}
	for _, j := range order {
		if d.isBarred(j, d.x[j]) {
			d.set(j, 0)
		}
		for k, l := range d.links {
			d.updateProduct(k, j, sideOf(l.side, d.x[j]))
		}
	}
	if !d.settle(true, -1) {
		return math.Inf(1)
	}
	return d.swap()
}

// swap takes each entry out in turn, and lets its rivals in, as long as that lowers the score.
func (d *descent[T]) swap() float64 {
	best, kept := d.score(), slices.Clone(d.x)
	for pass, improved := 0, true; improved && pass < mostSwapPasses; pass++ {
		improved = false
		for j := range d.x {
			if kept[j] == 0 {
				continue
			}
			d.set(j, 0)
			if d.settle(true, j) && d.settle(true, -1) && d.score() < best-leastSwapGain*math.Abs(best) {
				best, improved = d.score(), true
				copy(kept, d.x)
			}
			for i, v := range kept {
				d.set(i, v)
			}
		}
	}
	return best
}

// leastSwapGain is above the score's rounding.
const leastSwapGain = 1e-9
