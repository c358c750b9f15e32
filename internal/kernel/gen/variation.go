package main

import (
	"fmt"
	"strings"
)

// variationKernels returns total variation's update and audit for one to three
// directions that share a norm. Direction k has the differences next·k − x, and the
// prox of v is (1 − c)·v, where c = min(1, t·w/‖v‖).
func variationKernels() (all []entrywise) {
	for n := 1; n <= 3; n++ {
		var arrays strings.Builder
		for k := range n {
			fmt.Fprintf(&arrays, "out%[1]d v%[1]d next%[1]d ", k)
		}
		arrays.WriteString("x w")
		v := variation(n)
		all = append(all,
			entrywise{fmt.Sprint("relaxVariation", n), "sets v += relax·(next − x − (1 − c)·v), and then out = (a + b·c)·v",
				arrays.String(), "t relax a b", writes, v.relax},
			entrywise{fmt.Sprint("auditVariation", n), "sets out = c·v, and returns Σ w·‖next − x‖",
				arrays.String(), "t", sums, v.audit})
	}
	return all
}

// variation is a number of directions.
type variation int

func (n variation) each(f func(k int) value) (values []value) {
	for k := range int(n) {
		values = append(values, f(k))
	}
	return values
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
	v, x := n.each(func(k int) value { return e.get(fmt.Sprint("v", k)) }), e.get("x")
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
	v, x := n.each(func(k int) value { return e.get(fmt.Sprint("v", k)) }), e.get("x")
	d := n.each(func(k int) value { return m.sub(e.get(fmt.Sprint("next", k)), x) })
	e.give(m.mul(e.get("w"), m.sqrt(squares(m, d))))
	c := share(m, e, v)
	for k := range v {
		e.set(fmt.Sprint("out", k), m.mul(c, v[k]))
	}
}
