package main

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"
)

// neon emits arm64 assembly. A vector is a pair of its 16-byte registers, so that cells lie in memory as they do for AVX2,
// and the two halves keep the processor's pipelines busy. A value is a pair, or is deferred until it is used.
type neon struct {
	format
	*routine
	file *neonFile
}

// pair holds a vector's low and high half, which are one register if they are equal.
type pair [2]*virtual

type deferred func() pair

func fetch(a value) pair {
	if later, ok := a.(deferred); ok {
		return later()
	}
	return a.(pair)
}

// These registers are never allocated. The first holds an address for one instruction, and the last that of the constants.
const (
	scratch, cursor, counter, element = "R16", "R17", "R24", "R25"
	constantsBase                     = "R26"
)

func (n *neon) begin(name, params string) { n.routine = newRoutine(name, params) }
func (n *neon) end()                      { n.file.add(n.routine) }

func (n *neon) repeat(label string, count integer, body func()) {
	n.loop(label, func() {
		body()
		n.emit("SUBS $1, %v", count)
		n.emit("BNE " + label)
	})
}

func (n *neon) inSteps(label string, count integer, step int, body func()) {
	n.emit("B " + label + "Test")
	n.loop(label, func() {
		body()
		n.advance(count, -step)
		n.emit(label + "Test:")
		n.emit("CMP $%v, %v", step, count)
		n.emit("BGE " + label)
	})
}

func (n *neon) unlessZero(label string, count integer, body func()) {
	n.emit("CBZ %v, "+label, count)
	body()
	n.emit(label + ":")
}

// into emits an instruction whose last operand is a new general register.
func (n *neon) into(text string, operands ...any) integer {
	r := new(virtual)
	n.emit(text+", %v", append(operands, r)...)
	return r
}

func (n *neon) argument(name string) integer     { return n.into("MOVD " + n.params[name]) }
func (n *neon) zeroInteger() integer             { return n.into("MOVD ZR") }
func (n *neon) copyInteger(from integer) integer { return n.into("MOVD %v", from) }
func (n *neon) addInteger(r, by integer)         { n.emit("ADD %v, %v", by, r) }
func (n *neon) shiftLeft(r integer, by int)      { n.emit("LSL $%v, %v", by, r) }

func (n *neon) advance(r integer, by int) {
	if by < 0 {
		n.emit("SUB $%v, %v", -by, r)
	} else {
		n.emit("ADD $%v, %v", by, r)
	}
}

func (n *neon) multiple(r integer, times int) integer {
	n.emit("MOVD $%v, "+scratch, times)
	return n.into("MUL "+scratch+", %v", r)
}

// baseOf returns a register from which an address is its offset away.
func (n *neon) baseOf(a address) any {
	if a.index == nil {
		return a.base
	}
	n.point(scratch, address{a.base, a.index, a.scale, 0})
	return scratch
}

func (n *neon) point(r integer, to address) {
	if to.index != nil {
		n.emit("ADD %v<<%v, %v, %v", to.index, bits.TrailingZeros(uint(to.scale)), to.base, r)
		to.base = r
	}
	if to.offset != 0 || to.base != r {
		n.emit("ADD $%v, %v, %v", to.offset, to.base, r)
	}
}

func (n *neon) pointer(to address) integer {
	r := new(virtual)
	n.point(r, to)
	return r
}

func (n *neon) loadInteger(from address, bytes int) integer {
	return n.into(map[int]string{4: "MOVW", 8: "MOVD"}[bytes]+" %v(%v)", from.offset, n.baseOf(from))
}

func newPair() pair { return pair{{vector: true}, {vector: true}} }

func (n *neon) load(from address) value {
	p := newPair()
	n.emit("FLDPQ %v(%v), (%v, %v)", from.offset, n.baseOf(from), p[0], p[1])
	return p
}

func (n *neon) operand(from address) value { return n.load(from) }

func (n *neon) store(v value, to address) {
	p := fetch(v)
	n.emit("FSTPQ (%v, %v), %v(%v)", p[0], p[1], to.offset, n.baseOf(to))
}

// prefetch emits nothing. The distances were tuned by timing, which has been done on x86 alone.
func (n *neon) prefetch(address) {}

func (n *neon) spill(a value) value {
	slot := n.local(n.bytes)
	n.store(a, slot)
	return deferred(func() pair { return fetch(n.load(slot)) })
}

