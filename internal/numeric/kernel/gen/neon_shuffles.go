package main

import "fmt"

// transposed transposes the four square blocks of half a vector's side, and exchanges the two off the diagonal.
func (n *neon) transposed(load func(k int) value) []value {
	side := n.lanes() / 2
	out := make([]pair, n.lanes())
	for group := range 2 {
		var halves [2][]*virtual
		for k := range side {
			row := fetch(load(group*side + k))
			halves[0], halves[1] = append(halves[0], row[0]), append(halves[1], row[1])
		}
		for half, block := range halves {
			for k, r := range n.transposeBlock(block) {
				out[half*side+k][group] = r
			}
		}
	}
	var values []value
	for _, p := range out {
		values = append(values, p)
	}
	return values
}

func (n *neon) transposeBlock(v []*virtual) []*virtual {
	exchange := func(size uint32, a, b *virtual) (*virtual, *virtual) {
		return n.compute(opTRN1|size, a, b), n.compute(opTRN2|size, a, b)
	}
	if n.size == 4 {
		v[0], v[1] = exchange(0, v[0], v[1])
		v[2], v[3] = exchange(0, v[2], v[3])
	}
	for k, apart := 0, len(v)/2; k < apart; k++ {
		v[k], v[k+apart] = exchange(doubleLanes, v[k], v[k+apart])
	}
	return v
}

func (n *neon) laneNumbers() value { return n.load(n.stored(n.countingWords()...)) }

// neighbours loads each pair of entries by itself, as NEON has no gather.
func (n *neon) neighbours(base integer, indices value) (own, next value) {
	var pairs []*virtual
	for _, half := range fetch(n.lanewise(n.sized(opFCVTZS), indices)) {
		for lane := range n.lanes() / 2 {
			r := &virtual{vector: true}
			n.emit(fmt.Sprintf("VMOV %%v.%s[%d], %s", pick(n.format, "S", "D"), lane, cursor), asVector{half})
			n.emit(pick(n.format, "FMOVD", "FMOVQ")+" (%v), %v", n.baseOf(indexed(base, cursor, n.size)), r)
			if last := len(pairs) - 1; n.size == 4 && lane%2 == 1 {
				pairs[last] = n.compute(opZIP1|doubleLanes, pairs[last], r)
			} else {
				pairs = append(pairs, r)
			}
		}
	}
	return n.deinterleave(pair(pairs[:2]), pair(pairs[2:]))
}

func (n *neon) deinterleave(a, b value) (even, odd value) {
	x, y := fetch(a), fetch(b)
	take := func(opcode uint32) value {
		return pair{n.compute(n.sized(opcode), x[0], x[1]), n.compute(n.sized(opcode), y[0], y[1])}
	}
	return take(opUZP1), take(opUZP2)
}

func (n *neon) interleave(even, odd value) (a, b value) {
	x, y := fetch(even), fetch(odd)
	zip := func(half int) value {
		return pair{n.compute(n.sized(opZIP1), x[half], y[half]), n.compute(n.sized(opZIP2), x[half], y[half])}
	}
	return zip(0), zip(1)
}

func (n *neon) storeSum(v value, to address) {
	p := fetch(v)
	sum := n.compute(n.sized(opFADD), p[0], p[1])
	for lanes := n.lanes() / 2; lanes > 1; lanes /= 2 {
		sum = n.compute(n.sized(opFADDP), sum, sum)
	}
	n.emit(pick(n.format, "FMOVS", "FMOVD")+" %v, %v(%v)", sum, to.offset, n.baseOf(to))
}

func (n *neon) closeNeighbours(base integer, indices value) (own, next value) {
	return n.neighbours(base, indices)
}
