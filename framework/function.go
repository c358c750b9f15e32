package framework

// Function is a function f of an array: a data term or a penalty. To be solved it
// must also be Proximal, Smooth or Latent, and then convex; or else Reweighted.
type Function[T Float] interface {
	// Value returns f(v), which is never negative. If the function is
	// Constrained, v counts as its nearest feasible point.
	Value(v []T) float64
}

// Proximal is a function with a proximal map.
type Proximal[T Float] interface {
	// Prox sets dst to the u that minimises step·f(u) + ½‖u − v‖². dst may be v.
	Prox(dst, v []T, step float64)
}

// Smooth is a function with a Lipschitz gradient.
type Smooth[T Float] interface {
	// Gradient sets dst = ∇f(v). dst may be v.
	Gradient(dst, v []T)
	// Curvature bounds the second derivative.
	Curvature() float64
}

// Quadratic is a function ½ Σ weights·(v − target)².
type Quadratic[T Float] interface {
	// Quadratic returns nil for a target of zeros, and for weights of ones.
	Quadratic() (target, weights []T)
}

// Constrained is a function that is infinite outside a convex set.
type Constrained[T Float] interface {
	// Project moves v to the nearest point of the set.
	Project(v []T)
}

// Interval is the constraint lo ≤ v ≤ hi on every entry, and nothing more.
type Interval interface {
	Bounds() (lo, hi float64)
}

// Entrywise is a sum of functions of single entries. The prox of its sum with an
// Interval is its own prox, clamped.
type Entrywise interface {
	Entrywise() bool
}

// Conjugable is a function with a known convex conjugate, which duality gaps need.
type Conjugable[T Float] interface {
	// Conjugate returns the supremum over v of ⟨p, v⟩ − f(v), for p between zero
	// and a gradient of f.
	Conjugate(p []T) float64
}

// Seminorm is a function with f(c·v) = |c|·f(v).
type Seminorm[T Float] interface {
	// DualNorm returns the supremum of ⟨p, v⟩ over f(v) ≤ 1.
	DualNorm(p []T) float64
}

// WeightDependent is a penalty whose shape follows from its own lambda.
type WeightDependent[T Float] interface {
	// AtWeight returns the penalty for another lambda.
	AtWeight(lambda float64) Function[T]
}

// Counting is the Poisson data term Σ weights·(s − y + y·log(y/s)), s = v + background.
type Counting[T Float] interface {
	// Counting returns a background of one value or of one for each entry, and
	// nil for weights of ones.
	Counting() (background, weights []T)
}
