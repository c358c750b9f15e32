package hdf5

import "math/bits"

// deepestTree is more levels than a tree of 2⁶⁴ entries has.
const deepestTree = 64

// walkTree1 visits the key and the child of each entry at the lowest level of a version 1 B-tree.
func (f *file) walkTree1(address int64, keySize, levelsLeft int, visit func(key *cursor, child int64)) {
	prefix := int64(8 + 2*f.offsetSize)
	head := f.read(address, prefix).expect("TREE")
	head.skip(1)
	level, entries := head.int(1), head.int(2)
	if level >= levelsLeft {
		f.damaged("a B-tree's levels are out of order")
	}
	for c := f.read(address+prefix, int64(entries*(keySize+f.offsetSize))); c.left() > 0; {
		key, child := f.over(c.take(keySize)), c.address()
		if level == 0 {
			visit(key, child)
		} else {
			f.walkTree1(child, keySize, level, visit)
		}
	}
}

// tree2 is a version 2 B-tree.
type tree2 struct {
	*file
	recordSize int
	// pointerSizes has, for each depth, the bytes of a node's pointer to a child: its address, its count of
	// records in countSize bytes and, above depth 1, the count in its whole subtree.
	pointerSizes []int
	countSize    int
}

// bytesFor returns the size of a field that counts up to most.
func bytesFor(most uint64) int { return max(0, bits.Len64(most)-1)/8 + 1 }

// nodeOverhead is the signature, version, type and checksum of a node.
const nodeOverhead = 10

// walkTree2 visits each record of a version 2 B-tree.
func (f *file) walkTree2(address int64, visit func(record *cursor)) {
	c := f.read(address, int64(22+f.offsetSize+f.lengthSize)).expect("BTHD")
	c.skip(2)
	nodeSize, recordSize, depth := c.int(4), c.int(2), c.int(2)
	c.skip(2)
	root, records := c.address(), c.int(2)
	c.length()
	c.checksum()
	if recordSize == 0 || nodeSize < nodeOverhead || depth > deepestTree {
		f.damaged("a B-tree has impossible sizes")
	}
	if f.err != nil || records == 0 {
		return
	}
	inSubtree := uint64((nodeSize - nodeOverhead) / recordSize)
	t := tree2{file: f, recordSize: recordSize, pointerSizes: []int{0}, countSize: bytesFor(inSubtree)}
	for level := 1; level <= depth; level++ {
		pointer := f.offsetSize + t.countSize
		if level > 1 {
			pointer += bytesFor(inSubtree)
		}
		inNode := uint64(max(0, nodeSize-nodeOverhead-pointer) / (recordSize + pointer))
		t.pointerSizes, inSubtree = append(t.pointerSizes, pointer), (inNode+1)*inSubtree+inNode
	}
	t.walk(root, records, depth, visit)
}

func (t tree2) walk(address int64, records, depth int, visit func(*cursor)) {
	signature, pointer := "BTLF", t.pointerSizes[depth]
	if depth > 0 {
		signature = "BTIN"
	}
	size := records*t.recordSize + (records+1)*pointer
	c := t.read(address, int64(nodeOverhead+size)).expect(signature)
	c.skip(2)
	body := c.checked(size)
	for i := 0; i < records && t.err == nil; i++ {
		visit(t.over(body.take(t.recordSize)))
	}
	for body.left() > 0 {
		child := t.over(body.take(pointer))
		t.walk(child.address(), child.int(t.countSize), depth-1, visit)
	}
}
