package main

// assembleComplex emits the kernels whose Go twins are in ../complex.go.
func assembleComplex() {
	for _, name := range []string{"deinterleave", "interleave"} {
		narrowFunction(name, "pairs *T, re *T, im *T, vectors int", func(t *target) {
			pairs, re, im := t.argument("pairs"), t.argument("re"), t.argument("im")
			t.repeat("loop", t.argument("vectors"), func() {
				shuffle, from, to := t.deinterleave, [2]address{at(pairs, 0), at(pairs, t.bytes)}, [2]address{at(re, 0), at(im, 0)}
				if name == "interleave" {
					shuffle, from, to = t.interleave, to, from
				}
				a, b := shuffle(t.load(from[0]), t.load(from[1]))
				t.store(a, to[0])
				t.store(b, to[1])
				t.advance(pairs, 2*t.bytes)
				t.advance(re, t.bytes)
				t.advance(im, t.bytes)
			})
		})
	}
	const params = "values *T, re *T, im *T, starts *int, weights *T, n int, rowBytes int, planeBytes int"
	for _, k := range []struct {
		name   string
		planes int
	}{{"Plane", 1}, {"Volume", stencilWidth}} {
		narrowFunction("gather"+k.name+"Stencils", params, func(t *target) { t.stencils(k.planes, t.gatherStencil) })
		narrowFunction("spread"+k.name+"Stencils", params, func(t *target) { t.stencils(k.planes, t.spreadStencil) })
	}
}

// A stencil has this many rows, each of which is padded to stencilRow entries.
const stencilWidth, stencilRow = 6, 8

// eachRow visits the rows of a stencil's real and imaginary parts, with the weight of each.
type eachRow func(visit func(row [2]address, weight value))

// stencils emits the loop over points. The body gets a point's value, its weights along a row, and its rows.
func (t *target) stencils(planes int, body func(point address, along []value, rows eachRow)) {
	values, starts, weights := t.argument("values"), t.argument("starts"), t.argument("weights")
	re, im, rowBytes, planeBytes := t.argument("re"), t.argument("im"), t.argument("rowBytes"), t.argument("planeBytes")
	t.repeat("point", t.argument("n"), func() {
		var along []value
		for offset := 0; offset < stencilRow*t.size; offset += t.bytes {
			along = append(along, t.load(at(weights, offset)))
		}
		body(at(values, 0), along, func(visit func([2]address, value)) {
			planeStart := t.loadInteger(at(starts, 0), 8)
			for plane := range planes {
				start := t.copyInteger(planeStart)
				for row := range stencilWidth {
					weight := t.broadcast(at(weights, (stencilRow+row)*t.size))
					if planes > 1 {
						weight = t.mul(weight, t.broadcast(at(weights, (stencilRow+stencilWidth+plane)*t.size)))
					}
					visit([2]address{indexed(re, start, 1), indexed(im, start, 1)}, weight)
					t.addInteger(start, rowBytes)
				}
				t.addInteger(planeStart, planeBytes)
			}
		})
		t.advance(values, 2*t.size)
		t.advance(starts, 8)
		t.advance(weights, (stencilRow+stencilWidth*min(planes, 2))*t.size)
	})
}

func (t *target) gatherStencil(point address, along []value, rows eachRow) {
	var totals [2][]value
	for range along {
		totals[0], totals[1] = append(totals[0], t.zeroed()), append(totals[1], t.zeroed())
	}
	rows(func(row [2]address, weight value) {
		for part, vectors := range totals {
			for k, total := range vectors {
				t.accumulate(total, weight, t.operand(row[part].plus(k*t.bytes)))
			}
		}
	})
	for part, vectors := range totals {
		sum := t.mul(vectors[0], along[0])
		for k := 1; k < len(along); k++ {
			sum = t.mulAdd(vectors[k], along[k], sum)
		}
		t.storeSum(sum, point.plus(part*t.size))
	}
}

func (t *target) spreadStencil(point address, along []value, rows eachRow) {
	var scaled [2][]value
	for part := range scaled {
		factor := t.broadcast(point.plus(part * t.size))
		for _, weights := range along {
			scaled[part] = append(scaled[part], t.mul(factor, weights))
		}
	}
	rows(func(row [2]address, weight value) {
		for part, vectors := range scaled {
			for k, v := range vectors {
				place := row[part].plus(k * t.bytes)
				t.store(t.mulAdd(weight, v, t.operand(place)), place)
			}
		}
	})
}
