package wire

import (
	"errors"
	"fmt"
	"slices"
	"unsafe"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/plugin/pb"
)

// Entry is a type that arrays cross as.
type Entry interface {
	float32 | float64 | int32 | int64
}

// Element names a type in the protocol.
func Element[E Entry]() pb.Element {
	switch any(E(0)).(type) {
	case float32:
		return pb.Element_ELEMENT_FLOAT32
	case float64:
		return pb.Element_ELEMENT_FLOAT64
	case int32:
		return pb.Element_ELEMENT_INT32
	}
	return pb.Element_ELEMENT_INT64
}

// Bytes views values as bytes. Every supported machine is little-endian, like the protocol.
func Bytes[E Entry](values []E) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(E(0))))
}

// View views aligned bytes as values.
func View[E Entry](bytes []byte) []E {
	return unsafe.Slice((*E)(unsafe.Pointer(unsafe.SliceData(bytes))), len(bytes)/int(unsafe.Sizeof(E(0))))
}

func convert[To, From int | int64](values []From) []To {
	if values == nil {
		return nil
	}
	converted := make([]To, len(values))
	for i, v := range values {
		converted[i] = To(v)
	}
	return converted
}

// Int64s encodes a shape or an index.
func Int64s(values []int) []int64 { return convert[int64](values) }

// Shape decodes a shape or an index.
func Shape(values []int64) framework.Shape { return convert[int](values) }

// EncodeFlat adds values to the blobs, as an array with one axis.
func EncodeFlat[E Entry](blobs *Blobs, values []E) *pb.Array {
	return &pb.Array{Element: Element[E](), Shape: []int64{int64(len(values))}, Blob: blobs.Add(Bytes(values))}
}

// EncodeOptional is EncodeFlat, but nil stays nil.
func EncodeOptional[E Entry](blobs *Blobs, values []E) *pb.Array {
	if values == nil {
		return nil
	}
	return EncodeFlat(blobs, values)
}

// EncodeArray adds an array to the blobs.
func EncodeArray[T framework.Float](blobs *Blobs, a framework.Array[T]) *pb.Array {
	message := EncodeFlat(blobs, a.Data)
	message.Shape = Int64s(a.Shape)
	return message
}

// DecodeFlat returns an array's values, which share the blob's memory.
func DecodeFlat[E Entry](blobs Blobs, a *pb.Array) ([]E, error) {
	if a == nil {
		return nil, errors.New("an array is missing")
	}
	if a.Element != Element[E]() {
		return nil, fmt.Errorf("an array is of %v, where %v belongs", a.Element, Element[E]())
	}
	blob, err := blobs.Get(a.Blob)
	if err != nil {
		return nil, err
	}
	values := View[E](blob)
	if len(Bytes(values)) != len(blob) || len(values) != Shape(a.Shape).Size() {
		return nil, fmt.Errorf("an array of shape %v came with %d bytes", Shape(a.Shape), len(blob))
	}
	return values, nil
}

// DecodeOptional is DecodeFlat, but nil stays nil.
func DecodeOptional[E Entry](blobs Blobs, a *pb.Array) ([]E, error) {
	if a == nil {
		return nil, nil
	}
	return DecodeFlat[E](blobs, a)
}

// DecodeArray returns an array, which shares the blob's memory.
func DecodeArray[T framework.Float](blobs Blobs, message *pb.Array) (framework.Array[T], error) {
	values, err := DecodeFlat[T](blobs, message)
	a := framework.Array[T]{Shape: Shape(message.GetShape()), Data: values}
	if err == nil {
		err = a.Validate()
	}
	return a, err
}

// EncodeSparse adds a matrix, which may be nil, to the blobs.
func EncodeSparse[T framework.Float](blobs *Blobs, m *framework.Sparse[T]) *pb.Sparse {
	if m == nil {
		return nil
	}
	return &pb.Sparse{
		Rows: int64(m.Rows), Cols: int64(m.Cols),
		RowStart: EncodeFlat(blobs, Int64s(m.RowStart)), Col: EncodeFlat(blobs, m.Col), Value: EncodeFlat(blobs, m.Value),
	}
}

// DecodeSparse returns a matrix whose indices are all in range.
func DecodeSparse[T framework.Float](blobs Blobs, m *pb.Sparse) (*framework.Sparse[T], error) {
	starts, startsErr := DecodeFlat[int64](blobs, m.RowStart)
	col, colErr := DecodeFlat[int32](blobs, m.Col)
	value, valueErr := DecodeFlat[T](blobs, m.Value)
	if err := errors.Join(startsErr, colErr, valueErr); err != nil {
		return nil, err
	}
	if m.Rows < 0 || int64(len(starts))-1 != m.Rows || starts[0] != 0 || !slices.IsSorted(starts) ||
		starts[m.Rows] != int64(len(col)) || len(col) != len(value) {
		return nil, errors.New("a sparse matrix's row starts do not match its entries")
	}
	if slices.ContainsFunc(col, func(j int32) bool { return j < 0 || int64(j) >= m.Cols }) {
		return nil, fmt.Errorf("a sparse matrix has an entry outside its %d columns", m.Cols)
	}
	return &framework.Sparse[T]{Rows: int(m.Rows), Cols: int(m.Cols), RowStart: Shape(starts), Col: col, Value: value}, nil
}
