package array

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/recon/recon/internal/numeric/grid"
)

// The size limits, which docs/files.md states.
const (
	MaxValues     = 1<<31 - 1 // in an array, or stored in a sparse matrix
	MaxAxes       = 32
	MaxPixels     = 1 << 28 // in a PNG or JPEG
	MaxDensified  = 1 << 28 // values of a sparse matrix read as a dense one
	MaxSparseSide = 1 << 26 // rows or columns of a sparse matrix
	MaxTextBytes  = 1 << 30
	MaxVariables  = 100_000
)

// DeflateRatio is the most that deflate can expand its input.
const DeflateRatio = 1032

// CheckShape refuses a shape that is empty or past the limits.
func CheckShape(shape []int) error {
	if len(shape) > MaxAxes {
		return fmt.Errorf("the array has %d axes; the limit is %d", len(shape), MaxAxes)
	}
	if slices.ContainsFunc(shape, func(size int) bool { return size < 1 }) {
		return fmt.Errorf("an array of shape %s holds no values", grid.Format(shape))
	}
	n := 1
	for _, size := range shape {
		if size > MaxValues/n {
			return fmt.Errorf("shape %s is past the limit of %d values; if the file is not damaged, split it", grid.Format(shape), MaxValues)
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
