// Package dataterms holds the built-in measures of misfit between a prediction u
// and the data y.
//
// Each but Ball is a sum over entries and takes weights, one for each entry or nil, that
// multiply its terms. An entry of weight 0 is excluded, and may be NaN or
// otherwise invalid. The terms keep the slices they are given.
package dataterms

import "github.com/recon/recon/framework"

// Types returns the data terms that pipelines can name.
func Types[T framework.Float]() []framework.DataType[T] {
	return []framework.DataType[T]{
		plainType("l2", "least squares, ½ Σ (u − y)², for Gaussian noise", "½ Σ{w} ({v} − y)²", L2[T]),
		plainType("l1", "Σ |u − y|, for outliers and impulse noise", "Σ{w} |{v} − y|", L1[T]),
		huberType[T](),
		poissonType[T](),
		autoType[T](),
		ballType[T](),
		forLabels(plainType("logistic", "Σ log(1 + exp(−y u)), for labels y = ±1", "Σ{w} log(1 + exp(−y {v}))", Logistic[T])),
		forLabels(plainType("hinge", "Σ max(0, 1 − y u), for labels y = ±1", "Σ{w} max(0, 1 − y {v})", Hinge[T])),
	}
}

func plainType[T framework.Float](name, help, formula string, build func(framework.Array[T], []T) (framework.DataTerm[T], error)) framework.DataType[T] {
	return framework.DataType[T]{
		Spec: framework.Spec{Name: name, Help: help, Formula: formula},
		New: func(_ framework.Args[T], y framework.Array[T], weights []T) (framework.DataTerm[T], error) {
			return build(y, weights)
		},
	}
}

func forLabels[T framework.Float](t framework.DataType[T]) framework.DataType[T] {
	t.Labels = true
	return t
}
