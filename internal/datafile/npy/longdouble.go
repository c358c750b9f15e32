package npy

import (
	"errors"
	"io"

	"github.com/recon/recon/internal/datafile/array"
)

const longDoubleSize = 16

// readLongDoubles reads x86 long doubles, and refuses the quadruple-precision
// numbers that other processors store under the same dtype.
func readLongDoubles(dst array.Values, r io.Reader, e array.Encoding, runs array.Runs) error {
	seen := &longDoubles{Values: dst}
	err := array.ReadStream(seen, r, e, runs)
	if e.BigEndian || seen.invalid || seen.quadExponent && !seen.nonzero {
		return errors.New("the float128 values are not x86 long doubles; save a.astype(float)")
	}
	return err
}

// longDoubles notes the evidence in the values that pass through it.
type longDoubles struct {
	array.Values
	nonzero, invalid, quadExponent bool
}

func (v *longDoubles) Decode(at, step int, src []byte, e array.Encoding) error {
	for b := src; len(b) > 0; b = b[longDoubleSize:] {
		// An x86 number has its leading bit set unless its exponent is 0. Its last six bytes are padding.
		hasExponent := b[8] != 0 || b[9]&0x7f != 0
		v.nonzero = v.nonzero || hasExponent
		v.invalid = v.invalid || hasExponent != (b[7]&0x80 != 0)
		v.quadExponent = v.quadExponent || b[15]&0x7f == 0x3f || b[15]&0x7f == 0x40
	}
	return v.Values.Decode(at, step, src, e)
}
