package main

import (
	"fmt"
	"strings"
)

// resampler adds to each entry of dst a formula of its number and of two neighbours in src. ../resample.go describes them.
type resampler struct {
	name, scalars string
	formula       func(machine, resampling) value
}

type resampling struct {
	get        func(scalar string) value
	number     value
	neighbours func(index value) (own, next value)
}

var resamplers = []resampler{
	{"sampleAffine", "a b scale", func(m machine, e resampling) value {
		return m.mul(e.get("scale"), e.interpolate(m, e.affine(m, "a b", e.number)))
	}},
	{"sampleProjective", "a b c d scale", func(m machine, e resampling) value {
		return m.mul(e.get("scale"), e.interpolate(m, e.projective(m, "a b c d", e.number)))
	}},
	{"sampleOverSquare", "a b c d scale", func(m machine, e resampling) value {
		inverse := m.div(m.constant(1), e.affine(m, "c d", e.number))
		return m.mul(m.mul(m.mul(e.get("scale"), inverse), inverse), e.interpolate(m, m.mul(e.affine(m, "a b", e.number), inverse)))
	}},
	{"spreadAffine", "a b p q shift", spreadAffine},
	{"spreadClose", "a b p q shift", spreadAffine},
	{"spreadProjective", "a b c d p q r s shift", func(m machine, e resampling) value {
		return e.spread(m, e.projective(m, "p q r s", e.number), func(k value) value { return e.projective(m, "a b c d", k) })
	}},
}

func spreadAffine(m machine, e resampling) value {
	return e.spread(m, e.affine(m, "p q", e.number), func(k value) value { return e.affine(m, "a b", k) })
}

func (e resampling) affine(m machine, coefficients string, x value) value {
	names := strings.Fields(coefficients)
	return m.mulAdd(x, e.get(names[1]), e.get(names[0]))
}

func (e resampling) projective(m machine, coefficients string, x value) value {
	names := strings.Fields(coefficients)
	return m.div(e.affine(m, coefficients, x), e.affine(m, names[2]+" "+names[3], x))
}

// inside keeps an index within src. The limits come second, which x86 passes on in place of NaN.
func (e resampling) inside(m machine, index value) value {
	return m.min(m.max(index, m.constant(0)), e.get("limit"))
}

func (e resampling) interpolate(m machine, position value) value {
	position = e.inside(m, position)
	index := m.floor(position)
	own, next := e.neighbours(index)
	return m.mulAdd(m.sub(position, index), m.sub(next, own), own)
}

// spread weighs two entries near a place in src as interpolate weighs this entry of dst at their positions.
func (e resampling) spread(m machine, place value, position func(value) value) value {
	index := e.inside(m, m.add(m.floor(place), e.get("shift")))
	weight := func(k value) value {
		distance := m.sub(position(k), e.number)
		return m.max(m.min(m.sub(m.constant(1), distance), m.add(distance, m.constant(1))), m.constant(0))
	}
	own, next := e.neighbours(index)
	return m.mulAdd(next, weight(m.add(index, m.constant(1))), m.mul(own, weight(index)))
}

func (k resampler) assemble() {
	narrowFunction(k.name, "dst *T, src *T, n int, first T, limit T, "+list(k.scalars, "$ T"), func(t *target) {
		const heldScalars = 7
		scalars := map[string]value{}
		for i, name := range strings.Fields("limit " + k.scalars) {
			if scalars[name] = t.scalar(name); i >= heldScalars {
				scalars[name] = t.spill(scalars[name])
			}
		}
		dst, src, left, number := t.argument("dst"), t.argument("src"), t.argument("n"), t.add(t.scalar("first"), t.laneNumbers())
		neighbours := t.neighbours
		if strings.HasSuffix(k.name, "Close") {
			neighbours = t.closeNeighbours
		}
		vector := func(a access) {
			term := k.formula(t, resampling{func(name string) value { return scalars[name] }, number, func(index value) (own, next value) { return neighbours(src, index) }})
			a.store(t.add(term, a.load(at(dst, 0))), at(dst, 0))
		}
		t.inSteps("loop", left, t.lanes(), func() {
			vector(t.whole())
			t.addTo(number, t.constant(float64(t.lanes())))
			t.advance(dst, t.bytes)
		})
		t.unlessZero("done", left, func() { vector(t.first(left)) })
	})
}

func (k resampler) write(out *source) {
	out.line("func %s[T Float](dst, src []T, first T, %s) {\nlimit := T(len(src) - 2)", k.name, list(k.scalars, "$ T"))
	out.line("if vectorized {\n%sVector(&dst[0], &src[0], len(dst), first, limit, %s)\nreturn\n}", k.name, list(k.scalars, "$"))
	out.line("for i := range dst {\nnumber := first + T(i)")
	g := &goMachine{out: out}
	term := k.formula(g, resampling{func(name string) value { return name }, "number", func(index value) (own, next value) {
		return fmt.Sprintf("src[int(%v)]", index), fmt.Sprintf("src[int(%v)+1]", index)
	}})
	out.line("dst[i] += %v\n}\n}\n", term)
}
