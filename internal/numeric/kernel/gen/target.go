package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// target is the machine that emits assembly for one element type and vector width.
type target struct {
	goType, suffix string
	size, bytes    int // of an element, and of a vector
}

var targets = []*target{
	{"float32", "F32AVX512", 4, 64},
	{"float32", "F32AVX2", 4, 32},
	{"float64", "F64AVX512", 8, 64},
	{"float64", "F64AVX2", 8, 32},
}

func (t *target) lanes() int { return t.bytes / t.size }
func (t *target) wide() bool { return t.bytes == 64 }

func pick[F any](t *target, single, double F) F {
	if t.size == 4 {
		return single
	}
	return double
}

func (t *target) vector() reg.VecVirtual {
	if t.wide() {
		return build.ZMM()
	}
	return build.YMM()
}

// inRegister loads a if it is in memory.
func (t *target) inRegister(a value) reg.VecVirtual {
	if r, ok := a.(reg.VecVirtual); ok {
		return r
	}
	return t.copyOf(a)
}

func (t *target) copyOf(a value) reg.VecVirtual { return t.unary(build.VMOVUPS, a) }

func (t *target) store(a value, to operand.Mem) { build.VMOVUPS(t.inRegister(a), to) }

type instruction = func(...operand.Op)

func (t *target) unary(op instruction, a value) reg.VecVirtual {
	r := t.vector()
	op(a.(operand.Op), r)
	return r
}

func (t *target) binary(op instruction, a, b value) reg.VecVirtual {
	r := t.vector()
	op(b.(operand.Op), t.inRegister(a), r)
	return r
}

func (t *target) add(a, b value) value { return t.binary(pick(t, build.VADDPS, build.VADDPD), a, b) }
func (t *target) sub(a, b value) value { return t.binary(pick(t, build.VSUBPS, build.VSUBPD), a, b) }
func (t *target) mul(a, b value) value { return t.binary(pick(t, build.VMULPS, build.VMULPD), a, b) }
func (t *target) div(a, b value) value { return t.binary(pick(t, build.VDIVPS, build.VDIVPD), a, b) }
func (t *target) max(a, b value) value { return t.binary(pick(t, build.VMAXPS, build.VMAXPD), a, b) }
func (t *target) min(a, b value) value { return t.binary(pick(t, build.VMINPS, build.VMINPD), a, b) }
func (t *target) sqrt(a value) value   { return t.unary(pick(t, build.VSQRTPS, build.VSQRTPD), a) }

// invSqrt refines the processor's estimate by a Newton step, in float32.
func (t *target) invSqrt(a value) value {
	if t.size == 8 {
		return t.div(t.constant(1), t.sqrt(a))
	}
	estimate := func(ops ...operand.Op) { build.VRSQRTPS(ops[0], ops[1]) }
	if t.wide() {
		estimate = build.VRSQRT14PS
	}
	r := t.unary(estimate, a)
	return t.mulAdd(t.mul(r, t.constant(0.5)), t.mulSub(t.mul(a, r), r, t.constant(1)), r)
}

// log splits a into 2ᵏ·m, with m from √½ to √2, and sums log m = 2·atanh((m − 1)/(m + 1)).
func (t *target) log(a value) value {
	fractionBits, bias := pick(t, 23, 52), pick(t, 127.0, 1023.0)
	plus, whole := pick(t, build.VPADDD, build.VPADDQ), math.Ldexp(1, fractionBits)
	moved := t.binary(plus, a, t.pattern(t.bits(1)-t.bits(math.Sqrt2/2)))
	m := t.binary(plus, t.binary(build.VANDPS, moved, t.pattern(1<<fractionBits-1)), t.constant(math.Sqrt2/2))
	exponent := t.vector()
	pick(t, build.VPSRLD, build.VPSRLQ)(operand.U8(fractionBits), moved, exponent)
	k := t.sub(t.binary(build.VORPS, exponent, t.constant(whole)), t.constant(whole+bias))

	s := t.div(t.sub(m, t.constant(1)), t.add(m, t.constant(1)))
	square, terms := t.mul(s, s), pick(t, 5, 11)
	series := t.constant(2 / float64(2*terms-1))
	for n := terms - 2; n >= 0; n-- {
		series = t.mulAdd(square, series, t.constant(2/float64(2*n+1)))
	}
	return t.mulAdd(k, t.constant(math.Ln2), t.mul(s, series))
}

// accumulate adds a·b to sum in place.
func (t *target) accumulate(sum reg.VecVirtual, a, b value) {
	pick(t, build.VFMADD231PS, build.VFMADD231PD)(b.(operand.Op), t.inRegister(a), sum)
}

