package main

// entrywiseKernels are the formulas that act on each entry by itself.
var entrywiseKernels = []entrywise{
	{"fill", "sets dst = a", "dst", "a", writes, func(_ machine, e env) {
		e.set("dst", e.get("a"))
	}},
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
	{"AddRemainder", "sets dst += a·(x − y − z)", "dst x y z", "a", writes, func(m machine, e env) {
		e.set("dst", m.mulAdd(e.get("a"), m.sub(m.sub(e.get("x"), e.get("y")), e.get("z")), e.get("dst")))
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
	{"DivShifted", "sets dst = x / max(y + a, floor)", "dst x y", "a floor", writes, func(m machine, e env) {
		e.set("dst", m.div(e.get("x"), m.max(e.get("floor"), m.add(e.get("y"), e.get("a")))))
	}},
	{"ReciprocalOfSum", "sets dst = 1 / max(a·x + b·y + c, floor)", "dst x y", "a b c floor", writes, func(m machine, e env) {
		sum := m.mulAdd(e.get("a"), e.get("x"), m.mulAdd(e.get("b"), e.get("y"), e.get("c")))
		e.set("dst", m.div(m.constant(1), m.max(e.get("floor"), sum)))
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
	{"ShrinkFactorBy", "sets dst = a·max(1 − (t·w + 1e-30)/√squares, 0) + b", "dst squares w", "t a b", writes, func(m machine, e env) {
		t := m.mulAdd(e.get("t"), e.get("w"), m.constant(1e-30))
		kept := m.sub(m.constant(1), m.div(t, m.max(t, m.sqrt(e.get("squares")))))
		e.set("dst", m.mulAdd(e.get("a"), kept, e.get("b")))
	}},
	{"ShrinkBy", "moves x toward zero by at most a·up from above and b·down from below", "dst x up down", "a b", writes, func(m machine, e env) {
		x := e.get("x")
		e.set("dst", m.sub(x, m.min(m.mul(e.get("a"), e.get("up")), m.max(m.mulSub(e.get("b"), e.get("down"), m.constant(0)), x))))
	}},
	{"Ramp", "sets dst = max(a·x, b·x)", "dst x", "a b", writes, func(m machine, e env) {
		x := e.get("x")
		e.set("dst", m.max(m.mul(e.get("a"), x), m.mul(e.get("b"), x)))
	}},
	{"Sqrt", "sets dst = √x", "dst x", "", writes, func(m machine, e env) {
		e.set("dst", m.sqrt(e.get("x")))
	}},
	{"ProxPerspective", "sets (u, t) to the prox of k·(x²/2σ + σ/2) at (x, sigma)", "u t x sigma", "k", writes, proxPerspective},
	{"Advance", "takes the move that is in x from the anchor, and moves the anchor relax times as far", "x anchor", "relax", writes, func(m machine, e env) {
		move, anchor := e.get("x"), e.get("anchor")
		e.set("x", m.add(anchor, move))
		e.set("anchor", m.mulAdd(e.get("relax"), move, anchor))
	}},
	{"RelaxAndReflect", "sets anchor += relax·(image − anchor), and then image = a·(2z − v − anchor)", "image anchor z v", "relax a", writes, func(m machine, e env) {
		anchor := e.get("anchor")
		reflect(m, e, m.mulAdd(e.get("relax"), m.sub(e.get("image"), anchor), anchor), e.get("z"), e.get("v"))
	}},
	{"RelaxQuadratic", "adds (1 − whole)·anchor to the image, sets v += relax·(image − z), and then does RelaxAndReflect, where z = v + share·(y − v)",
		"image anchor v y", "share relax a whole", writes, func(m machine, e env) { relaxQuadratic(m, e, e.get("share")) }},
	{"RelaxWeightedQuadratic", "is RelaxQuadratic with the share t·w/(1 + t·w)", "image anchor v y w", "t relax a whole", writes, func(m machine, e env) {
		pull := m.mul(e.get("t"), e.get("w"))
		relaxQuadratic(m, e, m.div(pull, m.add(pull, m.constant(1))))
	}},
	{"BalanceGains", "sets x = a·gain·(x + h·image), and then image = h·x", "x image gain h", "a", writes, func(m machine, e env) {
		h := e.get("h")
		x := m.mul(m.mul(e.get("a"), e.get("gain")), m.mulAdd(h, e.get("image"), e.get("x")))
		e.set("x", x)
		e.set("image", m.mul(h, x))
	}},
	{"AddReflection", "sets sum += a·(2z − v − b·anchor)", "sum z v anchor", "a b", writes, func(m machine, e env) {
		addReflection(m, e, e.get("z"), e.get("v"))
	}},
	{"RelaxClamped", "sets v += relax·(x − z), and then sum += a·(2z − v − b·anchor), where z is v limited to [lo, hi]",
		"sum v x anchor", "lo hi relax a b", writes, func(m machine, e env) {
			clamped := func(v value) value { return m.min(e.get("hi"), m.max(e.get("lo"), v)) }
			v := e.get("v")
			v = m.mulAdd(e.get("relax"), m.sub(e.get("x"), clamped(v)), v)
			e.set("v", v)
			addReflection(m, e, clamped(v), v)
		}},
	{"ProxQuadratic", "sets dst to the minimiser of ½t·w·(u − y)² + ½(u − v)²", "dst v y w", "t", writes, func(m machine, e env) {
		e.set("dst", proxWeightedQuadratic(m, e, e.get("v")))
	}},
	{"ReflectQuadratic", "is ReflectPoisson with ProxQuadratic", "dst v z image y w", "t relax a", writes, reflecting(proxWeightedQuadratic)},
	{"PullToward", "sets dst = v − a·(v − y), moving by at most limit", "dst v y", "a limit", writes, func(m machine, e env) {
		v := e.get("v")
		e.set("dst", m.sub(v, clampAbs(m, m.mul(e.get("a"), m.sub(v, e.get("y"))), e.get("limit"))))
	}},
	{"ProxPoisson", "sets dst to the minimiser of t·(s − y·log s) + ½(u − v)², where s = u + b; tiny keeps 0/0 away", "dst v y", "t b tiny", writes, func(m machine, e env) {
		e.set("dst", proxPoisson(m, e, e.get("v")))
	}},
	{"ProxWeightedPoisson", "is ProxPoisson with the step t·w, but leaves v where w is 0", "dst v y w", "t b tiny", writes, func(m machine, e env) {
		e.set("dst", proxWeightedPoisson(m, e, e.get("v")))
	}},
	{"WeightedDeviance", "is Deviance with each term times w", "u y w", "b", sums, func(m machine, e env) {
		e.give(m.mul(e.get("w"), deviance(m, e)))
	}},
	{"ReflectPoisson", "sets v += relax·(image − z), z to ProxPoisson of v, and dst = a·(2z − v)", "dst v z image y", "t b tiny relax a", writes, reflecting(proxPoisson)},
	{"ReflectWeightedPoisson", "is ReflectPoisson with ProxWeightedPoisson", "dst v z image y w", "t b tiny relax a", writes, reflecting(proxWeightedPoisson)},
	{"MultiplyAndExtrapolate", "sets x = max(ahead·back/max(unit, blind), floor), and ahead to x plus momentum times its move, " +
		"but at least 0.3·x. It returns Σ (unit − back)·move", "x ahead back unit", "momentum blind floor", sums, func(m machine, e env) {
		back, unit := e.get("back"), e.get("unit")
		x := m.max(e.get("floor"), m.mul(e.get("ahead"), m.div(back, m.max(e.get("blind"), unit))))
		move := m.sub(x, e.get("x"))
		e.set("x", x)
		e.set("ahead", m.max(m.mul(x, m.constant(0.3)), m.mulAdd(e.get("momentum"), move, x)))
		e.give(m.mul(m.sub(unit, back), move))
	}},
	{"Deviance", "returns Σ s − y + y·log(y/s), where s = max(u + b, 0) is positive if y is", "u y", "b", sums, func(m machine, e env) {
		e.give(deviance(m, e))
	}},
	{"Shortfall", "returns how far, at most, max(u + b, 0) lies below min(y, limit)", "u y", "b limit", peaks, func(m machine, e env) {
		e.give(m.sub(m.min(e.get("limit"), e.get("y")), m.max(m.constant(0), m.add(e.get("u"), e.get("b")))))
	}},
	{"Sum", "returns Σ x", "x", "", sums, func(_ machine, e env) { e.give(e.get("x")) }},
	{"Dot", "returns Σ x·y", "x y", "", sums, func(m machine, e env) {
		e.give(m.mul(e.get("x"), e.get("y")))
	}},
	{"DotDifference", "returns Σ w·(x − y)", "w x y", "", sums, func(m machine, e env) {
		e.give(m.mul(e.get("w"), m.sub(e.get("x"), e.get("y"))))
	}},
	{"SquaredDistance", "returns Σ (x − y)²", "x y", "", sums, func(m machine, e env) {
		d := m.sub(e.get("x"), e.get("y"))
		e.give(m.mul(d, d))
	}},
	{"ExcessOverClamped", "returns Σ (x − w)² − (z − w)², where z is w limited to [lo, hi]", "x w", "lo hi", sums, func(m machine, e env) {
		x, w := e.get("x"), e.get("w")
		z := m.min(e.get("hi"), m.max(e.get("lo"), w))
		e.give(m.mul(m.sub(x, z), m.add(m.sub(x, w), m.sub(z, w))))
	}},
	{"WeightedSquaredDistance", "returns Σ w·(x − y)²", "w x y", "", sums, func(m machine, e env) {
		d := m.sub(e.get("x"), e.get("y"))
		e.give(m.mul(m.mul(e.get("w"), d), d))
	}},
	{"SumAbs", "returns Σ |x|", "x", "", sums, func(m machine, e env) {
		x := e.get("x")
		e.give(m.max(m.sub(m.constant(0), x), x))
	}},
	{"MaxAbs", "returns the largest |x| that is not NaN, or 0", "x", "", peaks, func(m machine, e env) {
		x := e.get("x")
		e.give(m.max(m.sub(m.constant(0), x), x))
	}},
	{"Depth", "returns how far the lowest x lies below 0, or 0", "x", "", peaks, func(m machine, e env) {
		e.give(m.sub(m.constant(0), e.get("x")))
	}},
	{"Log", "sets dst = log x, for a positive x that is not subnormal", "dst x", "", writes, func(m machine, e env) {
		e.set("dst", m.log(e.get("x")))
	}},
	{"DotRamp", "returns Σ w·max(a·x, b·x)", "w x", "a b", sums, func(m machine, e env) {
		x := e.get("x")
		e.give(m.mul(e.get("w"), m.max(m.mul(e.get("a"), x), m.mul(e.get("b"), x))))
	}},
	{"SumExcess", "returns Σ max(|x| − t, 0)", "x", "t", sums, func(m machine, e env) {
		e.give(excess(m, e.get("x"), e.get("t")))
	}},
	{"CountExcess", "returns how many |x| exceed t, given a huge factor that lifts any excess to 1", "x", "t huge", sums, func(m machine, e env) {
		e.give(m.min(m.constant(1), m.mul(e.get("huge"), excess(m, e.get("x"), e.get("t")))))
	}},
	{"SumPerspective", "returns Σ x²/2s + s/2, where s = max(sigma + shift, floor)", "x sigma", "shift floor", sums, func(m machine, e env) {
		x, s := e.get("x"), m.max(e.get("floor"), m.add(e.get("sigma"), e.get("shift")))
		e.give(m.mul(m.mulAdd(x, m.div(x, s), s), m.constant(0.5)))
	}},
	{"KeepLarge", "sets x = x·scale where x² exceeds t·variance, and else 0, given a huge factor that lifts any excess to 1. It returns Σ variance·scale over those kept",
		"x variance scale", "t huge", sums, func(m machine, e env) {
			x, variance := e.get("x"), e.get("variance")
			over := m.max(m.constant(0), m.mulSub(e.get("t"), variance, m.mul(x, x)))
			gain := m.mul(e.get("scale"), m.min(m.constant(1), m.mul(e.get("huge"), over)))
			e.set("x", m.mul(x, gain))
			e.give(m.mul(gain, variance))
		}},
	{"Wiener", "sets x = x·scale·g, with g = pilot² / (pilot² + variance). It returns Σ g²·variance·scale", "x pilot variance scale", "", sums, func(m machine, e env) {
		pilot, variance := e.get("pilot"), e.get("variance")
		power := m.mul(pilot, pilot)
		g := m.div(power, m.add(variance, power))
		gain := m.mul(g, e.get("scale"))
		e.set("x", m.mul(e.get("x"), gain))
		e.give(m.mul(m.mul(gain, g), variance))
	}},
	{"SumEigenvalues", "returns the sum of the sizes of the eigenvalues of the matrices with the diagonal (a, c), and b/√2 off it", "a c b", "", sums, func(m machine, e env) {
		mean, radius := planarEigenvalues(m, e)
		size := m.max(radius, m.max(m.sub(m.constant(0), mean), mean))
		e.give(m.add(size, size))
	}},
	{"MaxEigenvalue", "returns the largest size of an eigenvalue of those matrices", "a c b", "", peaks, func(m machine, e env) {
		mean, radius := planarEigenvalues(m, e)
		e.give(m.add(radius, m.max(m.sub(m.constant(0), mean), mean)))
	}},
	{"ShrinkEigenvalues", "moves the eigenvalues of those matrices toward zero by t; tiny keeps 0/0 away", "a c b", "t tiny", writes, func(m machine, e env) {
		mean, radius := planarEigenvalues(m, e)
		shrink := func(v value) value { return m.mul(m.sub(v, clampAbs(m, v, e.get("t"))), m.constant(0.5)) }
		hi, lo := shrink(m.add(mean, radius)), shrink(m.sub(mean, radius))
		kept, centre := m.div(m.sub(hi, lo), m.max(e.get("tiny"), radius)), m.add(hi, lo)
		half := m.mul(kept, m.sub(e.get("a"), mean))
		e.set("a", m.add(centre, half))
		e.set("c", m.sub(centre, half))
		e.set("b", m.mul(kept, e.get("b")))
	}},
	{"Modulus", "sets dst = √(re² + im²)", "dst re im", "", writes, func(m machine, e env) {
		e.set("dst", m.sqrt(squares(m, []value{e.get("re"), e.get("im")})))
	}},
	{"MulComplex", "sets re + i·im = (a + i·b)·(c + i·d)", "re im a b c d", "", writes, func(m machine, e env) {
		z := mulComplex(m, complexValue{e.get("a"), e.get("b")}, complexValue{e.get("c"), e.get("d")})
		e.set("re", z.re)
		e.set("im", z.im)
	}},
	{"AddConjugateProduct", "sets re + i·im += (a + i·b)·(c − i·d)", "re im a b c d", "", writes, func(m machine, e env) {
		a, b, c, d := e.get("a"), e.get("b"), e.get("c"), e.get("d")
		e.set("re", m.mulAdd(b, d, m.mulAdd(a, c, e.get("re"))))
		e.set("im", m.mulSub(a, d, m.mulAdd(b, c, e.get("im"))))
	}},
	{"SumRoots", "returns Σ √x", "x", "", sums, func(m machine, e env) {
		e.give(m.sqrt(e.get("x")))
	}},
}

// planarEigenvalues returns the mean of a symmetric 2×2 matrix's eigenvalues, and half their difference.
func planarEigenvalues(m machine, e env) (mean, radius value) {
	a, b, c, half := e.get("a"), e.get("b"), e.get("c"), m.constant(0.5)
	spread := m.mul(m.sub(a, c), half)
	return m.mul(m.add(a, c), half), m.sqrt(m.mulAdd(spread, spread, m.mul(m.mul(b, b), half)))
}

func reflect(m machine, e env, anchor, z, v value) {
	e.set("anchor", anchor)
	e.set("image", m.mul(e.get("a"), m.add(m.sub(z, v), m.sub(z, anchor))))
}

func relaxQuadratic(m machine, e env, share value) {
	anchor, v, y := e.get("anchor"), e.get("v"), e.get("y")
	prox := func() value { return m.mulAdd(share, m.sub(y, v), v) }
	move := m.mulSub(e.get("whole"), anchor, e.get("image"))
	v = m.mulAdd(e.get("relax"), m.add(move, m.sub(anchor, prox())), v)
	e.set("v", v)
	reflect(m, e, m.mulAdd(e.get("relax"), move, anchor), prox(), v)
}

func addReflection(m machine, e env, z, v value) {
	e.set("sum", m.mulAdd(e.get("a"), m.add(m.sub(z, v), m.mulSub(e.get("b"), e.get("anchor"), z)), e.get("sum")))
}

func excess(m machine, x, t value) value {
	return m.max(m.constant(0), m.sub(m.max(m.sub(m.constant(0), x), x), t))
}

// proxPerspective finds the positive root of s³ + p·s = q, with p = 2σ/k + 1 and
// q = 2|x|/k, by Newton's method from a bound above it, where it cannot overshoot.
func proxPerspective(m machine, e env) {
	x, sigma, k, zero, tiny := e.get("x"), e.get("sigma"), e.get("k"), m.constant(0), m.constant(1e-30)
	p := m.add(m.div(m.add(sigma, sigma), k), m.constant(1))
	q := excess(m, m.div(m.add(x, x), k), zero)
	fourth := m.sqrt(m.sqrt(q))
	s := m.mul(fourth, m.max(m.constant(1), m.sqrt(fourth))) // at least ∛q
	s = m.min(m.add(s, m.sqrt(m.max(zero, m.sub(zero, p)))), m.div(m.add(q, tiny), m.max(tiny, p)))
	for range 9 {
		square := m.mul(s, s)
		s = m.div(m.mulAdd(m.add(s, s), square, q), m.max(tiny, m.mulAdd(square, m.constant(3), p)))
	}
	t := m.max(zero, m.mulAdd(m.mul(k, m.constant(0.5)), m.mulAdd(s, s, m.constant(-1)), sigma))
	e.set("u", m.mul(x, m.div(t, m.add(t, k))))
	e.set("t", t)
}

// clampAbs limits x to [−t, t]. Like every max and min here it has the variable
// second, which is the operand that the processor passes on when it is NaN.
func clampAbs(m machine, x, t value) value {
	return m.min(t, m.max(m.sub(m.constant(0), t), x))
}

// reflecting returns a data term's share of a step of ADMM.
func reflecting(prox func(m machine, e env, v value) value) func(machine, env) {
	return func(m machine, e env) {
		v := m.mulAdd(e.get("relax"), m.sub(e.get("image"), e.get("z")), e.get("v"))
		e.set("v", v)
		z := prox(m, e, v)
		e.set("z", z)
		e.set("dst", m.mul(e.get("a"), m.sub(m.add(z, z), v)))
	}
}

func proxWeightedQuadratic(m machine, e env, v value) value {
	pull := m.mul(e.get("t"), e.get("w"))
	return m.mulAdd(m.div(pull, m.add(pull, m.constant(1))), m.sub(e.get("y"), v), v)
}

func proxPoisson(m machine, e env, v value) value { return proxPoissonBy(m, e, v, e.get("t")) }

func proxWeightedPoisson(m machine, e env, v value) value {
	w := e.get("w")
	counted := m.div(w, m.max(e.get("tiny"), w))
	nearest := proxPoissonBy(m, e, v, m.mul(e.get("t"), w))
	return m.mulAdd(counted, nearest, m.mul(m.sub(m.constant(1), counted), v))
}

func proxPoissonBy(m machine, e env, v, t value) value {
	a, ty := m.sub(m.add(v, e.get("b")), t), m.mul(t, e.get("y"))
	root := m.sqrt(m.mulAdd(a, a, m.mul(ty, m.constant(4))))
	below := m.max(e.get("tiny"), m.add(root, m.max(m.sub(m.constant(0), a), a)))
	return m.sub(m.add(m.max(m.constant(0), a), m.div(m.add(ty, ty), below)), e.get("b"))
}

func deviance(m machine, e env) value {
	s := m.max(m.constant(0), m.add(e.get("u"), e.get("b")))
	q := m.div(e.get("y"), m.max(m.tiny(), s))
	return m.mul(s, m.mulAdd(q, m.log(m.max(m.tiny(), q)), m.sub(m.constant(1), q)))
}
