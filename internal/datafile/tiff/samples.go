package tiff

import (
	"encoding/binary"
	"fmt"

	"github.com/recon/recon/internal/datafile/array"
)

const (
	noPredictor         = 1
	horizontalPredictor = 2
	floatPredictor      = 3
)

func (p *page) checkPredictor() error {
	t, err := p.sampleType()
	if err != nil || p.predictor <= noPredictor {
		return err
	}
	if p.predictor > floatPredictor || p.bits != 8*t.Size {
		return fmt.Errorf("predictor %d on %d-bit samples cannot be read; save the file without a predictor", p.predictor, p.bits)
	}
	return nil
}

// restore turns a decompressed row into whole samples, and returns them with
// their byte order. e is the file's encoding.
func (p *page) restore(row []byte, e array.Encoding, scratch *array.Scratch) ([]byte, array.Encoding) {
	switch {
	case p.bits != 8*e.Size:
		packed := row
		row, e.BigEndian = scratch.Get(p.chunkWidth*p.interleaved()*e.Size), false
		unpack(row, packed, p.bits, e.Type)
	case p.predictor == horizontalPredictor:
		if e.BigEndian {
			array.SwapBytes(row, e.Size)
		}
		accumulate(row, e.Size, p.interleaved())
		e.BigEndian = false
	case p.predictor == floatPredictor:
		accumulate(row, 1, p.interleaved())
		planes := row
		row, e.BigEndian = scratch.Get(len(planes)), true
		interleaveBytes(row, planes, e.Size)
	}
	return row, e
}

// unpack widens samples packed from the high bit down to little-endian integers.
func unpack(dst, packed []byte, bits int, t array.Type) {
	for at := 0; len(dst) > 0; dst = dst[t.Size:] {
		var v uint64
		for left := bits; left > 0; {
			n := min(left, 8-at%8)
			v = v<<n | uint64(packed[at/8]<<(at%8)>>(8-n))
			at, left = at+n, left-n
		}
		if t.Kind == array.Int {
			v = uint64(int64(v<<(64-bits)) >> (64 - bits))
		}
		for i := range t.Size {
			dst[i] = byte(v >> (8 * i))
		}
	}
}

// accumulate adds to each little-endian integer the one that is distance before it.
func accumulate(row []byte, size, distance int) {
	back, little := size*distance, binary.LittleEndian
	switch size {
	case 1:
		for i := back; i < len(row); i++ {
			row[i] += row[i-back]
		}
	case 2:
		for i := back; i < len(row); i += 2 {
			little.PutUint16(row[i:], little.Uint16(row[i:])+little.Uint16(row[i-back:]))
		}
	default:
		for i := back; i < len(row); i += size {
			for b, carry := i, 0; b < i+size; b++ {
				carry += int(row[b]) + int(row[b-back])
				row[b], carry = byte(carry), carry>>8
			}
		}
	}
}

// interleaveBytes undoes the float predictor's grouping of bytes by significance.
func interleaveBytes(dst, planes []byte, size int) {
	n := len(planes) / size
	for plane := range size {
		for i, b := range planes[plane*n:][:n] {
			dst[i*size+plane] = b
		}
	}
}

// pickSample returns one of the interleaved samples of each pixel.
func pickSample(pixels []byte, sample, interleaved, size int, scratch *array.Scratch) []byte {
	if interleaved == 1 {
		return pixels
	}
	picked := scratch.Get(len(pixels) / interleaved)
	for to, from := 0, sample*size; to < len(picked); to, from = to+size, from+interleaved*size {
		copy(picked[to:to+size], pixels[from:])
	}
	return picked
}
