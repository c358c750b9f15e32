package main

import "math"

// curvatureKernels serve penalties on second differences. A symmetric 3×3 matrix has the diagonal a, b and c, and √2
// times its entries 01, 02 and 12 in d, e and f.
var curvatureKernels = []entrywise{
	{"SecondDifference", "sets dst = s·(ahead·(next − own) − behind·(own − last))", "dst next own last ahead behind", "s", writes, func(m machine, e env) {
		own := e.get("own")
		rise := m.mul(e.get("ahead"), m.sub(e.get("next"), own))
		e.set("dst", m.mul(e.get("s"), m.mulSub(e.get("behind"), m.sub(own, e.get("last")), rise)))
	}},
	{"MixedDifference", "sets dst = s·p·q·((both − first) − (second − own))", "dst both first second own p q", "s", writes, func(m machine, e env) {
		twist := m.sub(m.sub(e.get("both"), e.get("first")), m.sub(e.get("second"), e.get("own")))
		e.set("dst", m.mul(m.mul(e.get("s"), twist), m.mul(e.get("p"), e.get("q"))))
	}},
	{"SpatialEigenvalues", "sets those of 3×3 matrices, in rising order", "lo middle hi a b c d e f", "", writes, spatialEigenvalues},
	{"ClampSpatial", "limits those eigenvalues to ±t, in place; tiny keeps 0/0 away", "a b c d e f lo middle hi", "t tiny", writes, clampSpatial},
}

// spatialEigenvalues solves the characteristic cubic as Viète does, with x = cos(acos(r)/3) from Newton's method. For
// s = √((1 + r)/2) and x = ½ + s·u, the cubic 4x³ − 3x = r becomes u²·(2s·u + 3) = 1, whose root is never double.
func spatialEigenvalues(m machine, e env) {
	k := m.constant
	mean := m.spill(m.mul(m.add(e.get("a"), m.add(e.get("b"), e.get("c"))), k(1.0/3)))
	centred := func(name string) value { return m.sub(e.get(name), mean) }
	diagonal := squares(m, []value{centred("a"), centred("b"), centred("c")})
	variance := m.mul(m.add(diagonal, squares(m, []value{e.get("d"), e.get("e"), e.get("f")})), k(1.0/6))
	inverse := m.invSqrt(m.max(m.tiny(), variance))
	spread := m.spill(m.mul(variance, inverse))
	a, b, c := m.mul(centred("a"), inverse), m.mul(centred("b"), inverse), m.mul(centred("c"), inverse)
	inverse = m.mul(inverse, k(1/math.Sqrt2))
	d, g, f := m.mul(e.get("d"), inverse), m.mul(e.get("e"), inverse), m.mul(e.get("f"), inverse)
	determinant := m.mul(a, m.mulSub(f, f, m.mul(b, c)))
	determinant = m.mulSub(m.mul(d, d), c, m.mulSub(m.mul(g, g), b, determinant))
	determinant = m.mulAdd(m.mul(d, g), m.add(f, f), determinant)
	s := m.sqrt(m.max(k(0), m.min(k(1), m.mulAdd(determinant, k(0.25), k(0.5)))))
	u := m.mulSub(s, k(1/math.Sqrt(3)-0.5), k(1/math.Sqrt(3)))
	for range 3 { // the start errs by 0.004, and each step squares that
		su := m.mul(s, u)
		excess := m.sub(m.mul(m.mul(u, u), m.add(m.add(su, su), k(3))), k(1))
		u = m.sub(u, m.div(excess, m.mul(m.mul(u, k(6)), m.add(su, k(1)))))
	}
	cos := m.mulAdd(s, u, k(0.5))
	// At s = 0 the two larger ones are equal, and no rounding may swap them.
	sin := m.min(m.mul(cos, k(3)), m.sqrt(m.max(k(0), m.mulSub(m.mul(cos, k(3)), cos, k(3)))))
	e.set("lo", m.mulSub(spread, m.add(cos, sin), mean))
	e.set("middle", m.mulSub(spread, m.sub(cos, sin), mean))
	e.set("hi", m.mulAdd(spread, m.add(cos, cos), mean))
}

// clampSpatial needs no eigenvectors, as a function of a matrix M is the polynomial that agrees with it at the
// eigenvalues. In Newton's form that is g(lo) + first·(M − lo) + second·(M − lo)(M − middle).
func clampSpatial(m machine, e env) {
	slope := func(rise, upper, lower value) value { return m.div(rise, m.max(e.get("tiny"), m.sub(upper, lower))) }
	clamped := func(name string) value { return clampAbs(m, e.get(name), e.get("t")) }
	base := m.spill(clamped("lo"))
	first := m.spill(slope(m.sub(clamped("middle"), base), e.get("middle"), e.get("lo")))
	upper := slope(m.sub(clamped("hi"), clamped("middle")), e.get("hi"), e.get("middle"))
	second := m.spill(slope(m.sub(upper, first), e.get("hi"), e.get("lo")))
	above := func(name, eigenvalue string) value { return m.sub(e.get(name), e.get(eigenvalue)) }
	results := map[string]value{}
	for _, names := range [][3]string{{"a", "d", "e"}, {"b", "d", "f"}, {"c", "e", "f"}} {
		own := above(names[0], "lo")
		beside := m.mul(squares(m, []value{e.get(names[1]), e.get(names[2])}), m.constant(0.5))
		results[names[0]] = m.spill(m.mulAdd(second, m.mulAdd(own, above(names[0], "middle"), beside), m.mulAdd(first, own, base)))
	}
	for _, names := range [][5]string{{"d", "a", "b", "e", "f"}, {"e", "a", "c", "d", "f"}, {"f", "b", "c", "d", "e"}} {
		others := m.mul(m.mul(e.get(names[3]), e.get(names[4])), m.constant(1/math.Sqrt2))
		product := m.mulAdd(e.get(names[0]), m.add(above(names[1], "lo"), above(names[2], "middle")), others)
		results[names[0]] = m.spill(m.mulAdd(second, product, m.mul(first, e.get(names[0]))))
	}
	for _, name := range []string{"a", "b", "c", "d", "e", "f"} {
		e.set(name, results[name])
	}
}