func (n *neon) broadcast(from address) value {
	r, base := &virtual{vector: true}, from.base
	if from.index != nil || from.offset != 0 {
		n.point(scratch, from)
		base = scratch
	}
	n.emit("VLD1R (%v), [%v."+pick(n.format, "S4", "D2")+"]", base, asVector{r})
	return pair{r, r}
}

func (n *neon) scalar(name string) value {
	n.emit("MOVD $" + n.params[name] + ", " + scratch)
	return n.broadcast(at(scratch, 0))
}

// stored returns where some words lie among the constants.
func (n *neon) stored(words ...uint64) address {
	n.usesConstants = true
	return at(constantsBase, n.file.offsetOf(words))
}

func (n *neon) constant(c float64) value { return n.pattern(n.bits(c)) }

func (n *neon) pattern(bits uint64) value {
	return deferred(func() pair {
		r := &virtual{vector: true}
		n.emit("FMOVQ %v("+constantsBase+"), %v", n.stored(n.filled(bits), n.filled(bits)).offset, r)
		return pair{r, r}
	})
}

// first moves the lanes one by one, through the stack.
func (n *neon) first(count integer) access {
	const ones = 1<<64 - 1
	slot, move := n.local(n.bytes), pick(n.format, "MOVW.P", "MOVD.P")
	n.point(cursor, n.stored(ones, ones, ones, ones, 0, 0, 0, 0).plus(n.bytes))
	n.emit("SUB %v<<%v, "+cursor, count, bits.TrailingZeros(uint(n.size)))
	mask := n.spill(n.load(at(cursor, 0)))
	copyLanes := func(to, from address) {
		n.point(scratch, from)
		n.point(cursor, to)
		n.emit("MOVD %v, "+counter, count)
		n.emit("CBZ " + counter + ", 5(PC)")
		n.emit(fmt.Sprintf("%s %d(%s), %s", move, n.size, scratch, element))
		n.emit(fmt.Sprintf("%s %s, %d(%s)", move, element, n.size, cursor))
		n.emit("SUBS $1, " + counter)
		n.emit("BNE -3(PC)")
	}
	keep := func(a value) value { return n.andBits(a, mask) }
	return access{
		load: func(from address) value {
			copyLanes(slot, from)
			return keep(n.load(slot))
		},
		store: func(v value, to address) {
			n.store(v, slot)
			copyLanes(to, slot)
		},
		keep: keep,
	}
}

// The encodings of vector instructions on four 32-bit lanes, less their registers, from the Arm Architecture Reference Manual.
// Go's assembler lacks most of them. The bit doubleLanes gives two 64-bit lanes, except in the bitwise ones.
const (
	opFADD, opFSUB, opFMUL, opFDIV    = 0x4e20d400, 0x4ea0d400, 0x6e20dc00, 0x6e20fc00
	opFMAX, opFMIN, opFMAXNM, opFADDP = 0x4e20f400, 0x4ea0f400, 0x4e20c400, 0x6e20d400
	opFMLA, opFMLS                    = 0x4e20cc00, 0x4ea0cc00
	opFSQRT, opFRINTM, opFCVTZS       = 0x6ea1f800, 0x4e219800, 0x4ea1b800
	opFRSQRTE, opFRSQRTS              = 0x6ea1d800, 0x4ea0fc00
	opADD, opAND, opORR, opUSHR       = 0x4ea08400, 0x4e201c00, 0x4ea01c00, 0x6f000400
	opTRN1, opTRN2                    = 0x4e802800, 0x4e806800
	opUZP1, opUZP2, opZIP1, opZIP2    = 0x4e801800, 0x4e805800, 0x4e803800, 0x4e807800
	opZero                            = 0x6f00e400 // MOVI of 0
	doubleLanes                       = 1 << 22
)

func (n *neon) sized(opcode uint32) uint32 { return opcode | pick[uint32](n.format, 0, doubleLanes) }

// compute emits a vector instruction with a new destination.
func (n *neon) compute(opcode uint32, sources ...*virtual) *virtual {
	r := &virtual{vector: true}
	n.word(opcode, slices.Concat([]*virtual{r}, sources)...)
	return r
}

