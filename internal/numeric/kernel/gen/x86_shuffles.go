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

// neighbours gathers a pair of float32 as one word, which halves the loads.
func (x x86) neighbours(base integer, indices value) (own, next value) {
	words := func(gather func(mask, from, to operand.Op), index reg.Register, offset int) value {
		mask, r := x.vector(), x.inRegister(x.zeroed())
		build.VPCMPEQD(r, r, mask)
		gather(mask, operand.Mem{Base: register(base), Index: index, Scale: uint8(x.size), Disp: offset}, r)
		return r
	}
	if x.size == 8 {
		whole := build.XMM()
		build.VCVTTPD2DQY(x.inRegister(indices), whole)
		gather := func(mask, from, to operand.Op) { build.VGATHERDPD(mask, from, to) }
		return words(gather, whole, 0), words(gather, whole, 8)
	}
	gather := func(mask, from, to operand.Op) { build.VGATHERQPD(mask, from, to) }
	whole, zero := x.unary(build.VCVTTPS2DQ, indices), x.zeroed()
	return x.alternate(words(gather, x.binary(build.VPUNPCKLDQ, whole, zero), 0), words(gather, x.binary(build.VPUNPCKHDQ, whole, zero), 0))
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
