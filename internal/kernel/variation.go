package kernel

// Variation is a run of total variation's entries, along one to three directions that share
// a norm. Direction k has the differences Next[k] − X. The prox of V is (1 − c)·V, where
// c = min(1, t·Weights/‖V‖).
type Variation[T Float] struct {
	Directions   int
	Out, V, Next [3][]T
	X, Weights   []T
}

// Relax sets V += relax·(differences − prox(V)), and then Out = (a + b·c)·V.
func (r *Variation[T]) Relax(t, relax, a, b float64) {
	out, v, next := &r.Out, &r.V, &r.Next
	switch r.Directions {
	case 1:
		relaxVariation1(out[0], v[0], next[0], r.X, r.Weights, t, relax, a, b)
	case 2:
		relaxVariation2(out[0], v[0], next[0], out[1], v[1], next[1], r.X, r.Weights, t, relax, a, b)
	default:
		relaxVariation3(out[0], v[0], next[0], out[1], v[1], next[1], out[2], v[2], next[2], r.X, r.Weights, t, relax, a, b)
	}
}

// Audit sets Out = c·V, and returns Σ Weights·‖differences‖.
func (r *Variation[T]) Audit(t float64) float64 {
	out, v, next := &r.Out, &r.V, &r.Next
	switch r.Directions {
	case 1:
		return auditVariation1(out[0], v[0], next[0], r.X, r.Weights, t)
	case 2:
		return auditVariation2(out[0], v[0], next[0], out[1], v[1], next[1], r.X, r.Weights, t)
	}
	return auditVariation3(out[0], v[0], next[0], out[1], v[1], next[1], out[2], v[2], next[2], r.X, r.Weights, t)
}
