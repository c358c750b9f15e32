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
	}
}

// moveAcross moves vectors that lie side by side in memory.
func (t *target) moveAcross(gather bool) {
	cells, slots, stride := argument("cells"), argument("slots"), argument("strideBytes")
	sides := []reg.Register{argument("re"), argument("im")}
	repeat("loop", argument("n"), func() {
		cell := t.cellAt(cells, slots, 0)
		for half, side := range sides {
			build.PREFETCHT0(operand.Mem{Base: side, Index: stride, Scale: 8})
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

// moveAlong turns rows into lanes, 16 bytes of each row a round. Each 16-byte quarter
// or half of a register takes another group of rows, so shuffles stay within them.
func (t *target) moveAlong(gather bool) {
	cells, slots, stride, triple := argument("cells"), argument("slots"), argument("strideBytes"), build.GP64()
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, triple)
	width, groups := 16/t.size, []reg.Register{argument("rows")}
	for len(groups) < t.bytes/16 {
		next := build.GP64()
		build.LEAQ(operand.Mem{Base: groups[len(groups)-1], Index: stride, Scale: uint8(width)}, next)
		groups = append(groups, next)
	}
	row := func(group, r int) operand.Mem {
		base := groups[group]
		return []operand.Mem{
			at(base, 0), {Base: base, Index: stride, Scale: 1},
			{Base: base, Index: stride, Scale: 2}, {Base: base, Index: triple, Scale: 1},
		}[r]
	}
	insert := func(ops ...operand.Op) { build.VINSERTF128(ops[0], ops[1], ops[2], ops[3]) }
	extract := func(ops ...operand.Op) { build.VEXTRACTF128(ops[0], ops[1], ops[2]) }
	if t.wide() {
		insert, extract = build.VINSERTF32X4, build.VEXTRACTF32X4
	}
	repeat("loop", argument("rounds"), func() {
		block := make([]reg.VecVirtual, width)
		for r := range block {
			if !gather {
				block[r] = t.copyOf(t.cellAt(cells, slots, r))
				continue
			}
			block[r] = t.vector()
			build.VMOVUPS(row(0, r), block[r].AsX())
			for g := 1; g < len(groups); g++ {
				insert(operand.U8(g), row(g, r), block[r], block[r])
			}
		}
		for r, v := range t.transposeGroups(block) {
			if gather {
				t.store(v, t.cellAt(cells, slots, r))
				continue
			}
			build.VMOVUPS(v.AsX(), row(0, r))
			for g := 1; g < len(groups); g++ {
				extract(operand.U8(g), v, row(g, r))
			}
		}
		for _, base := range groups {
			advance(base, 16)
		}
		advance(slots, 4*width)
	})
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
