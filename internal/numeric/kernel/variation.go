package kernel

// MostDirections is how many the kernels of total variation take.
const MostDirections = 3

// Differences are Next[k] − Own along direction k.
type Differences[T Float] struct {
	Own  []T
	Next [MostDirections][]T
}

// Variation is a run of total variation's entries, along one to three directions that share
// a norm. The prox of V is (1 − c)·V, where c = min(1, t·Weights/‖V‖).
type Variation[T Float] struct {
	Directions int
	Out, V     [MostDirections][]T
	X          Differences[T]
	Inside     []T // multiplies the last direction's differences
	Weights    []T
	Target     []T // is only fetched into cache
}

// Relax sets V += relax·(differences − prox(V)), and then Out = (a + b·c)·V.
func (r *Variation[T]) Relax(t, relax, a, b float64) {
	out, v, next, x := &r.Out, &r.V, &r.X.Next, r.X.Own
	switch r.Directions {
	case 1:
		relaxVariation1(out[0], v[0], next[0], x, r.Weights, r.Inside, r.Target, t, relax, a, b)
	case 2:
		relaxVariation2(out[0], v[0], next[0], out[1], v[1], next[1], x, r.Weights, r.Inside, r.Target, t, relax, a, b)
	default:
		relaxVariation3(out[0], v[0], next[0], out[1], v[1], next[1], out[2], v[2], next[2], x, r.Weights, r.Inside, r.Target, t, relax, a, b)
	}
}

// RelaxAnchored is Relax that also takes a times the anchor's differences from Out.
func (r *Variation[T]) RelaxAnchored(anchor *Differences[T], t, relax, a, b float64) {
	out, v, next, x, other := &r.Out, &r.V, &r.X.Next, r.X.Own, &anchor.Next
	switch r.Directions {
	case 1:
		relaxAnchoredVariation1(out[0], v[0], next[0], other[0], anchor.Own, x, r.Weights, r.Inside, r.Target, t, relax, a, b)
	case 2:
		relaxAnchoredVariation2(out[0], v[0], next[0], other[0], out[1], v[1], next[1], other[1],
			anchor.Own, x, r.Weights, r.Inside, r.Target, t, relax, a, b)
	default:
		relaxAnchoredVariation3(out[0], v[0], next[0], other[0], out[1], v[1], next[1], other[1], out[2], v[2], next[2], other[2],
			anchor.Own, x, r.Weights, r.Inside, r.Target, t, relax, a, b)
	}
}

// Audit sets Out = c·V, and returns Σ Weights·‖differences‖.
func (r *Variation[T]) Audit(t float64) float64 {
	out, v, next, x := &r.Out, &r.V, &r.X.Next, r.X.Own
	switch r.Directions {
	case 1:
		return auditVariation1(out[0], v[0], next[0], x, r.Weights, r.Inside, r.Target, t)
	case 2:
		return auditVariation2(out[0], v[0], next[0], out[1], v[1], next[1], x, r.Weights, r.Inside, r.Target, t)
	}
	return auditVariation3(out[0], v[0], next[0], out[1], v[1], next[1], out[2], v[2], next[2], x, r.Weights, r.Inside, r.Target, t)
}

// Ascend sets V += step·differences, and then V = c·V.
func (r *Variation[T]) Ascend(t, step float64) {
	v, next, x := &r.V, &r.X.Next, r.X.Own
	switch r.Directions {
	case 1:
		ascendVariation1(v[0], next[0], x, r.Weights, r.Inside, r.Target, t, step)
	case 2:
		ascendVariation2(v[0], next[0], v[1], next[1], x, r.Weights, r.Inside, r.Target, t, step)
	default:
		ascendVariation3(v[0], next[0], v[1], next[1], v[2], next[2], x, r.Weights, r.Inside, r.Target, t, step)
	}
}

// Descend sets x += step·(y − x + Σ own[k] − before[k]), limited to [lo, hi].
func Descend[T Float](x, y []T, own, before [][]T, step, lo, hi float64) {
	switch len(own) {
	case 1:
		descendVariation1(x, y, own[0], before[0], step, lo, hi)
	case 2:
		descendVariation2(x, y, own[0], before[0], own[1], before[1], step, lo, hi)
	default:
		descendVariation3(x, y, own[0], before[0], own[1], before[1], own[2], before[2], step, lo, hi)
	}
}
