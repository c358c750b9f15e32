package main

import (
	"fmt"
	"math"
	"math/bits"
)

type complexValue struct{ re, im value }

func (z complexValue) swapped() complexValue { return complexValue{z.im, z.re} }

func addComplex(m machine, a, b complexValue) complexValue {
	return complexValue{m.add(a.re, b.re), m.add(a.im, b.im)}
}

func subComplex(m machine, a, b complexValue) complexValue {
	return complexValue{m.sub(a.re, b.re), m.sub(a.im, b.im)}
}

func scaleComplex(m machine, z complexValue, by value) complexValue {
	return complexValue{m.mul(by, z.re), m.mul(by, z.im)}
}

func mulComplex(m machine, a, w complexValue) complexValue {
	return complexValue{m.mulSub(a.im, w.im, m.mul(a.re, w.re)), m.mulAdd(a.re, w.im, m.mul(a.im, w.re))}
}

// butterfly is one in-place FFT pass. The forward pass decimates in frequency;
// the inverse one is its adjoint, made by swapping real and imaginary parts.
type butterfly struct {
	radix             int
	inverse, twiddled bool
}

func butterflies() (all []butterfly) {
	for _, radix := range []int{2, 3, 4, 5, 6, 8, 9} {
		for _, inverse := range []bool{false, true} {
			all = append(all, butterfly{radix, inverse, false}, butterfly{radix, inverse, true})
		}
	}
	return all
}

func (b butterfly) name() string {
	return fmt.Sprintf("%s%d%s", map[bool]string{false: "forward", true: "inverse"}[b.inverse],
		b.radix, map[bool]string{false: "Leaf", true: "Twiddled"}[b.twiddled])
}

func (b butterfly) emit(m machine, load, twiddle func(k int) complexValue, save func(k int, z complexValue)) {
	turn := func(k int, z complexValue) complexValue {
		if k == 0 || !b.twiddled {
			return z
		}
		return mulComplex(m, z, twiddle(k))
	}
	in, out := load, func(k int, z complexValue) { save(k, turn(k, z)) }
	if b.inverse {
		in = func(k int) complexValue { return turn(k, load(k).swapped()) }
		out = func(k int, z complexValue) { save(k, z.swapped()) }
	}
	pair := func(j, k int) (sum, diff complexValue) {
		x, y := in(j), in(k)
		return addComplex(m, x, y), subComplex(m, x, y)
	}
	// cross writes a − i·d to output j and a + i·d to output k.
	cross := func(j, k int, a, d complexValue) {
		out(j, complexValue{m.add(a.re, d.im), m.sub(a.im, d.re)})
		out(k, complexValue{m.sub(a.re, d.im), m.add(a.im, d.re)})
	}
	switch b.radix {
	case 2:
		sum, diff := pair(0, 1)
		out(0, sum)
		out(1, diff)
	case 4:
		evenSum, evenDiff := pair(0, 2)
		oddSum, oddDiff := pair(1, 3)
		out(0, addComplex(m, evenSum, oddSum))
		out(2, subComplex(m, evenSum, oddSum))
		cross(1, 3, evenDiff, oddDiff)
	case 6:
		// Good and Thomas's indices need no twiddles.
		var sums, diffs [3]complexValue
		for j := range 3 {
			sum, diff := pair(2*j, (2*j+3)%6)
			sums[j], diffs[j] = sum, spillComplex(m, diff)
		}
		emitThree(m, sums, func(k int, z complexValue) { out(4*k%6, z) })
		emitThree(m, diffs, func(k int, z complexValue) { out((4*k+3)%6, z) })
	case 9:
		emitNine(m, in, out)
	case 8:
		emitEight(m, pair, out, cross)
	default:
		b.emitOdd(m, in(0), pair, out, cross)
	}
}

func spillComplex(m machine, z complexValue) complexValue {
	return complexValue{m.spill(z.re), m.spill(z.im)}
}

