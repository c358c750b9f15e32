package main

import (
	endian "encoding/binary"
	"fmt"
	"log"
	"slices"
	"strings"

	"golang.org/x/arch/arm64/arm64asm"
)

// routine is an arm64 function whose registers are still to be allocated.
type routine struct {
	name          string
	params        map[string]string // each as an operand
	paramBytes    int
	frameBytes    int
	usesConstants bool
	instructions  []instruction
}

// instruction is a line of Go's assembly with a verb for each operand, or else an opcode that takes its destination and sources.
type instruction struct {
	text     string
	opcode   uint32
	operands []any
}

// virtual is a register that is in use from its first instruction up to its last.
type virtual struct {
	vector, seen bool
	first, last  int
	number       int
}

func (v *virtual) String() string {
	if v.vector {
		return fmt.Sprint("F", v.number)
	}
	return fmt.Sprint("R", v.number)
}

// asVector spells a register as instructions on lanes do.
type asVector struct{ *virtual }

func (v asVector) String() string { return fmt.Sprint("V", v.number) }

func newRoutine(name, params string) *routine {
	r := &routine{name: name, params: map[string]string{}}
	for param := range strings.SplitSeq(params, ", ") {
		name, kind, _ := strings.Cut(param, " ")
		size := 8
		if kind == "float32" {
			size = 4
		}
		offset := (r.paramBytes + size - 1) / size * size
		r.params[name], r.paramBytes = fmt.Sprintf("%s+%d(FP)", name, offset), offset+size
	}
	return r
}

// local returns room on the stack, above the saved link register and 16-byte aligned.
func (r *routine) local(bytes int) address {
	r.frameBytes = max(r.frameBytes, 8) + bytes
	return at("RSP", r.frameBytes-bytes+8)
}

func (r *routine) emit(text string, operands ...any) {
	r.add(instruction{text: text, operands: operands})
}

func (r *routine) word(opcode uint32, registers ...*virtual) {
	i := instruction{opcode: opcode}
	for _, v := range registers {
		i.operands = append(i.operands, v)
	}
	r.add(i)
}

func (r *routine) add(i instruction) {
	for _, v := range i.registers() {
		if v.last = len(r.instructions); !v.seen {
			v.first, v.seen = v.last, true
		}
	}
	r.instructions = append(r.instructions, i)
}

func (i instruction) registers() (all []*virtual) {
	for _, operand := range i.operands {
		switch v := operand.(type) {
		case *virtual:
			all = append(all, v)
		case asVector:
			all = append(all, v.virtual)
		}
	}
	return all
}

// loop emits a label and a body that branches back to it. What the body takes from before it stays in use to its end.
func (r *routine) loop(label string, body func()) {
	start := len(r.instructions)
	r.emit(label + ":")
	body()
	for _, i := range r.instructions[start:] {
		for _, v := range i.registers() {
			if v.first < start {
				v.last = len(r.instructions) - 1
			}
		}
	}
}

// generalRegisters are those that neither the platform, Go nor neon's own sequences keep.
var generalRegisters = []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 19, 20, 21, 22, 23}

// allocate is a linear scan. An instruction reads before it writes, so its destination may be a source that it uses last.
func (r *routine) allocate() {
	free := map[bool][]int{false: slices.Clone(generalRegisters)}
	for number := range 32 {
		free[true] = append(free[true], number)
	}
	var live []*virtual
	for at, i := range r.instructions {
		live = slices.DeleteFunc(live, func(v *virtual) bool {
			if v.last <= at { // the latest comes first, which lets a copy fall on its source
				free[v.vector] = slices.Insert(free[v.vector], 0, v.number)
			}
			return v.last <= at
		})
		for _, v := range i.registers() {
			if v.first != at || slices.Contains(live, v) {
				continue
			}
			if len(free[v.vector]) == 0 {
				log.Fatalf("%s needs more registers than there are; spill some values", r.name)
			}
			v.number, free[v.vector], live = free[v.vector][0], free[v.vector][1:], append(live, v)
		}
	}
}

func (r *routine) assembly() string {
	r.allocate()
	var text strings.Builder
	fmt.Fprintf(&text, "\nTEXT ·%s(SB), NOSPLIT, $%d-%d\n", r.name, r.frameBytes, r.paramBytes)
	if r.usesConstants {
		text.WriteString("\tMOVD $constants<>(SB), " + constantsBase + "\n")
	}
	for _, i := range r.instructions {
		if strings.HasSuffix(i.text, ":") {
			text.WriteString(i.text + "\n")
		} else if line := i.line(); line != "" {
			text.WriteString("\t" + line + "\n")
		}
	}
	return text.String() + "\tRET\n"
}

// line is empty for a copy of a register to itself. An opcode is decoded again for its comment, which also checks it.
func (i instruction) line() string {
	if i.text != "" {
		return fmt.Sprintf(i.text, i.operands...)
	}
	word, registers := i.opcode, i.registers()
	for k, v := range registers {
		word |= uint32(v.number) << []int{0, 5, 16}[k]
	}
	if i.opcode == opORR && registers[1] == registers[2] && registers[0].number == registers[1].number {
		return ""
	}
	decoded, err := arm64asm.Decode(endian.LittleEndian.AppendUint32(nil, word))
	if err != nil {
		log.Fatalf("%#08x: %v", word, err)
	}
	return fmt.Sprintf("WORD $%#08x // %s", word, arm64asm.GNUSyntax(decoded))
}
