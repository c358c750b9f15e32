package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// assembleFIR emits the kernel whose Go twin is in ../fir.go. Eight sums at a
// time hide the latency of the multiply-add; fewer serve the rest.
func assembleFIR() {
	function("fir", "dst *T, src *T, weights *T, offsets *int, taps int, n int", func(t *target) {
		dst, src, left := argument("dst"), argument("src"), argument("n")
		block := func(label string, vectors int, a access) {
			totals := make([]reg.VecVirtual, vectors)
			for i := range totals {
				totals[i] = t.zeroed()
			}
			weights, offsets := argument("weights"), argument("offsets")
			repeat(label+"Tap", argument("taps"), func() {
				from := build.GP64()
				build.MOVQ(at(offsets, 0), from)
				build.LEAQ(operand.Mem{Base: src, Index: from, Scale: uint8(t.size)}, from)
				weight := t.broadcast(at(weights, 0))
				for i, total := range totals {
					t.accumulate(total, weight, a.load(at(from, i*t.bytes)))
				}
				advance(weights, t.size)
				advance(offsets, 8)
			})
			for i, total := range totals {
				a.store(total, at(dst, i*t.bytes))
			}
			advance(dst, vectors*t.bytes)
			advance(src, vectors*t.bytes)
		}
		direct := t.whole()
		direct.load = func(from operand.Mem) value { return from }
		for _, vectors := range []int{8, 5, 4, 2, 1} {
			label := fmt.Sprint("block", vectors)
			inSteps(label, left, vectors*t.lanes(), func() { block(label, vectors, direct) })
		}
		build.TESTQ(left, left)
		build.JZ(operand.LabelRef("done"))
		block("rest", 1, t.first(left))
		build.Label("done")
	})
}
