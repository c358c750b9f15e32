package datafile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/mat"
)

// Conversion copies an open file's array to another file, with its metadata and,
// where the format can hold it, its precision.
type Conversion struct {
	input  *File
	output string
	opt    WriteOptions
}

// PlanConversion checks all that can be checked before reading the values.
// It fills in the options that are unset, from the input.
func PlanConversion(input *File, output string, opt WriteOptions) (*Conversion, error) {
	if slices.ContainsFunc(append([]string{input.path}, input.Info.Files...), func(read string) bool { return Overlaps(read, output) }) {
		return nil, fmt.Errorf("the output %s is the input; name another file", output)
	}
	opt.Like, opt.Color = &input.Info, opt.Color || input.Info.Color
	if name := input.Info.Key[strings.LastIndexAny(input.Info.Key, "./")+1:]; opt.Key == "" && mat.ValidName(name) {
		opt.Key = name
	}
	c := &Conversion{input, output, opt}
	shape := input.Info.Shape
	if c.staysSparse() {
		shape = []int{1, 1} // the limits of dense arrays do not apply
	}
	return c, CheckWrite(output, shape, opt)
}

func (c *Conversion) format() string { return formatByExtension(c.output).name }

func (c *Conversion) staysSparse() bool {
	return c.input.Info.Sparse && formatByExtension(c.output).writeSparse != nil
}

// Read reads the input and returns the step that writes the output, so that callers can tell whose fault an error is.
func (c *Conversion) Read() (write func() (warnings []string, err error), err error) {
	if c.staysSparse() {
		matrix, err := ReadSparse(c.input)
		return func() ([]string, error) { return nil, WriteSparse(c.output, matrix, c.opt) }, err
	}
	// The shortest text of a float32 is not its exact value to a reader of float64.
	if c.input.Info.FitsFloat32() && c.opt.Bits != 64 && c.format() != "text" && c.format() != "mtx" {
		if write, err = readForWriting[float32](c); !errors.Is(err, ErrOverflow) {
			return write, err
		}
	}
	return readForWriting[float64](c)
}

func readForWriting[T Float](c *Conversion) (func() ([]string, error), error) {
	data, err := ReadDense[T](c.input)
	return func() ([]string, error) {
		opt := c.opt
		if opt.Bits == 0 {
			opt.Bits = exactBits(c, data)
		}
		warnings, err := Write(c.output, data, c.input.Info.Shape, opt)
		const exactIntegers = 1 << 53
		if strings.HasSuffix(c.input.Info.DType, "int64") && slices.ContainsFunc(data, func(v T) bool { return max(v, -v) >= exactIntegers }) {
			warnings = append(warnings, c.output+": integers past 2^53 were rounded to the nearest float64")
		}
		return warnings, err
	}, err
}

// exactBits returns the width at which the output loses nothing, or 0 if the format's default is the best it has.
func exactBits[T Float](c *Conversion, data []T) int {
	info, wide := c.input.Info, array.Wrap(data).Type() == array.Float64
	switch c.format() {
	case "tiff":
		if (info.Bits == 8 || info.Bits == 16) && strings.HasPrefix(info.DType, "uint") {
			return info.Bits
		}
		if wide {
			return 64
		}
	case "segy": // few programs read its 8-byte floats, so they are used only where needed
		if wide && slices.ContainsFunc(data, func(v T) bool { return max(v, -v) > 0 && T(float32(v)) != v }) {
			return 64
		}
	}
	return 0
}
