package main

// cellAt addresses the cell whose number is the k-th int32 after slots.
func (t *target) cellAt(cells, slots integer, k int) address {
	offset := t.loadInteger(at(slots, 4*k), 4)
	t.cellsToBytes(offset)
	return indexed(cells, offset, 1)
}

// assembleCells emits the kernels whose Go twins are in ../cells.go.
func assembleCells() {
	function("mixPairs", "cells *T, matrices *T, slots *int32, n int", func(t *target) {
		cells, matrices, slots := t.argument("cells"), t.argument("matrices"), t.argument("slots")
		t.repeat("loop", t.argument("n"), func() {
			pair := [2]address{t.cellAt(cells, slots, 0), t.cellAt(cells, slots, 1)}
			x, y := t.loadCell(pair[0]), t.loadCell(pair[1])
			for row, cell := range pair {
				z, w := mulComplex(t, x, t.coefficient(matrices, 2*row)), t.coefficient(matrices, 2*row+1)
				t.storeCell(complexValue{
					t.mulSub(y.im, w.im, t.mulAdd(y.re, w.re, z.re)),
					t.mulAdd(y.re, w.im, t.mulAdd(y.im, w.re, z.im)),
				}, cell)
			}
			t.advance(slots, 8)
			t.advance(matrices, 8*t.size)
		})
	})

	function("balanceCells", "m *T, image *T, gain *T, response *T, n int, down T, up T", func(t *target) {
		arrays := []integer{t.argument("m"), t.argument("image"), t.argument("gain"), t.argument("response")}
		m, image, down, up := at(arrays[0], 0), at(arrays[1], 0), t.scalar("down"), t.scalar("up")
		t.repeat("loop", t.argument("n"), func() {
			z, gain, response := t.loadCell(m), t.load(at(arrays[2], 0)), t.loadCell(at(arrays[3], 0))
			back := mulComplex(t, t.loadCell(image).swapped(), response).swapped()
			z = scaleComplex(t, complexValue{t.mulAdd(down, z.re, back.re), t.mulAdd(down, z.im, back.im)}, gain)
			t.storeCell(z, m)
			t.storeCell(scaleComplex(t, mulComplex(t, z, response), up), image)
			for _, array := range arrays {
				t.advance(array, t.cellBytes())
			}
		})
	})

	product := func(name string, times func(t *target, z complexValue, factors integer) (complexValue, int)) {
		function(name, "cells *T, factors *T, n int", func(t *target) {
			cells, factors := t.argument("cells"), t.argument("factors")
			t.repeat("loop", t.argument("n"), func() {
				z, used := times(t, t.loadCell(at(cells, 0)), factors)
				t.storeCell(z, at(cells, 0))
				t.advance(cells, t.cellBytes())
				t.advance(factors, used)
			})
		})
	}
	product("scaleCells", func(t *target, z complexValue, factors integer) (complexValue, int) {
		return mulComplex(t, z, t.coefficient(factors, 0)), 2 * t.size
	})
	product("mulCells", func(t *target, z complexValue, factors integer) (complexValue, int) {
		return mulComplex(t, z, t.loadCell(at(factors, 0))), t.cellBytes()
	})
	product("mulCellsConjugate", func(t *target, z complexValue, factors integer) (complexValue, int) {
		return mulComplex(t, z.swapped(), t.loadCell(at(factors, 0))).swapped(), t.cellBytes()
	})
}