func emitThree(m machine, x [3]complexValue, out func(int, complexValue)) {
	sum, diff := addComplex(m, x[1], x[2]), subComplex(m, x[1], x[2])
	half, sin := m.constant(0.5), m.constant(math.Sqrt(3)/2)
	a := complexValue{m.mulSub(sum.re, half, x[0].re), m.mulSub(sum.im, half, x[0].im)}
	out(0, addComplex(m, x[0], sum))
	out(1, complexValue{m.mulAdd(diff.im, sin, a.re), m.mulSub(diff.re, sin, a.im)})
	out(2, complexValue{m.mulSub(diff.im, sin, a.re), m.mulAdd(diff.re, sin, a.im)})
}

// emitNine is two rounds of three.
func emitNine(m machine, in func(int) complexValue, out func(int, complexValue)) {
	var middle [3][3]complexValue
	for j := range 3 {
		emitThree(m, [3]complexValue{in(j), in(j + 3), in(j + 6)}, func(k int, z complexValue) {
			if sin, cos := math.Sincos(-2 * math.Pi * float64(j*k) / 9); j*k > 0 {
				z = mulComplex(m, z, complexValue{m.constant(cos), m.constant(sin)})
			}
			middle[k][j] = spillComplex(m, z)
		})
	}
	for k, x := range middle {
		emitThree(m, x, func(l int, z complexValue) { out(k+3*l, z) })
	}
}

// emitEight takes the even outputs from the sums x[j] + x[j+4], and the odd ones from the differences.
func emitEight(m machine, pair func(j, k int) (sum, diff complexValue), out func(int, complexValue), cross func(j, k int, a, d complexValue)) {
	var sums, diffs [4]complexValue
	for j := range 4 {
		sums[j], diffs[j] = pair(j, j+4)
		diffs[j] = spillComplex(m, diffs[j])
	}
	even, odd := addComplex(m, sums[0], sums[2]), addComplex(m, sums[1], sums[3])
	evenDiff, oddDiff := subComplex(m, sums[0], sums[2]), subComplex(m, sums[1], sums[3])
	out(0, addComplex(m, even, odd))
	out(4, subComplex(m, even, odd))
	cross(2, 6, evenDiff, oddDiff)

	root := m.constant(math.Sqrt2 / 2)
	turned := func(by func(a, b, c value) value, z, from complexValue) complexValue {
		return complexValue{by(z.re, root, from.re), by(z.im, root, from.im)}
	}
	apart, together := subComplex(m, diffs[1], diffs[3]), addComplex(m, diffs[1], diffs[3])
	cross(1, 7, turned(m.mulAdd, apart, diffs[0]), turned(m.mulAdd, together, diffs[2]))
	cross(5, 3, turned(m.mulSub, apart, diffs[0]), turned(m.mulSub, together, diffs[2]))
}

// emitOdd uses X[k], X[r−k] = x[0] + Σ cos(θjk)·(x[j] + x[r−j]) ∓ i·Σ sin(θjk)·(x[j] − x[r−j]).
func (b butterfly) emitOdd(m machine, first complexValue, pair func(j, k int) (sum, diff complexValue),
	out func(int, complexValue), cross func(j, k int, a, d complexValue)) {
	half := b.radix / 2
	if half > 1 {
		first = spillComplex(m, first)
	}
	sums, diffs := make([]complexValue, half+1), make([]complexValue, half+1)
	total := first
	for j := 1; j <= half; j++ {
		sums[j], diffs[j] = pair(j, b.radix-j)
		total = addComplex(m, total, sums[j])
		if half > 1 {
			diffs[j] = spillComplex(m, diffs[j])
		}
	}
	out(0, total)
	for k := 1; k <= half; k++ {
		a, d := first, complexValue{}
		for j := 1; j <= half; j++ {
			sin, cos := math.Sincos(2 * math.Pi * float64(j*k%b.radix) / float64(b.radix))
			c, s := m.constant(cos), m.constant(sin)
			a = complexValue{m.mulAdd(sums[j].re, c, a.re), m.mulAdd(sums[j].im, c, a.im)}
			if j == 1 {
				d = complexValue{m.mul(diffs[j].re, s), m.mul(diffs[j].im, s)}
			} else {
				d = complexValue{m.mulAdd(diffs[j].re, s, d.re), m.mulAdd(diffs[j].im, s, d.im)}
			}
		}
		cross(k, b.radix-k, a, d)
	}
}

// cellsToBytes multiplies a number of cells by their size.
func (t *target) cellsToBytes(r integer) {
	t.shiftLeft(r, bits.TrailingZeros(uint(t.cellBytes())))
}

