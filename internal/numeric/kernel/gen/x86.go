package main

import (
	"fmt"
	"log"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// x86 emits AVX2 or AVX-512 through avo, which allocates the registers. A value is a register or lies in memory.
type x86 struct{ format }

func (x x86) begin(name, params string) { build.TEXT(name, build.NOSPLIT, "func("+params+")") }

func (x x86) end() {
	build.VZEROUPPER()
	build.RET()
}

func register(r integer) reg.Register { return r.(reg.Register) }

func memory(a address) operand.Mem {
	if a.index == nil {
		return operand.Mem{Base: register(a.base), Disp: a.offset}
	}
	return operand.Mem{Base: register(a.base), Index: register(a.index), Scale: uint8(a.scale), Disp: a.offset}
}

func (x x86) repeat(label string, count integer, body func()) {
	build.Label(label)
	body()
	build.DECQ(register(count))
	build.JNZ(operand.LabelRef(label))
}

func (x x86) inSteps(label string, count integer, step int, body func()) {
	build.JMP(operand.LabelRef(label + "Test"))
	build.Label(label)
	body()
	x.advance(count, -step)
	build.Label(label + "Test")
	build.CMPQ(register(count), operand.I32(step))
	build.JGE(operand.LabelRef(label))
}

func (x x86) unlessZero(label string, count integer, body func()) {
	build.TESTQ(register(count), register(count))
	build.JZ(operand.LabelRef(label))
	body()
	build.Label(label)
}

func (x x86) argument(name string) integer { return build.Load(build.Param(name), build.GP64()) }

func (x x86) zeroInteger() integer {
	r := build.GP64()
	build.XORQ(r, r)
	return r
}

func (x x86) copyInteger(from integer) integer {
	r := build.GP64()
	build.MOVQ(register(from), r)
	return r
}

func (x x86) loadInteger(from address, bytes int) integer {
	r := build.GP64()
	if bytes == 4 {
		build.MOVLQSX(memory(from), r)
	} else {
		build.MOVQ(memory(from), r)
	}
	return r
}

func (x x86) pointer(to address) integer {
	r := build.GP64()
	x.point(r, to)
	return r
}

func (x x86) multiple(of integer, times int) integer {
	r := build.GP64()
	build.IMUL3Q(operand.U8(times), register(of), r)
	return r
}

func (x x86) point(r integer, to address)   { build.LEAQ(memory(to), register(r)) }
func (x x86) advance(r integer, by int)     { build.ADDQ(operand.I32(by), register(r)) }
func (x x86) addInteger(r, by integer)      { build.ADDQ(register(by), register(r)) }
func (x x86) shiftLeft(r integer, bits int) { build.SHLQ(operand.U8(bits), register(r)) }

func (x x86) vector() reg.VecVirtual {
	if x.wide() {
		return build.ZMM()
	}
	return build.YMM()
}

// inRegister loads a if it is in memory.
func (x x86) inRegister(a value) reg.VecVirtual {
	if r, ok := a.(reg.VecVirtual); ok {
		return r
	}
	return x.copyOf(a)
}

func (x x86) copyOf(a value) reg.VecVirtual { return x.unary(build.VMOVUPS, a) }

type x86Instruction = func(...operand.Op)

func (x x86) unary(op x86Instruction, a value) reg.VecVirtual {
	r := x.vector()
	op(a.(operand.Op), r)
	return r
}

func (x x86) binary(op x86Instruction, a, b value) reg.VecVirtual {
	r := x.vector()
	op(b.(operand.Op), x.inRegister(a), r)
	return r
}

func (x x86) either(single, double x86Instruction, a, b value) value {
	return x.binary(pick(x.format, single, double), a, b)
}

func (x x86) add(a, b value) value     { return x.either(build.VADDPS, build.VADDPD, a, b) }
func (x x86) sub(a, b value) value     { return x.either(build.VSUBPS, build.VSUBPD, a, b) }
func (x x86) mul(a, b value) value     { return x.either(build.VMULPS, build.VMULPD, a, b) }
func (x x86) div(a, b value) value     { return x.either(build.VDIVPS, build.VDIVPD, a, b) }
func (x x86) max(a, b value) value     { return x.either(build.VMAXPS, build.VMAXPD, a, b) }
func (x x86) min(a, b value) value     { return x.either(build.VMINPS, build.VMINPD, a, b) }
func (x x86) addBits(a, b value) value { return x.either(build.VPADDD, build.VPADDQ, a, b) }
func (x x86) andBits(a, b value) value { return x.binary(build.VANDPS, a, b) }
func (x x86) orBits(a, b value) value  { return x.binary(build.VORPS, a, b) }
func (x x86) sqrt(a value) value       { return x.unary(pick(x.format, build.VSQRTPS, build.VSQRTPD), a) }

func (x x86) shiftRight(a value, bits int) value {
	r := x.vector()
	pick(x.format, build.VPSRLD, build.VPSRLQ)(operand.U8(bits), x.inRegister(a), r)
	return r
}

func (x x86) floor(a value) value {
	const down = 9 // and without an exception
	r := x.vector()
	pick(x.format, build.VROUNDPS, build.VROUNDPD)(operand.U8(down), x.inRegister(a), r)
	return r
}

// invSqrt refines the processor's estimate by a Newton step, in float32.
func (x x86) invSqrt(a value) value {
	if x.size == 8 {
		return x.div(x.constant(1), x.sqrt(a))
	}
	estimate := func(ops ...operand.Op) { build.VRSQRTPS(ops[0], ops[1]) }
	if x.wide() {
		estimate = build.VRSQRT14PS
	}
	r := x.unary(estimate, a)
	return x.mulAdd(x.mul(r, x.constant(0.5)), x.mulSub(x.mul(a, r), r, x.constant(1)), r)
}

func (x x86) accumulate(total, a, b value) {
	pick(x.format, build.VFMADD231PS, build.VFMADD231PD)(b.(operand.Op), x.inRegister(a), x.inRegister(total))
}

func (x x86) addTo(total, v value) {
	pick(x.format, build.VADDPS, build.VADDPD)(x.inRegister(total), x.inRegister(v), x.inRegister(total))
}

func (x x86) raise(total, v value) {
	pick(x.format, build.VMAXPS, build.VMAXPD)(x.inRegister(total), x.inRegister(v), x.inRegister(total))
}

func (x x86) mulAdd(a, b, c value) value {
	r := x.copyOf(c)
	x.accumulate(r, a, b)
	return r
}

func (x x86) mulSub(a, b, c value) value {
	r := x.copyOf(c)
	pick(x.format, build.VFNMADD231PS, build.VFNMADD231PD)(b.(operand.Op), x.inRegister(a), r)
	return r
}

func (x x86) constant(c float64) value { return x.pattern(x.bits(c)) }

func (x x86) pattern(bits uint64) value {
	word := x.filled(bits)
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

func (x x86) spill(a value) value {
	if x.wide() {
		return a
	}
	slot := build.AllocLocal(x.bytes)
	build.VMOVUPS(x.inRegister(a), slot)
	return slot
}

func (x x86) spread(from operand.Op) value {
	return x.unary(pick(x.format, build.VBROADCASTSS, build.VBROADCASTSD), from)
}

// scalar reads the argument where it lies. Loading it first takes an SSE instruction, which costs some processors 40 ns among AVX ones.
func (x x86) scalar(name string) value {
	argument, err := build.Param(name).Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return x.spread(argument.Addr)
}

func (x x86) broadcast(from address) value { return x.spread(memory(from)) }
func (x x86) load(from address) value      { return x.copyOf(memory(from)) }
func (x x86) operand(from address) value   { return memory(from) }
func (x x86) store(a value, to address)    { build.VMOVUPS(x.inRegister(a), memory(to)) }
func (x x86) prefetch(from address)        { build.PREFETCHT1(memory(from)) }

func (x x86) zeroed() value {
	r := x.vector()
	build.VXORPS(r, r, r)
	return r
}

func (x x86) first(count integer) access {
	const ones = math.MaxUint64
	window, lanes := build.GP64(), x.vector()
	build.LEAQ(table(ones, ones, ones, ones, ones, ones, ones, ones, 0, 0, 0, 0, 0, 0, 0, 0), window)
	build.NEGQ(register(count))
	build.VMOVUPS(memory(address{window, count, x.size, 64}), lanes)
	keep := func(a value) value { return x.andBits(a, lanes) }
	if !x.wide() {
		load := func(ops ...operand.Op) { build.VMASKMOVPS(ops[0], lanes, ops[1]) }
		return access{func(from address) value { return x.unary(load, memory(from)) },
			func(a value, to address) { build.VMASKMOVPS(x.inRegister(a), lanes, memory(to)) }, keep}
	}
	mask := build.K()
	build.VPMOVD2M(lanes, mask)
	load := func(ops ...operand.Op) { build.VMOVUPS_Z(ops[0], mask, ops[1]) }
	return access{func(from address) value { return x.unary(load, memory(from)) },
		func(a value, to address) { build.VMOVUPS(x.inRegister(a), mask, memory(to)) }, keep}
}
