package hdf5

import (
	"errors"
	"math/bits"
)

// globalObject returns an object of the global heap, which holds values of variable length.
func (f *file) globalObject(collection int64, index int) []byte {
	objects := f.heaps[collection]
	if objects == nil {
		objects = map[int][]byte{}
		f.heaps[collection] = objects
		prefix := padded(8+f.lengthSize, 8)
		head := f.read(collection, int64(prefix)).expect("GCOL")
		head.skip(4)
		for c := f.read(collection+int64(prefix), head.length()-int64(prefix)); c.left() >= prefix; {
			entry := f.over(c.take(prefix))
			number := entry.int(2)
			if number == 0 { // the free space
				break
			}
			entry.skip(6)
			size := int(entry.length())
			objects[number] = c.take(size)
			c.skip(min(c.left(), padded(size, 8)-size))
		}
	}
	return objects[index]
}

// localHeap returns the names of an old-style group.
func (f *file) localHeap(address int64) []byte {
	c := f.read(address, int64(8+2*f.lengthSize+f.offsetSize)).expect("HEAP")
	c.skip(4)
	size, _, data := c.length(), c.length(), c.address()
	return f.read(data, size).data
}

// fractalHeap holds the links or the attributes of an object that has many.
type fractalHeap struct {
	*file
	// The blocks lie in rows of a given width. Those of the first two have the start size, and each later row's are
	// twice the last's. Blocks above the largest direct size are tables of further blocks.
	width, startSize, largestDirect int64
	offsetSize, lengthSize          int // of an identifier's fields
	root                            int64
	rootRows                        int
	tables                          map[int64]*cursor
}

func (f *file) fractalHeap(address int64) *fractalHeap {
	c := f.read(address, int64(22+12*f.lengthSize+3*f.offsetSize)).expect("FRHP")
	c.skip(3)
	if filters := c.int(2); filters != 0 {
		f.fail(errors.New("a group whose links are compressed cannot be read; copy the array to a new file with h5copy"))
	}
	c.skip(1)
	largestObject := c.int(4)
	c.skip(10*f.lengthSize + 2*f.offsetSize)
	h := &fractalHeap{file: f, width: int64(c.int(2)), startSize: c.length(), largestDirect: c.length(), offsetSize: (c.int(2) + 7) / 8, tables: map[int64]*cursor{}}
	c.skip(2)
	h.root, h.rootRows = c.address(), c.int(2)
	h.lengthSize = min((bits.Len64(uint64(h.largestDirect))+6)/8, bytesFor(uint64(largestObject)))
	if h.width < 1 || h.startSize < 1 || h.startSize > h.largestDirect || h.largestDirect > 1<<32 || h.offsetSize > 8 {
		f.damaged("a heap has impossible sizes")
	}
	return h
}

// object returns the bytes that an identifier stands for, or nil for one that is too large to lie in a block.
func (h *fractalHeap) object(id *cursor) *cursor {
	const managed, tiny = 0, 2
	switch first := id.int(1); {
	case h.err != nil:
	case first>>4 == tiny:
		return h.over(id.take(first&15 + 1))
	case first>>4 == managed:
		offset, size := id.number(h.offsetSize), int64(id.int(h.lengthSize))
		return h.read(h.locate(offset), size)
	}
	return nil
}

// locate returns the address of an offset in the heap.
func (h *fractalHeap) locate(offset int64) int64 {
	block, rows := h.root, h.rootRows
	for depth := 0; rows > 0; depth++ {
		if offset < 0 || block < 0 || depth > deepestTree {
			return undefined
		}
		row := bits.Len64(uint64(offset / (h.width * h.startSize)))
		size := h.startSize << max(0, row-1)
		if row > 0 {
			offset -= h.width * size
		}
		entry := *h.table(block, rows)
		entry.skip(int(int64(row)*h.width+offset/size) * h.file.offsetSize)
		block, offset, rows = entry.address(), offset%size, 0
		if size > h.largestDirect {
			rows = bits.Len64(uint64(size / (h.width * h.startSize)))
		}
	}
	if block < 0 {
		return undefined
	}
	return block + offset
}

// table returns a cursor at the first address of an indirect block.
func (h *fractalHeap) table(address int64, rows int) *cursor {
	if h.tables[address] == nil {
		prefix := 5 + h.file.offsetSize + h.offsetSize
		c := h.read(address, int64(prefix)+int64(rows)*h.width*int64(h.file.offsetSize)).expect("FHIB")
		c.skip(prefix - 4)
		h.tables[address] = c
	}
	return h.tables[address]
}

// eachDense visits the links or attributes that an info message points to. Their identifiers start at idAt in the index's records.
func (f *file) eachDense(info *cursor, orderSize, idAt int, visit func(*cursor)) {
	const tracksOrder = 1
	if info.left() == 0 {
		return
	}
	info.skip(1)
	if info.int(1)&tracksOrder != 0 {
		info.skip(orderSize)
	}
	address, index := info.address(), info.address()
	if address == undefined || f.err != nil {
		return
	}
	heap := f.fractalHeap(address)
	f.walkTree2(index, func(record *cursor) {
		record.skip(idAt)
		if c := heap.object(record); c != nil {
			visit(c)
		}
	})
}
