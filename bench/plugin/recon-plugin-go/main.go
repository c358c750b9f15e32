// Command recon-plugin-go serves the identity, so that a call's time is the cost of calling.
package main

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/plugins"
)

type identity[T framework.Float] struct{ shape framework.Shape }

func (i identity[T]) InShape() framework.Shape  { return i.shape }
func (i identity[T]) OutShape() framework.Shape { return i.shape }
func (i identity[T]) Adjoint(dst, y []T) error  { return i.Forward(dst, y) }

func (identity[T]) Forward(dst, x []T) error {
	copy(dst, x)
	return nil
}

func types[T framework.Float]() []framework.OperatorType[T] {
	return []framework.OperatorType[T]{{
		Spec: framework.Spec{Name: "identity"},
		New: func(_ framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			return identity[T]{in.Shape}, nil
		},
	}}
}

func main() { plugins.Serve(plugins.Plugin{Float32: types[float32](), Float64: types[float64]()}) }
