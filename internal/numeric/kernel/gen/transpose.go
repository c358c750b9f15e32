package main

// assembleTransposes emits the kernels whose Go twins are in ../gather.go.
func assembleTransposes() {
	for _, name := range []string{"gather", "scatter"} {
		gather := name == "gather"
		function(name+"Across", "cells *T, re *T, im *T, slots *int32, n int, strideBytes int", func(t *target) { t.moveAcross(gather) })
		function(name+"Part", "cells *T, lines *T, slots *int32, n int, strideBytes int, count int", func(t *target) { t.movePart(gather) })
		function(name+"Along", "cells *T, rows *T, slots *int32, rounds int, strideBytes int", func(t *target) { t.moveAlong(gather) })
		function(name+"Blocks", "cells *T, blocks *T, slots *int32, rows *int, n int, blockBytes int", func(t *target) { t.moveBlocks(gather) })
	}
}

// moveAcross moves vectors that lie side by side in memory.
func (t *target) moveAcross(gather bool) {
	cells, slots, stride := t.argument("cells"), t.argument("slots"), t.argument("strideBytes")
	sides := []integer{t.argument("re"), t.argument("im")}
	t.repeat("loop", t.argument("n"), func() {
		cell := t.cellAt(cells, slots, 0)
		for half, side := range sides {
			if gather {
				t.store(t.operand(at(side, 0)), cell.plus(half*t.bytes))
			} else {
				t.store(t.operand(cell.plus(half*t.bytes)), at(side, 0))
			}
			t.addInteger(side, stride)
		}
		t.advance(slots, 4)
	})
}

// movePart is moveAcross for one half of the cells, and any count of lines.
func (t *target) movePart(gather bool) {
	cells, lines, slots, stride := t.argument("cells"), t.argument("lines"), t.argument("slots"), t.argument("strideBytes")
	part := t.first(t.argument("count"))
	t.repeat("loop", t.argument("n"), func() {
		if cell := t.cellAt(cells, slots, 0); gather {
			t.store(part.load(at(lines, 0)), cell)
		} else {
			part.store(t.operand(cell), at(lines, 0))
		}
		t.addInteger(lines, stride)
		t.advance(slots, 4)
	})
}

// moveAlong turns rows into lanes, a square block a round.
func (t *target) moveAlong(gather bool) {
	cells, slots, rows, stride := t.argument("cells"), t.argument("slots"), t.argument("rows"), t.argument("strideBytes")
	t.repeat("loop", t.argument("rounds"), func() {
		row := t.copyInteger(rows)
		inRow := func(int) address {
			this := t.copyInteger(row)
			t.addInteger(row, stride)
			return at(this, 0)
		}
		from, to := inRow, func(k int) address { return t.cellAt(cells, slots, k) }
		if !gather {
			from, to = to, from
		}
		for k, v := range t.transposed(func(k int) value { return t.load(from(k)) }) {
			t.store(v, to(k))
		}
		t.advance(rows, t.bytes)
		t.advance(slots, 4*t.lanes())
	})
}

// moveBlocks turns one half of the cells into rows of blocks, and fetches those of a later block.
func (t *target) moveBlocks(gather bool) {
	cells, blocks, slots, rows, step := t.argument("cells"), t.argument("blocks"), t.argument("slots"), t.argument("rows"), t.argument("blockBytes")
	t.repeat("loop", t.argument("n"), func() {
		for part := range 2 {
			inRow := func(k int) address {
				row := t.loadInteger(at(rows, 8*k), 8)
				t.point(row, indexed(blocks, row, t.size).plus(part*t.bytes))
				if part*t.bytes%64 == 0 {
					t.prefetch(indexed(row, step, 2))
				}
				return at(row, 0)
			}
			from, to := inRow, func(k int) address { return t.cellAt(cells, slots, 2*k+part) }
			if !gather {
				from, to = to, from
			}
			for k, v := range t.transposed(func(k int) value { return t.load(from(k)) }) {
				t.store(v, to(k))
			}
		}
		t.addInteger(blocks, step)
		t.advance(slots, 8*t.lanes())
	})
}
