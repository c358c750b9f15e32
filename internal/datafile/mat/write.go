package mat

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// maxVariableBytes is what MATLAB loads from a level 5 file, less room for the variable's header.
const maxVariableBytes = math.MaxInt32 - 1024

// ValidName reports whether MATLAB accepts a variable's name.
func ValidName(name string) bool {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	return name != "" && len(name) <= 63 && strings.Contains(letters, name[:1]) && strings.Trim(name, letters+"0123456789_") == ""
}

// Check reports whether an array can be written as a MAT file.
func Check(shape []int, opt array.WriteOptions) error {
	if err := opt.CheckBits("a MAT file", 32, 64); err != nil {
		return err
	}
	return checkVariable(opt.Key, int64(grid.Size(shape))*int64(max(opt.Bits, 32)/8))
}

func checkVariable(key string, size int64) error {
	if key != "" && !ValidName(key) {
		return fmt.Errorf("key %q is not a MATLAB name; use a letter and then up to 62 letters, digits or underscores", key)
	}
	if size > maxVariableBytes {
		return fmt.Errorf("a MAT variable holds up to 2 GiB, and this one takes %d bytes; write .npy or .npz", size)
	}
	return nil
}

// Write writes an uncompressed level 5 file with one variable.
func Write(w io.Writer, out *array.Output) error {
	t := out.FloatType(out.Values.Type())
	class, kind := classDouble, miDouble
	if t == array.Float32 {
		class, kind = classSingle, miSingle
	}
	if out.Complex {
		class |= flagComplex
	}
	size := int64(grid.Size(out.Shape)) * int64(t.Size)
	shape := slices.Concat([]int{1, 1}[min(len(out.Shape), 2):], out.Shape) // a vector is a row
	parts := storedRuns(shape, out.Complex)
	if err := writeStart(w, out.WriteOptions, []int{class, 0}, shape, int64(len(parts))*(8+padded(size))); err != nil {
		return err
	}
	for _, runs := range parts {
		if _, err := w.Write(tag(kind, size)); err != nil {
			return err
		}
		if err := out.WriteFloats(w, array.Encoding{Type: t}, runs); err != nil {
			return err
		}
		if _, err := w.Write(make([]byte, padded(size)-size)); err != nil {
			return err
		}
	}
	return nil
}

// WriteSparse writes an uncompressed level 5 file with one sparse matrix.
func WriteSparse(w io.Writer, s *array.Sparse, opt array.WriteOptions) error {
	columns := s.Transposed()
	body := append(integers(miInt32, columns.Col), integers(miInt32, columns.RowStart)...)
	body = append(body, tag(miDouble, 8*int64(len(columns.Value)))...)
	for _, v := range columns.Value {
		body = binary.LittleEndian.AppendUint64(body, math.Float64bits(v))
	}
	flags := []int{classSparse, max(len(columns.Value), 1)}
	if err := writeStart(w, opt, flags, []int{s.Rows, s.Cols}, int64(len(body))); err != nil {
		return err
	}
	_, err := w.Write(body)
	return err
}

// writeStart writes the file's header and that of a variable whose data elements take size bytes.
func writeStart(w io.Writer, opt array.WriteOptions, flags, shape []int, size int64) error {
	if err := checkVariable(opt.Key, size); err != nil {
		return err
	}
	const textSize = 116
	text := strings.Join(strings.Fields(ownHeader+" "+opt.Comment), " ") + strings.Repeat(" ", textSize)
	start := []byte(text[:textSize] + "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x01IM")
	head := append(integers(miUint32, flags), integers(miInt32, shape)...)
	head = append(head, newElement(miInt8, []byte(Key(opt)))...)
	_, err := w.Write(append(append(start, tag(miMatrix, int64(len(head))+size)...), head...))
	return err
}

func tag(kind int, size int64) []byte {
	return binary.LittleEndian.AppendUint64(nil, uint64(size)<<32|uint64(kind))
}

func newElement(kind int, data []byte) []byte {
	size := int64(len(data))
	return append(append(tag(kind, size), data...), make([]byte, padded(size)-size)...)
}

func integers[I int | int32](kind int, values []I) []byte {
	data := make([]byte, 0, 4*len(values))
	for _, v := range values {
		data = binary.LittleEndian.AppendUint32(data, uint32(v))
	}
	return newElement(kind, data)
}
