package lasso

// cholesky is L·D·Lᵀ of some of G's rows and columns. Each row of L is kept from its first nonzero.
type cholesky struct {
	values  []float64
	ends    []int // of each row in values
	inverse []float64
}

// row returns L's row i, up to the diagonal.
func (c *cholesky) row(i int) []float64 { return c.values[c.ends[i]:c.ends[i+1]] }

// solve replaces the entries' values b by G⁻¹b. An entry that depends on those before it gets 0.
func (c *cholesky) solve(g *Gram, entries []entry) {
	c.values, c.ends, c.inverse = c.values[:0], append(c.ends[:0], 0), c.inverse[:0]
	first := 0
	for i, e := range entries {
		for e.at-entries[first].at > g.band {
			first++
		}
		gram, start := g.row(e.at), len(c.values)
		for k := first; k < i; k++ {
			sofar, earlier := c.values[start:], c.row(k)
			sum := gram[g.band+entries[k].at-e.at]
			for m, v := range earlier[len(earlier)-len(sofar):] {
				sum -= v * sofar[m]
			}
			c.values = append(c.values, sum)
		}
		row, pivot := c.values[start:], gram[g.band]
		for k, scaled := range row {
			row[k] = scaled * c.inverse[first+k]
			pivot -= row[k] * scaled
			e.value -= row[k] * entries[first+k].value
		}
		inverse := 0.0
		if pivot > 1e-12*g.scale {
			inverse = 1 / pivot
		}
		entries[i].value, c.ends, c.inverse = e.value, append(c.ends, len(c.values)), append(c.inverse, inverse)
	}
	for i := range entries {
		entries[i].value *= c.inverse[i]
	}
	for i := len(entries) - 1; i >= 0; i-- {
		row := c.row(i)
		for k, v := range row {
			entries[i-len(row)+k].value -= v * entries[i].value
		}
	}
}
