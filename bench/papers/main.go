// Command papers reruns the synthetic experiments behind recon's structured
// sparsity methods, through the public API:
//
//	go run ./bench/papers [swagger] [lntv] [ssr] [graph]
package main

import (
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/solvers"
)

type (
	array       = framework.Array[float64]
	operator    = framework.Operator[float64]
	regularizer = framework.Regularizer[float64]
)

func main() {
	share := flag.Float64("trials", 1, "multiply the numbers of trials")
	flag.Parse()
	for _, e := range []struct {
		name   string
		trials float64
		report func(trials int)
	}{{"swagger", 200, reportSwagger}, {"lntv", 50, reportLNTV}, {"ssr", 20, reportSSR}, {"graph", 20, reportGraph}} {
		if flag.NArg() == 0 || slices.Contains(flag.Args(), e.name) {
			e.report(max(1, int(*share*e.trials)))
		}
	}
}

func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

func space(shape ...int) framework.Space { return framework.Space{Shape: shape} }

func solve(a operator, y array, opt solvers.Options, terms ...regularizer) []float64 {
	problem := framework.Problem[float64]{Operator: a, Data: must(dataterms.L2(y, nil)), Regularizers: terms}
	return must(solvers.Solve(context.Background(), problem, opt)).X.Data
}

// measure returns A x plus Gaussian noise, whose size follows from A x.
func measure(rng *rand.Rand, a operator, x []float64, sigma func(clean []float64) float64) array {
	y := framework.NewArray[float64](a.OutShape()...)
	must(0, a.Forward(y.Data, x))
	for i, size := 0, sigma(y.Data); i < len(y.Data); i++ {
		y.Data[i] += size * rng.NormFloat64()
	}
	return y
}

func atSNR(decibels float64) func([]float64) float64 {
	return func(y []float64) float64 { return rmse(y, make([]float64, len(y))) * math.Pow(10, -decibels/20) }
}

func gaussian(rng *rand.Rand, scale float64, shape ...int) array {
	a := framework.NewArray[float64](shape...)
	for i := range a.Data {
		a.Data[i] = scale * rng.NormFloat64()
	}
	return a
}

func signed(rng *rand.Rand, lo, hi float64) float64 {
	return (lo + (hi-lo)*rng.Float64()) * float64(2*rng.IntN(2)-1)
}

func rmse(x, truth []float64) (sum float64) {
	for i, v := range x {
		sum += (v - truth[i]) * (v - truth[i])
	}
	return math.Sqrt(sum / float64(len(x)))
}

// mean averages the figures of seeded trials, which run side by side.
func mean(trials int, trial func(rng *rand.Rand) []float64) []float64 {
	results, slots := make([][]float64, trials), make(chan struct{}, runtime.GOMAXPROCS(0))
	var group sync.WaitGroup
	for seed := range results {
		group.Go(func() {
			slots <- struct{}{}
			results[seed] = trial(rand.New(rand.NewPCG(uint64(seed), 1)))
			<-slots
		})
	}
	group.Wait()
	sums := make([]float64, len(results[0]))
	for _, figures := range results {
		for i, v := range figures {
			sums[i] += v / float64(trials)
		}
	}
	return sums
}

func geometric(lo, hi float64, n int) (values []float64) {
	for i := range n {
		values = append(values, lo*math.Pow(hi/lo, float64(i)/float64(n-1)))
	}
	return values
}

func printRow(name, format string, figures ...float64) {
	fmt.Printf("  %-46s", name)
	for _, v := range figures {
		fmt.Printf(format, v)
	}
	fmt.Println()
}
