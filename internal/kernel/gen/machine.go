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

// value is a vector operand in assembly, and an expression in Go.
type value any

// machine emits arithmetic. A formula written against it yields both twins.
type machine interface {
	add(a, b value) value
	sub(a, b value) value
	mul(a, b value) value
	div(a, b value) value
	max(a, b value) value // a if a > b, else b
	min(a, b value) value // a if a < b, else b
	sqrt(a value) value
	mulAdd(a, b, c value) value // c + a·b
	mulSub(a, b, c value) value // c − a·b
	constant(c float64) value
	spill(a value) value // frees a's register
}

// goMachine emits plain Go, one assignment an operation.
type goMachine struct {
	out   *source
	names int
}

func (g *goMachine) let(format string, args ...any) value {
	g.names++
	name := fmt.Sprintf("t%d", g.names)
	g.out.line(name+" := "+format, args...)
	return name
}

func (g *goMachine) add(a, b value) value       { return g.let("%v + %v", a, b) }
func (g *goMachine) sub(a, b value) value       { return g.let("%v - %v", a, b) }
func (g *goMachine) mul(a, b value) value       { return g.let("%v * %v", a, b) }
func (g *goMachine) div(a, b value) value       { return g.let("%v / %v", a, b) }
func (g *goMachine) max(a, b value) value       { return g.let("max(%v, %v)", a, b) }
func (g *goMachine) min(a, b value) value       { return g.let("min(%v, %v)", a, b) }
func (g *goMachine) sqrt(a value) value         { return g.let("T(math.Sqrt(float64(%v)))", a) }
func (g *goMachine) mulAdd(a, b, c value) value { return g.let("%v + %v*%v", c, a, b) }
func (g *goMachine) mulSub(a, b, c value) value { return g.let("%v - %v*%v", c, a, b) }
func (g *goMachine) constant(c float64) value   { return fmt.Sprintf("T(%v)", c) }
func (g *goMachine) spill(a value) value        { return a }

const vectorBytes = 32

// precision emits AVX2 for one element type.
type precision struct {
	goType, suffix string
	size           int
	single         bool
	constants      map[float64]operand.Mem
}

var precisions = []*precision{
	{"float32", "F32", 4, true, map[float64]operand.Mem{}},
	{"float64", "F64", 8, false, map[float64]operand.Mem{}},
}

func (p *precision) lanes() int { return vectorBytes / p.size }

func pick[F any](p *precision, single, double F) F {
	if p.single {
		return single
	}
	return double
}

// inRegister loads a if it is in memory.
func inRegister(a value) reg.VecVirtual {
	if r, ok := a.(reg.VecVirtual); ok {
		return r
	}
	return copyOf(a)
}

func copyOf(a value) reg.VecVirtual {
	r := build.YMM()
	build.VMOVUPS(a.(operand.Op), r)
	return r
}

func store(a value, to operand.Mem) { build.VMOVUPS(inRegister(a), to) }

func (p *precision) binary(single, double func(...operand.Op), a, b value) value {
	r := build.YMM()
	pick(p, single, double)(b.(operand.Op), inRegister(a), r)
	return r
}

func (p *precision) add(a, b value) value { return p.binary(build.VADDPS, build.VADDPD, a, b) }
func (p *precision) sub(a, b value) value { return p.binary(build.VSUBPS, build.VSUBPD, a, b) }
func (p *precision) mul(a, b value) value { return p.binary(build.VMULPS, build.VMULPD, a, b) }
func (p *precision) div(a, b value) value { return p.binary(build.VDIVPS, build.VDIVPD, a, b) }
func (p *precision) max(a, b value) value { return p.binary(build.VMAXPS, build.VMAXPD, a, b) }
func (p *precision) min(a, b value) value { return p.binary(build.VMINPS, build.VMINPD, a, b) }

func (p *precision) sqrt(a value) value {
	r := build.YMM()
	pick(p, build.VSQRTPS, build.VSQRTPD)(a.(operand.Op), r)
	return r
}

// accumulate adds a·b to sum in place.
func (p *precision) accumulate(sum reg.VecVirtual, a, b value) {
	pick(p, build.VFMADD231PS, build.VFMADD231PD)(b.(operand.Op), inRegister(a), sum)
}

func (p *precision) mulAdd(a, b, c value) value {
	r := copyOf(c)
	p.accumulate(r, a, b)
	return r
}

func (p *precision) mulSub(a, b, c value) value {
	r := copyOf(c)
	pick(p, build.VFNMADD231PS, build.VFNMADD231PD)(b.(operand.Op), inRegister(a), r)
	return r
}

func (p *precision) constant(c float64) value {
	if at, ok := p.constants[c]; ok {
		return at
	}
	name := fmt.Sprintf("const%s_%d", p.suffix, len(p.constants))
	build.GLOBL(name, attr.RODATA|attr.NOPTR)
	for lane := range p.lanes() {
		build.DATA(lane*p.size, pick[operand.Constant](p,
			operand.U32(math.Float32bits(float32(c))), operand.U64(math.Float64bits(c))))
	}
	p.constants[c] = operand.NewDataAddr(ir.NewStaticGlobal(name).Symbol, 0)
	return p.constants[c]
}

func (p *precision) spill(a value) value {
	slot := build.AllocLocal(vectorBytes)
	store(a, slot)
	return slot
}

func (p *precision) broadcast(from operand.Op) reg.VecVirtual {
	r := build.YMM()
	pick(p, build.VBROADCASTSS, build.VBROADCASTSD)(from, r)
	return r
}

func zeroed() reg.VecVirtual {
	r := build.YMM()
	build.VXORPS(r, r, r)
	return r
}

// argument loads a pointer or integer argument.
func argument(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

func advance(r reg.Register, by int) { build.ADDQ(operand.I32(by), r) }

// repeat emits a loop that runs body count times, at least once, and uses up count.
func repeat(label string, count reg.Register, body func()) {
	build.Label(label)
	body()
	build.DECQ(count)
	build.JNZ(operand.LabelRef(label))
}

func finish() {
	build.VZEROUPPER()
	build.RET()
}
