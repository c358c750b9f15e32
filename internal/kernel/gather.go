package kernel

// Lines is up to a vector's worth of an array's lines, as half of each cell.
type Lines[T Float] struct {
	Data  []T // from the first line's first entry
	Count int
}

// MoveAcross copies between cells and lines that are neighbours in memory: lane
// i of cell slots[j] is Data[j·stride + i]. A gather zeroes the unused lanes.
// Every slot must lie within cells.
func MoveAcross[T Float](cells []T, re, im Lines[T], slots []int32, stride int, gather bool) {
	lanes, n := Lanes[T](), len(slots)
	if !vectorized || re.Count < lanes || im.Count < lanes {
		for j, slot := range slots {
			cellRe, cellIm := halves(cells, int(slot))
			moveVector(cellRe, re, j*stride, gather)
			moveVector(cellIm, im, j*stride, gather)
		}
		return
	}
	_, _ = re.Data[(n-1)*stride+lanes-1], im.Data[(n-1)*stride+lanes-1]
	c, a, b, bytes := &cells[0], &re.Data[0], &im.Data[0], stride*Size[T]()
	switch {
	case single[T]() && gather:
		gatherAcrossF32(asF32(c), asF32(a), asF32(b), &slots[0], n, bytes)
	case single[T]():
		scatterAcrossF32(asF32(c), asF32(a), asF32(b), &slots[0], n, bytes)
	case gather:
		gatherAcrossF64(asF64(c), asF64(a), asF64(b), &slots[0], n, bytes)
	default:
		scatterAcrossF64(asF64(c), asF64(a), asF64(b), &slots[0], n, bytes)
	}
}

func moveVector[T Float](half []T, lines Lines[T], at int, gather bool) {
	if gather && lines.Count < len(half) {
		clear(half)
	}
	switch {
	case lines.Count == 0:
	case gather:
		copy(half, lines.Data[at:at+lines.Count])
	default:
		copy(lines.Data[at:at+lines.Count], half)
	}
}

// MoveAlong is MoveAcross for lines that are contiguous rows, one after another:
// lane i of cell slots[j] is Data[i·len(slots) + j].
func MoveAlong[T Float](cells []T, re, im Lines[T], slots []int32, gather bool) {
	moveRows(cells, re, slots, gather)
	moveRows(cells[Lanes[T]():], im, slots, gather)
}

func moveRows[T Float](cells []T, rows Lines[T], slots []int32, gather bool) {
	lanes, n, done := Lanes[T](), len(slots), 0
	if rounds := n / (lanes / 2); vectorized && rows.Count == lanes && rounds > 0 {
		_ = rows.Data[lanes*n-1]
		c, r, bytes := &cells[0], &rows.Data[0], n*Size[T]()
		switch {
		case single[T]() && gather:
			gatherAlongF32(asF32(c), asF32(r), &slots[0], rounds, bytes)
		case single[T]():
			scatterAlongF32(asF32(c), asF32(r), &slots[0], rounds, bytes)
		case gather:
			gatherAlongF64(asF64(c), asF64(r), &slots[0], rounds, bytes)
		default:
			scatterAlongF64(asF64(c), asF64(r), &slots[0], rounds, bytes)
		}
		done = rounds * (lanes / 2)
	}
	for j := done; j < n; j++ {
		half := cells[2*lanes*int(slots[j]):][:lanes]
		if !gather {
			for i, v := range half[:rows.Count] {
				rows.Data[i*n+j] = v
			}
			continue
		}
		for i := range half[:rows.Count] {
			half[i] = rows.Data[i*n+j]
		}
		clear(half[rows.Count:])
	}
}
