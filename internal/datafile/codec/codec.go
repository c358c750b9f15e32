// Package codec undoes the compressions and byte filters that HDF5, Zarr, FITS and TIFF have in common.
package codec

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/recon/recon/internal/datafile/array"
)

// MaxChunkBytes bounds a decoded chunk, of which each worker holds two.
const MaxChunkBytes = 1<<31 - 1

// ZstdRatio is the most that Zstandard can expand its input: a block of 128 KiB from four bytes.
const ZstdRatio = 1 << 15

// CheckExpansion refuses a large chunk that no codec could make from so few bytes, before memory is taken for it.
func CheckExpansion(stored int64, decoded int) error {
	const small = 1 << 20
	if decoded > small && int64(decoded)/ZstdRatio > stored {
		return fmt.Errorf("%d bytes cannot hold a chunk of %d: %w", stored, decoded, array.ErrCutOff)
	}
	return nil
}

// Step undoes one stage of an encoding. It may use or overwrite src, and dst is room for the largest
// result that is possible. It returns a part of either.
type Step func(w *Worker, dst, src []byte) ([]byte, error)

// Worker holds the buffers and decompressors that one goroutine uses again from chunk to chunk.
type Worker struct {
	stored, other array.Scratch
	block         array.Scratch // for the codecs that work in blocks
	words         []uint64      // 64 values whose bits are being unshuffled
	input         bytes.Reader
	zlib          io.Reader
	gzip          gzip.Reader
}

// Read decodes the stored bytes at an offset by each step in turn. The result has the given size, and lasts until the next call.
func (w *Worker) Read(src io.ReaderAt, offset, stored int64, size int, steps ...Step) ([]byte, error) {
	// A stage may add a checksum or a header, or fail to compress.
	room := size + size/8 + 1024
	if stored < 0 || stored > int64(room) {
		return nil, fmt.Errorf("a chunk of %d bytes is stored in %d: %w", size, stored, array.ErrCutOff)
	}
	if err := CheckExpansion(stored, size); err != nil {
		return nil, err
	}
	held, free := &w.stored, &w.other
	data := held.Get(int(stored))
	if err := array.ReadAt(src, data, offset); err != nil {
		return nil, err
	}
	for _, step := range steps {
		dst := free.Get(room)
		decoded, err := step(w, dst, data)
		if err != nil {
			return nil, explain(err)
		}
		if len(decoded) > 0 && &decoded[0] == &dst[0] {
			held, free = free, held
		}
		data = decoded
	}
	if len(data) != size {
		return nil, fmt.Errorf("a chunk has %d bytes, and should have %d: %w", len(data), size, array.ErrCutOff)
	}
	return data, nil
}

// UnsupportedError names a feature of a sound file that is not read.
type UnsupportedError string

func (e UnsupportedError) Error() string {
	return string(e) + " cannot be read; save the array with gzip, zstd or no compression"
}

func explain(err error) error {
	if errors.As(err, new(UnsupportedError)) || errors.Is(err, array.ErrCutOff) {
		return err
	}
	return array.Damaged(err)
}

var errTooLong = errors.New("a chunk holds more than it should")

// readAll reads to the end, so that a checksum there is tested.
func readAll(dst []byte, r io.Reader) ([]byte, error) {
	for n := 0; ; {
		var extra [1]byte
		to := dst[n:]
		if len(to) == 0 {
			to = extra[:]
		}
		read, err := r.Read(to)
		switch n += read; {
		case n > len(dst):
			return nil, errTooLong
		case errors.Is(err, io.EOF):
			return dst[:n], nil
		case err != nil:
			return nil, err
		}
	}
}

// Zlib is the Step for deflate with zlib's framing.
func Zlib(w *Worker, dst, src []byte) (_ []byte, err error) {
	w.input.Reset(src)
	if reusable, ok := w.zlib.(zlib.Resetter); ok {
		err = reusable.Reset(&w.input, nil)
	} else {
		w.zlib, err = zlib.NewReader(&w.input)
	}
	if err != nil {
		w.zlib = nil
		return nil, err
	}
	return readAll(dst, w.zlib)
}

// Gzip is the Step for deflate with gzip's framing.
func Gzip(w *Worker, dst, src []byte) ([]byte, error) {
	w.input.Reset(src)
	if err := w.gzip.Reset(&w.input); err != nil {
		return nil, err
	}
	return readAll(dst, &w.gzip)
}

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
})

// Zstd is the Step for Zstandard frames.
func Zstd(_ *Worker, dst, src []byte) ([]byte, error) {
	decoder, err := zstdDecoder()
	if err != nil {
		return nil, err
	}
	return decoder.DecodeAll(src, dst[:0:len(dst)])
}

// LZ4Block is the Step for one bare LZ4 block.
func LZ4Block(_ *Worker, dst, src []byte) ([]byte, error) {
	n, err := lz4.UncompressBlock(src, dst)
	return dst[:n], err
}

// exactly runs a step that must fill dst.
func (w *Worker) exactly(step Step, dst, src []byte) error {
	decoded, err := step(w, dst, src)
	if err == nil && len(decoded) != len(dst) {
		return array.ErrCutOff
	}
	return err
}

// LZF is the Step for the compression that h5py ships.
func LZF(_ *Worker, dst, src []byte) ([]byte, error) {
	n := 0
	for len(src) > 0 {
		control, length := int(src[0]), int(src[0]>>5)
		src = src[1:]
		if length == 0 { // control + 1 literal bytes follow
			if control >= len(src) || n+control >= len(dst) {
				return nil, array.ErrCutOff
			}
			n, src = n+copy(dst[n:], src[:control+1]), src[control+1:]
			continue
		}
		if length == 7 && len(src) > 0 {
			length, src = length+int(src[0]), src[1:]
		}
		if len(src) == 0 {
			return nil, array.ErrCutOff
		}
		from := n - (control&31<<8 | int(src[0])) - 1
		if from < 0 || n+length+2 > len(dst) {
			return nil, array.ErrCutOff
		}
		n, src = copyMatch(dst, n, from, length+2), src[1:]
	}
	return dst[:n], nil
}

// copyMatch appends earlier bytes at n, which may overlap those being written, and returns the new end.
func copyMatch(dst []byte, n, from, length int) int {
	for end := n + length; n < end; {
		n += copy(dst[n:end], dst[from:n])
	}
	return n
}

// WorkingBytes returns the memory that the workers take to read some chunks of some size.
func WorkingBytes(size, chunks int) int64 {
	return 2 * int64(size) * int64(min(chunks, array.Workers()))
}
