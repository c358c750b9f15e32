package solvers_test

import (
	"context"
	"fmt"
	"log"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/dataterms"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/operators"
	"github.com/recon/recon/regularizers"
)

// Total variation restores a blurred step.
func ExampleSolve() {
	y := framework.Array[float64]{Shape: framework.Shape{8}, Data: []float64{1, 1.01, 1.12, 1.60, 2.40, 2.88, 2.99, 3}}
	space := framework.Space{Shape: y.Shape}

	blur, err := operators.Blur[float64](space, operators.BlurOptions{Sigma: []float64{1}})
	check(err)
	data, err := dataterms.L2(y, nil)
	check(err)
	tv, err := regularizers.TV[float64](space, 0.01, regularizers.TVOptions{})
	check(err)

	problem := framework.Problem[float64]{Operator: blur, Data: data, Regularizers: []framework.Regularizer[float64]{tv}}
	result, err := solvers.Solve(context.Background(), problem, solvers.Options{})
	check(err)
	fmt.Printf("%v by %s: %.1f\n", result.Status, result.Solver, result.X.Data)
	// Output: converged by admm: [1.0 1.0 1.0 1.0 3.0 3.0 3.0 3.0]
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
