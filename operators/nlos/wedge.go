package nlos

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// A facet's shadow ends at the elevation of its top, so the lit parts of a wedge's
// facets return light over disjoint spans of range, in order. The refinement works
// on the ends of those spans, which the data show directly: near₀, far₀, near₁, …
type spans []float64

// facets works from near to far. With T the largest h/d in front of a facet,
// d = near/√(1 + T²), h = √(far² − d²), and the shadow reaches up to d·T.
func (s spans) facets() []facet {
	facets, slope := make([]facet, len(s)/2), 0.0
	for k := range facets {
		d := s[2*k] / math.Hypot(1, slope)
		facets[k] = facet{distance: d, base: d * slope, height: math.Sqrt(s[2*k+1]*s[2*k+1] - d*d)}
		slope = facets[k].height / d
	}
	return facets
}

// wedge is the data of one wedge, each divided by its standard deviation, with what is known of its surroundings.
type wedge struct {
	*transient
	data, inverseSigma []float64
	// stray holds the columns of the light that comes from no facet.
	stray [][]float64
	// columns keeps the light of the reflectors that a search has tried.
	columns map[tiltedReflector][]float64
	// ceiling is the range at which the ceiling's light starts, or 0.
	ceiling      float64
	radians      float64
	significance float64
	// guides are where the neighbouring wedges expect facets. If oblique, a facet near one takes its orientation.
	guides  []guide
	oblique bool
}

// fit is a choice of spans with its best albedos.
type fit struct {
	spans   spans
	albedos []float64
	tilts   []float64
	// residual has an entry for each bin, one for each stray light's prior, and for each facet the root of its price.
	residual []float64
	cost     float64 // the residual's squared length, or +Inf if the spans are degenerate
}

// ordered returns the spans moved apart and into the gate, so that they make facets.
func (w wedge) ordered(s spans) spans {
	s = slices.Clone(s)
	least := max(w.start, w.width)
	for i := range s {
		s[i] = max(least, min(s[i], w.rangeAt(float64(w.bins))))
		least = s[i] + float64(1-i%2)*w.width/8
	}
	return s
}

// solve fits the albedos by least squares, with the stray light and the ceiling.
func (w wedge) solve(s spans) fit {
	rows, facets := w.rows(), s.facets()
	f := fit{spans: s, residual: make([]float64, rows), cost: math.Inf(1)}
	copy(f.residual, w.data)
	var columns [][]float64
	shadow := 0.0
	for k, facet := range facets {
		price, tilt := w.support(facet)
		f.residual[rows-1-k], f.tilts = math.Sqrt(price), append(f.tilts, tilt)
		columns, shadow = append(columns, w.column(facet, tilt)), facet.height/facet.distance
	}
	columns = append(columns, w.stray...)
	if w.ceiling > 0 {
		columns = append(columns, w.column(ceiling{w.ceiling, shadow}, 0))
	}
	// Bounced light and the ceiling's cannot be negative: drop each that is, and fit again.
	var amounts []float64
	for {
		var ok bool
		if amounts, ok = leastSquares(columns, f.residual, 1e-12); !ok {
			return f
		}
		first := len(facets) + signedStrays
		negative := slices.IndexFunc(amounts[first:], func(a float64) bool { return a < 0 })
		if negative < 0 {
			break
		}
		columns = slices.Delete(columns, first+negative, first+negative+1)
	}
	for k, column := range columns {
		floats.AddScaled(f.residual, -amounts[k], column)
	}
	if f.albedos = amounts[:len(facets)]; !slices.ContainsFunc(f.albedos, func(a float64) bool { return a <= 0 }) {
		f.cost = floats.Dot(f.residual, f.residual)
	}
	return f
}

func (w wedge) rows() int { return w.bins + strayKinds + mostInWedge + 1 }

// column returns a reflector's light, divided like the data.
func (w wedge) column(whole reflector, tilt float64) []float64 {
	key := tiltedReflector{whole, tilt}
	if column, ok := w.columns[key]; ok {
		return column
	}
	column, parts := make([]float64, w.rows()), []reflector{whole}
	if tilt != 0 {
		parts = w.strips(whole.(facet), tilt)
	}
	for _, part := range parts {
		run := w.histogram(part)
		floats.AddScaled(column[run.Start:][:len(run.Values)], 1/float64(len(parts)), run.Values)
	}
	floats.Mul(column[:w.bins], w.inverseSigma)
	if len(w.columns) == mostKeptColumns {
		clear(w.columns)
	}
	w.columns[key] = column
	return column
}

type tiltedReflector struct {
	reflector
	tilt float64
}

// mostKeptColumns holds those of several steps of polish.
const mostKeptColumns = 256

// strips cuts an oblique facet into parts that each face the edge. Its tilt is d ln(distance) / d angle.
func (w wedge) strips(f facet, tilt float64) []reflector {
	const count = 4
	strips := make([]reflector, count)
	for k := range strips {
		scale := math.Exp(tilt * w.radians * ((float64(k)+0.5)/count - 0.5))
		strips[k] = facet{distance: f.distance * scale, base: min(f.base*scale, f.height), height: f.height}
	}
	return strips
}

// leastSquares solves (AᵀA + damping·diag AᵀA) x = Aᵀy. A zero column gets 0.
func leastSquares(columns [][]float64, y []float64, damping float64) (x []float64, ok bool) {
	n := len(columns)
	gram, x, scales := mat.NewSymDense(n, nil), make([]float64, n), make([]float64, n)
	for i, a := range columns {
		if norm := math.Sqrt(floats.Dot(a, a)); norm > 0 {
			scales[i] = 1 / norm
		}
		for j, b := range columns[:i] {
			gram.SetSym(i, j, floats.Dot(a, b)*scales[i]*scales[j])
		}
		gram.SetSym(i, i, 1+damping)
		x[i] = floats.Dot(a, y) * scales[i]
	}
	if _, ok := lapack64.Potrf(gram.RawSymmetric()); !ok {
		return nil, false
	}
	factor := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: n, Stride: n, Data: gram.RawSymmetric().Data}
	lapack64.Potrs(factor, blas64.General{Rows: n, Cols: 1, Stride: 1, Data: x})
	floats.Mul(x, scales)
	return x, true
}

// polish moves the spans' ends to a local minimum of the cost, by the Levenberg-Marquardt
// method with the albedos projected out.
func (w wedge) polish(s spans) fit {
	const mostSteps, negligible = 25, 0.05
	best, damping := w.solve(w.ordered(s)), 1e-2
	for step := 0; step < mostSteps && len(s) > 0 && !math.IsInf(best.cost, 1); step++ {
		slopes, before := w.slopes(best), best.cost
		for ; best.cost == before && damping < 1e4; damping *= 5 {
			if move, ok := leastSquares(slopes, best.residual, damping); ok {
				floats.Add(move, best.spans)
				if next := w.solve(w.ordered(move)); next.cost < before {
					best, damping = next, damping/25
				}
			}
		}
		if before-best.cost < negligible {
			break
		}
	}
	return best
}

// slopes returns how the prediction changes with each end of a span.
func (w wedge) slopes(f fit) [][]float64 {
	step := w.width / 32
	slopes := make([][]float64, len(f.spans))
	for i := range slopes {
		moved := slices.Clone(f.spans)
		moved[i] += step
		slopes[i] = w.solve(moved).residual
		floats.Sub(slopes[i], f.residual)
		floats.Scale(-1/step, slopes[i])
	}
	return slopes
}
