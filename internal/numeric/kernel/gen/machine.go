package main

import "fmt"

// value is a vector operand in assembly, and an expression in Go.
type value any

// machine emits arithmetic. A formula written against it yields both twins.
type machine interface {
	arithmetic
	log(a value) value // of a positive, normal a
	tiny() value       // near the smallest normal number
}

// arithmetic is what an instruction set has of that.
type arithmetic interface {
	add(a, b value) value
	sub(a, b value) value
	mul(a, b value) value
	div(a, b value) value
	max(a, b value) value // NaN if b is
	min(a, b value) value // likewise
	sqrt(a value) value
	invSqrt(a value) value      // 1/√a, to within two roundings
	floor(a value) value        // for vectors of 32 bytes
	mulAdd(a, b, c value) value // c + a·b
	mulSub(a, b, c value) value // c − a·b
	constant(c float64) value
	spill(a value) value // frees a's register, where they are few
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
func (g *goMachine) floor(a value) value        { return g.let("T(math.Floor(float64(%v)))", a) }
func (g *goMachine) invSqrt(a value) value      { return g.let("1 / %v", g.sqrt(a)) }
func (g *goMachine) log(a value) value          { return g.let("T(math.Log(float64(%v)))", a) }
func (g *goMachine) mulAdd(a, b, c value) value { return g.let("%v + %v*%v", c, a, b) }
func (g *goMachine) mulSub(a, b, c value) value { return g.let("%v - %v*%v", c, a, b) }
func (g *goMachine) constant(c float64) value   { return fmt.Sprintf("T(%v)", c) }
func (g *goMachine) tiny() value                { return "smallest[T]()" }
func (g *goMachine) spill(a value) value        { return a }
