// Package lasso minimises ½xᵀG x − cᵀx + λ‖x‖₁ for a banded G, by an active-set method.
package lasso

import (
	"math"

	"github.com/recon/recon/internal/numeric/kernel"
)

// Gram is a symmetric N×N band matrix whose rows are alike, except near its ends.
type Gram struct {
	N     int
	band  int         // entries further from the diagonal are negligible
	edge  int         // rows at each end that are their own
	rows  [][]float64 // the first rows, the common one, and the last, each centred
	scale float64     // the largest entry
}

// NewGram tabulates what framework.Banded describes, and drops the diagonals
// that stay below a share of the largest entry.
func NewGram(n, band int, row func(dst []float64, j int), negligible float64) *Gram {
	g := &Gram{N: n, edge: band + 1}
	for j := 0; j < n; j++ {
		g.rows = append(g.rows, make([]float64, 2*band+1))
		row(g.rows[len(g.rows)-1], j)
		g.scale = max(g.scale, g.rows[len(g.rows)-1][band])
		if j == g.edge {
			j = max(j, n-g.edge-1)
		}
	}
	for _, values := range g.rows {
		for i, v := range values {
			if math.Abs(v) > negligible*g.scale {
				g.band = max(g.band, i-band, band-i)
			}
		}
	}
	for j, values := range g.rows {
		g.rows[j] = values[band-g.band : band+g.band+1]
	}
	return g
}

// row returns G[j, j − band] to G[j, j + band].
func (g *Gram) row(j int) []float64 {
	return g.rows[max(min(j, g.edge), j-g.N+len(g.rows))]
}

// subtract takes a multiple of row j from an array that has band more entries on each side.
func (g *Gram) subtract(padded []float64, j int, multiple float64) {
	part := padded[j : j+2*g.band+1]
	kernel.Combine(part, part, g.row(j), 1, -multiple)
}
