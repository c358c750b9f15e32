package main

import (
	"fmt"
	"strings"
)

// pairKernel changes pairs of cells, frequencies k and n − k of two packed real lines.
// Each pair has a cosine and a sine, and may read the same cells of two tables.
type pairKernel struct {
	name    string
	formula func(m machine, pair [2]complexValue, e pairEnv) [2]complexValue
}

type pairEnv struct {
	cos, sin, scale value
	table           func(name string, member int) complexValue
}

var pairKernels = []pairKernel{
	{"toParts", toParts},
	{"fromParts", fromParts},
	{"toCosines", toCosines},
	{"fromCosines", fromCosines},
	{"filterCosines", filterCosines(false)},
	{"filterOffsetCosines", filterCosines(true)},
}

// toParts returns scale·(x + y) and −i·scale·(x − y).
func toParts(m machine, pair [2]complexValue, e pairEnv) [2]complexValue {
	x, y := pair[0], pair[1]
	return [2]complexValue{scaleComplex(m, addComplex(m, x, y), e.scale), scaleComplex(m, complexValue{m.sub(x.im, y.im), m.sub(y.re, x.re)}, e.scale)}
}

// fromParts returns p + i·q and p − i·q.
func fromParts(m machine, pair [2]complexValue, _ pairEnv) [2]complexValue {
	p, q := pair[0], pair[1]
	return [2]complexValue{{m.sub(p.re, q.im), m.add(p.im, q.re)}, {m.add(p.re, q.im), m.sub(p.im, q.re)}}
}

func rotate(m machine, a, b complexValue, e pairEnv) (along, across complexValue) {
	return complexValue{m.mulAdd(e.sin, b.re, m.mul(e.cos, a.re)), m.mulAdd(e.sin, b.im, m.mul(e.cos, a.im))},
		complexValue{m.mulSub(e.sin, a.re, m.mul(e.cos, b.re)), m.mulSub(e.sin, a.im, m.mul(e.cos, b.im))}
}

// toCosines rotates x + y and i·(x − y).
func toCosines(m machine, pair [2]complexValue, e pairEnv) [2]complexValue {
	x, y := pair[0], pair[1]
	a, b := rotate(m, addComplex(m, x, y), complexValue{m.sub(y.im, x.im), m.sub(x.re, y.re)}, e)
	return [2]complexValue{a, b}
}

func fromCosines(m machine, pair [2]complexValue, e pairEnv) [2]complexValue {
	q, p := rotate(m, pair[1], pair[0], e)
	return [2]complexValue{{m.add(p.re, q.im), m.sub(p.im, q.re)}, {m.sub(p.re, q.im), m.add(p.im, q.re)}}
}

func filterCosines(offset bool) func(machine, [2]complexValue, pairEnv) [2]complexValue {
	return func(m machine, pair [2]complexValue, e pairEnv) [2]complexValue {
		pair = toCosines(m, pair, e)
		for member, z := range pair {
			if offset {
				z = addComplex(m, z, e.table("offset", member))
			}
			gain := e.table("gain", member)
			pair[member] = complexValue{m.mul(z.re, m.mul(e.scale, gain.re)), m.mul(z.im, m.mul(e.scale, gain.im))}
		}
		return fromCosines(m, pair, e)
	}
}

func (k pairKernel) assemble() {
	function(k.name, "cells *T, gain *T, offset *T, turns *T, slots *int32, n int, scale T", func(t *target) {
		cells, turns, slots := t.argument("cells"), t.argument("turns"), t.argument("slots")
		tables := map[string]integer{"gain": t.argument("gain"), "offset": t.argument("offset")}
		scale := t.scalar("scale")
		t.repeat("loop", t.argument("n"), func() {
			places, turn := [2]address{t.cellAt(cells, slots, 0), t.cellAt(cells, slots, 1)}, t.coefficient(turns, 0)
			table := func(name string, member int) complexValue {
				return t.loadCell(indexed(tables[name], places[member].index, 1))
			}
			for member, z := range k.formula(t, [2]complexValue{t.loadCell(places[0]), t.loadCell(places[1])}, pairEnv{turn.re, turn.im, scale, table}) {
				t.storeCell(z, places[member])
			}
			t.advance(slots, 8)
			t.advance(turns, 2*t.size)
		})
	})
}

func (k pairKernel) write(out *source) {
	out.line("func %s[T Float](cells, gain, offset, turns []T, slots []int32, scale T) {", k.name)
	out.line("if vectorized && len(slots) > 0 {\n%sVector(&cells[0], &gain[0], &offset[0], &turns[0], &slots[0], len(slots)/2, scale)\nreturn\n}", k.name)
	out.line("for k := 0; k < len(slots); k += 2 {\nat0, at1 := int(slots[k]), int(slots[k+1])")
	var body source
	g := &goMachine{out: &body}
	cell := func(name string, member int) complexValue {
		out.line("%[1]sRe%[2]d, %[1]sIm%[2]d := halves(%[1]s, at%[2]d)", name, member)
		return complexValue{g.let("%sRe%d[i]", name, member), g.let("%sIm%d[i]", name, member)}
	}
	for member, z := range k.formula(g, [2]complexValue{cell("cells", 0), cell("cells", 1)}, pairEnv{"cos", "sin", "scale", cell}) {
		body.line("cellsRe%[1]d[i], cellsIm%[1]d[i] = %v, %v", member, z.re, z.im)
	}
	if strings.Contains(body.String(), "cos") {
		out.line("cos, sin := turns[k], turns[k+1]")
	}
	out.line("for i := range plainLanes[T]() {\n%s}\n}\n}\n", fmt.Sprint(&body))
}
