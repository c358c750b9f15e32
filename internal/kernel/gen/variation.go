package main

import (
	"fmt"
	"strings"
)

// variationKernels returns total variation's kernels for one to three
// directions that share a norm. Direction k has the differences next·k − x, and the
// prox of v is (1 − c)·v, where c = min(1, t·w/‖v‖).
func variationKernels() (all []entrywise) {
	for n := 1; n <= 3; n++ {
		v := variation(n)
		all = append(all,
			entrywise{fmt.Sprint("relaxVariation", n), "sets v += relax·(next − x − (1 − c)·v), and then out = (a + b·c)·v",
				v.names("out# v# next# ") + "x w target", "t relax a b", writes, v.relax},
			entrywise{fmt.Sprint("auditVariation", n), "sets out = c·v, and returns Σ w·‖next − x‖",
				v.names("out# v# next# ") + "x w target", "t", sums, v.audit},
			entrywise{fmt.Sprint("ascendVariation", n), "sets v += step·(next − x), and then v = c·v",
				v.names("v# next# ") + "x w target", "t step", writes, v.ascend},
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

// load also fetches the next tile, and the target that the caller will add to.
func (n variation) load(e env) (v []value, x value) {
	for _, name := range []string{"next0", "x", "target"} {
		e.soon(name)
	}
	return n.each(func(k int) value {
		e.soon(fmt.Sprint("v", k))
		return e.get(fmt.Sprint("v", k))
	}), e.get("x")
}

func squares(m machine, v []value) value {
	sum := m.mul(v[0], v[0])
	for _, part := range v[1:] {
		sum = m.mulAdd(part, part, sum)
	}
	return sum
}

// share returns c. The floor on ‖v‖² keeps 0·∞ away.
func share(m machine, e env, v []value) value {
	return m.min(m.constant(1), m.mul(m.mul(e.get("t"), e.get("w")), m.invSqrt(m.max(m.tiny(), squares(m, v)))))
}

func (n variation) relax(m machine, e env) {
	v, x := n.load(e)
	kept := m.sub(m.constant(1), share(m, e, v))
	v = n.each(func(k int) value {
		return m.mulAdd(e.get("relax"), m.mulSub(kept, v[k], m.sub(e.get(fmt.Sprint("next", k)), x)), v[k])
	})
	factor := m.mulAdd(e.get("b"), share(m, e, v), e.get("a"))
	for k := range v {
		e.set(fmt.Sprint("v", k), v[k])
		e.set(fmt.Sprint("out", k), m.mul(factor, v[k]))
	}
}

func (n variation) audit(m machine, e env) {
	v, x := n.load(e)
	d := n.each(func(k int) value { return m.sub(e.get(fmt.Sprint("next", k)), x) })
	e.give(m.mul(e.get("w"), m.sqrt(squares(m, d))))
	c := share(m, e, v)
	for k := range v {
		e.set(fmt.Sprint("out", k), m.mul(c, v[k]))
	}
}

func (n variation) ascend(m machine, e env) {
	v, x := n.load(e)
	v = n.each(func(k int) value { return m.mulAdd(e.get("step"), m.sub(e.get(fmt.Sprint("next", k)), x), v[k]) })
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
