package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// assembleFIR emits the kernel whose Go twin is in ../fir.go. Eight sums at a
// time hide the latency of the multiply-add; fewer serve the rest.
func assembleFIR(p *precision) {
	function("fir"+p.suffix, fmt.Sprintf("dst, src, weights *%s, offsets *int, taps, vectors int", p.goType))
	dst, src, vectors := argument("dst"), argument("src"), argument("vectors")
	for _, width := range []int{8, 4, 2, 1} {
		label := func(name string) string { return fmt.Sprint(name, width) }
		build.Label(label("start"))
		build.CMPQ(vectors, operand.U8(width))
		build.JL(operand.LabelRef(label("end")))
		totals := make([]reg.VecVirtual, width)
		for i := range totals {
			totals[i] = zeroed()
		}
		weights, offsets := argument("weights"), argument("offsets")
		repeat(label("tap"), argument("taps"), func() {
			from := build.GP64()
			build.MOVQ(at(offsets, 0), from)
			build.LEAQ(operand.Mem{Base: src, Index: from, Scale: uint8(p.size)}, from)
			weight := p.broadcast(at(weights, 0))
			for i, total := range totals {
				p.accumulate(total, weight, at(from, i*vectorBytes))
			}
			advance(weights, p.size)
			advance(offsets, 8)
		})
		for i, total := range totals {
			store(total, at(dst, i*vectorBytes))
		}
		advance(dst, width*vectorBytes)
		advance(src, width*vectorBytes)
		advance(vectors, -width)
		build.JMP(operand.LabelRef(label("start")))
		build.Label(label("end"))
	}
	finish()
}