func (t *target) mulAdd(a, b, c value) value {
	r := t.copyOf(c)
	t.accumulate(r, a, b)
	return r
}

func (t *target) mulSub(a, b, c value) value {
	r := t.copyOf(c)
	pick(t, build.VFNMADD231PS, build.VFNMADD231PD)(b.(operand.Op), t.inRegister(a), r)
	return r
}

func (t *target) bits(c float64) uint64 {
	return pick(t, uint64(math.Float32bits(float32(c))), math.Float64bits(c))
}

func (t *target) constant(c float64) value { return t.pattern(t.bits(c)) }

func (t *target) tiny() value { return t.constant(pick(t, 1e-37, 1e-300)) }

// pattern returns a vector with these bits in every lane.
func (t *target) pattern(bits uint64) operand.Mem {
	word := pick(t, bits<<32|bits, bits)
	return table(word, word, word, word, word, word, word, word)
}

var tables = map[string]operand.Mem{}

// table returns the address of read-only words.
func table(words ...uint64) operand.Mem {
	key := fmt.Sprint(words)
	if _, ok := tables[key]; !ok {
		name := fmt.Sprint("table", len(tables))
		build.GLOBL(name, attr.RODATA|attr.NOPTR)
		for i, word := range words {
			build.DATA(8*i, operand.U64(word))
		}
		tables[key] = operand.NewDataAddr(ir.NewStaticGlobal(name).Symbol, 0)
	}
	return tables[key]
}

func (t *target) spill(a value) value {
	if t.wide() {
		return a
	}
	slot := build.AllocLocal(t.bytes)
	t.store(a, slot)
	return slot
}

func (t *target) broadcast(from operand.Op) reg.VecVirtual {
	return t.unary(pick(t, build.VBROADCASTSS, build.VBROADCASTSD), from)
}

func (t *target) zeroed() reg.VecVirtual {
	r := t.vector()
	build.VXORPS(r, r, r)
	return r
}

// access moves whole vectors, or the first lanes of one.
type access struct {
	load  func(operand.Mem) value
	store func(value, operand.Mem)
	keep  func(value) value // zeroes the other lanes
}

func (t *target) whole() access {
	return access{func(from operand.Mem) value { return t.copyOf(from) }, t.store, func(a value) value { return a }}
}

// first returns the access to the first lanes, and uses up their count.
func (t *target) first(count reg.Register) access {
	const ones = math.MaxUint64
	window, lanes := build.GP64(), t.vector()
	build.LEAQ(table(ones, ones, ones, ones, ones, ones, ones, ones, 0, 0, 0, 0, 0, 0, 0, 0), window)
	build.NEGQ(count)
	build.VMOVUPS(operand.Mem{Base: window, Index: count, Scale: uint8(t.size), Disp: 64}, lanes)
	keep := func(a value) value { return t.binary(build.VANDPS, a, lanes) }
	if !t.wide() {
		load := func(ops ...operand.Op) { build.VMASKMOVPS(ops[0], lanes, ops[1]) }
		return access{func(from operand.Mem) value { return t.unary(load, from) },
			func(a value, to operand.Mem) { build.VMASKMOVPS(t.inRegister(a), lanes, to) }, keep}
	}
	mask := build.K()
	build.VPMOVD2M(lanes, mask)
	load := func(ops ...operand.Op) { build.VMOVUPS_Z(ops[0], mask, ops[1]) }
	return access{func(from operand.Mem) value { return t.unary(load, from) },
		func(a value, to operand.Mem) { build.VMOVUPS(t.inRegister(a), mask, to) }, keep}
}

// argument loads a pointer or integer argument.
func argument(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// scalar broadcasts an argument of the element type.
func (t *target) scalar(name string) reg.VecVirtual {
	return t.broadcast(build.Load(build.Param(name), build.XMM()))
}

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

func advance(r reg.Register, by int) { build.ADDQ(operand.I32(by), r) }

// repeat emits a loop that runs body count times, at least once, and uses up count.
func repeat(label string, count reg.Register, body func()) {
	build.Label(label)
	body()
	build.DECQ(count)
	build.JNZ(operand.LabelRef(label))
}

// inSteps emits a loop that runs body and takes step from count, while that much is left.
func inSteps(label string, count reg.Register, step int, body func()) {
	build.JMP(operand.LabelRef(label + "Test"))
	build.Label(label)
	body()
	advance(count, -step)
	build.Label(label + "Test")
	build.CMPQ(count, operand.I32(step))
	build.JGE(operand.LabelRef(label))
}
