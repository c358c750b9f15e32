package main

// interleaved emits each operation for two vectors in turn. A long formula waits on its
// own results, and the processor does not look far enough ahead to fill that time.
type interleaved struct{ *target }

type twice [2]value

// both applies an operation to each vector. An operand that is not twice serves both.
func both(op func(v ...value) value, operands ...value) value {
	var results twice
	for which := range results {
		own := make([]value, len(operands))
		for i, v := range operands {
			if pair, ok := v.(twice); ok {
				v = pair[which]
			}
			own[i] = v
		}
		results[which] = op(own...)
	}
	return results
}

func unary(op func(a value) value, a value) value {
	return both(func(v ...value) value { return op(v[0]) }, a)
}

func binary(op func(a, b value) value, a, b value) value {
	return both(func(v ...value) value { return op(v[0], v[1]) }, a, b)
}

func ternary(op func(a, b, c value) value, a, b, c value) value {
	return both(func(v ...value) value { return op(v[0], v[1], v[2]) }, a, b, c)
}

func (m interleaved) add(a, b value) value       { return binary(m.target.add, a, b) }
func (m interleaved) sub(a, b value) value       { return binary(m.target.sub, a, b) }
func (m interleaved) mul(a, b value) value       { return binary(m.target.mul, a, b) }
func (m interleaved) div(a, b value) value       { return binary(m.target.div, a, b) }
func (m interleaved) max(a, b value) value       { return binary(m.target.max, a, b) }
func (m interleaved) min(a, b value) value       { return binary(m.target.min, a, b) }
func (m interleaved) sqrt(a value) value         { return unary(m.target.sqrt, a) }
func (m interleaved) invSqrt(a value) value      { return unary(m.target.invSqrt, a) }
func (m interleaved) log(a value) value          { return unary(m.target.log, a) }
func (m interleaved) mulAdd(a, b, c value) value { return ternary(m.target.mulAdd, a, b, c) }
func (m interleaved) mulSub(a, b, c value) value { return ternary(m.target.mulSub, a, b, c) }

func (m interleaved) env(one, other env) env {
	return env{
		get: func(name string) value { return twice{one.get(name), other.get(name)} },
		set: func(name string, v value) {
			pair := unary(func(a value) value { return a }, v).(twice)
			one.set(name, pair[0])
			other.set(name, pair[1])
		},
		give: func(v value) { one.give(m.target.add(v.(twice)[0], v.(twice)[1])) },
		soon: func(name string) { one.soon(name); other.soon(name) },
	}
}
