package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
	"github.com/recon/recon/regularizers/swagger"
)

// Table I of Saunders and Goyal: 25 measurements of 60 entries at 25 dB.
const tableRows, tableCols = 25, 60

var tableStructures = []string{"groups", "neighborhood", "random"}

type tableTrial struct {
	a      operator
	y      array
	truth  []float64
	links  swagger.Structure[float64]
	linked func(i, j int) bool
}

func newTableTrial(rng *rand.Rand, structure string, variance float64) tableTrial {
	var t tableTrial
	switch structure {
	case "groups":
		t.links.GroupSize, t.linked = 6, func(i, j int) bool { return i != j && i/6 == j/6 }
	case "neighborhood":
		t.links.Radius, t.linked = 4, func(i, j int) bool { return i != j && max(i-j, j-i) <= 4 }
	default:
		coins := gaussian(rng, 1, tableCols, tableCols).Data
		t.linked = func(i, j int) bool { return i != j && coins[min(i, j)*tableCols+max(i, j)] > 0 }
		t.links.Matrix = sparseOf(t.linked)
	}
	var support []int
	t.truth = make([]float64, tableCols)
	for _, i := range rng.Perm(tableCols) {
		if !slices.ContainsFunc(support, func(j int) bool { return t.linked(i, j) }) {
			support, t.truth[i] = append(support, i), signed(rng, 0.5, 1.5)
		}
	}
	t.a = must(operators.Matrix(space(tableCols), gaussian(rng, math.Sqrt(variance), tableRows, tableCols)))
	t.y = measure(rng, t.a, t.truth, atSNR(25))
	return t
}

func sparseOf(linked func(i, j int) bool) *framework.Sparse[float64] {
	s := &framework.Sparse[float64]{Rows: tableCols, Cols: tableCols, RowStart: []int{0}}
	for i := range tableCols {
		for j := range tableCols {
			if linked(i, j) {
				s.Col, s.Value = append(s.Col, int32(j)), append(s.Value, 1)
			}
		}
		s.RowStart = append(s.RowStart, len(s.Col))
	}
	return s
}

// found returns the percentage of the true support that is nonzero in x.
func (t tableTrial) found(x []float64) float64 {
	var hits float64
	for i, v := range t.truth {
		if v != 0 && x[i] != 0 {
			hits++
		}
	}
	return 100 * hits / nonzeros(t.truth)
}

func nonzeros(x []float64) float64 {
	return float64(len(slices.DeleteFunc(slices.Clone(x), func(v float64) bool { return v == 0 })))
}

// constrained returns the share found and the number of pairs that break the constraint.
func (t tableTrial) constrained(solver string) []float64 {
	constraint := must(swagger.New(space(tableCols), 1, swagger.Options[float64]{Structure: t.links, Constraint: true}))
	x, broken := solve(t.a, t.y, solvers.Options{Solver: solver, MaxIterations: 20_000}, constraint), 0.0
	for pair := range tableCols * tableCols {
		if i, j := pair/tableCols, pair%tableCols; t.linked(i, j) && x[i]*x[j] != 0 {
			broken++
		}
	}
	return []float64{t.found(x), broken}
}

// tuned bisects on λ for the true number of nonzeros, as the paper does.
func (t tableTrial) tuned(penalty func(lambda float64) regularizer) []float64 {
	lo, hi := 1e-3, 30.0
	var x []float64
	for range 10 {
		lambda := math.Sqrt(lo * hi)
		if x = solve(t.a, t.y, solvers.Options{MaxIterations: 2000}, penalty(lambda)); nonzeros(x) == nonzeros(t.truth) {
			break
		} else if nonzeros(x) > nonzeros(t.truth) {
			lo = lambda
		} else {
			hi = lambda
		}
	}
	return []float64{t.found(x), 0}
}

func reportSwagger(trials int) {
	fmt.Printf("\nSWAGGER, Table I: %% of the support found in %d trials; groups, neighbourhood, random S\n", trials)
	row := func(name string, variance float64, method func(tableTrial) []float64) {
		var figures []float64
		for _, structure := range tableStructures {
			result := mean(trials, func(rng *rand.Rand) []float64 { return method(newTableTrial(rng, structure, variance)) })
			if figures = append(figures, result[0]); result[1] > 0 {
				name += " (constraint broken)"
			}
		}
		printRow(name, "%7.1f", figures...)
	}
	const unit = 1.0 / tableRows
	printRow("SWAGGER in the paper", "%7.1f", 75.7, 79.9, 95.3)
	row("constraint, defaults, variance 1", 1, func(t tableTrial) []float64 { return t.constrained("auto") })
	row("constraint, defaults, variance 1/25", unit, func(t tableTrial) []float64 { return t.constrained("auto") })
	for _, solver := range []string{"swagger_gradient", "swagger_accelerated", "swagger_admm", "proximal_gradient", "reweighted"} {
		row("constraint, "+solver, unit, func(t tableTrial) []float64 { return t.constrained(solver) })
	}
	printRow("LASSO in the paper", "%7.1f", 56.7, 56.5, 70.9)
	row("l1, tuned", unit, func(t tableTrial) []float64 { return t.tuned(regularizers.L1[float64]) })
	printRow("p-shrinkage in the paper", "%7.1f", 68.9, 68.0, 89.7)
	row("p_shrinkage, tuned", unit, func(t tableTrial) []float64 {
		return t.tuned(func(lambda float64) regularizer {
			return must(regularizers.PShrinkage[float64](space(tableCols), lambda, 0.5, lambda))
		})
	})
	printRow("E-LASSO in the paper", "%7.1f", 59.8, 60.4, 56.2)
	row("elasso, tuned", unit, func(t tableTrial) []float64 {
		return t.tuned(func(lambda float64) regularizer { return must(swagger.ELasso(space(tableCols), lambda, t.links)) })
	})
}
