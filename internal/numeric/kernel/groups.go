package kernel

// mostInVectors is the largest group that is summed by filters.
const mostInVectors = 4

// Groups sums runs of neighbouring entries, such as a pixel's channels. It is for one goroutine at a time.
type Groups[T Float] struct {
	size          int
	taps          Taps[T]
	firsts, heads []T // 1 at each run's first entry; their sums, after size − 1 zeros
}

// NewGroups returns the runs of a size, for arrays of up to n entries.
func NewGroups[T Float](size, n int) *Groups[T] {
	g := &Groups[T]{size: size}
	if size > 1 && size <= mostInVectors && vectorized {
		g.firsts, g.heads = Alloc[T](n), Alloc[T](n+size)
		for i := 0; i < n; i += size {
			g.firsts[i] = 1
		}
		for i := range size {
			g.taps.Add(i, 1)
		}
	}
	return g
}

// Sum replaces each entry, which must be finite, by the sum of its run.
func (g *Groups[T]) Sum(x []T) {
	if g.firsts != nil {
		heads := g.heads[g.size-1:][:len(x)]
		FIR(heads[:len(x)-g.size+1], x, g.taps)
		clear(heads[len(x)-g.size+1:])
		Mul(heads, heads, g.firsts, 1)
		FIR(x, g.heads, g.taps)
		return
	}
	for ; g.size > 1 && len(x) > 0; x = x[g.size:] {
		var sum float64
		for _, v := range x[:g.size] {
			sum += float64(v)
		}
		if g.size > mostInVectors {
			Fill(x[:g.size], T(sum))
			continue
		}
		for i := range x[:g.size] {
			x[i] = T(sum)
		}
	}
}
