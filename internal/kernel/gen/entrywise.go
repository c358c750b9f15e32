package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// What a kernel gives.
const (
	writes = false
	sums   = true
)

// entrywise is a kernel over arrays of one length.
type entrywise struct {
	name, doc       string
	arrays, scalars string // names, separated by spaces
	sums            bool
	formula         func(machine, env)
}

// env gives a formula one entry of each array, and the scalars.
type env struct {
	get func(name string) value
	set func(name string, v value)
	sum func(v value)
}

func (k entrywise) private() string { return strings.ToLower(k.name[:1]) + k.name[1:] }

// list formats each name with its position, and ends each with a comma.
func list(names, format string) string {
	var b strings.Builder
	for i, name := range strings.Fields(names) {
		b.WriteString(strings.NewReplacer("$", name, "#", fmt.Sprint(i)).Replace(format) + ", ")
	}
	return b.String()
}

func (k entrywise) assemble(p *precision) {
	params := list(k.arrays, "$ *"+p.goType) + "vectors int, " + list(k.scalars, "$ "+p.goType)
	if k.sums {
		params += "lanes *" + p.goType
	}
	function(k.private()+p.suffix, strings.TrimSuffix(params, ", "))
	bases, scalars := map[string]reg.Register{}, map[string]value{}
	for _, name := range strings.Fields(k.arrays) {
		bases[name] = argument(name)
	}
	for _, name := range strings.Fields(k.scalars) {
		scalars[name] = p.broadcast(build.Load(build.Param(name), build.XMM()))
	}
	offset := build.GP64()
	build.XORQ(offset, offset)
	entry := func(name string) operand.Mem { return operand.Mem{Base: bases[name], Index: offset, Scale: 1} }
	var total reg.VecVirtual
	if k.sums {
		total = zeroed()
	}
	repeat("loop", argument("vectors"), func() {
		k.formula(p, env{
			get: func(name string) value {
				if s, ok := scalars[name]; ok {
					return s
				}
				return copyOf(entry(name))
			},
			set: func(name string, v value) { store(v, entry(name)) },
			sum: func(v value) { pick(p, build.VADDPS, build.VADDPD)(inRegister(v), total, total) },
		})
		advance(offset, vectorBytes)
	})
	if k.sums {
		store(total, at(argument("lanes"), 0))
	}
	finish()
}

// writeEntrywise writes each kernel's three Go layers, the switch that lets a
// pooled job call the serial one, and the table for the tests.
func writeEntrywise(out, table *source) {
	var cases source
	table.line("func entrywiseCases[T Float]() map[string]func(x [][]T, s []float64) float64 {")
	table.line("return map[string]func(x [][]T, s []float64) float64{")
	for id, k := range entrywiseKernels {
		k.writeExported(out, id)
		k.writeSerial(out)
		k.writePlain(out)
		call := fmt.Sprintf("%sSerial(%s%s)", k.private(), list(k.arrays, "j.arrays[#][lo:hi]"), list(k.scalars, "j.scalars[#]"))
		test := fmt.Sprintf("%s(%s%s)", k.name, list(k.arrays, "x[#]"), list(k.scalars, "s[#]"))
		if k.sums {
			call, test = "return "+call, "return "+test
		} else {
			test += "; return 0"
		}
		cases.line("case %d:\n%s", id, call)
		table.line("%q: func(x [][]T, s []float64) float64 { %s },", k.name, test)
	}
	table.line("}\n}")
	out.line("func (j *job[T]) run(lo, hi int) float64 {\nswitch j.kernel {\n%s}\nreturn 0\n}", cases.String())
}

func (k entrywise) signature(suffix, scalarType string) string {
	result := ""
	if k.sums {
		result = "(sum float64)"
	}
	return fmt.Sprintf("%s[T Float](%s%s) %s", suffix, list(k.arrays, "$ []T"), list(k.scalars, "$ "+scalarType), result)
}

func (k entrywise) first() string { return strings.Fields(k.arrays)[0] }

func (k entrywise) writeExported(out *source, id int) {
	out.line("// %s %s.\nfunc %s {", k.name, k.doc, k.signature(k.name, "float64"))
	out.line("n := len(%s)", k.first())
	for _, name := range strings.Fields(k.arrays)[1:] {
		out.line("%[1]s = %[1]s[:n:len(%[1]s)]", name)
	}
	serial := fmt.Sprintf("%sSerial(%s%s)", k.private(), list(k.arrays, "$"), list(k.scalars, "T($)"))
	spread := fmt.Sprintf("spread(%d, arrays[T]{%s}, scalars[T]{%s})", id, list(k.arrays, "$"), list(k.scalars, "T($)"))
	if k.sums {
		out.line("if n < parallelFrom {\nreturn %s\n}\nreturn %s\n}\n", serial, spread)
	} else {
		out.line("if n < parallelFrom {\n%s\nreturn\n}\n%s\n}\n", serial, spread)
	}
}

func (k entrywise) writeSerial(out *source) {
	out.line("func %s {", k.signature(k.private()+"Serial", "T"))
	out.line("done := vectorPart[T](len(%s))", k.first())
	call := func(p *precision, from, count, rest string) string {
		return fmt.Sprintf("%s%s(%s%s/%d, %s%s)", k.private(), p.suffix,
			list(k.arrays, "as"+p.suffix+"(&$["+from+"])"), count, p.lanes(), list(k.scalars, p.goType+"($)"), rest)
	}
	plain := fmt.Sprintf("%sPlain(%s%s)", k.private(), list(k.arrays, "$[done:]"), list(k.scalars, "$"))
	if !k.sums {
		out.line("if done > 0 {\nif single[T]() {\n%s\n} else {\n%s\n}\n}", call(precisions[0], "0", "done", ""), call(precisions[1], "0", "done", ""))
		out.line("if done < len(%s) {\n%s\n}\n}\n", k.first(), plain)
		return
	}
	out.line("var lanes [8]T\nfor lo := 0; lo < done; lo += sumBlock {\nn := min(sumBlock, done-lo)")
	out.line("if single[T]() {\n%s\n} else {\n%s\n}", call(precisions[0], "lo", "n", "asF32(&lanes[0])"), call(precisions[1], "lo", "n", "asF64(&lanes[0])"))
	out.line("sum += sumLanes(&lanes)\n}\nreturn sum + %s\n}\n", plain)
}

func (k entrywise) writePlain(out *source) {
	out.line("func %s {", k.signature(k.private()+"Plain", "T"))
	for _, name := range strings.Fields(k.arrays)[1:] {
		out.line("%[1]s = %[1]s[:len(%s)]", name, k.first())
	}
	out.line("for i := range %s {", k.first())
	g := &goMachine{out: out}
	k.formula(g, env{
		get: func(name string) value {
			if strings.Contains(" "+k.scalars+" ", " "+name+" ") {
				return name
			}
			return g.let("%s[i]", name)
		},
		set: func(name string, v value) { out.line("%s[i] = %v", name, v) },
		sum: func(v value) { out.line("sum += float64(%v)", v) },
	})
	out.line("}")
	if k.sums {
		out.line("return sum")
	}
	out.line("}\n")
}