func (t *target) loadCell(cell address) complexValue {
	return complexValue{t.load(cell), t.load(cell.plus(t.bytes))}
}

func (t *target) storeCell(z complexValue, cell address) {
	t.store(z.re, cell)
	t.store(z.im, cell.plus(t.bytes))
}

// coefficient broadcasts the k-th complex number after base.
func (t *target) coefficient(base integer, k int) complexValue {
	return complexValue{t.broadcast(at(base, 2*k*t.size)), t.broadcast(at(base, (2*k+1)*t.size))}
}

func (b butterfly) assemble() {
	function(b.name(), "cells *T, twiddles *T, blocks int, span int, first int, firstStep int, second int, secondStep int", func(t *target) {
		streams := map[string]integer{"first": t.argument("first"), "second": t.argument("second")}
		cells, strides := t.argument("cells"), map[int]integer{1: t.argument("span")}
		t.cellsToBytes(strides[1])
		for k := 3; k < b.radix; k += 2 {
			strides[k] = t.multiple(strides[1], k)
		}
		row := func(k int) address {
			if k == 0 || !b.twiddled {
				return at(cells, k*t.cellBytes())
			}
			return indexed(cells, strides[k/(k&-k)], k&-k)
		}
		t.repeat("block", t.argument("blocks"), func() {
			var twiddles integer
			body := func() {
				for _, name := range []string{"first", "second"} {
					for range (b.radix + 3) / 4 {
						for line := 0; line < t.cellBytes(); line += 64 {
							t.prefetch(at(streams[name], line))
						}
						t.addInteger(streams[name], t.argument(name+"Step"))
					}
				}
				b.emit(t, func(k int) complexValue { return t.loadCell(row(k)) },
					func(k int) complexValue { return t.coefficient(twiddles, k-1) },
					func(k int, z complexValue) { t.storeCell(z, row(k)) })
			}
			if !b.twiddled {
				body()
				t.advance(cells, b.radix*t.cellBytes())
				return
			}
			twiddles = t.argument("twiddles")
			t.repeat("cell", t.argument("span"), func() {
				body()
				t.advance(cells, t.cellBytes())
				t.advance(twiddles, 2*(b.radix-1)*t.size)
			})
			t.point(cells, row(b.radix-1))
		})
	})
}

func writeButterflies(out *source) {
	out.line("func butterflies[T Float](cells, twiddles []T, radix, blocks, span int, inverse bool, first, firstStep, second, secondStep int) {")
	out.line("switch (passKind{radix, inverse, span > 1}) {")
	for _, b := range butterflies() {
		out.line("case passKind{%d, %v, %v}:\nif vectorized {", b.radix, b.inverse, b.twiddled)
		out.line("%[1]sVector(&cells[0], &twiddles[0], blocks, span, first, firstStep, second, secondStep)\n} else {\n%[1]sPlain(cells, twiddles, blocks, span)\n}", b.name())
	}
	out.line("}\n}\n")
	for _, b := range butterflies() {
		b.writePlain(out)
	}
}

func (b butterfly) writePlain(out *source) {
	out.line("func %sPlain[T Float](cells, twiddles []T, blocks, span int) {\nlanes := plainLanes[T]()", b.name())
	out.line("for block := range blocks {\nfor j := range span {")
	for k := range b.radix {
		out.line("re%[1]d, im%[1]d := halves(cells, (block*%d+%[1]d)*span+j)", k, b.radix)
		if k > 0 && b.twiddled {
			out.line("cos%[1]d, sin%[1]d := twiddles[%[2]d*j+%[3]d], twiddles[%[2]d*j+%[4]d]", k, 2*(b.radix-1), 2*k-2, 2*k-1)
		}
	}
	out.line("for i := range lanes {")
	g := &goMachine{out: out}
	b.emit(g, func(k int) complexValue { return complexValue{g.let("re%d[i]", k), g.let("im%d[i]", k)} },
		func(k int) complexValue { return complexValue{fmt.Sprint("cos", k), fmt.Sprint("sin", k)} },
		func(k int, z complexValue) { out.line("re%[1]d[i], im%[1]d[i] = %v, %v", k, z.re, z.im) })
	out.line("}\n}\n}\n}\n")
}
