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

// wedge is the data of one wedge, each divided by its standard deviation.
type wedge struct {
	*transient
	data, inverseSigma []float64
}

// fit is a choice of spans with its best albedos.
type fit struct {
	spans    spans
	albedos  []float64
	residual []float64
	misfit   float64 // χ², or +Inf if the spans are degenerate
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

// solve fits the albedos by least squares, with a constant for drift in the ambient light.
func (w wedge) solve(s spans) fit {
	f := fit{spans: s, residual: slices.Clone(w.data), misfit: math.Inf(1)}
	var columns [][]float64
	for _, facet := range s.facets() {
		run, column := w.histogram(facet), make([]float64, w.bins)
		floats.MulTo(column[run.Start:][:len(run.Values)], run.Values, w.inverseSigma[run.Start:][:len(run.Values)])
		columns = append(columns, column)
	}
	columns = append(columns, w.inverseSigma)
	amounts, ok := leastSquares(columns, w.data, 1e-12)
	if !ok {
		return f
	}
	for k, column := range columns {
		floats.AddScaled(f.residual, -amounts[k], column)
	}
	if f.albedos = amounts[:len(s)/2]; !slices.ContainsFunc(f.albedos, func(a float64) bool { return a <= 0 }) {
		f.misfit = floats.Dot(f.residual, f.residual)
	}
	return f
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

// polish moves the spans' ends to a local minimum of χ², by the Levenberg-Marquardt
// method with the albedos projected out.
func (w wedge) polish(s spans) fit {
	const mostSteps, negligible = 25, 0.05
	best, damping := w.solve(w.ordered(s)), 1e-2
	for step := 0; step < mostSteps && len(s) > 0 && !math.IsInf(best.misfit, 1); step++ {
		slopes, before := w.slopes(best), best.misfit
		for ; best.misfit == before && damping < 1e4; damping *= 5 {
			if move, ok := leastSquares(slopes, best.residual, damping); ok {
				floats.Add(move, best.spans)
				if next := w.solve(w.ordered(move)); next.misfit < before {
					best, damping = next, damping/25
				}
			}
		}
		if before-best.misfit < negligible {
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
