package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// assembleProduct emits the kernel of ../product.go: four rows and two vectors of columns of a matrix product.
func assembleProduct() {
	function("productBlock", "dst *T, a *T, b *T, inner int, columns int", func(t *target) {
		const rows, vectors = 4, 2
		dst, a, b, inner, columns := argument("dst"), argument("a"), argument("b"), argument("inner"), argument("columns")
		next := func(from, by reg.Register) operand.Mem {
			return operand.Mem{Base: from, Index: by, Scale: uint8(t.size)}
		}
		starts := []reg.Register{a}
		for len(starts) < rows {
			start := build.GP64()
			build.LEAQ(next(starts[len(starts)-1], inner), start)
			starts = append(starts, start)
		}
		var totals [rows][vectors]reg.VecVirtual
		for i := range rows * vectors {
			totals[i/vectors][i%vectors] = t.zeroed()
		}
		k := build.GP64()
		build.XORQ(k, k)
		repeat("term", inner, func() {
			parts := [vectors]reg.VecVirtual{t.copyOf(at(b, 0)), t.copyOf(at(b, t.bytes))}
			for row, start := range starts {
				factor := t.broadcast(next(start, k))
				for v, part := range parts {
					t.accumulate(totals[row][v], factor, part)
				}
			}
			build.INCQ(k)
			build.LEAQ(next(b, columns), b)
		})
		for _, row := range totals {
			for v, total := range row {
				t.store(total, at(dst, v*t.bytes))
			}
			build.LEAQ(next(dst, columns), dst)
		}
	})
}
