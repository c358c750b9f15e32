package codec

import (
	"encoding/binary"

	"github.com/recon/recon/internal/datafile/array"
)

// This file holds the HDF5 filters that cut a chunk into blocks.

// blockHeader reads the big-endian sizes of the whole and of a block, with which both filters start.
func blockHeader(dst, src []byte) (whole []byte, block int, rest []byte, err error) {
	const size = 12
	if len(src) < size || binary.BigEndian.Uint64(src) > uint64(len(dst)) {
		return nil, 0, nil, array.ErrCutOff
	}
	return dst[:binary.BigEndian.Uint64(src)], int(binary.BigEndian.Uint32(src[8:])), src[size:], nil
}

// nextBlock returns the bytes after a big-endian length, and what follows them.
func nextBlock(src []byte) (block, rest []byte, err error) {
	if len(src) < 4 || int64(binary.BigEndian.Uint32(src)) > int64(len(src)-4) {
		return nil, nil, array.ErrCutOff
	}
	end := 4 + int(binary.BigEndian.Uint32(src))
	return src[4:end], src[end:], nil
}

// LZ4Blocks is the Step for HDF5's LZ4 filter.
func LZ4Blocks(w *Worker, dst, src []byte) ([]byte, error) {
	dst, size, src, err := blockHeader(dst, src)
	if err == nil && size == 0 {
		err = array.ErrCutOff
	}
	for done := 0; err == nil && done < len(dst); done += size {
		var block []byte
		to := dst[done:min(len(dst), done+size)]
		block, src, err = nextBlock(src)
		if len(block) == len(to) { // it did not compress
			copy(to, block)
		} else if err == nil {
			err = w.exactly(LZ4Block, to, block)
		}
	}
	return dst, err
}

// Bitshuffle returns the Step for HDF5's bitshuffle filter, on blocks of some values of some size, each
// compressed as the given step undoes. That is nil for no compression, and a block of 0 is the filter's default.
func Bitshuffle(size, block int, inner Step) Step {
	const usualBlockBytes, leastBlock = 8192, 128
	return func(w *Worker, dst, src []byte) (_ []byte, err error) {
		values := block
		if inner != nil {
			dst, values, src, err = blockHeader(dst, src)
			values /= size
		} else if len(src) <= len(dst) {
			dst = dst[:len(src)]
		}
		if values == 0 {
			values = max(leastBlock, usualBlockBytes/size&^7)
		}
		done := 0
		for err == nil && values%8 == 0 && len(dst)-done >= 8*size {
			n := min(values, (len(dst)-done)/size&^7) * size
			var shuffled []byte
			shuffled, src, err = w.takeBlock(src, n, inner)
			if err == nil {
				w.unshuffleBits(dst[done:done+n], shuffled, size)
			}
			done += n
		}
		if err == nil && (values%8 != 0 || len(src) != len(dst)-done) {
			err = array.ErrCutOff
		}
		if err == nil {
			copy(dst[done:], src) // fewer than eight values are stored as they are
		}
		return dst, err
	}
}

func (w *Worker) takeBlock(src []byte, n int, inner Step) (block, rest []byte, err error) {
	if inner == nil {
		if n > len(src) {
			return nil, nil, array.ErrCutOff
		}
		return src[:n], src[n:], nil
	}
	stored, rest, err := nextBlock(src)
	if err != nil {
		return nil, nil, err
	}
	block = w.block.Get(n)
	return block, rest, w.exactly(inner, block, stored)
}
