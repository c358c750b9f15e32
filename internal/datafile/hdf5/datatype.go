package hdf5

import (
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// The classes of datatype.
const (
	classInteger = iota
	classFloat
	classTime
	classString
	classBitField
	classOpaque
	classCompound
	classReference
	classEnum
	classVariable
	classArray
	classComplex
)

// datatype describes an element, which may be several numbers.
type datatype struct {
	class, size int
	encoding    array.Encoding // of each number
	inner       []int          // the shape of the numbers in an element
	complex     bool           // whether the last of those axes is real and imaginary parts
	base        *datatype      // of a sequence of variable length
	// name and unread are as in array.Variable, for what is not numbers.
	name, unread string
}

// deepestType bounds the nesting of datatypes.
const deepestType = 8

func (c *cursor) datatype(depth int) *datatype {
	first, flags := c.int(1), c.int(3)
	t, version := &datatype{class: first & 15, size: c.int(4)}, first>>4
	if depth > deepestType || c.err != nil {
		c.damaged("a datatype is nested too deeply")
		return t
	}
	switch t.class {
	case classInteger, classBitField:
		t.readInteger(c, flags)
	case classFloat:
		t.readFloat(c, flags)
	case classEnum:
		t.readEnum(c, flags&0xffff, version, depth)
	case classCompound:
		t.readCompound(c, flags&0xffff, version, depth)
	case classArray:
		t.readArray(c, version, depth)
	case classComplex:
		t.repeat(c.datatype(depth+1), []int{2})
		t.complex = true
	case classVariable:
		t.base = c.datatype(depth + 1)
		t.refuse("ragged", "has rows of different lengths; pad them to one")
		if flags&15 == 1 {
			t.base = nil
			t.refuse("text", "is text")
		}
	case classString:
		t.refuse("text", "is text")
	case classReference:
		t.refuse("reference", "holds references to other objects; name one of those")
	default:
		t.refuse("opaque", "is of an opaque or time type, which cannot be read")
		if t.class == classOpaque {
			c.skip(flags & 0xff)
		}
	}
	return t
}

func (t *datatype) refuse(name, reason string) { t.name, t.unread = name, reason }

const bigEndianFlag = 1

func (t *datatype) readInteger(c *cursor, flags int) {
	const signedFlag = 8
	t.encoding = array.Encoding{Type: array.Type{Kind: array.Uint, Size: t.size}, BigEndian: flags&bigEndianFlag != 0}
	if t.class == classInteger && flags&signedFlag != 0 {
		t.encoding.Kind = array.Int
	}
	// Unused high bits are zeros, which suits an unsigned number only.
	offset, precision := c.int(2), c.int(2)
	if !slices.Contains([]int{1, 2, 3, 4, 8}, t.size) || offset != 0 || precision != 8*t.size && (t.encoding.Kind == array.Int || flags&6 != 0) {
		t.refuse("integer", fmt.Sprintf("has integers of %d bits in %d bytes, which cannot be read; save it as int32", precision, t.size))
	}
}

func (t *datatype) readFloat(c *cursor, flags int) {
	const vaxFlag = 0x40
	t.encoding = array.Encoding{Type: array.Type{Kind: array.IEEE, Size: t.size}, BigEndian: flags&bigEndianFlag != 0}
	c.skip(5)
	exponent, _, mantissa, bias := c.int(1), c.int(1), c.int(1), c.int(4)
	ieee := map[int][3]int{2: {5, 10, 15}, 4: {8, 23, 127}, 8: {11, 52, 1023}, 16: {15, 64, 16383}}
	if fields, known := ieee[t.size]; !known || fields != [3]int{exponent, mantissa, bias} || flags&vaxFlag != 0 {
		t.refuse("float", "has floats of a kind that cannot be read; save it as float32")
	}
}

// nameAlignment returns what the names of members are padded to.
func nameAlignment(version int) int {
	if version < 3 {
		return 8
	}
	return 1
}

func (t *datatype) readEnum(c *cursor, members, version, depth int) {
	t.repeat(c.datatype(depth+1), nil)
	var names []string
	for i := 0; i < members && c.err == nil; i++ {
		names = append(names, c.text(nameAlignment(version)))
	}
	c.skip(members * t.size)
	if t.size == 1 && slices.Equal(names, []string{"FALSE", "TRUE"}) { // as h5py stores booleans
		t.encoding.Kind = array.Bool
	}
}

// repeat makes the element an array of a base type.
func (t *datatype) repeat(base *datatype, shape []int) {
	t.encoding, t.inner, t.complex, t.name, t.unread = base.encoding, slices.Concat(shape, base.inner), base.complex, base.name, base.unread
	if t.unread == "" && (array.CheckShape(t.inner) != nil || t.size != t.encoding.Size*grid.Size(t.inner)) {
		t.refuse("array", "has an element whose parts do not fill it")
	}
}

func (t *datatype) readArray(c *cursor, version, depth int) {
	shape := make([]int, c.int(1))
	if version < 3 {
		c.skip(3)
	}
	for i := range shape {
		shape[i] = c.int(4)
	}
	if version < 3 {
		c.skip(4 * len(shape))
	}
	t.repeat(c.datatype(depth+1), shape)
}

// readCompound accepts the pair of a real and an imaginary part alone.
func (t *datatype) readCompound(c *cursor, members, version, depth int) {
	var names []string
	var types []*datatype
	packed, offsetSize := true, 4
	if version >= 3 {
		offsetSize = bytesFor(uint64(t.size))
	}
	for i := 0; i < members && c.err == nil; i++ {
		names = append(names, c.text(nameAlignment(version)))
		offset := c.int(offsetSize)
		if version == 1 {
			c.skip(28)
		}
		types = append(types, c.datatype(depth+1))
		packed = packed && offset == i*types[0].size && types[i].encoding == types[0].encoding && types[i].inner == nil && types[i].unread == ""
	}
	pair := strings.ToLower(strings.Join(names, " "))
	if packed && slices.Contains([]string{"r i", "re im", "real imag", "real imaginary"}, pair) {
		t.repeat(types[0], []int{2})
		t.complex = true
		return
	}
	t.refuse("compound", fmt.Sprintf("is a compound of %.80s, and only complex pairs are read; save each field as an array", strings.Join(names, ", ")))
}

// dataspace is the shape of a dataset or an attribute. A scalar has no axes.
type dataspace struct {
	shape, largest []int // the latter is undefined along an unlimited axis
	null           bool
}

func (c *cursor) dataspace() (s dataspace) {
	const hasLargest, nullKind = 1, 2
	version, rank, flags := c.int(1), c.int(1), c.int(1)
	if kind := c.int(1); version == 1 {
		c.skip(4)
	} else {
		s.null = kind == nullKind
	}
	read := func() (sizes []int) {
		for range rank {
			sizes = append(sizes, int(c.length()))
		}
		return sizes
	}
	s.shape = read()
	s.largest = s.shape
	if flags&hasLargest != 0 {
		s.largest = read()
	}
	return s
}
