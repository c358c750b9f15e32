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
// Rows are written through the scratch, as those that lie a power of two apart would evict each other from cache.
func MoveAlong[T Float](cells, scratch []T, re, im Lines[T], slots []int32, gather bool) {
	lanes, n := Lanes[T](), len(slots)
	if !vectorized || n < lanes {
		moveRows(cells, re, slots, gather)
		moveRows(cells[lanes:], im, slots, gather)
		return
	}
	for done := 0; done < n; {
		// A last, short run overlaps what is done, with the same values.
		width := max(lanes, min(stagedColumns, (n-done)/lanes*lanes))
		at := min(done, n-width)
		moveStaged(cells, scratch, re, slots, at, width, gather)
		moveStaged(cells[lanes:], scratch, im, slots, at, width, gather)
		done += width
	}
}

const stagedColumns = 256

// ScratchForRows is the length of MoveAlong's scratch.
const ScratchForRows = mostLanes * (stagedColumns + mostLanes)

func moveStaged[T Float](cells, scratch []T, rows Lines[T], slots []int32, at, width int, gather bool) {
	lanes, n := Lanes[T](), len(slots)
	pitch := width + lanes
	scratch = scratch[:lanes*pitch]
	if !gather {
		scatterAlongVector(&cells[0], &scratch[0], &slots[at], width/lanes, pitch*Size[T]())
		for i := range rows.Count {
			Copy(rows.Data[i*n+at:][:width], scratch[i*pitch:])
		}
		return
	}
	if rows.Count == lanes {
		gatherAlongVector(&cells[0], &rows.Data[at], &slots[at], width/lanes, n*Size[T]())
		return
	}
	for i := range rows.Count {
		Copy(scratch[i*pitch:][:width], rows.Data[i*n+at:])
	}
	clear(scratch[rows.Count*pitch:])
	gatherAlongVector(&cells[0], &scratch[0], &slots[at], width/lanes, pitch*Size[T]())
}

func moveRows[T Float](cells []T, rows Lines[T], slots []int32, gather bool) {
	lanes, n := Lanes[T](), len(slots)
	for j := range n {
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

// MoveBlocks copies between cells and blocks that have a cell for each of their 2·Lanes lines, at
// rows[line]. Lane i of the real and the imaginary half of block b are the line's entries in
// the cells slots[2·(b·Lanes + i)] and the next. Every slot and row must lie within its array.
func MoveBlocks[T Float](cells, blocks []T, slots []int32, rows []int, blockSize int, gather bool) {
	lanes := Lanes[T]()
	n := len(slots) / (2 * lanes)
	_, _ = blocks[n*blockSize-1], rows[2*lanes-1]
	for first := 0; vectorized && first < 2*lanes; first += lanes {
		if gather {
			gatherBlocksVector(&cells[first], &blocks[0], &slots[0], &rows[first], n, blockSize*Size[T]())
		} else {
			scatterBlocksVector(&cells[first], &blocks[0], &slots[0], &rows[first], n, blockSize*Size[T]())
		}
	}
	for k := 0; !vectorized && k < len(slots); k++ {
		lanes := plainLanes[T]()
		cell, lane := cells[2*lanes*int(slots[k]):][:2*lanes], blocks[k/(2*lanes)*blockSize+k%2*lanes+k/2%lanes:]
		for line, row := range rows[:2*lanes] {
			if gather {
				cell[line] = lane[row]
			} else {
				lane[row] = cell[line]
			}
		}
	}
}
