package hdf5

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/recon/recon/internal/datafile/array"
)

// Magic starts the superblock.
const Magic = "\x89HDF\r\n\x1a\n"

// undefined is the address of what has not been stored, and the size of an unlimited axis.
const undefined = -1

// file reads the structures of one file. After the first fault, which it keeps in
// err, it returns empty values, so that callers check once.
type file struct {
	src                    array.Source
	session                *session
	name                   string // within the session's folder
	base, root             int64
	offsetSize, lengthSize int
	// budget is the bytes left to read. Structures that overlap or form a loop could ask for far more than the file has.
	budget  int64
	objects map[int64]*object
	heaps   map[int64]map[int][]byte // the global heap's collections
	err     error
}

// findSuperblock returns its offset, which is 0 or the size of a user block, or −1.
func findSuperblock(src array.Source) int64 {
	const leastUserBlock = 512
	for at := int64(0); at < src.Size(); at = max(leastUserBlock, 2*at) {
		if head, err := src.Bytes("the signature", at, int64(len(Magic))); err == nil && string(head) == Magic {
			return at
		}
	}
	return undefined
}

// Detect reports whether the content is HDF5.
func Detect(src array.Source) bool { return findSuperblock(src) != undefined }

func newFile(src array.Source, name string, s *session) (*file, error) {
	const rereads, longestSuperblock = 4, 128
	f := &file{src: src, session: s, name: name, base: findSuperblock(src), budget: rereads * src.Size(), objects: map[int64]*object{}, heaps: map[int64]map[int][]byte{}}
	if f.base == undefined {
		return nil, errors.New("this is not an HDF5 file")
	}
	c := f.upTo(0, longestSuperblock)
	c.skip(len(Magic))
	version := c.int(1)
	if version < 2 {
		c.skip(4) // the versions of other structures
	}
	f.offsetSize, f.lengthSize = c.int(1), c.int(1)
	if version > 3 || min(f.offsetSize, f.lengthSize) < 2 || max(f.offsetSize, f.lengthSize) > 8 {
		return nil, fmt.Errorf("an HDF5 superblock of version %d with addresses of %d bytes cannot be read", version, f.offsetSize)
	}
	c.skip([]int{9, 13, 1, 1}[version] + 2*f.offsetSize)
	end := c.address()
	if version < 2 {
		if driver := c.address(); driver != undefined && f.err == nil {
			return nil, errors.New("this is one of a family or a split set of HDF5 files, which cannot be read; join them with h5repart")
		}
		c.skip(f.offsetSize) // the root's name
	}
	f.root = c.address()
	if version >= 2 {
		c.checksum()
	}
	f.fail(array.CheckRoom("the HDF5 file", max(0, end), src.Size()))
	return f, f.err
}

func (f *file) fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

func (f *file) damaged(format string, args ...any) {
	f.fail(fmt.Errorf("%s: %w", fmt.Sprintf(format, args...), array.ErrCutOff))
}

// read returns a cursor over n bytes at an address.
func (f *file) read(address, n int64) *cursor {
	c := &cursor{file: f}
	if f.budget -= max(0, n); f.budget < 0 || address < 0 {
		f.damaged("its structures overlap or are missing")
	}
	if f.err == nil {
		c.data, f.err = f.src.Bytes("an HDF5 structure", f.base+address, n)
	}
	return c
}

// upTo is read for a structure that may be shorter.
func (f *file) upTo(address, n int64) *cursor {
	return f.read(address, min(n, f.src.Size()-f.base-address))
}

// cursor reads the fields of a structure in turn.
type cursor struct {
	*file
	data []byte
	at   int
}

func (f *file) over(data []byte) *cursor { return &cursor{file: f, data: data} }

func (c *cursor) left() int {
	if c.err != nil {
		return 0
	}
	return len(c.data) - c.at
}

func (c *cursor) take(n int) []byte {
	if n < 0 || n > c.left() {
		c.damaged("a structure ends early")
		return nil
	}
	c.at += n
	return c.data[c.at-n : c.at]
}

func (c *cursor) skip(n int) { c.take(n) }

// number reads an unsigned integer. One whose bits are all set, or that is absurd, is undefined.
func (c *cursor) number(size int) int64 {
	var padded [8]byte
	field := c.take(size)
	copy(padded[:], field)
	v := binary.LittleEndian.Uint64(padded[:])
	if v > math.MaxInt64/4 || size >= 2 && bytes.Count(field, []byte{0xff}) == size {
		return undefined
	}
	return int64(v)
}

// int reads an unsigned integer of up to four bytes.
func (c *cursor) int(size int) int {
	var padded [4]byte
	copy(padded[:], c.take(size))
	return int(binary.LittleEndian.Uint32(padded[:]))
}

func (c *cursor) address() int64 { return c.number(c.offsetSize) }
func (c *cursor) length() int64  { return c.number(c.lengthSize) }

// text reads up to a zero byte, and then on to a multiple of align bytes.
func (c *cursor) text(align int) string {
	end := bytes.IndexByte(c.data[c.at:], 0)
	if field := c.take(padded(end+1, align)); end >= 0 && field != nil {
		return string(field[:end])
	}
	c.damaged("a name has no end")
	return ""
}

func padded(n, align int) int { return array.CeilDiv(n, align) * align }

// expect reads a structure's signature.
func (c *cursor) expect(signature string) *cursor {
	if string(c.take(len(signature))) != signature {
		c.damaged("a %s structure is missing", signature)
	}
	return c
}

// checksum tests the one that follows against all that has been read.
func (c *cursor) checksum() {
	sum := lookup3(c.data[:c.at])
	if uint32(c.int(4)) != sum && !c.session.skipChecksums {
		c.damaged("a structure fails its checksum")
	}
}
