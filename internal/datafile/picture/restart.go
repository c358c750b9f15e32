package picture

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/jpeg"
	"math/bits"

	"github.com/recon/recon/internal/datafile/array"
)

// In a scan of one component, a restart interval counts blocks. The standard library counts groups of
// blocks there, as it rightly does in other scans, and so fails where that component is the finer one.
// This file rewrites such scans without their restart markers.

// The markers that matter here.
const (
	baselineFrame, progressiveFrame = 0xc0, 0xc2
	huffmanTables, firstRestart     = 0xc4, 0xd0
	endOfImage, startOfScan         = 0xd9, 0xda
	restartInterval                 = 0xdd
)

func decodeJPEG(file []byte) (image.Image, error) {
	r := &rewriter{blocks: map[byte]int{}, nonzero: map[byte][]uint64{}, tables: map[byte][]byte{}}
	if r.rewrite(file) {
		file = r.out
	}
	return jpeg.Decode(bytes.NewReader(file))
}

type rewriter struct {
	out      []byte
	blocks   map[byte]int      // the number in each component that has several in a group
	nonzero  map[byte][]uint64 // for each of its blocks, a bit for each coefficient that has a value so far
	tables   map[byte][]byte   // by class and slot, as they are stored
	interval int
	changed  bool
}

// rewrite reports whether the file needed it, and could be understood.
func (r *rewriter) rewrite(file []byte) bool {
	if !bytes.Contains(file, []byte{0xff, restartInterval, 0, 4}) {
		return false
	}
	r.out, file = append(r.out, file[:2]...), file[2:]
	for len(file) >= 4 && file[0] == 0xff && file[1] != endOfImage {
		marker, end := file[1], 2+int(binary.BigEndian.Uint16(file[2:]))
		if marker == 0xff { // padding
			file = file[1:]
			continue
		}
		if end < 4 || end > len(file) {
			return false
		}
		body := file[4:end]
		if file = file[end:]; marker != startOfScan {
			r.note(marker, body)
			r.segment(marker, body)
			continue
		}
		end = scanLength(file)
		if len(body) != 6 || r.blocks[body[1]] == 0 {
			r.segment(marker, body)
			r.out = append(r.out, file[:end]...)
		} else if !r.joinScan(body, file[:end]) {
			return false
		}
		file = file[end:]
	}
	r.out = append(r.out, file...)
	return r.changed
}

func (r *rewriter) segment(marker byte, body []byte) {
	r.out = append(binary.BigEndian.AppendUint16(append(r.out, 0xff, marker), uint16(len(body)+2)), body...)
}

func (r *rewriter) note(marker byte, body []byte) {
	switch {
	case marker == restartInterval && len(body) == 2:
		r.interval = int(binary.BigEndian.Uint16(body))
	case marker == huffmanTables:
		for len(body) > 16 {
			end := 17
			for _, count := range body[1:17] {
				end += int(count)
			}
			r.tables[body[0]], body = body[:min(end, len(body))], body[min(end, len(body)):]
		}
	case marker >= baselineFrame && marker <= progressiveFrame && len(body) > 9 && len(r.blocks) == 0:
		height, width, across, down := int(binary.BigEndian.Uint16(body[1:])), int(binary.BigEndian.Uint16(body[3:])), 1, 1
		for c := body[6:]; len(c) >= 3; c = c[3:] {
			across, down = max(across, int(c[1]>>4)), max(down, int(c[1]&15))
		}
		for c := body[6:]; len(c) >= 3; c = c[3:] {
			if h, v := int(c[1]>>4), int(c[1]&15); h*v > 1 {
				r.blocks[c[0]] = array.CeilDiv(width*h, 8*across) * array.CeilDiv(height*v, 8*down)
			}
		}
	}
}

// scanLength returns where the first marker other than a restart lies.
func scanLength(data []byte) int {
	for at := 0; at+1 < len(data); at++ {
		if next := data[at+1]; data[at] == 0xff && next != 0 && next != 0xff && next&^7 != firstRestart {
			return at
		}
	}
	return len(data)
}

