package main

// assembleProduct emits the kernel of ../product.go: four rows and two vectors of columns of a matrix product.
func assembleProduct() {
	function("productBlock", "dst *T, a *T, b *T, inner int, columns int", func(t *target) {
		const rows, vectors = 4, 2
		dst, a, b, inner, columns := t.argument("dst"), t.argument("a"), t.argument("b"), t.argument("inner"), t.argument("columns")
		next := func(from, by integer) address { return indexed(from, by, t.size) }
		starts := []integer{a}
		for len(starts) < rows {
			starts = append(starts, t.pointer(next(starts[len(starts)-1], inner)))
		}
		var totals [rows][vectors]value
		for i := range rows * vectors {
			totals[i/vectors][i%vectors] = t.zeroed()
		}
		k := t.zeroInteger()
		t.repeat("term", inner, func() {
			parts := [vectors]value{t.load(at(b, 0)), t.load(at(b, t.bytes))}
			for row, start := range starts {
				factor := t.broadcast(next(start, k))
				for v, part := range parts {
					t.accumulate(totals[row][v], factor, part)
				}
			}
			t.advance(k, 1)
			t.point(b, next(b, columns))
		})
		for _, row := range totals {
			for v, total := range row {
				t.store(total, at(dst, v*t.bytes))
			}
			t.point(dst, next(dst, columns))
		}
	})
}
