package array

import (
	"bytes"
	"encoding/binary"
	"math"
	"strconv"
)

// Native returns the encoding of a type in this machine's memory.
func Native(t Type) Encoding {
	return Encoding{Type: t, BigEndian: binary.NativeEndian.Uint16([]byte{0, 1}) == 1}
}

// DecodeAll returns the numbers that a few bytes hold.
func DecodeAll(data []byte, e Encoding) []float64 {
	values := make([]float64, len(data)/e.Size)
	_ = Wrap(values).Decode(0, 1, bytes.Clone(data[:len(values)*e.Size]), e) // float64 holds every value that a header has
	return values
}

// Fields is a binary header.
type Fields struct {
	Data      []byte
	BigEndian bool
}

// Field is a number in a binary header, or the first of a row of them.
type Field struct {
	Offset int
	Type
}

// Get returns a field's i-th number.
func (h Fields) Get(f Field, i int) float64 {
	return DecodeAll(h.Data[f.Offset+i*f.Size:][:f.Size], Encoding{Type: f.Type, BigEndian: h.BigEndian})[0]
}

// Int is Get for a size or a code. One that is absurd becomes −1.
func (h Fields) Int(f Field, i int) int {
	if v := h.Get(f, i); math.Abs(v) <= MaxStoredValues {
		return int(v)
	}
	return -1
}

// Decimal is Get for a measure. A float32 becomes the shortest decimal that stands for it, so that 0.1 is 0.1.
func (h Fields) Decimal(f Field, i int) float64 {
	v, _ := strconv.ParseFloat(strconv.FormatFloat(h.Get(f, i), 'g', -1, 8*f.Size), 64)
	return v
}

// Set sets a field's i-th number.
func (h Fields) Set(f Field, i int, v float64) {
	word := uint64(int64(v))
	switch f.Type {
	case Float32:
		word = uint64(math.Float32bits(float32(v)))
	case Float64:
		word = math.Float64bits(v)
	}
	stored := h.Data[f.Offset+i*f.Size:][:f.Size]
	copy(stored, binary.LittleEndian.AppendUint64(nil, word))
	if h.BigEndian {
		SwapBytes(stored, f.Size)
	}
}
