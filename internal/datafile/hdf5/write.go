package hdf5

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// The written file has, in order: a version 2 superblock, the chunks, their version 1 B-tree, a global heap
// with the attributes' texts, the dataset's header, and the groups from the innermost out. HDF5 1.8 reads all of these.
const (
	superblockSize = 48
	// chunkBytes is what the HDF5 library's chunk cache holds by default.
	chunkBytes = 1 << 20
	// treeEntries is the room in a node, which a file without a superblock extension cannot change.
	treeEntries    = 64
	leastHeapBytes = 4096
	longestName    = 255
)

func keyNames(key string) []string {
	return strings.FieldsFunc(cmp.Or(key, "data"), func(r rune) bool { return r == '/' })
}

// Check reports whether an array can be written as HDF5.
func Check(_ []int, opt array.WriteOptions) error {
	names := keyNames(opt.Key)
	if len(names) == 0 || slices.ContainsFunc(names, func(n string) bool { return n == "." || len(n) > longestName || strings.Contains(n, "\x00") }) {
		return fmt.Errorf("key %q is no HDF5 path; write one such as \"entry/data\"", opt.Key)
	}
	return opt.CheckBits("HDF5", 32, 64)
}

// fields appends little-endian values, texts and bytes.
func fields(values ...any) (data []byte) {
	for _, v := range values {
		if text, ok := v.(string); ok {
			v = []byte(text)
		}
		data, _ = binary.Append(data, binary.LittleEndian, v) // each has a fixed size
	}
	return data
}

// tail collects the structures that follow the chunks.
type tail struct {
	bytes.Buffer
	start int64
}

func (t *tail) next() int64 { return t.start + int64(t.Len()) }

func (t *tail) add(data []byte) (address int64) {
	address = t.next()
	t.Write(data)
	return address
}

// Write writes one dataset in uncompressed chunks.
func Write(w io.Writer, out *array.Output) error {
	e := array.Encoding{Type: out.FloatType(out.Values.Type())}
	parts, kind := 1, encodeFloat(e.Size)
	if out.Complex {
		parts, kind = 2, encodeComplex(e.Size)
	}
	chunk := array.ChunkShape(out.Shape, chunkBytes/(parts*e.Size))
	counts, size := array.Whole(out.Shape).Chunks(chunk).Shape, grid.Size(chunk)*parts*e.Size
	t := &tail{start: superblockSize + int64(grid.Size(counts))*int64(size)}
	layout := fields(uint8(3), uint8(chunked), uint8(len(chunk)+1), t.addTree(chunk, counts, size))
	for _, n := range append(slices.Clone(chunk), parts*e.Size) {
		layout = fields(layout, uint32(n))
	}
	const incrementalAllocation, fillIfSet = 3, 2 << 2
	object := t.addHeader(slices.Concat([]message{
		{kind: msgDataspace, data: encodeSpace(out.Shape...)}, {kind: msgDatatype, data: kind},
		{kind: msgFill, data: []byte{3, incrementalAllocation | fillIfSet}}, {kind: msgLayout, data: layout},
	}, t.attributes(out)))
	for _, name := range slices.Backward(keyNames(out.Key)) {
		object = t.addGroup(name, object)
	}
	superblock := fields(Magic, []byte{2, 8, 8, 0}, int64(0), int64(undefined), t.next(), object)
	_, err := w.Write(fields(superblock, lookup3(superblock)))
	var scratch array.Scratch
	reals, last := *out, len(chunk)-1 // a complex row is a real one of twice the length
	reals.Shape = append(slices.Clone(out.Shape[:last]), parts*out.Shape[last])
	for k := 0; k < grid.Size(counts) && err == nil; k++ {
		box := array.Box{Start: chunkStart(k, chunk, counts), Shape: slices.Clone(chunk)}
		box.Start[last], box.Shape[last] = parts*box.Start[last], parts*box.Shape[last]
		err = reals.WriteChunk(w, e, grid.Ascending(len(chunk)), box, &scratch)
	}
	if err == nil {
		_, err = t.WriteTo(w)
	}
	return err
}

// chunkStart returns the first index of the k-th chunk. After the last it returns one that lies past the array.
func chunkStart(k int, chunk, counts []int) []int {
	start := grid.Unravel(k, append([]int{counts[0] + 1}, counts[1:]...))
	for i := range start {
		start[i] *= chunk[i]
	}
	return start
}

// addTree adds the chunks' index level by level, and returns the address of its root.
func (t *tail) addTree(chunk, counts []int, size int) int64 {
	key := func(k int) []byte {
		data := fields(uint32(size), uint32(0))
		for _, start := range append(chunkStart(k, chunk, counts), 0) {
			data = fields(data, int64(start))
		}
		return data
	}
	total := grid.Size(counts)
	children := make([]int64, total)
	for k := range children {
		children[k] = superblockSize + int64(k)*int64(size)
	}
	nodeSize := 24 + treeEntries*8 + (treeEntries+1)*len(key(0))
	for level, span := 0, 1; level == 0 || len(children) > 1; level, span = level+1, span*treeEntries {
		var nodes []int64
		for first := 0; first < len(children); first += treeEntries {
			own, left, right := children[first:min(len(children), first+treeEntries)], int64(undefined), int64(undefined)
			if first > 0 {
				left = t.next() - int64(nodeSize)
			}
			if first+len(own) < len(children) {
				right = t.next() + int64(nodeSize)
			}
			node := fields("TREE", uint8(1), uint8(level), uint16(len(own)), left, right)
			for i, child := range own {
				node = append(node, fields(key((first+i)*span), child)...)
			}
			node = append(node, key(min(total, (first+len(own))*span))...)
			nodes = append(nodes, t.add(append(node, make([]byte, nodeSize-len(node))...)))
		}
		children = nodes
	}
	return children[0]
}

