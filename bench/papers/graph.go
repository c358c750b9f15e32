package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
	"github.com/recon/recon/regularizers/graph"
)

// cubicGraph returns a ring with a random matching across it: connected and 3-regular.
func cubicGraph(rng *rand.Rand, n int) (edges []graph.Edge, neighbors [][]int) {
	order := rng.Perm(n)
	for i := 0; i < n; i += 2 {
		if gap := max(order[i], order[i+1]) - min(order[i], order[i+1]); gap == 1 || gap == n-1 {
			return cubicGraph(rng, n)
		}
		edges = append(edges, graph.Edge{I: order[i], J: order[i+1], Weight: 1},
			graph.Edge{I: i, J: i + 1, Weight: 1}, graph.Edge{I: i + 1, J: (i + 2) % n, Weight: 1})
	}
	neighbors = make([][]int, n)
	for _, e := range edges {
		neighbors[e.I], neighbors[e.J] = append(neighbors[e.I], e.J), append(neighbors[e.J], e.I)
	}
	return edges, neighbors
}

// patches grows two subgraphs that share no vertex, and gives their vertices normal values.
func patches(rng *rand.Rand, neighbors [][]int, total int) []float64 {
	x, first := make([]float64, len(neighbors)), 1+rng.IntN(total-1)
	for _, size := range []int{first, total - first} {
		patch := []int{rng.IntN(len(x))}
		for len(patch) < size {
			for _, next := range neighbors[patch[rng.IntN(len(patch))]] {
				if len(patch) < size && !slices.Contains(patch, next) {
					patch = append(patch, next)
				}
			}
		}
		for _, i := range patch {
			if x[i] != 0 {
				return patches(rng, neighbors, total)
			}
			x[i] = rng.NormFloat64()
		}
	}
	return x
}

// compareOnGraph returns the mean NMSE in dB of the best ℓ1, and of the graph
// penalty with a tuned and with the default α, on 500 vertices at 40 dB.
func compareOnGraph(trials, measurements int) []float64 {
	const n = 500
	weights := geometric(0.25, 4, 3)
	errors := mean(trials, func(rng *rand.Rand) (errors []float64) {
		edges, neighbors := cubicGraph(rng, n)
		truth := patches(rng, neighbors, 150)
		a := must(operators.Matrix(space(n), gaussian(rng, 1, measurements, n)))
		y, alpha := measure(rng, a, truth, atSNR(40)), 130.0
		nmse := func(r regularizer) float64 {
			return 20 * math.Log10(rmse(solve(a, y, solvers.Options{}, r), truth)/rmse(make([]float64, n), truth))
		}
		for _, lambda := range weights {
			errors = append(errors, nmse(regularizers.L1[float64](lambda)))
		}
		for _, alpha := range []*float64{&alpha, nil} {
			errors = append(errors, nmse(must(graph.New[float64](space(n), 0.5, graph.Options{Edges: edges, Alpha: alpha}))))
		}
		return errors
	})
	return append([]float64{slices.Min(errors[:len(weights)])}, errors[len(weights):]...)
}

func reportGraph(trials int) {
	fmt.Printf("\nGraph penalty: mean NMSE in dB in %d trials; best l1, alpha 130, default alpha; the paper gives plots only\n", trials)
	for _, measurements := range []int{250, 300, 350} {
		printRow(fmt.Sprint(measurements, " measurements"), "%7.1f", compareOnGraph(trials, measurements)...)
	}
}
