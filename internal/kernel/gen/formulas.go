package main

// entrywiseKernels are the formulas that act on each entry by itself.
var entrywiseKernels = []entrywise{
	{"Scale", "sets dst = a·x", "dst x", "a", writes, func(m machine, e env) {
		e.set("dst", m.mul(e.get("a"), e.get("x")))
	}},
	{"Shift", "sets dst = x + a", "dst x", "a", writes, func(m machine, e env) {
		e.set("dst", m.add(e.get("x"), e.get("a")))
	}},
	{"Combine", "sets dst = a·x + b·y", "dst x y", "a b", writes, func(m machine, e env) {
		e.set("dst", m.mulAdd(e.get("b"), e.get("y"), m.mul(e.get("a"), e.get("x"))))
	}},
	{"Sub", "sets dst = x − y", "dst x y", "", writes, func(m machine, e env) {
		e.set("dst", m.sub(e.get("x"), e.get("y")))
	}},
	{"AddDifference", "sets dst += a·(x − y)", "dst x y", "a", writes, func(m machine, e env) {
		e.set("dst", m.mulAdd(e.get("a"), m.sub(e.get("x"), e.get("y")), e.get("dst")))
	}},
	{"SumAndDifference", "sets sum = x + y and diff = x − y", "sum diff x y", "", writes, func(m machine, e env) {
		x, y := e.get("x"), e.get("y")
		e.set("sum", m.add(x, y))
		e.set("diff", m.sub(x, y))
	}},
	{"Mul", "sets dst = a·x·y", "dst x y", "a", writes, func(m machine, e env) {
		e.set("dst", m.mul(m.mul(e.get("a"), e.get("x")), e.get("y")))
	}},
	{"AddProduct", "sets dst += a·x·y", "dst x y", "a", writes, func(m machine, e env) {
		e.set("dst", m.mulAdd(m.mul(e.get("a"), e.get("x")), e.get("y"), e.get("dst")))
	}},
	{"AddThenMul", "sets dst = a·(x + y)·z", "dst x y z", "a", writes, func(m machine, e env) {
		e.set("dst", m.mul(m.mul(e.get("a"), e.get("z")), m.add(e.get("x"), e.get("y"))))
	}},
	{"Div", "sets dst = x / max(y, floor)", "dst x y", "floor", writes, func(m machine, e env) {
		e.set("dst", m.div(e.get("x"), m.max(e.get("floor"), e.get("y"))))
	}},
	{"Reciprocal", "sets dst = 1 / max(x, floor)", "dst x", "floor", writes, func(m machine, e env) {
		e.set("dst", m.div(m.constant(1), m.max(e.get("floor"), e.get("x"))))
	}},
	{"Clamp", "sets dst to x limited to [lo, hi]", "dst x", "lo hi", writes, func(m machine, e env) {
		e.set("dst", m.min(e.get("hi"), m.max(e.get("lo"), e.get("x"))))
	}},
	{"Shrink", "sets dst = sign(x)·max(|x| − t, 0)", "dst x", "t", writes, func(m machine, e env) {
		x := e.get("x")
		e.set("dst", m.sub(x, clampAbs(m, x, e.get("t"))))
	}},
	{"ShrinkFactor", "sets dst = a·max(1 − t/√squares, 0) + b, for t > 0", "dst squares", "t a b", writes, func(m machine, e env) {
		t := e.get("t")
		kept := m.sub(m.constant(1), m.div(t, m.max(t, m.sqrt(e.get("squares")))))
		e.set("dst", m.mulAdd(e.get("a"), kept, e.get("b")))
	}},
	{"RelaxDifference", "sets v += a·(next − x − factor·v), then squares += v²", "v squares next x factor", "a", writes, func(m machine, e env) {
		v := e.get("v")
		v = m.mulAdd(e.get("a"), m.mulSub(e.get("factor"), v, m.sub(e.get("next"), e.get("x"))), v)
		e.set("v", v)
		e.set("squares", m.mulAdd(v, v, e.get("squares")))
	}},
	{"Reflect", "sets dst = a·(2z − v − x)", "dst z v x", "a", writes, func(m machine, e env) {
		z := e.get("z")
		e.set("dst", m.mul(e.get("a"), m.add(m.sub(z, e.get("v")), m.sub(z, e.get("x")))))
	}},
	{"ProxQuadratic", "sets dst to the minimiser of ½t·w·(u − y)² + ½(u − v)²", "dst v y w", "t", writes, func(m machine, e env) {
		v, pull := e.get("v"), m.mul(e.get("t"), e.get("w"))
		e.set("dst", m.mulAdd(m.div(pull, m.add(pull, m.constant(1))), m.sub(e.get("y"), v), v))
	}},
	{"PullToward", "sets dst = v − a·(v − y), moving by at most limit", "dst v y", "a limit", writes, func(m machine, e env) {
		v := e.get("v")
		e.set("dst", m.sub(v, clampAbs(m, m.mul(e.get("a"), m.sub(v, e.get("y"))), e.get("limit"))))
	}},
	{"ProxPoisson", "sets dst to the minimiser of t·(s − y·log s) + ½(u − v)², where s = u + b; tiny keeps 0/0 away", "dst v y", "t b tiny", writes, func(m machine, e env) {
		a, ty := m.sub(m.add(e.get("v"), e.get("b")), e.get("t")), m.mul(e.get("t"), e.get("y"))
		root := m.sqrt(m.mulAdd(a, a, m.mul(ty, m.constant(4))))
		below := m.max(e.get("tiny"), m.add(root, m.max(m.sub(m.constant(0), a), a)))
		e.set("dst", m.sub(m.add(m.max(m.constant(0), a), m.div(m.add(ty, ty), below)), e.get("b")))
	}},
	{"Dot", "returns Σ x·y", "x y", "", sums, func(m machine, e env) {
		e.sum(m.mul(e.get("x"), e.get("y")))
	}},
	{"DotDifference", "returns Σ w·(x − y)", "w x y", "", sums, func(m machine, e env) {
		e.sum(m.mul(e.get("w"), m.sub(e.get("x"), e.get("y"))))
	}},
	{"SquaredDistance", "returns Σ (x − y)²", "x y", "", sums, func(m machine, e env) {
		d := m.sub(e.get("x"), e.get("y"))
		e.sum(m.mul(d, d))
	}},
	{"WeightedSquaredDistance", "returns Σ w·(x − y)²", "w x y", "", sums, func(m machine, e env) {
		d := m.sub(e.get("x"), e.get("y"))
		e.sum(m.mul(m.mul(e.get("w"), d), d))
	}},
	{"SumAbs", "returns Σ |x|", "x", "", sums, func(m machine, e env) {
		x := e.get("x")
		e.sum(m.max(m.sub(m.constant(0), x), x))
	}},
	{"SumRoots", "returns Σ √x", "x", "", sums, func(m machine, e env) {
		e.sum(m.sqrt(e.get("x")))
	}},
}

// clampAbs limits x to [−t, t]. Like every max and min here it has the variable
// second, which is the operand that the processor passes on when it is NaN.
func clampAbs(m machine, x, t value) value {
	return m.min(t, m.max(m.sub(m.constant(0), t), x))
}
