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
		movePart(cells, re, slots, stride, gather)
		movePart(cells[lanes:], im, slots, stride, gather)
		return
	}
	_, _ = re.Data[(n-1)*stride+lanes-1], im.Data[(n-1)*stride+lanes-1]
	if gather {
		gatherAcrossVector(&cells[0], &re.Data[0], &im.Data[0], &slots[0], n, stride*Size[T]())
	} else {
		scatterAcrossVector(&cells[0], &re.Data[0], &im.Data[0], &slots[0], n, stride*Size[T]())
	}
}

func movePart[T Float](cells []T, lines Lines[T], slots []int32, stride int, gather bool) {
	lanes, n := Lanes[T](), len(slots)
	if lines.Count == 0 {
		lines.Data, stride = cells, 0 // none of which is read
	} else {
		_ = lines.Data[(n-1)*stride+lines.Count-1]
	}
	switch {
	case lines.Count == 0 && !gather:
	case vectorized && gather:
		gatherPartVector(&cells[0], &lines.Data[0], &slots[0], n, stride*Size[T](), lines.Count)
	case vectorized:
		scatterPartVector(&cells[0], &lines.Data[0], &slots[0], n, stride*Size[T](), lines.Count)
	default:
		for j, slot := range slots {
			if half, run := cells[2*lanes*int(slot):][:lanes], lines.Data[j*stride:][:lines.Count]; gather {
				clear(half[copy(half, run):])
			} else {
				copy(run, half)
			}
		}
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
	if width := 16 / Size[T](); vectorized && rows.Count == lanes && n >= width {
		if _ = rows.Data[lanes*n-1]; gather {
			gatherAlongVector(&cells[0], &rows.Data[0], &slots[0], n/width, n*Size[T]())
		} else {
			scatterAlongVector(&cells[0], &rows.Data[0], &slots[0], n/width, n*Size[T]())
		}
		done = n / width * width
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
