// Package cfl reads and writes BART's arrays: complex64 values in a .cfl file, with their shape in a .hdr file beside it.
package cfl

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// SizesMark is the line before the shape in a .hdr file.
const SizesMark = "# Dimensions"

// Open reads the shape, and leaves out its axes of length 1.
func Open(src array.Source, _ array.Options) (*array.Dataset, error) {
	var info array.Info
	header, release, err := src.Beside(".hdr", &info)
	if err != nil {
		return nil, err
	}
	defer release()
	const longest = 1 << 16
	text, err := header.Bytes("the header", 0, min(header.Size(), longest))
	if err != nil {
		return nil, err
	}
	_, sizes, _ := strings.Cut(string(text), SizesMark)
	sizes, _, _ = strings.Cut(sizes, "#")
	for _, field := range array.Reversed(strings.Fields(sizes)) {
		if n, _ := strconv.Atoi(field); n != 1 { // a field that is no number gives 0, which is refused
			info.Shape = append(info.Shape, n)
		}
	}
	if strings.TrimSpace(sizes) == "" {
		return nil, errors.New(`its .hdr file has no sizes under "# Dimensions"`)
	} else if info.Shape == nil {
		info.Shape = []int{1}
	}
	info.AsComplex(array.Float32)
	set, err := array.Contiguous(src, 0, info, array.Encoding{Type: array.Float32})
	if err == nil {
		set.Reverse()
	}
	return set, err
}

// mostAxes is the number that BART has.
const mostAxes = 16

// Check reports whether an array can be written for BART.
func Check(shape []int, opt array.WriteOptions) error {
	if len(shape) > mostAxes {
		return fmt.Errorf("BART's arrays have up to %d axes, and this one has %d", mostAxes, len(shape))
	}
	return opt.CheckBits("a .cfl file", 32)
}

// Header returns the content of the .hdr file.
func Header(out *array.Output) []byte {
	return fmt.Appendf(nil, "%s\n%s\n", SizesMark, strings.Trim(fmt.Sprint(out.Shape), "[]"))
}

// Write writes the .cfl file. A real array gets imaginary parts of zero.
func Write(w io.Writer, out *array.Output) error {
	pairs := *out
	if !out.Complex {
		values := make([]float64, 2*out.Values.Len())
		for i := range out.Values.Len() {
			values[2*i] = out.Values.At(i)
		}
		pairs.Values = array.Wrap(values)
	}
	return pairs.WriteFloats(w, array.Encoding{Type: array.Float32}, array.ColumnMajorPairs(out.Shape))
}