// lanewise applies an instruction to each half of its operands.
func (n *neon) lanewise(opcode uint32, operands ...value) value {
	var halves [2][]*virtual
	for _, v := range operands {
		p := fetch(v)
		halves[0], halves[1] = append(halves[0], p[0]), append(halves[1], p[1])
	}
	low := n.compute(opcode, halves[0]...)
	if slices.Equal(halves[0], halves[1]) {
		return pair{low, low}
	}
	return pair{low, n.compute(opcode, halves[1]...)}
}

func (n *neon) add(a, b value) value     { return n.lanewise(n.sized(opFADD), a, b) }
func (n *neon) sub(a, b value) value     { return n.lanewise(n.sized(opFSUB), a, b) }
func (n *neon) mul(a, b value) value     { return n.lanewise(n.sized(opFMUL), a, b) }
func (n *neon) div(a, b value) value     { return n.lanewise(n.sized(opFDIV), a, b) }
func (n *neon) max(a, b value) value     { return n.lanewise(n.sized(opFMAX), a, b) }
func (n *neon) min(a, b value) value     { return n.lanewise(n.sized(opFMIN), a, b) }
func (n *neon) sqrt(a value) value       { return n.lanewise(n.sized(opFSQRT), a) }
func (n *neon) floor(a value) value      { return n.lanewise(n.sized(opFRINTM), a) }
func (n *neon) addBits(a, b value) value { return n.lanewise(n.sized(opADD), a, b) }
func (n *neon) andBits(a, b value) value { return n.lanewise(opAND, a, b) }
func (n *neon) orBits(a, b value) value  { return n.lanewise(opORR, a, b) }
func (n *neon) zeroed() value            { return pair{n.compute(opZero), n.compute(opZero)} }

func (n *neon) shiftRight(a value, by int) value {
	return n.lanewise(opUSHR|uint32(16*n.size-by)<<16, a)
}

// invSqrt refines the processor's estimate, of 8 bits, by two Newton steps, in float32.
func (n *neon) invSqrt(a value) value {
	if n.size == 8 {
		return n.div(n.constant(1), n.sqrt(a))
	}
	r := n.lanewise(opFRSQRTE, a)
	for range 2 {
		r = n.mul(r, n.lanewise(opFRSQRTS, n.mul(a, r), r))
	}
	return r
}

// update emits an instruction whose destination is a total.
func (n *neon) update(opcode uint32, total, a, b value) {
	sum, x, y := fetch(total), fetch(a), fetch(b)
	for half := range sum {
		n.word(n.sized(opcode), sum[half], x[half], y[half])
	}
}

func (n *neon) accumulate(total, a, b value) { n.update(opFMLA, total, a, b) }
func (n *neon) addTo(total, v value)         { n.update(opFADD, total, total, v) }
func (n *neon) raise(total, v value)         { n.update(opFMAXNM, total, total, v) }
func (n *neon) mulAdd(a, b, c value) value   { return n.fused(opFMLA, a, b, c) }
func (n *neon) mulSub(a, b, c value) value   { return n.fused(opFMLS, a, b, c) }

// fused works on a copy of c. The copy is dropped if that is c's last use.
func (n *neon) fused(opcode uint32, a, b, c value) value {
	from := fetch(c)
	r := pair{n.compute(opORR, from[0], from[0]), n.compute(opORR, from[1], from[1])}
	n.update(opcode, r, a, b)
	return r
}

// neonFile collects the functions and their constants.
type neonFile struct {
	text      strings.Builder
	constants []uint64
}

// offsetOf returns where an even number of words lie, in bytes.
func (f *neonFile) offsetOf(words []uint64) int {
	for at := 0; at+len(words) <= len(f.constants); at += 2 {
		if slices.Equal(f.constants[at:at+len(words)], words) {
			return 8 * at
		}
	}
	f.constants = append(f.constants, words...)
	return 8 * (len(f.constants) - len(words))
}

func (f *neonFile) add(r *routine) { f.text.WriteString(r.assembly()) }

func (f *neonFile) String() string {
	head := generatedNote + "\n\n//go:build !purego\n\n#include \"textflag.h\"\n\n"
	for i, word := range f.constants {
		head += fmt.Sprintf("DATA constants<>+%d(SB)/8, $%#016x\n", 8*i, word)
	}
	return head + fmt.Sprintf("GLOBL constants<>(SB), RODATA|NOPTR, $%d\n", 8*len(f.constants)) + f.text.String()
}
