// Package fused holds the contracts of parts that merge their work with a splitting method's.
//
// A Term works a cache-sized tile at a time, and so needs no array but the method's own v.
// There z = prox(v) with the given step, and u = v − z.
package fused

import "github.com/recon/recon/framework"

// Function is a Proximal seminorm f that can merge with some operators.
type Function[T framework.Float] interface {
	// Fuse returns the term f(K ·), or nil if it has none for this K.
	Fuse(k framework.Operator[T]) Term[T]
}

// Term is f(K ·). Its v must have started as some K x.
type Term[T framework.Float] interface {
	Sweep(Sweep[T])
	// Audit adds scale·Kᵀu to r, and returns f(K x) and ⟨u, K x⟩.
	Audit(r, v, x []T, step, scale float64) (value, pairing float64)
	// Energy returns ‖K x‖².
	Energy(x []T) float64
	// Sample sets dst, of length SampleSize, to the same entries of scale·u at each
	// call, times the factor that gives it about the norm of them all.
	Sample(dst, v []T, step, scale float64)
	SampleSize() int
	// Denoiser returns the function that takes steps on a problem, or nil if there is none.
	Denoiser() func(Denoising[T], []Step)
}

// Denoising is ½‖X − Y‖² + Weight·f(K X) with Lo ≤ X ≤ Hi. P starts as zeros.
type Denoising[T framework.Float] struct {
	X, P, Y        []T
	Weight, Lo, Hi float64
}

// Step is P += Dual·K X, within the dual ball of the weighted f, and then
// X += Primal·(Y − KᵀP − X), within its bounds.
type Step struct{ Dual, Primal float64 }

// Sweep is the term's share of a step:
//
//	V   += Relax·(K X − z)
//	Sum += Weight·Kᵀ(2z − V − K Anchor)
//
// where the second line sees the new V.
type Sweep[T framework.Float] struct {
	Sum, V, X           []T
	Anchor              []T // nil for zeros
	Step, Relax, Weight float64
	// Ratio, unless 0, is how much the step has grown since the last sweep. V first
	// becomes z + Ratio·u, with the z and u of the old step.
	Ratio float64
	// Fresh makes Sum start from Keep·X.
	Fresh bool
	Keep  float64
}

// Reflecting is a Proximal function that may do its share of a step in one pass.
type Reflecting[T framework.Float] interface {
	// Reflect sets v += relax·(image − z), then z = prox(v) and out = weight·(2z − v). It reports false if it cannot.
	Reflect(out, v, z, image []T, step, relax, weight float64) bool
}

// Lender is an operator that is applied sooner to arrays in memory of its own, as a plugin's is.
type Lender[T framework.Float] interface {
	// Borrow returns an array of any content that lasts until it is given back, or nil.
	Borrow(n int) (array []T, giveBack func())
}
