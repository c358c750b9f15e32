// Package cfl reads and writes BART's arrays: complex64 values in a .cfl file, with their shape in a .hdr file beside it.
package cfl

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// SizesMark is the line before the shape in a .hdr file.
const SizesMark = "# Dimensions"

// dimensions are the names of BART's, by their numbers. The first three hold space or k-space.
var dimensions = [mostAxes]string{
	"read", "phase", "phase2", "coil", "map", "echo", "coefficient", "coefficient2", "iteration", "shift", "time", "time2",
	"level", "slice", "average", "batch",
}

// Open reads the shape, and leaves out its axes of length 1. The others keep the names of their dimensions.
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
	for number, field := range slices.Backward(strings.Fields(sizes)) {
		if n, _ := strconv.Atoi(field); n != 1 { // a field that is no number gives 0, which is refused
			var a array.Axis
			if number < mostAxes {
				a = array.Named(dimensions[number])
			}
			info.Shape, info.Axes = append(info.Shape, n), append(info.Axes, a)
		}
	}
	if strings.TrimSpace(sizes) == "" {
		return nil, errors.New(`its .hdr file has no sizes under "# Dimensions"`)
	} else if info.Shape == nil {
		info.Shape = []int{1}
	}
	info.Template = "mri"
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

// numbersOf returns the dimension of each axis: that of its name, or else the first that is free.
func numbersOf(out *array.Output) []int {
	axes := out.AxesOf(out.Shape)
	numbers := slices.Repeat([]int{-1}, len(axes))
	for k, a := range axes {
		if number := slices.Index(dimensions[:], a.Name); a.Kind != framework.SampleAxis && !slices.Contains(numbers, number) {
			numbers[k] = number
		}
	}
	for free := 0; slices.Contains(numbers, -1); free++ {
		if !slices.Contains(numbers, free) {
			numbers[slices.Index(numbers, -1)] = free
		}
	}
	return numbers
}

// Header returns the content of the .hdr file.
func Header(out *array.Output) []byte {
	numbers := numbersOf(out)
	sizes := slices.Repeat([]int{1}, slices.Max(numbers)+1)
	for k, number := range numbers {
		sizes[number] = out.Shape[k]
	}
	return fmt.Appendf(nil, "%s\n%s\n", SizesMark, strings.Trim(fmt.Sprint(sizes), "[]"))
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
	numbers, slowestFirst := numbersOf(out), grid.Ascending(len(out.Shape))
	slices.SortFunc(slowestFirst, func(a, b int) int { return numbers[b] - numbers[a] })
	runs := array.InOrder(append(slices.Clone(out.Shape), 2), append(slowestFirst, len(out.Shape)))
	return pairs.WriteFloats(w, array.Encoding{Type: array.Float32}, runs)
}
