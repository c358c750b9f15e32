package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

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
	cells, slots, stride := argument("cells"), argument("slots"), argument("strideBytes")
	sides := []reg.Register{argument("re"), argument("im")}
	repeat("loop", argument("n"), func() {
		cell := t.cellAt(cells, slots, 0)
		for half, side := range sides {
			if gather {
				t.store(at(side, 0), cell.Offset(half*t.bytes))
			} else {
				t.store(cell.Offset(half*t.bytes), at(side, 0))
			}
			build.ADDQ(stride, side)
		}
		advance(slots, 4)
	})
}

// movePart is moveAcross for one half of the cells, and any count of lines.
func (t *target) movePart(gather bool) {
	cells, lines, slots, stride := argument("cells"), argument("lines"), argument("slots"), argument("strideBytes")
	part := t.first(argument("count"))
	repeat("loop", argument("n"), func() {
		if cell := t.cellAt(cells, slots, 0); gather {
			t.store(part.load(at(lines, 0)), cell)
		} else {
			part.store(cell, at(lines, 0))
		}
		build.ADDQ(stride, lines)
		advance(slots, 4)
	})
}

// moveAlong turns rows into lanes, a square block a round.
func (t *target) moveAlong(gather bool) {
	cells, slots, rows, stride := argument("cells"), argument("slots"), argument("rows"), argument("strideBytes")
	repeat("loop", argument("rounds"), func() {
		row := build.GP64()
		build.MOVQ(rows, row)
		inRow := func(int) operand.Mem {
			this := build.GP64()
			build.MOVQ(row, this)
			build.ADDQ(stride, row)
			return at(this, 0)
		}
		from, to := inRow, func(k int) operand.Mem { return t.cellAt(cells, slots, k) }
		if !gather {
			from, to = to, from
		}
		for k, v := range t.transposed(func(k int) reg.VecVirtual { return t.copyOf(from(k)) }) {
			t.store(v, to(k))
		}
		advance(rows, t.bytes)
		advance(slots, 4*t.lanes())
	})
}

// moveBlocks turns one half of the cells into rows of blocks, and fetches those of a later block.
func (t *target) moveBlocks(gather bool) {
	cells, blocks, slots, rows, step := argument("cells"), argument("blocks"), argument("slots"), argument("rows"), argument("blockBytes")
	repeat("loop", argument("n"), func() {
		for part := range 2 {
			inRow := func(k int) operand.Mem {
				row := build.GP64()
				build.MOVQ(at(rows, 8*k), row)
				build.LEAQ(operand.Mem{Base: blocks, Index: row, Scale: uint8(t.size), Disp: part * t.bytes}, row)
				if part*t.bytes%64 == 0 {
					build.PREFETCHT1(operand.Mem{Base: row, Index: step, Scale: 2})
				}
				return at(row, 0)
			}
			from, to := inRow, func(k int) operand.Mem { return t.cellAt(cells, slots, 2*k+part) }
			if !gather {
				from, to = to, from
			}
			for k, v := range t.transposed(func(k int) reg.VecVirtual { return t.copyOf(from(k)) }) {
				t.store(v, to(k))
			}
		}
		build.ADDQ(step, blocks)
		advance(slots, 8*t.lanes())
	})
}

// transposed transposes within each 16 bytes of a group of rows, and then those parts across the groups.
func (t *target) transposed(load func(k int) reg.VecVirtual) []reg.VecVirtual {
	width := 16 / t.size
	var v []reg.VecVirtual
	for len(v) < t.lanes() {
		var group []reg.VecVirtual
		for r := range width {
			group = append(group, load(len(v)+r))
		}
		v = append(v, t.transposeGroups(group)...)
	}
	// Each stage deals the even parts of two vectors to one, and the odd parts to the other.
	deal := func(odd int, a, b reg.VecVirtual) reg.VecVirtual {
		r := t.vector()
		if t.wide() {
			build.VSHUFF32X4(operand.U8(0x88+0x55*odd), b, a, r)
		} else {
			build.VPERM2F128(operand.U8(0x20+0x11*odd), b, a, r)
		}
		return r
	}
	for apart := width; apart < len(v); apart *= 2 {
		for k := range v {
			if k&apart == 0 {
				v[k], v[k+apart] = deal(0, v[k], v[k+apart]), deal(1, v[k], v[k+apart])
			}
		}
	}
	return v
}

func (t *target) transposeGroups(v []reg.VecVirtual) []reg.VecVirtual {
	pairs := func(a, b reg.VecVirtual) []reg.VecVirtual {
		return []reg.VecVirtual{t.binary(build.VUNPCKLPD, a, b), t.binary(build.VUNPCKHPD, a, b)}
	}
	if t.size == 8 {
		return pairs(v[0], v[1])
	}
	return append(pairs(t.binary(build.VUNPCKLPS, v[0], v[1]), t.binary(build.VUNPCKLPS, v[2], v[3])),
		pairs(t.binary(build.VUNPCKHPS, v[0], v[1]), t.binary(build.VUNPCKHPS, v[2], v[3]))...)
}
