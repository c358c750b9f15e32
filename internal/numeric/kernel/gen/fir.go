package main

import (
	"fmt"
)

// assembleFIR emits the kernel whose Go twin is in ../fir.go. Eight sums at a
// time hide the latency of the multiply-add; fewer serve the rest.
func assembleFIR() {
	function("fir", "dst *T, src *T, weights *T, offsets *int, taps int, n int", func(t *target) {
		dst, src, left := t.argument("dst"), t.argument("src"), t.argument("n")
		block := func(label string, vectors int, a access) {
			totals := make([]value, vectors)
			for i := range totals {
				totals[i] = t.zeroed()
			}
			weights, offsets := t.argument("weights"), t.argument("offsets")
			t.repeat(label+"Tap", t.argument("taps"), func() {
				from := t.loadInteger(at(offsets, 0), 8)
				t.point(from, indexed(src, from, t.size))
				weight := t.broadcast(at(weights, 0))
				for i, total := range totals {
					t.accumulate(total, weight, a.load(at(from, i*t.bytes)))
				}
				t.advance(weights, t.size)
				t.advance(offsets, 8)
			})
			for i, total := range totals {
				a.store(total, at(dst, i*t.bytes))
			}
			t.advance(dst, vectors*t.bytes)
			t.advance(src, vectors*t.bytes)
		}
		direct := t.whole()
		direct.load = t.operand
		for _, vectors := range []int{8, 5, 4, 2, 1} {
			label := fmt.Sprint("block", vectors)
			t.inSteps(label, left, vectors*t.lanes(), func() { block(label, vectors, direct) })
		}
		t.unlessZero("done", left, func() { block("rest", 1, t.first(left)) })
	})
}
