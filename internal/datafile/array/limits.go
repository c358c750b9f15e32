package array

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/system/memory"
)

// The size limits, which docs/files.md states.
const (
	MaxValues       = 1<<31 - 1 // in an array, or stored in a sparse matrix
	MaxStoredValues = 1 << 48   // in an array that is read by slabs
	MaxAxes         = 32
	MaxPixels       = 1 << 28 // in a PNG or JPEG
	MaxDensified    = 1 << 28 // values of a sparse matrix read as a dense one
	MaxSparseSide   = 1 << 26 // rows or columns of a sparse matrix
	MaxTextBytes    = 1 << 30
	MaxVariables    = 100_000
)

// DeflateRatio is the most that deflate can expand its input.
const DeflateRatio = 1032

// CheckShape refuses a shape that is empty, or past the limits for an array in memory.
func CheckShape(shape []int) error { return checkShape(shape, MaxValues, "split it, or crop it") }

// CheckStoredShape is CheckShape for an array of which a slab can be read.
func CheckStoredShape(shape []int) error { return checkShape(shape, MaxStoredValues, "split it") }

func checkShape(shape []int, most int, advice string) error {
	if len(shape) > MaxAxes {
		return fmt.Errorf("the array has %d axes; the limit is %d", len(shape), MaxAxes)
	}
	if slices.ContainsFunc(shape, func(size int) bool { return size < 1 }) {
		return fmt.Errorf("an array of shape %s holds no values", grid.Format(shape))
	}
	n := 1
	for _, size := range shape {
		if size > most/n {
			return fmt.Errorf("shape %s is past the limit of %d values; if the file is not damaged, %s", grid.Format(shape), most, advice)
		}
		n *= size
	}
	return nil
}

// CheckRoom refuses a header that claims more bytes than there is room for.
func CheckRoom(what string, claimed, room int64) error {
	if claimed < 0 || claimed > room {
		return fmt.Errorf("%s needs %d bytes, but there is room for only %d: %w", what, claimed, max(room, 0), ErrCutOff)
	}
	return nil
}

// ErrCutOff reports a file that ends before its data do.
var ErrCutOff = errors.New("the file is cut off or damaged; copy or save it again")

// Explain turns an early end of input into ErrCutOff.
func Explain(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrCutOff
	}
	return err
}

// Damaged adds ErrCutOff to the error of a decoder.
func Damaged(err error) error { return fmt.Errorf("%w: %w", err, ErrCutOff) }

// CheckMemory refuses what is too large to read on this machine.
func CheckMemory(size int64, what string) error {
	const alwaysFits = 16 << 20 // which spares small files the look at the limit
	if bytes := float64(size); bytes > alwaysFits && bytes > memory.Limit() {
		return fmt.Errorf("%s is too large: reading it needs about %s of memory, and there is %s; if the file is not damaged, use a larger machine",
			what, memory.Format(bytes), memory.Format(memory.Limit()))
	}
	return nil
}
