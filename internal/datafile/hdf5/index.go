package hdf5

import (
	"fmt"
	"math/bits"
	"slices"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// The kinds of chunk index in a layout of version 4 or later. Earlier ones have a version 1 B-tree.
const (
	singleChunk = iota + 1
	implicitIndex
	fixedArray
	extensibleArray
	btree2Index
)

// readLayout reads the chunks' shape, and prepares to read their index.
func (c *chunks) readLayout(m *cursor, version, rank int) {
	const plainEdges, filteredSingle = 1, 2
	flags, sizeSize, address := 0, 4, int64(undefined)
	switch {
	case version >= 4:
		flags, rank, sizeSize = m.int(1), m.int(1), m.int(1)
	case version == 3:
		rank, address = m.int(1), m.address()
	default:
		address = m.address()
	}
	for range rank {
		c.chunkShape = append(c.chunkShape, m.int(sizeSize))
	}
	c.chunkShape, c.plainEdges = c.chunkShape[:max(0, rank-1)], flags&plainEdges != 0 // the last is an element's size
	read := c.readTree1
	if version >= 4 {
		read = c.chooseIndex(m, flags&filteredSingle != 0)
		address = m.address()
	}
	c.readIndex = func() {
		if address != undefined {
			read(address)
		}
	}
}

// chooseIndex reads the kind of index and its settings, which its own header repeats.
func (c *chunks) chooseIndex(m *cursor, filtered bool) (read func(address int64)) {
	switch kind := m.int(1); kind {
	case singleChunk:
		var only chunk
		if filtered {
			only.size, only.skipped = m.length(), m.int(4)
		}
		return func(address int64) { c.stored[0] = chunk{address, only.size, only.skipped} }
	case implicitIndex:
		return c.readImplicit
	case fixedArray:
		m.skip(1)
		return c.readFixedArray
	case extensibleArray:
		m.skip(5)
		return c.readExtensibleArray
	case btree2Index:
		m.skip(6)
		return c.readTree2
	default:
		c.fail(fmt.Errorf("a chunk index of type %d cannot be read", kind))
		return nil
	}
}

func (c *chunks) add(index []int, found chunk) {
	if flat := c.flatIndex(index); flat >= 0 && found.address != undefined && c.err == nil {
		c.stored[flat] = found
	}
}

func (c *chunks) readTree1(address int64) {
	index := make([]int, len(c.shape))
	c.walkTree1(address, 8+8*(len(index)+1), deepestTree, func(key *cursor, child int64) {
		found := chunk{child, int64(key.int(4)), key.int(4)}
		for i, n := range c.chunkShape {
			index[i] = int(key.number(8)) / n
		}
		c.add(index, found)
	})
}

// entry reads an address and, if more of the size is left, a filtered chunk's size and mask.
func (c *cursor) entry(size int) chunk {
	found := chunk{address: c.address()}
	if rest := size - c.offsetSize; rest != 0 {
		found.size, found.skipped = c.number(rest-4), c.int(4)
	}
	return found
}

func (c *chunks) readTree2(address int64) {
	index := make([]int, len(c.shape))
	c.walkTree2(address, func(record *cursor) {
		found := record.entry(record.left() - 8*len(index))
		for i := range index {
			index[i] = int(record.number(8))
		}
		c.add(index, found)
	})
}

// indexAt returns the chunk at a position of a linear index. That covers the largest shape that the
// array may grow to in row-major order, except that an unlimited axis comes first.
func (c *chunks) indexAt(position int) []int {
	index, slowest := make([]int, len(c.shape)), max(0, slices.Index(c.largest, undefined))
	for axis, n := range slices.Backward(c.largest) {
		if count := max(1, array.CeilDiv(n, c.chunkShape[axis])); axis != slowest {
			index[axis], position = position%count, position/count
		}
	}
	index[slowest] = position
	return index
}

func (c *chunks) readImplicit(address int64) {
	for position := 0; c.err == nil; position++ {
		index, at := c.indexAt(position), address+int64(position)*int64(c.bytes)
		if len(c.stored) == grid.Size(c.counts) {
			return
		}
		c.fail(array.CheckRoom("a chunk", int64(c.bytes), c.src.Size()-c.base-at))
		c.add(index, chunk{address: at, size: int64(c.bytes)})
	}
}

// entryArray is the form that a fixed and an extensible array share.
type entryArray struct {
	*chunks
	entrySize, pageEntries int
}

func (c *chunks) entryArray(entrySize, pageBits int) entryArray {
	if entrySize < c.offsetSize || pageBits > 31 {
		c.damaged("a chunk index has impossible sizes")
		entrySize, pageBits = c.offsetSize, 0
	}
	return entryArray{c, entrySize, 1 << pageBits}
}

func (a entryArray) addEntries(entries *cursor, first int) {
	for position := first; entries.left() > 0; position++ {
		a.add(a.indexAt(position), entries.entry(a.entrySize))
	}
}

// readPages adds count entries that lie in pages, each with a checksum. Only those whose bit is set, from firstBit on, have been written.
func (a entryArray) readPages(address int64, first, count int, written []byte, firstBit int) {
	for page := 0; page*a.pageEntries < count && a.err == nil; page++ {
		size, bit := min(a.pageEntries, count-page*a.pageEntries)*a.entrySize, firstBit+page
		if bit/8 >= len(written) {
			a.damaged("a chunk index lacks its list of pages")
		} else if written[bit/8]<<(bit%8)&0x80 != 0 {
			a.addEntries(a.readChecked(address, size), first+page*a.pageEntries)
		}
		address += int64(size) + 4
	}
}

// readChecked returns a cursor over size bytes that a checksum follows.
func (a entryArray) readChecked(address int64, size int) *cursor {
	return a.file.read(address, int64(size)+4).checked(size)
}

// block returns the body of a block, after its signature, version, client, header address and skip more bytes. It also returns where the block ends.
func (a entryArray) block(signature string, address int64, skip, size int) (body *cursor, end int64) {
	prefix := 6 + a.offsetSize + skip
	body = a.readChecked(address, prefix+size).expect(signature)
	body.skip(prefix - len(signature))
	return body, address + int64(prefix+size) + 4
}

// mostEntries is far more than a file can hold, and keeps sizes from overflowing.
const mostEntries = 1 << 48

func (c *chunks) readFixedArray(address int64) {
	head := c.file.read(address, int64(12+c.lengthSize+c.offsetSize)).expect("FAHD")
	head.skip(2)
	a := c.entryArray(head.int(1), head.int(1))
	count, data := int(min(mostEntries, head.length())), head.address()
	head.checksum()
	switch {
	case data == undefined:
	case count <= a.pageEntries:
		entries, _ := a.block("FADB", data, 0, count*a.entrySize)
		a.addEntries(entries, 0)
	default:
		written, end := a.block("FADB", data, 0, array.CeilDiv(array.CeilDiv(count, a.pageEntries), 8))
		a.readPages(end, 0, count, written.take(written.left()), 0)
	}
}

// readExtensibleArray reads an index block with the first entries, and then groups of data blocks. Group g has
// 2^⌊g/2⌋ blocks of 2^⌈g/2⌉ times the least size. The index block points to the first groups' blocks, and to a secondary block for each later group.
func (c *chunks) readExtensibleArray(address int64) {
	head := c.file.read(address, int64(16+6*c.lengthSize+c.offsetSize)).expect("EAHD")
	head.skip(2)
	entrySize, indexBits, inIndex, leastEntries, leastPointers := head.int(1), head.int(1), head.int(1), head.int(1), head.int(1)
	a := c.entryArray(entrySize, head.int(1))
	head.skip(6 * c.lengthSize)
	indexBlock := head.address()
	head.checksum()
	groups, directGroups := 2+indexBits-bits.Len(uint(leastEntries)), 2*(bits.Len(uint(leastPointers))-1)
	if leastEntries == 0 || leastPointers == 0 || groups < directGroups || indexBits > 64 {
		c.damaged("a chunk index has impossible sizes")
	}
	if indexBlock == undefined || c.err != nil {
		return
	}
	index, _ := a.block("EAIB", indexBlock, 0, inIndex*a.entrySize+(2*(leastPointers-1)+groups-directGroups)*c.offsetSize)
	a.addEntries(c.over(index.take(inIndex*a.entrySize)), 0)
	offsetSize, first := (indexBits+7)/8, inIndex
	for group := 0; group < groups && first < mostEntries && c.err == nil; group++ {
		blocks, entries := 1<<(group/2), leastEntries<<((group+1)/2)
		if group < directGroups {
			a.readDataBlocks(index, nil, first, blocks, entries, offsetSize)
		} else if secondary := index.address(); secondary != undefined {
			listSize := 0
			if entries > a.pageEntries {
				listSize = blocks * array.CeilDiv(entries/a.pageEntries, 8)
			}
			pointers, _ := a.block("EASB", secondary, offsetSize, listSize+blocks*c.offsetSize)
			a.readDataBlocks(pointers, pointers.take(listSize), first, blocks, entries, offsetSize)
		}
		first += blocks * entries
	}
}

func (a entryArray) readDataBlocks(pointers *cursor, written []byte, first, blocks, entries, offsetSize int) {
	for k := 0; k < blocks && a.err == nil; k++ {
		switch address := pointers.address(); {
		case address == undefined:
		case entries <= a.pageEntries:
			body, _ := a.block("EADB", address, offsetSize, entries*a.entrySize)
			a.addEntries(body, first+k*entries)
		default:
			_, end := a.block("EADB", address, offsetSize, 0)
			a.readPages(end, first+k*entries, entries, written, k*(entries/a.pageEntries))
		}
	}
}