func (t *tail) addHeader(messages []message) int64 {
	const fourByteSize = 2
	var body []byte
	for _, m := range messages {
		body = fields(body, uint8(m.kind), uint16(len(m.data)), uint8(0), m.data)
	}
	header := fields("OHDR", uint8(2), uint8(fourByteSize), uint32(len(body)), body)
	return t.add(fields(header, lookup3(header)))
}

func (t *tail) addGroup(name string, child int64) int64 {
	const hasEncoding, utf8 = 0x10, 1
	return t.addHeader([]message{
		{kind: msgLinkInfo, data: fields(uint16(0), int64(undefined), int64(undefined))}, {kind: msgGroupInfo, data: []byte{0, 0}},
		{kind: msgLink, data: fields([]byte{1, hasEncoding, utf8, uint8(len(name))}, name, child)},
	})
}

func encodeSpace(shape ...int) []byte {
	data := []byte{2, uint8(len(shape)), 0, uint8(min(1, len(shape)))}
	for _, n := range shape {
		data = fields(data, int64(n))
	}
	return data
}

func encodeFloat(size int) []byte {
	const impliedLeadingBit = 0x20
	exponent, mantissa := uint8(11), uint8(52)
	if size == 4 {
		exponent, mantissa = 8, 23
	}
	return fields([]byte{0x10 | classFloat, impliedLeadingBit, exponent + mantissa, 0}, uint32(size), uint16(0), uint16(8*size), []byte{mantissa, exponent, 0, mantissa}, uint32(1)<<(exponent-1)-1)
}

// encodeComplex returns h5py's compound of the members r and i.
func encodeComplex(size int) []byte {
	return fields([]byte{0x30 | classCompound, 2, 0, 0}, uint32(2*size), "r\x00", uint8(0), encodeFloat(size), "i\x00", uint8(size), encodeFloat(size))
}

// textType is UTF-8 text of variable length.
var textType = []byte{0x10 | classVariable, 1, 1, 0, 16, 0, 0, 0, 0x10 + classInteger, 0, 0, 0, 1, 0, 0, 0, 0, 0, 8, 0}

func attributeMessage(name string, kind, space, data []byte) message {
	return message{kind: msgAttribute, data: fields([]byte{3, 0}, uint16(len(name)+1), uint16(len(kind)), uint16(len(space)), uint8(0), name, uint8(0), kind, space, data)}
}

// attributes describes the axes, and adds the heap that holds their texts.
func (t *tail) attributes(out *array.Output) (messages []message) {
	var heap []byte
	address, count := t.next(), 0
	addTexts := func(name string, space []byte, texts ...string) {
		var pointers []byte
		for _, text := range texts {
			count++
			heap = fields(heap, uint16(count), uint16(0), uint32(0), int64(len(text)), text, make([]byte, padded(len(text), 8)-len(text)))
			pointers = fields(pointers, uint32(len(text)), address, uint32(count))
		}
		messages = append(messages, attributeMessage(name, textType, space, pointers))
	}
	axes := out.AxesOf(out.Shape)
	if stored := array.StoreAxes(axes, out.World()); stored != nil {
		var names []string
		for _, a := range axes {
			names = append(names, shortName(a))
		}
		addTexts(labelsAttribute, encodeSpace(len(names)), names...)
		addTexts(array.AxesAttribute, encodeSpace(), stored.JSON())
	}
	if out.Comment != "" {
		addTexts(commentAttribute, encodeSpace(), out.Comment)
	}
	if sizes := voxelSize(axes); sizes != nil {
		messages = append(messages, attributeMessage(voxelSizeAttribute, encodeFloat(8), encodeSpace(len(sizes)), fields(sizes)))
	}
	if heap != nil {
		const prefix = 16 // of the heap, and of each object
		size := max(leastHeapBytes, len(heap)+2*prefix)
		free := size - prefix - len(heap)
		t.add(fields("GCOL", uint32(1), int64(size), heap, int64(0), int64(free), make([]byte, free-prefix)))
	}
	return messages
}

// shortName returns t and c for time and channels, as imaging programs expect.
func shortName(a array.Axis) string {
	if letter := array.Letter(a); letter == 'T' || letter == 'C' {
		return strings.ToLower(string(letter))
	}
	return a.Name
}

// voxelSize returns the steps along z, y and x in micrometres, or nil if one that the array has is unknown.
func voxelSize(axes []array.Axis) []float64 {
	sizes := []float64{1, 0, 0}
	for _, a := range axes {
		if at := strings.IndexRune("ZYX", array.Letter(a)); at >= 0 {
			sizes[at] = array.StepIn(a, "µm")
		}
	}
	if slices.Min(sizes) == 0 || math.IsInf(slices.Max(sizes), 0) {
		return nil
	}
	return sizes
}
