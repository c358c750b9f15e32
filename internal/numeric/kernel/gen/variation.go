package main

import (
	"fmt"
	"strings"
)

// variationKernels returns total variation's kernels for one to three directions that share a
// norm. Direction k has the differences d = next·k − x, times inside for the last direction.
// The prox of v is (1 − c)·v, where c = min(1, t·w/‖v‖).
func variationKernels() (all []entrywise) {
	for n := 1; n <= 3; n++ {
		v, common := variation(n), "x w inside target"
		all = append(all,
			entrywise{fmt.Sprint("relaxVariation", n), "sets v += relax·(d − (1 − c)·v), and then out = (a + b·c)·v",
				v.names("out# v# next# ") + common, "t relax a b", writes, v.relax(false)},
			entrywise{fmt.Sprint("relaxAnchoredVariation", n), "also takes a times the anchor's differences from out",
				v.names("out# v# next# anchorNext# ") + "anchor " + common, "t relax a b", writes, v.relax(true)},
			entrywise{fmt.Sprint("auditVariation", n), "sets out = c·v, and returns Σ w·‖d‖",
				v.names("out# v# next# ") + common, "t", sums, v.audit},
			entrywise{fmt.Sprint("ascendVariation", n), "sets v += step·d, and then v = c·v",
				v.names("v# next# ") + common, "t step", writes, v.ascend},
			entrywise{fmt.Sprint("descendVariation", n), "sets x += step·(y − x + Σ own − before), limited to [lo, hi]",
				"x y " + v.names("own# before# "), "step lo hi", writes, v.descend})
	}
	return all
}

// variation is a number of directions.
type variation int

func (n variation) names(pattern string) (all string) {
	for k := range int(n) {
		all += strings.ReplaceAll(pattern, "#", fmt.Sprint(k))
	}
	return all
}

func (n variation) each(f func(k int) value) (values []value) {
	for k := range int(n) {
		values = append(values, f(k))
	}
	return values
}

// load returns v and d. It also fetches the next tile, and the target that the caller will add to.
func (n variation) load(m machine, e env) (v, d []value) {
	e.soon("target")
	return n.each(func(k int) value {
		e.soon(fmt.Sprint("v", k))
		return e.get(fmt.Sprint("v", k))
	}), n.differences(m, e, "next", "x")
}

func (n variation) differences(m machine, e env, next, own string) []value {
	e.soon(next + "0")
	e.soon(own)
	x := e.get(own)
	d := n.each(func(k int) value { return m.sub(e.get(fmt.Sprint(next, k)), x) })
	d[n-1] = m.mul(d[n-1], e.get("inside"))
	return d
}

func squares(m machine, v []value) value {
	sum := m.mul(v[0], v[0])
	for _, part := range v[1:] {
		sum = m.mulAdd(part, part, sum)
	}
	return sum
}

func share(m machine, e env, v []value) value { return shareOf(m, e, squares(m, v)) }

// shareOf returns c. The floor on ‖v‖² keeps 0·∞ away.
func shareOf(m machine, e env, squared value) value {
	return m.min(m.constant(1), m.mul(m.mul(e.get("t"), e.get("w")), m.invSqrt(m.max(m.tiny(), squared))))
}

func (n variation) relax(anchored bool) func(machine, env) {
	return func(m machine, e env) {
		v, d := n.load(m, e)
		kept := m.sub(m.constant(1), share(m, e, v))
		v = n.each(func(k int) value { return m.mulAdd(e.get("relax"), m.mulSub(kept, v[k], d[k]), v[k]) })
		factor := m.mulAdd(e.get("b"), share(m, e, v), e.get("a"))
		if anchored {
			d = n.differences(m, e, "anchorNext", "anchor")
		}
		for k := range v {
			out := m.mul(factor, v[k])
			if anchored {
				out = m.mulSub(e.get("a"), d[k], out)
			}
			e.set(fmt.Sprint("v", k), v[k])
			e.set(fmt.Sprint("out", k), out)
		}
	}
}

func (n variation) audit(m machine, e env) {
	v, d := n.load(m, e)
	e.give(m.mul(e.get("w"), m.sqrt(squares(m, d))))
	c := share(m, e, v)
	for k := range v {
		e.set(fmt.Sprint("out", k), m.mul(c, v[k]))
	}
}

func (n variation) ascend(m machine, e env) {
	v, d := n.load(m, e)
	v = n.each(func(k int) value { return m.mulAdd(e.get("step"), d[k], v[k]) })
	c := share(m, e, v)
	for k := range v {
		e.set(fmt.Sprint("v", k), m.mul(c, v[k]))
	}
}

func (n variation) descend(m machine, e env) {
	x := e.get("x")
	pull := m.sub(e.get("y"), x)
	for k := range int(n) {
		pull = m.add(pull, m.sub(e.get(fmt.Sprint("own", k)), e.get(fmt.Sprint("before", k))))
	}
	e.set("x", m.min(e.get("hi"), m.max(e.get("lo"), m.mulAdd(e.get("step"), pull, x))))
}

// colourKernels are the steps of total variation in two directions whose norm also spans some channels. Between them,
// the squares are summed over each pixel's channels.
var colourKernels = []entrywise{
	{"SumOfSquares", "sets dst = x² + y²", "dst x y", "", writes, func(m machine, e env) {
		e.soon("x")
		e.soon("y")
		e.set("dst", squares(m, []value{e.get("x"), e.get("y")}))
	}},
	{
		"RelaxColours", "sets v += relax·(next − x − (1 − c)·v) with c = min(1, t·w/√squares), and then dst = ‖v‖²",
		"dst v0 v1 squares next0 next1 x w", "t relax", writes, func(m machine, e env) {
			e.soon("next0")
			kept := m.sub(m.constant(1), shareOf(m, e, e.get("squares")))
			v := variation(2).each(func(k int) value {
				own := e.get(fmt.Sprint("v", k))
				return m.mulAdd(e.get("relax"), m.mulSub(kept, own, m.sub(e.get(fmt.Sprint("next", k)), e.get("x"))), own)
			})
			e.set("v0", v[0])
			e.set("v1", v[1])
			e.set("dst", squares(m, v))
		},
	},
	{"ScaleColours", "sets out = (a + b·c)·v, for that c", "out0 out1 v0 v1 squares w target", "t a b", writes, func(m machine, e env) {
		e.soon("target")
		factor := m.mulAdd(e.get("b"), shareOf(m, e, e.get("squares")), e.get("a"))
		first, second := m.mul(factor, e.get("v0")), m.mul(factor, e.get("v1"))
		e.set("out0", first)
		e.set("out1", second)
	}},
	{
		"SumThrees", "sets dst to the sum of its run of three in x0 to x4, where x2 is its own; first and last are 1 at a run's ends",
		"dst x0 x1 x2 x3 x4 first last", "", writes, func(m machine, e env) {
			// Every entry of a run adds in the same order, so all get the same sum.
			sum := func(a, b, c string) value { return m.add(m.add(e.get(a), e.get(b)), e.get(c)) }
			middle := m.sub(m.sub(m.constant(1), e.get("first")), e.get("last"))
			ends := m.mulAdd(e.get("first"), sum("x2", "x3", "x4"), m.mul(e.get("last"), sum("x0", "x1", "x2")))
			e.set("dst", m.mulAdd(middle, sum("x1", "x2", "x3"), ends))
		},
	},
}
