package codec

import (
	"encoding/binary"
	"fmt"

	"github.com/golang/snappy"

	"github.com/recon/recon/internal/datafile/array"
)

// The flags of a Blosc header. Its top three bits name the compressor.
const (
	byteShuffled = 1 << iota
	copied
	bitShuffled
	_
	notSplit
)

const bloscHeaderSize = 16

// Blosc is the Step for version 1 of Blosc's format.
func Blosc(w *Worker, dst, src []byte) ([]byte, error) {
	if len(src) < bloscHeaderSize {
		return nil, array.ErrCutOff
	}
	if src[0] > 2 {
		return nil, UnsupportedError("Blosc2 compression")
	}
	flags, valueSize := src[2], max(1, int(src[3]))
	size, blockSize := int(binary.LittleEndian.Uint32(src[4:])), int(binary.LittleEndian.Uint32(src[8:]))
	if flags&copied != 0 && size == len(src)-bloscHeaderSize {
		return src[bloscHeaderSize:], nil
	}
	if size > len(dst) || blockSize == 0 || bloscHeaderSize+4*array.CeilDiv(size, blockSize) > len(src) {
		return nil, array.ErrCutOff
	}
	inner := map[byte]Step{0: bloscLZ, 1: LZ4Block, 2: snappyBlock, 3: Zlib, 4: Zstd}[flags>>5]
	if inner == nil {
		return nil, UnsupportedError(fmt.Sprint("Blosc's compressor ", flags>>5))
	}
	// A whole block of many small values is compressed as one stream for each byte of a value.
	const mostStreams, leastValues = 16, 128
	splits := flags&notSplit == 0 && valueSize <= mostStreams && blockSize/valueSize >= leastValues
	for k := range array.CeilDiv(size, blockSize) {
		to, start := dst[k*blockSize:min(size, (k+1)*blockSize)], int(binary.LittleEndian.Uint32(src[bloscHeaderSize+4*k:]))
		streams, block := 1, to
		if splits && len(to) == blockSize {
			streams = valueSize
		}
		if flags&(byteShuffled|bitShuffled) != 0 {
			block = w.block.Get(len(to))
		}
		if err := w.bloscStreams(block, src[min(start, len(src)):], streams, inner); err != nil {
			return nil, err
		}
		w.bloscUnshuffle(to, block, flags, valueSize)
	}
	return dst[:size], nil
}

func (w *Worker) bloscStreams(block, src []byte, streams int, inner Step) error {
	n := len(block) / streams
	if n*streams != len(block) {
		return array.ErrCutOff
	}
	for k := range streams {
		if len(src) < 4 || int64(binary.LittleEndian.Uint32(src)) > int64(len(src)-4) {
			return array.ErrCutOff
		}
		stored, to := src[4:][:binary.LittleEndian.Uint32(src)], block[k*n:][:n]
		if len(stored) == n {
			copy(to, stored)
		} else if err := w.exactly(inner, to, stored); err != nil {
			return err
		}
		src = src[4+len(stored):]
	}
	return nil
}

func (w *Worker) bloscUnshuffle(dst, block []byte, flags byte, valueSize int) {
	whole := len(block) / valueSize * valueSize
	switch {
	case flags&byteShuffled != 0 && valueSize > 1:
		unshuffle(dst, block, valueSize)
	case flags&bitShuffled != 0 && whole%(8*valueSize) == 0:
		w.unshuffleBits(dst, block[:whole], valueSize)
		copy(dst[whole:], block[whole:])
	case flags&(byteShuffled|bitShuffled) != 0:
		copy(dst, block)
	}
}

func snappyBlock(_ *Worker, dst, src []byte) ([]byte, error) {
	if n, err := snappy.DecodedLen(src); err != nil || n > len(dst) {
		return nil, array.ErrCutOff
	}
	return snappy.Decode(dst, src)
}

// bloscLZ undoes Blosc's own compressor, which is like LZF with longer matches and distances.
func bloscLZ(_ *Worker, dst, src []byte) ([]byte, error) {
	const farthestNear = 31<<8 | 255
	n, at, short := 0, 0, false
	next := func() int {
		if at >= len(src) {
			short = true
			return 0
		}
		at++
		return int(src[at-1])
	}
	for control := next() & 31; !short; control = next() {
		if control < 32 { // control + 1 literal bytes follow
			if at+control >= len(src) || n+control >= len(dst) {
				return nil, array.ErrCutOff
			}
			n, at = n+copy(dst[n:], src[at:at+control+1]), at+control+1
			continue
		}
		length := control>>5 + 2
		for more := 255; control>>5 == 7 && more == 255; length += more {
			more = next()
		}
		distance := control&31<<8 | next()
		if distance == farthestNear {
			distance += next()<<8 | next()
		}
		if short || distance >= n || n+length > len(dst) {
			return nil, array.ErrCutOff
		}
		n = copyMatch(dst, n, n-distance-1, length)
	}
	return dst[:n], nil
}
