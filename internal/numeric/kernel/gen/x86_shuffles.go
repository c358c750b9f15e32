package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// transposed transposes within each 16 bytes of a group of rows, and then those parts across the groups.
func (x x86) transposed(load func(k int) value) []value {
	width := 16 / x.size
	var v []value
	for len(v) < x.lanes() {
		var group []value
		for r := range width {
			group = append(group, load(len(v)+r))
		}
		v = append(v, x.transposeGroups(group)...)
	}
	// Each stage deals the even parts of two vectors to one, and the odd parts to the other.
	deal := func(odd int, a, b value) value {
		r := x.vector()
		if x.wide() {
			build.VSHUFF32X4(operand.U8(0x88+0x55*odd), x.inRegister(b), x.inRegister(a), r)
		} else {
			build.VPERM2F128(operand.U8(0x20+0x11*odd), x.inRegister(b), x.inRegister(a), r)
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

func (x x86) transposeGroups(v []value) []value {
	pairs := func(a, b value) []value {
		return []value{x.binary(build.VUNPCKLPD, a, b), x.binary(build.VUNPCKHPD, a, b)}
	}
	if x.size == 8 {
		return pairs(v[0], v[1])
	}
	return append(pairs(x.binary(build.VUNPCKLPS, v[0], v[1]), x.binary(build.VUNPCKLPS, v[2], v[3])),
		pairs(x.binary(build.VUNPCKHPS, v[0], v[1]), x.binary(build.VUNPCKHPS, v[2], v[3]))...)
}

func (x x86) laneNumbers() value { return table(x.countingWords()...) }

// neighbours loads each pair of entries by itself, which is quicker than the gather instructions on AMD's processors.
func (x x86) neighbours(base integer, indices value) (own, next value) {
	slot, whole := build.AllocLocal(x.bytes), x.vector()
	if x.size == 8 {
		build.VCVTTPD2DQY(x.inRegister(indices), whole.AsX())
	} else {
		build.VCVTTPS2DQ(x.inRegister(indices), whole)
	}
	build.VMOVUPS(whole, slot)
	// pairs blends the pairs at some lanes' indices into one vector.
	pairs := func(lanes ...int) value {
		var all reg.VecVirtual
		for k, lane := range lanes {
			index, r := build.GP64(), x.vector()
			build.MOVLQSX(slot.Offset(4*lane), index)
			if from := memory(indexed(base, index, x.size)); x.size == 8 {
				build.VBROADCASTF128(from, r)
			} else {
				build.VBROADCASTSD(from, r)
			}
			if k > 0 {
				build.VBLENDPD(operand.U8(pick(x.format, 1<<k, 0b1100)), r, all, r)
			}
			all = r
		}
		return all
	}
	if x.size == 8 {
		return x.alternate(pairs(0, 2), pairs(1, 3))
	}
	return x.alternate(pairs(0, 1, 4, 5), pairs(2, 3, 6, 7))
}

// alternate deinterleaves within each 16 bytes.
func (x x86) alternate(a, b value) (even, odd value) {
	if x.size == 8 {
		return x.binary(build.VUNPCKLPD, a, b), x.binary(build.VUNPCKHPD, a, b)
	}
	shuffled := func(order int) value {
		r := x.vector()
		build.VSHUFPS(operand.U8(order), x.inRegister(b), x.inRegister(a), r)
		return r
	}
	return shuffled(0x88), shuffled(0xdd)
}

// swapMiddle exchanges the second and the third word.
func (x x86) swapMiddle(a value) value {
	r := x.vector()
	build.VPERMPD(operand.U8(0xd8), x.inRegister(a), r)
	return r
}

func (x x86) deinterleave(a, b value) (even, odd value) {
	even, odd = x.alternate(a, b)
	return x.swapMiddle(even), x.swapMiddle(odd)
}

func (x x86) interleave(even, odd value) (a, b value) {
	even, odd = x.swapMiddle(even), x.swapMiddle(odd)
	return x.either(build.VUNPCKLPS, build.VUNPCKLPD, even, odd), x.either(build.VUNPCKHPS, build.VUNPCKHPD, even, odd)
}

func (x x86) storeSum(v value, to address) {
	whole, sum := x.inRegister(v), build.XMM()
	build.VEXTRACTF128(operand.U8(1), whole, sum)
	if x.size == 8 {
		build.VADDPD(whole.AsX(), sum, sum)
		build.VHADDPD(sum, sum, sum)
		build.VMOVSD(sum, memory(to))
		return
	}
	build.VADDPS(whole.AsX(), sum, sum)
	build.VHADDPS(sum, sum, sum)
	build.VHADDPS(sum, sum, sum)
	build.VMOVSS(sum, memory(to))
}

// closeNeighbours permutes a vector that starts at the first or the last lane's index, whichever is less.
func (x x86) closeNeighbours(base integer, indices value) (own, next value) {
	if x.size == 8 {
		return x.neighbours(base, indices)
	}
	whole, first := x.unary(build.VCVTTPS2DQ, indices), build.GP64()
	last := x.vector()
	build.VPERMD(whole, x.inRegister(x.pattern(uint64(x.lanes()-1))), last)
	least := x.binary(build.VPMINSD, whole, last)
	build.VMOVD(least.AsX(), first.As32())
	offsets := x.binary(build.VPSUBD, whole, x.unary(build.VPBROADCASTD, least.AsX()))
	pick := func(ahead int) value {
		r := x.vector()
		build.VPERMPS(memory(indexed(base, first, x.size).plus(ahead*x.size)), offsets, r)
		return r
	}
	return pick(0), pick(1)
}
