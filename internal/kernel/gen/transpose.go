package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// assembleTransposes emits the kernels whose Go twins are in ../gather.go.
func assembleTransposes(p *precision) {
	for _, gather := range []bool{true, false} {
		assembleAcross(p, gather)
		assembleAlong(p, gather)
	}
}

func direction(gather bool) string { return map[bool]string{true: "gather", false: "scatter"}[gather] }

// assembleAcross moves vectors that lie side by side in memory.
func assembleAcross(p *precision, gather bool) {
	function(direction(gather)+"Across"+p.suffix, fmt.Sprintf("cells, re, im *%s, slots *int32, n, strideBytes int", p.goType))
	cells, slots, stride := argument("cells"), argument("slots"), argument("strideBytes")
	sides := []reg.Register{argument("re"), argument("im")}
	repeat("loop", argument("n"), func() {
		cell := cellAt(cells, slots, 0)
		for half, side := range sides {
			build.PREFETCHT0(operand.Mem{Base: side, Index: stride, Scale: 8})
			if gather {
				store(at(side, 0), cell.Offset(half*vectorBytes))
			} else {
				store(cell.Offset(half*vectorBytes), at(side, 0))
			}
			build.ADDQ(stride, side)
		}
		advance(slots, 4)
	})
	finish()
}

// assembleAlong turns rows into lanes, half a vector's worth of columns a round.
// Row r shares a register with row r + lanes/2, so shuffles stay within halves.
func assembleAlong(p *precision, gather bool) {
	function(direction(gather)+"Along"+p.suffix, fmt.Sprintf("cells, rows *%s, slots *int32, rounds, strideBytes int", p.goType))
	cells, slots, stride := argument("cells"), argument("slots"), argument("strideBytes")
	width := p.lanes() / 2
	upper, lower, triple := argument("rows"), build.GP64(), build.GP64()
	build.LEAQ(operand.Mem{Base: upper, Index: stride, Scale: uint8(width)}, lower)
	build.LEAQ(operand.Mem{Base: stride, Index: stride, Scale: 2}, triple)
	row := func(base reg.Register, r int) operand.Mem {
		return []operand.Mem{
			at(base, 0), {Base: base, Index: stride, Scale: 1},
			{Base: base, Index: stride, Scale: 2}, {Base: base, Index: triple, Scale: 1},
		}[r]
	}
	repeat("loop", argument("rounds"), func() {
		block := make([]reg.VecVirtual, width)
		for r := range block {
			if gather {
				block[r] = build.YMM()
				build.VMOVUPS(row(upper, r), block[r].AsX())
				build.VINSERTF128(operand.U8(1), row(lower, r), block[r], block[r])
			} else {
				block[r] = copyOf(cellAt(cells, slots, r))
			}
		}
		for r, v := range transposeHalves(p, block) {
			if gather {
				store(v, cellAt(cells, slots, r))
			} else {
				build.VMOVUPS(v.AsX(), row(upper, r))
				build.VEXTRACTF128(operand.U8(1), v, row(lower, r))
			}
		}
		advance(upper, vectorBytes/2)
		advance(lower, vectorBytes/2)
		advance(slots, 4*width)
	})
	finish()
}

func transposeHalves(p *precision, v []reg.VecVirtual) []reg.VecVirtual {
	unpack := func(op func(...operand.Op), a, b reg.VecVirtual) reg.VecVirtual {
		r := build.YMM()
		op(b, a, r)
		return r
	}
	pairs := func(a, b reg.VecVirtual) []reg.VecVirtual {
		return []reg.VecVirtual{unpack(build.VUNPCKLPD, a, b), unpack(build.VUNPCKHPD, a, b)}
	}
	if !p.single {
		return pairs(v[0], v[1])
	}
	return append(pairs(unpack(build.VUNPCKLPS, v[0], v[1]), unpack(build.VUNPCKLPS, v[2], v[3])),
		pairs(unpack(build.VUNPCKHPS, v[0], v[1]), unpack(build.VUNPCKHPS, v[2], v[3]))...)
}