// joinScan copies a scan's codes without the padding and the marker after each interval. Each interval's first DC value
// is a difference from zero, and becomes one from the last block's; so DC values are coded anew, with a table that has every size.
func (r *rewriter) joinScan(header, data []byte) bool {
	const dcSizes, acClass = 12, 0x10
	component, dcSlot, first, last, refines := header[1], header[2]>>4, int(header[3]), min(63, int(header[4])), header[5]>>4 != 0
	if r.nonzero[component] == nil {
		r.nonzero[component] = make([]uint64, r.blocks[component])
	}
	r.segment(restartInterval, []byte{0, 0})
	everySize := append([]byte{dcSlot, 0, 0, 0, dcSizes}, make([]byte, 12)...)
	for size := range byte(dcSizes) {
		everySize = append(everySize, size)
	}
	r.segment(huffmanTables, everySize)
	r.segment(startOfScan, header)
	c := &bitCopier{in: data, out: r.out}
	dc, written := 0, 0
	for k := 0; k < len(r.nonzero[component]) && !c.failed; k++ {
		if r.interval > 0 && k > 0 && k%r.interval == 0 {
			c.skipRestart()
			dc, r.changed = 0, true
		}
		if first == 0 && refines {
			c.copy(1)
		} else if first == 0 {
			symbol, _, _ := c.symbol(r.tables[dcSlot])
			dc += c.signed(min(16, symbol))
			c.writeDifference(dc - written)
			written = dc
		}
		if last > 0 {
			c.copyCoefficients(r.tables[acClass|header[2]&15], &r.nonzero[component][k], max(1, first), last, refines)
		}
	}
	c.write(0x7f, (8-c.pending)%8)
	r.out = c.out
	if table := r.tables[dcSlot]; table != nil {
		r.segment(huffmanTables, table)
	}
	r.segment(restartInterval, binary.BigEndian.AppendUint16(nil, uint16(r.interval)))
	return !c.failed
}

// bitCopier reads and writes a scan's bits, in which a zero byte follows each 0xff.
type bitCopier struct {
	in, out         []byte
	held, unwritten byte
	left, pending   int // the bits in those two
	emptyBlocks     int // how many more have no new coefficient
	failed          bool
}

func (c *bitCopier) read(n int) (v int) {
	for ; n > 0; n-- {
		if c.left == 0 {
			if len(c.in) == 0 || c.in[0] == 0xff && (len(c.in) < 2 || c.in[1] != 0) {
				c.failed = true
				return 0
			}
			c.held, c.left, c.in = c.in[0], 8, c.in[1+int(c.in[0])/0xff:]
		}
		c.left--
		v = v<<1 | int(c.held>>c.left&1)
	}
	return v
}

func (c *bitCopier) write(v, n int) {
	for n--; n >= 0; n-- {
		c.unwritten = c.unwritten<<1 | byte(v>>n&1)
		if c.pending = (c.pending + 1) % 8; c.pending == 0 && c.unwritten == 0xff {
			c.out = append(c.out, 0xff, 0)
		} else if c.pending == 0 {
			c.out = append(c.out, c.unwritten)
		}
	}
}

func (c *bitCopier) copy(n int) int {
	v := c.read(n)
	c.write(v, n)
	return v
}

func (c *bitCopier) skipRestart() {
	marker := c.in
	for len(marker) > 0 && marker[0] == 0xff {
		marker = marker[1:]
	}
	if c.failed = len(marker) == 0 || len(marker) == len(c.in) || marker[0]&^7 != firstRestart; !c.failed {
		c.in, c.left, c.emptyBlocks = marker[1:], 0, 0
	}
}

// symbol reads one of a stored Huffman table, and returns it with its code and that code's length.
func (c *bitCopier) symbol(table []byte) (symbol, code, length int) {
	firstCode, index := 0, 17
	for length = 1; length <= 16 && len(table) > 17; length++ {
		code = code<<1 | c.read(1)
		count := int(table[length])
		if at := index + code - firstCode; code >= firstCode && code-firstCode < count && at < len(table) {
			return int(table[at]), code, length
		}
		firstCode, index = (firstCode+count)<<1, index+count
	}
	c.failed = true
	return 0, 0, 0
}

// signed reads a value of some size. A negative one is stored as one less, without its sign.
func (c *bitCopier) signed(size int) int {
	v := c.read(size)
	if size > 0 && v < 1<<(size-1) {
		v -= 1<<size - 1
	}
	return v
}

func (c *bitCopier) writeDifference(d int) {
	size := bits.Len(uint(max(d, -d)))
	c.write(size, 4)
	c.write(d+min(0, max(-1, d)), size)
}

// copyCoefficients copies those of one block from index k to last. A refining scan has a further bit for each that has a value.
func (c *bitCopier) copyCoefficients(table []byte, nonzero *uint64, k, last int, refines bool) {
	// pass moves k past some coefficients without a value, and on to the next such one.
	pass := func(zeros int) {
		for ; k <= last && (zeros > 0 || refines && *nonzero>>k&1 != 0); k++ {
			if refines && *nonzero>>k&1 != 0 {
				c.copy(1)
			} else {
				zeros--
			}
		}
	}
	for ; k <= last && c.emptyBlocks == 0 && !c.failed; k++ {
		symbol, code, length := c.symbol(table)
		c.write(code, length)
		zeros, size := symbol>>4, symbol&15
		if size == 0 && zeros < 15 {
			c.emptyBlocks = 1<<zeros + c.copy(zeros)
			break
		}
		c.copy(size)
		if pass(zeros); size > 0 && k <= last {
			*nonzero |= 1 << k
		}
	}
	if c.emptyBlocks > 0 {
		c.emptyBlocks--
		pass(64)
	}
}
