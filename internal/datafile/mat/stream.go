package mat

import (
	"bufio"
	"compress/zlib"
	"fmt"
	"io"

	"github.com/recon/recon/internal/datafile/array"
)

// The types of data elements.
const (
	miInt8       = 1
	miUint8      = 2
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miDouble     = 9
	miMatrix     = 14
	miCompressed = 15
)

// numberTypes gives the numbers that each type of element holds.
var numberTypes = [...]array.Type{
	miInt8: {Kind: array.Int, Size: 1}, miUint8: {Kind: array.Uint, Size: 1},
	3: {Kind: array.Int, Size: 2}, 4: {Kind: array.Uint, Size: 2},
	miInt32: {Kind: array.Int, Size: 4}, miUint32: {Kind: array.Uint, Size: 4},
	miSingle: {Kind: array.IEEE, Size: 4}, miDouble: {Kind: array.IEEE, Size: 8},
	12: {Kind: array.Int, Size: 8}, 13: {Kind: array.Uint, Size: 8},
}

// element is a tagged piece of a stream.
type element struct {
	kind       uint32
	start, end int64 // of its data
	next       int64 // past its padding
}

func (e element) size() int64 { return e.end - e.start }

// stream reads a file, or what one compressed element expands to, from front to back.
type stream struct {
	src       array.Source
	bigEndian bool
	inflated  io.Reader // nil when reading the file itself
	position  int64
}

func (s *stream) Read(dst []byte) (n int, err error) {
	if s.inflated != nil {
		n, err = s.inflated.Read(dst)
	} else {
		n, err = s.src.ReadAt(dst, s.position)
	}
	s.position += int64(n)
	if err != nil && err != io.EOF { //nolint:errorlint // readers return io.EOF itself
		err = array.Damaged(err)
	}
	return n, err
}

func (s *stream) skipTo(position int64) error {
	if s.inflated == nil {
		s.position = position
		return nil
	}
	_, err := io.CopyN(io.Discard, s, position-s.position)
	return array.Explain(err)
}

// inflate returns the content of a compressed element. It reuses the decompressor of old, which may be nil.
func (s *stream) inflate(e element, old *stream) (*stream, error) {
	stored := bufio.NewReader(io.NewSectionReader(s.src, e.start, e.size()))
	inner := &stream{src: s.src, bigEndian: s.bigEndian}
	var err error
	if old == nil {
		inner.inflated, err = zlib.NewReader(stored)
	} else {
		inner.inflated, err = old.inflated, old.inflated.(zlib.Resetter).Reset(stored, nil)
	}
	if err != nil {
		return nil, array.Damaged(err)
	}
	return inner, nil
}

func (s *stream) word() (uint32, error) {
	var word [4]byte
	_, err := io.ReadFull(s, word[:])
	return array.Order(s.bigEndian).Uint32(word[:]), array.Explain(err)
}

// elementAt reads the tag at position, of an element that must end by limit.
func (s *stream) elementAt(position, limit int64) (element, error) {
	if err := s.skipTo(position); err != nil {
		return element{}, err
	}
	first, err := s.word()
	if err != nil {
		return element{}, err
	}
	// A small element packs its size beside its type, and its data in the next four bytes.
	e := element{first & 0xffff, position + 4, position + 4 + int64(first>>16), position + 8}
	if first>>16 == 0 {
		size, err := s.word()
		if err != nil {
			return element{}, err
		}
		e.start, e.end, e.next = position+8, position+8+int64(size), position+8+padded(int64(size))
	}
	if e.kind == miCompressed {
		e.next = e.end
	}
	return e, array.CheckRoom("an element", e.size(), min(limit, e.next)-e.start)
}

func padded(size int64) int64 { return (size + 7) &^ 7 }

// numbers returns the encoding and the count of an element's numbers.
func (s *stream) numbers(e element) (array.Encoding, int, error) {
	if int(e.kind) >= len(numberTypes) || numberTypes[e.kind].Size == 0 {
		return array.Encoding{}, 0, fmt.Errorf("an element of type %d stands where numbers should: %w", e.kind, array.ErrCutOff)
	}
	t := numberTypes[e.kind]
	return array.Encoding{Type: t, BigEndian: s.bigEndian}, int(e.size()) / t.Size, nil
}

// floats reads all the numbers of an element.
func (s *stream) floats(e element) ([]float64, error) {
	encoding, n, err := s.numbers(e)
	if err == nil {
		err = s.skipTo(e.start)
	}
	if err != nil {
		return nil, err
	}
	values := make([]float64, n)
	return values, array.ReadStream(array.Wrap(values), s, encoding, array.RowMajor(n))
}

// finish reads on to the checksum of a compressed element.
func (s *stream) finish() error {
	if s.inflated == nil {
		return nil
	}
	_, err := io.Copy(io.Discard, s)
	return err
}

// cursor steps through the elements inside a matrix. It keeps the first fault and then returns empty values.
type cursor struct {
	*stream
	next, end int64
	err       error
}

func (c *cursor) element() (e element) {
	if c.err == nil {
		e, c.err = c.elementAt(c.next, c.end)
		c.next = e.next
	}
	return e
}

// bytes returns the next element, which is part of a header.
func (c *cursor) bytes() []byte {
	const mostHeaderBytes = 1 << 20
	e := c.element()
	if c.err == nil {
		c.err = array.CheckRoom("a variable's header", e.size(), mostHeaderBytes)
	}
	if c.err != nil {
		return nil
	}
	data := make([]byte, e.size())
	_, err := io.ReadFull(c, data)
	c.err = array.Explain(err)
	return data
}

// integers returns the next element as at least the given number of 32-bit integers.
func (c *cursor) integers(least int) []int {
	data := c.bytes()
	if c.err == nil && (len(data) < 4*least || len(data) > 4*array.MaxAxes) {
		c.err = fmt.Errorf("a variable's header has a field of %d bytes: %w", len(data), array.ErrCutOff)
	}
	if c.err != nil {
		return make([]int, least)
	}
	values := make([]int, len(data)/4)
	for i := range values {
		values[i] = int(int32(array.Order(c.bigEndian).Uint32(data[4*i:])))
	}
	return values
}
