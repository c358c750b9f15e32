package tiff

import (
	"bufio"
	oldlzw "compress/lzw"
	"fmt"
	"io"
	"math/bits"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/tiff/lzw"

	"github.com/recon/recon/internal/datafile/array"
)

type codec struct {
	name  string
	ratio int64                                     // the most that it can expand its input
	open  func(*inflater, *page) (io.Reader, error) // nil without compression
}

func findCodec(compression int) (codec, error) {
	switch compression {
	case 0, 1:
		return codec{"none", 1, nil}, nil
	case 5:
		return codec{"LZW", 4096 * 8 / 12, (*inflater).lzw}, nil
	case 8, 32946:
		return codec{"deflate", array.DeflateRatio, (*inflater).deflate}, nil
	case jpegCompression: // a block of 64 samples takes at least two bits
		return codec{"JPEG", 64 * 4 * 2, (*inflater).jpeg}, nil
	case 50000, 34926:
		return codec{"Zstandard", 1 << 15, (*inflater).zstandard}, nil
	case 32773:
		return codec{"PackBits", 64, (*inflater).packBits}, nil
	}
	name := map[int]string{
		2: "CCITT", 3: "CCITT fax 3", 4: "CCITT fax 4", 6: "old JPEG", 33003: "JPEG 2000", 33005: "JPEG 2000",
		34712: "JPEG 2000", 34887: "LERC", 34925: "LZMA", 50001: "WebP", 50002: "JPEG XL",
	}[compression]
	if name == "" {
		name = "unknown"
	}
	return codec{}, fmt.Errorf("compression %d (%s) cannot be read; save the file uncompressed, or with LZW, deflate or Zstandard", compression, name)
}

// inflater holds the buffers that a worker reuses from chunk to chunk.
type inflater struct {
	input bufio.Reader
	zlib  io.Reader
	zstd  *zstd.Decoder
}

// open returns the decompressed bytes of a chunk, less the first skip if it is not compressed.
func (z *inflater) open(src io.ReaderAt, p *page, chunk int, skip int64) (io.Reader, error) {
	var stored io.Reader = io.NewSectionReader(src, p.offsets[chunk]+skip, p.sizes[chunk]-skip)
	if p.reversedBits {
		stored = bitReverser{stored}
	}
	if !p.compressed() {
		return stored, nil
	}
	z.input.Reset(stored)
	return p.codec.open(z, p)
}

func (z *inflater) lzw(*page) (io.Reader, error) {
	// Writers from before TIFF 6 packed codes from the low bit, which shows in the opening clear code.
	if start, _ := z.input.Peek(2); len(start) == 2 && start[0] == 0 && start[1]&1 == 1 {
		return oldlzw.NewReader(&z.input, oldlzw.LSB, 8), nil
	}
	return lzw.NewReader(&z.input, lzw.MSB, 8), nil
}

func (z *inflater) deflate(*page) (io.Reader, error) {
	if reusable, ok := z.zlib.(zlib.Resetter); ok {
		return z.zlib, reusable.Reset(&z.input, nil)
	}
	r, err := zlib.NewReader(&z.input)
	if err == nil {
		z.zlib = r
	}
	return r, err
}

func (z *inflater) zstandard(*page) (_ io.Reader, err error) {
	const largestWindow = 1 << 27 // which is the most that libzstd takes by default
	if z.zstd == nil {
		z.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(largestWindow))
	}
	if err != nil {
		return nil, err
	}
	return z.zstd, z.zstd.Reset(&z.input)
}

func (z *inflater) packBits(*page) (io.Reader, error) { return &packBitsReader{input: &z.input}, nil }

type packBitsReader struct {
	input   *bufio.Reader
	run     [128]byte
	pending []byte
}

func (r *packBitsReader) Read(dst []byte) (int, error) {
	for len(r.pending) == 0 {
		if err := r.nextRun(); err != nil {
			return 0, err
		}
	}
	n := copy(dst, r.pending)
	r.pending = r.pending[n:]
	return n, nil
}

func (r *packBitsReader) nextRun() error {
	const noOperation = 128
	code, err := r.input.ReadByte()
	switch {
	case err != nil || code == noOperation:
	case code < noOperation:
		r.pending = r.run[:code+1]
		_, err = io.ReadFull(r.input, r.pending)
	default:
		r.pending = r.run[:257-int(code)]
		r.run[0], err = r.input.ReadByte()
		for i := range r.pending {
			r.pending[i] = r.run[0]
		}
	}
	return err
}

type bitReverser struct{ io.Reader }

func (r bitReverser) Read(dst []byte) (int, error) {
	n, err := r.Reader.Read(dst)
	for i, b := range dst[:n] {
		dst[i] = bits.Reverse8(b)
	}
	return n, err
}
