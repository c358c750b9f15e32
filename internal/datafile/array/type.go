package array

import (
	"encoding/binary"
	"fmt"
)

// Kind is a family of number types.
type Kind byte

// The kinds.
const (
	Bool Kind = iota + 1
	Int
	Uint
	IEEE
	IBM // System/360 hexadecimal floating point
)

// Type is the type of a stored value.
type Type struct {
	Kind Kind
	Size int // bytes
}

// The types that results are held in.
var (
	Float32 = Type{IEEE, 4}
	Float64 = Type{IEEE, 8}
)

// String returns NumPy's name for the type, or for the one that it reads as.
func (t Type) String() string {
	switch t.Kind {
	case Bool:
		return "bool"
	case Int:
		return fmt.Sprint("int", 8*t.Size)
	case Uint:
		return fmt.Sprint("uint", 8*t.Size)
	default:
		return fmt.Sprint("float", 8*t.Size)
	}
}

// ParseType is the inverse of String.
func ParseType(name string) (Type, bool) {
	for _, kind := range []Kind{Bool, Int, Uint, IEEE} {
		for _, size := range []int{1, 2, 3, 4, 8} {
			if t := (Type{kind, size}); t.String() == name {
				return t, true
			}
		}
	}
	return Type{}, false
}

// Encoding says how bytes stand for values.
type Encoding struct {
	Type
	BigEndian bool
	FullScale float64 // integers are divided by it, unless it is 0
}

// ByteOrder can read, put and append integers.
type ByteOrder interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

// Order returns the big- or the little-endian byte order.
func Order(bigEndian bool) ByteOrder {
	if bigEndian {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

// OrderName names a byte order for people.
func OrderName(bigEndian bool) string {
	if bigEndian {
		return "big-endian"
	}
	return "little-endian"
}

// foreign reports whether the bytes of a value must be reversed on this machine.
func (e Encoding) foreign() bool {
	return e.Size > 1 && e.BigEndian != Native(e.Type).BigEndian
}
