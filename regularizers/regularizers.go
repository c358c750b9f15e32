// Package regularizers holds the built-in penalties and constraints. Each acts on
// the unknown itself; framework.Regularizer.Of makes it act on a transform.
package regularizers

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/regularizers/graph"
	"github.com/recon/recon/regularizers/patches"
	"github.com/recon/recon/regularizers/ssr"
	"github.com/recon/recon/regularizers/swagger"
)

// Types returns the regularizers that pipelines can name.
func Types[T framework.Float]() []framework.RegularizerType[T] {
	return []framework.RegularizerType[T]{
		tvType[T](),
		tgvType[T](),
		hessianType[T](),
		plainType("l1", "Σ |x|, for sparse unknowns", "Σ |{v}|", L1[T]),
		plainType("tikhonov", "½ Σ x², for small or, with a transform, smooth unknowns", "½ ‖{v}‖²", Tikhonov[T]),
		groupType[T](),
		lowRankType[T](),
		patches.Type[T](),
		logTVType[T](),
		pShrinkageType[T](),
		swagger.Type[T](),
		swagger.LNTVType[T](),
		swagger.ELassoType[T](),
		ssr.Type[T](),
		graph.Type[T](),
		nonnegativeType[T](),
		boxType[T](),
	}
}

func plainType[T framework.Float](name, help, formula string, build func(lambda float64) framework.Regularizer[T]) framework.RegularizerType[T] {
	return framework.RegularizerType[T]{
		Spec: framework.Spec{Name: name, Help: help, Formula: formula},
		New:  func(framework.Args[T], framework.Space) (framework.Regularizer[T], error) { return build(1), nil },
	}
}
