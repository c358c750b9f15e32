package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
)

// afterglow is a detector that keeps a share of its last reading: y[i] = x[i] + keep·y[i−1].
type afterglow[T framework.Float] struct {
	shape framework.Shape
	keep  T
}

func (a afterglow[T]) InShape() framework.Shape  { return a.shape }
func (a afterglow[T]) OutShape() framework.Shape { return a.shape }

func (a afterglow[T]) Forward(dst, x []T) error {
	var glow T
	for i, v := range x {
		glow = v + a.keep*glow
		dst[i] = glow
	}
	return nil
}

func (a afterglow[T]) Adjoint(dst, y []T) error {
	var glow T
	for i := len(y) - 1; i >= 0; i-- {
		glow = y[i] + a.keep*glow
		dst[i] = glow
	}
	return nil
}

func afterglowType[T framework.Float]() framework.OperatorType[T] {
	return framework.OperatorType[T]{
		Spec: framework.Spec{Name: "afterglow", Help: "a detector that fades slowly", Params: []framework.Param{
			{Name: "decay", Kind: framework.Number, Required: true, Range: &framework.Range{Max: 1e6, AboveMin: true},
				Unit: "samples", Help: "the time in which a reading falls to 1/e"},
		}},
		New: func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			return afterglow[T]{in.Shape, T(math.Exp(-1 / args.Number("decay")))}, nil
		},
	}
}

func Example_operator() {
	p, err := pipeline.Load("testdata/afterglow.toml", pipeline.Options{
		Parts32: framework.Registry[float32]{Operators: []framework.OperatorType[float32]{afterglowType[float32]()}},
		Parts64: framework.Registry[float64]{Operators: []framework.OperatorType[float64]{afterglowType[float64]()}},
	})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := p.Check(); err != nil { // which tests the adjoint
		log.Fatal(err)
	}
	result, err := p.Run(context.Background(), pipeline.RunOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", result.Array().Data)
	// Output: [0.0 8.0 0.0 0.0 4.0 0.0]
}
