package fits

import (
	"fmt"
	"math/bits"

	"github.com/recon/recon/internal/datafile/array"
)

// bitReader reads from each byte's highest bit down. Past the end it gives ones, which end any count of zeros.
type bitReader struct {
	data     []byte
	word     uint64 // its highest bits are the next
	held     int
	borrowed int // the bits in the word that lie past the end
}

func (r *bitReader) refill() {
	for ; r.held <= 56; r.held += 8 {
		next := byte(0xff)
		if len(r.data) > 0 {
			next, r.data = r.data[0], r.data[1:]
		} else {
			r.borrowed += 8
		}
		r.word |= uint64(next) << (56 - r.held)
	}
}

// take reads up to 32 bits.
func (r *bitReader) take(n int) uint32 {
	if r.held < n {
		r.refill()
	}
	v := uint32(r.word >> (64 - n))
	r.word, r.held = r.word<<n, r.held-n
	return v
}

// zeros counts the zeros before the next one, and reads that too.
func (r *bitReader) zeros() (count uint32) {
	for r.word == 0 {
		count, r.held = count+uint32(r.held), 0
		r.refill()
	}
	n := bits.LeadingZeros64(r.word)
	r.word, r.held = r.word<<(n+1), r.held-n-1
	return count + uint32(n)
}

// decodeRice reads values of width bytes. After the first come their differences in blocks, each of which starts
// with how many low bits are stored as they are. The high bits are a count of zeros.
func decodeRice(dst []float64, stored []byte, width, block int) error {
	code, known := map[int]struct{ splitBits, verbatim int }{1: {3, 6}, 2: {4, 14}, 4: {5, 25}}[width]
	if !known {
		return fmt.Errorf("values of %d bytes in Rice's code cannot be read; unpack the file with funpack", width)
	}
	r, split := bitReader{data: stored}, 0
	last := r.take(8 * width)
	for i := range dst {
		if i%block == 0 {
			split = int(r.take(code.splitBits)) - 1
		}
		var folded uint32 // 2d for a difference d ≥ 0, and −2d − 1 otherwise
		if split == code.verbatim {
			folded = r.take(8 * width)
		} else if split >= 0 {
			folded = r.zeros() << split
			folded |= r.take(split)
		}
		last += folded>>1 ^ -(folded & 1)
		switch width {
		case 1:
			dst[i] = float64(uint8(last))
		case 2:
			dst[i] = float64(int16(last))
		default:
			dst[i] = float64(int32(last))
		}
	}
	if r.borrowed > r.held {
		return array.ErrCutOff
	}
	return nil
}
