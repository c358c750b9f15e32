// Package regularizers holds the built-in penalties and constraints. Each acts on
// the unknown itself; framework.Regularizer.Of makes it act on a transform.
//
// Of complex values, the Types and the constructors TV, LogTV, TGV, Hessian and LowRank penalise the modulus.
// For the ℓ1 norm of moduli, take GroupAlong the last axis.
package regularizers

import (
	"github.com/recon/recon/framework"
	"github.com/recon/recon/regularizers/graph"
	"github.com/recon/recon/regularizers/internal/modulus"
	"github.com/recon/recon/regularizers/patches"
	"github.com/recon/recon/regularizers/ssr"
	"github.com/recon/recon/regularizers/swagger"
)

// Types returns the regularizers that pipelines can name.
func Types[T framework.Float]() []framework.RegularizerType[T] {
	return []framework.RegularizerType[T]{
		tvType[T](),
		autoType[T](),
		tgvType[T](),
		hessianType[T](),
		modulus.Refused(roughnessType[T]()),
		modulus.Type(plainType("l1", "Σ |x|, for sparse unknowns", "Σ |{v}|", L1[T])),
		plainType("tikhonov", "½ Σ x², for small or, with a transform, smooth unknowns", "½ ‖{v}‖²", Tikhonov[T]),
		modulus.Type(groupType[T]()),
		lowRankType[T](),
		modulus.Refused(pointsType[T]()),
		patches.Type[T](),
		logTVType[T](),
		modulus.Type(pShrinkageType[T]()),
		modulus.Type(swagger.Type[T]()),
		modulus.Type(swagger.LNTVType[T]()),
		modulus.Type(swagger.ELassoType[T]()),
		ssr.Type[T](),
		modulus.Type(graph.Type[T]()),
		modulus.Refused(nonnegativeType[T]()),
		modulus.Refused(boxType[T]()),
		modulus.Refused(simplexType[T]()),
	}
}

func plainType[T framework.Float](name, help, formula string, build func(lambda float64) framework.Regularizer[T]) framework.RegularizerType[T] {
	return framework.RegularizerType[T]{
		Spec: framework.Spec{Name: name, Help: help, Formula: formula},
		New:  func(framework.Args[T], framework.Space) (framework.Regularizer[T], error) { return build(1), nil },
	}
}
