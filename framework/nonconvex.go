package framework

// Reweighted is a function, usually not convex, of the form f(v) = g(m(v)): the
// magnitudes m are convex and nonnegative, and g is smooth and does not decrease.
// Solvers replace g by its tangent, which leaves a convex, weighted sum of the
// magnitudes, and they find a stationary point.
type Reweighted[T Float] interface {
	// Parts returns the number of magnitudes.
	Parts() int
	// Magnitudes sets m = m(v).
	Magnitudes(m, v []T)
	// Slopes sets dst = ∇g(m) and returns g(m).
	Slopes(dst, m []T) float64
	// Weighted returns the Proximal function Σ weights·m(v). It keeps the slice,
	// and follows changes to it.
	Weighted(weights []T) Function[T]
}

// Side says what an entry's magnitude is.
type Side int

// The sides.
const (
	Absolute Side = iota // |v|
	Positive             // max(v, 0)
	Negative             // max(−v, 0)
	Signed               // all the positive parts, then all the negative ones
)

// Pairwise is a Reweighted function whose g is the quadratic form mᵀS m, with S
// symmetric and nonnegative.
type Pairwise interface {
	// Pairs describes S, or returns nil if this instance is not of that form.
	Pairs() *Pairs
}

// Pairs describes the S of a Pairwise function.
type Pairs struct {
	Side Side
	// S is N×N, and acts along the middle axis of an (Outer, N, Inner) array.
	Outer, N, Inner int
	// Row visits the nonzero entries of a row of S. It is nil if S is only known
	// through Slopes; then the three sizes are not used.
	Row func(i int, visit func(j int, s float64))
	// Exclusive makes the function the constraint mᵀS m = 0, whose Value is 0. It needs Row.
	Exclusive bool
	// Starts is how many starting points a multi-start solver tries; 0 lets it choose.
	Starts int
}

// AbsoluteSum is the function Σ |v|.
type AbsoluteSum interface {
	AbsoluteSum() bool
}
