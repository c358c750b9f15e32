package main

import "math"

// integer is a general register.
type integer any

// address is base + scale·index + offset, in bytes. The index may be nil.
type address struct {
	base, index   integer
	scale, offset int
}

func at(base integer, offset int) address { return address{base: base, offset: offset} }

func indexed(base, index integer, scale int) address { return address{base, index, scale, 0} }

func (a address) plus(offset int) address {
	a.offset += offset
	return a
}

// instructionSet emits one function at a time. A kernel that is written against it serves every processor.
type instructionSet interface {
	arithmetic
	control
	integers
	vectors
	shuffles

	// begin takes "name type" pairs.
	begin(name, params string)
	end()
}

type control interface {
	// repeat emits a loop that runs body count times, at least once, and uses up count.
	repeat(label string, count integer, body func())
	// inSteps emits a loop that runs body and takes step from count, while that much is left.
	inSteps(label string, count integer, step int, body func())
	unlessZero(label string, count integer, body func())
}

type integers interface {
	// argument loads a pointer or integer argument.
	argument(name string) integer
	zeroInteger() integer
	copyInteger(from integer) integer
	loadInteger(from address, bytes int) integer
	point(r integer, to address)
	pointer(to address) integer
	advance(r integer, by int)
	addInteger(r, by integer)
	shiftLeft(r integer, bits int)
	multiple(r integer, times int) integer
}

type vectors interface {
	// scalar broadcasts an argument of the element type.
	scalar(name string) value
	broadcast(from address) value
	load(from address) value
	// operand is load for a vector that is used once.
	operand(from address) value
	store(v value, to address)
	// first returns the access to the first lanes, and may use up their count.
	first(count integer) access
	prefetch(from address)

	// A total starts as zeroed, and these change it in place.
	zeroed() value
	accumulate(total, a, b value) // adds a·b
	addTo(total, v value)
	raise(total, v value) // passes over NaN

	// These act on each lane's bits.
	pattern(bits uint64) value
	addBits(a, b value) value
	andBits(a, b value) value
	orBits(a, b value) value
	shiftRight(a value, bits int) value
}

// shuffles move values between lanes. All but transposed need vectors of 32 bytes.
type shuffles interface {
	transposed(load func(k int) value) []value
	// laneNumbers returns 0, 1, 2 and so on.
	laneNumbers() value
	// neighbours returns the entries at whole indices from base, and those after them.
	neighbours(base integer, indices value) (own, next value)
	// closeNeighbours is neighbours for indices that lie within a vector's length, in order. It may read a vector further.
	closeNeighbours(base integer, indices value) (own, next value)
	deinterleave(a, b value) (even, odd value)
	interleave(even, odd value) (a, b value)
	storeSum(v value, to address)
}

// access moves whole vectors, or the first lanes of one.
type access struct {
	load  func(address) value
	store func(value, address)
	keep  func(value) value // zeroes the other lanes
}

// format is an element type in vectors of some width.
type format struct {
	size, bytes int // of an element, and of a vector
}

func (f format) lanes() int     { return f.bytes / f.size }
func (f format) wide() bool     { return f.bytes == 64 }
func (f format) cellBytes() int { return 2 * f.bytes }

func (f format) bits(c float64) uint64 {
	return pick(f, uint64(math.Float32bits(float32(c))), math.Float64bits(c))
}

// filled returns the word that has these bits in each of its lanes.
func (f format) filled(bits uint64) uint64 { return pick(f, bits<<32|bits, bits) }

// countingWords returns the 32 bytes of laneNumbers.
func (f format) countingWords() (words []uint64) {
	for k := 0.0; k < 4; k++ {
		words = append(words, pick(f, f.bits(2*k+1)<<32|f.bits(2*k), f.bits(k)))
	}
	return words
}

func pick[F any](f format, single, double F) F {
	if f.size == 4 {
		return single
	}
	return double
}

// target is the machine that emits assembly for one instruction set and format.
type target struct {
	instructionSet
	format
	suffix string
	// heldPointers of a kernel stay in registers; any others are loaded where they are used.
	heldPointers int
}

func (t *target) goType() string { return pick(t.format, "float32", "float64") }

func (t *target) whole() access {
	return access{t.load, t.store, func(a value) value { return a }}
}

func (t *target) tiny() value { return t.constant(pick(t.format, 1e-37, 1e-300)) }

// log splits a into 2ᵏ·m, with m from √½ to √2, and sums log m = 2·atanh((m − 1)/(m + 1)).
func (t *target) log(a value) value {
	fractionBits, bias := pick(t.format, 23, 52), pick(t.format, 127.0, 1023.0)
	whole := math.Ldexp(1, fractionBits)
	moved := t.addBits(a, t.pattern(t.bits(1)-t.bits(math.Sqrt2/2)))
	m := t.addBits(t.andBits(moved, t.pattern(1<<fractionBits-1)), t.constant(math.Sqrt2/2))
	k := t.sub(t.orBits(t.shiftRight(moved, fractionBits), t.constant(whole)), t.constant(whole+bias))

	s := t.div(t.sub(m, t.constant(1)), t.add(m, t.constant(1)))
	square, terms := t.mul(s, s), pick(t.format, 5, 11)
	series := t.constant(2 / float64(2*terms-1))
	for n := terms - 2; n >= 0; n-- {
		series = t.mulAdd(square, series, t.constant(2/float64(2*n+1)))
	}
	return t.mulAdd(k, t.constant(math.Ln2), t.mul(s, series))
}
