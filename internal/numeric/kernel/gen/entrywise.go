package main

import (
	"fmt"
	"slices"
	"strings"
)

// yield is what a kernel gives.
type yield int

const (
	writes yield = iota
	sums
	peaks // the largest of values that are not negative; NaN is passed over
)

// entrywise is a kernel over arrays of one length.
type entrywise struct {
	name, doc       string
	arrays, scalars string // names, separated by spaces
	yield           yield
	formula         func(machine, env)
}

// env gives a formula one entry of each array, and the scalars.
type env struct {
	get  func(name string) value
	set  func(name string, v value)
	give func(v value)     // to the sum or the peak
	soon func(name string) // fetches into cache what lies a page further on
}

func allEntrywise() []entrywise {
	return slices.Concat(entrywiseKernels, variationKernels(), curvatureKernels, colourKernels)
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

func (k entrywise) assemble() {
	params := list(k.arrays, "$ *T") + "n int, " + list(k.scalars, "$ T")
	if k.yield != writes {
		params += "lanes *T"
	}
	function(k.private(), params, func(t *target) {
		bases, scalars := map[string]integer{}, map[string]value{}
		for _, name := range strings.Fields(k.scalars) {
			scalars[name] = t.scalar(name)
		}
		for _, name := range strings.Fields(k.arrays) {
			if len(bases) < t.heldPointers {
				bases[name] = t.argument(name)
			}
		}
		base := func(name string) integer {
			if held, ok := bases[name]; ok {
				return held
			}
			return t.argument(name)
		}
		offset, left := t.zeroInteger(), t.argument("n")
		var total value
		gather := t.addTo
		if k.yield == peaks {
			gather = t.raise
		}
		if k.yield != writes {
			total = t.zeroed()
		}
		vector := func(number int, a access) env {
			entry := func(name string) address { return indexed(base(name), offset, 1).plus(number * t.bytes) }
			return env{
				get: func(name string) value {
					if s, ok := scalars[name]; ok {
						return s
					}
					return a.load(entry(name))
				},
				set:  func(name string, v value) { a.store(v, entry(name)) },
				soon: func(name string) { t.prefetch(entry(name).plus(4096)) },
				give: func(v value) { gather(total, a.keep(v)) },
			}
		}
		if m := (interleaved{t}); t.wide() && k.yield != peaks { // which has the registers for it
			t.inSteps("pairs", left, 2*t.lanes(), func() {
				k.formula(m, m.env(vector(0, t.whole()), vector(1, t.whole())))
				t.advance(offset, 2*t.bytes)
			})
		}
		t.inSteps("loop", left, t.lanes(), func() {
			k.formula(t, vector(0, t.whole()))
			t.advance(offset, t.bytes)
		})
		t.unlessZero("done", left, func() { k.formula(t, vector(0, t.first(left))) })
		if k.yield != writes {
			t.store(total, at(t.argument("lanes"), 0))
		}
	})
}

// writeEntrywise writes each kernel's three Go layers, the switch that lets a
// pooled job call the serial one, and the table for the tests.
func writeEntrywise(out, table *source) {
	var cases source
	table.line("func entrywiseCases[T Float]() map[string]func(x [][]T, s []float64) float64 {")
	table.line("return map[string]func(x [][]T, s []float64) float64{")
	for id, k := range allEntrywise() {
		k.writeExported(out, id)
		k.writeSerial(out, 32)
		k.writeSerial(out, 64)
		k.writePlain(out)
		call := k.callSerial("j.arrays[#][lo:hi]", "j.scalars[#]")
		test := fmt.Sprintf("%s(%s%s)", k.name, list(k.arrays, "x[#]"), list(k.scalars, "s[#]"))
		if k.yield != writes {
			test = "return " + test
		} else {
			test += "; return 0"
		}
		cases.line("case %d:\n%s", id, call)
		table.line("%q: func(x [][]T, s []float64) float64 { %s },", k.name, test)
	}
	table.line("}\n}")
	out.line("func runPiece[T Float](j *job[T], lo, hi int) float64 {\nswitch j.kernel {\n%s}\nreturn 0\n}", cases.String())
}

// callSerial returns the statement that calls the serial layer for T, with the arrays and scalars in the given formats.
func (k entrywise) callSerial(array, scalar string) string {
	call := func(bits int) string {
		arrays, scalars := fmt.Sprintf("as[float%d](%s)", bits, array), fmt.Sprintf("float%d(%s)", bits, scalar)
		return fmt.Sprintf("%sSerial%d(%s%s)", k.private(), bits, list(k.arrays, arrays), list(k.scalars, scalars))
	}
	if k.yield != writes {
		return fmt.Sprintf("if single[T]() {\nreturn %s\n}\nreturn %s", call(32), call(64))
	}
	return fmt.Sprintf("if single[T]() {\n%s\n} else {\n%s\n}", call(32), call(64))
}

func (k entrywise) signature(name, arrayType, scalarType string) string {
	result := ""
	if k.yield != writes {
		result = "(total float64)"
	}
	return fmt.Sprintf("%s(%s%s) %s", name, list(k.arrays, "$ []"+arrayType), list(k.scalars, "$ "+scalarType), result)
}

func (k entrywise) first() string { return strings.Fields(k.arrays)[0] }

func (k entrywise) writeExported(out *source, id int) {
	out.line("// %s %s.\nfunc %s {", k.name, k.doc, k.signature(k.name+"[T Float]", "T", "float64"))
	out.line("n := len(%s)", k.first())
	for _, name := range strings.Fields(k.arrays)[1:] {
		out.line("%[1]s = %[1]s[:n:len(%[1]s)]", name)
	}
	serial := k.callSerial("$", "$")
	spread := fmt.Sprintf("spread(%d, %v, &arrays[T]{%s}, scalars[T]{%s})", id, k.yield == peaks, list(k.arrays, "$"), list(k.scalars, "T($)"))
	if k.yield != writes {
		out.line("if n < parallelFrom {\n%s\n}\nreturn %s\n}\n", serial, spread)
	} else {
		out.line("if n < parallelFrom {\n%s\nreturn\n}\n%s\n}\n", serial, spread)
	}
}

// writeSerial writes a layer that is not generic, so that it and those below are compiled in this package alone.
func (k entrywise) writeSerial(out *source, bits int) {
	element := fmt.Sprint("float", bits)
	out.line("//go:noinline\nfunc %s {", k.signature(fmt.Sprint(k.private(), "Serial", bits), element, element))
	plain := fmt.Sprintf("%sPlain(%s%s)", k.private(), list(k.arrays, "$"), list(k.scalars, "$"))
	if k.yield == writes {
		out.line("if !vectorized || len(%s) == 0 {\n%s\nreturn\n}", k.first(), plain)
		out.line("%sVector(%slen(%s), %s)\n}\n", k.private(), list(k.arrays, "&$[0]"), k.first(), list(k.scalars, "$"))
		return
	}
	out.line("if !vectorized {\nreturn %s\n}\nvar lanes [mostLanes]%s", plain, element)
	out.line("for from := 0; from < len(%s); from += sumBlock {", k.first())
	out.line("%sVector(%smin(sumBlock, len(%s)-from), %s&lanes[0])", k.private(), list(k.arrays, "&$[from]"), k.first(), list(k.scalars, "$"))
	if k.yield == peaks {
		out.line("total = peakOfLanes(&lanes, total)")
	} else {
		out.line("total += sumLanes(&lanes)")
	}
	out.line("}\nreturn total\n}\n")
}

func (k entrywise) writePlain(out *source) {
	out.line("func %s {", k.signature(k.private()+"Plain[T Float]", "T", "T"))
	for _, name := range strings.Fields(k.arrays)[1:] {
		out.line("%[1]s = %[1]s[:len(%s)]", name, k.first())
	}
	out.line("for i := range %s {", k.first())
	g := &goMachine{out: out}
	k.formula(g, env{
		get: func(name string) value {
			if slices.Contains(strings.Fields(k.scalars), name) {
				return name
			}
			return g.let("%s[i]", name)
		},
		set:  func(name string, v value) { out.line("%s[i] = %v", name, v) },
		soon: func(string) {},
		give: func(v value) {
			if k.yield == peaks {
				out.line("if float64(%[1]v) > total {\ntotal = float64(%[1]v)\n}", v)
			} else {
				out.line("total += float64(%v)", v)
			}
		},
	})
	out.line("}")
	if k.yield != writes {
		out.line("return total")
	}
	out.line("}\n")
}
