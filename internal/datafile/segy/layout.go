package segy

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/recon/recon/internal/datafile/array"
)

// maxExtendedTexts is the most that the binary header can count.
const maxExtendedTexts = 1<<15 - 1

// layout says where the traces of a file lie.
type layout struct {
	src        array.Source
	header     header
	format     sampleFormat
	start, end int64
	headerSize int
	samples    int
}

func (l layout) traceSize() int64 { return int64(l.headerSize) + int64(l.samples)*int64(l.format.Size) }
func (l layout) traces() int      { return int((l.end - l.start) / l.traceSize()) }

// fits reports whether whole traces fill the file.
func (l layout) fits() bool {
	return l.samples > 0 && l.end > l.start && (l.end-l.start)%l.traceSize() == 0
}

// traceHeader returns zeros for a trace that lies outside the file.
func (l layout) traceHeader(trace int) header {
	h := header{make([]byte, traceHeaderSize), l.header.bigEndian}
	if array.ReadAt(l.src, h.data, l.start+int64(trace)*l.traceSize()) != nil {
		clear(h.data)
	}
	return h
}

func (l layout) statedSamples(trace int) int { return l.traceHeader(trace).uint16(traceSamples) }

// confirmed reports whether the layout fits and the trace headers, where it expects them, agree with it.
func (l layout) confirmed() bool {
	return l.fits() && l.statedSamples(0) == l.samples && l.statedSamples(l.traces()/2) == l.samples && l.statedSamples(l.traces()-1) == l.samples
}

func findLayout(src array.Source, opt array.Options) (layout, error) {
	data, err := src.Bytes("the SEG-Y header", 0, fileHeaderSize)
	if err != nil {
		return layout{}, err
	}
	var first error
	for _, bigEndian := range byteOrders(data, opt.ByteOrder) {
		l, err := layoutInOrder(src, header{data, bigEndian}, opt.SampleFormat)
		if err == nil {
			return l, nil
		}
		first = cmp.Or(first, err)
	}
	return layout{}, first
}

// byteOrders returns the orders that a file may have, true for big-endian.
func byteOrders(data []byte, stated string) []bool {
	if stated != "" {
		return []bool{stated == "big"}
	}
	for _, bigEndian := range []bool{true, false} {
		h := header{data, bigEndian}
		if _, known := findFormat("", h.uint16(atFormat)); known || h.int32(atOrderMark) == orderMark {
			return []bool{bigEndian}
		}
	}
	return []bool{true, false}
}

func layoutInOrder(src array.Source, h header, formatName string) (l layout, err error) {
	if h.int32(atOrderMark) == 0x02010403 {
		return l, errors.New("the bytes are swapped in pairs, which cannot be read; save the file big-endian")
	}
	format, known := findFormat(formatName, h.uint16(atFormat))
	if !known {
		return l, fmt.Errorf(`the header names sample format %d, which cannot be read; if this is SEG-Y, set sample_format, such as "ibm" or "ieee"`, h.uint16(atFormat))
	}
	l = layout{src: src, header: h, format: format, end: src.Size(), headerSize: traceHeaderSize * (1 + h.extraHeaders()), samples: h.samples()}
	if l.start, err = firstTrace(src, h); err != nil {
		return l, err
	}
	if h.revision() == 2 {
		l.end -= textSize * int64(max(h.int32(atTrailers), 0))
	}
	return l.corrected().checked()
}

func firstTrace(src array.Source, h header) (int64, error) {
	if stated := h.long(atFirstTrace); stated >= fileHeaderSize {
		return int64(min(stated, uint64(src.Size()))), nil
	}
	if n := h.int16(atExtendedTexts); n != -1 {
		return fileHeaderSize + textSize*int64(max(n, 0)), nil
	}
	for n := range int64(maxExtendedTexts) {
		block, err := src.Bytes("an extended text header", fileHeaderSize+textSize*n, textSize)
		if err != nil {
			break
		}
		if endsText(block) {
			return fileHeaderSize + textSize*(n+1), nil
		}
	}
	if h.revision() == 0 {
		return fileHeaderSize, nil
	}
	return 0, fmt.Errorf("the extended text headers have no EndText stanza: %w", array.ErrCutOff)
}

// corrected prefers, to a binary header that the trace headers do not bear out, a layout that they do.
func (l layout) corrected() layout {
	if l.confirmed() {
		return l
	}
	for _, start := range []int64{l.start, fileHeaderSize} { // before revision 1 the count of extended headers could be anything
		other := l
		other.start = start
		other.samples = other.statedSamples(0)
		// A single trace proves nothing: a cut-off file can have that length by chance.
		if other.confirmed() && (other.traces() > 1 || l.samples == 0 || other.samples == l.samples) {
			return other
		}
	}
	if plain := l; !l.fits() && l.header.revision() == 0 && l.start > l.end {
		plain.start = fileHeaderSize
		return plain
	}
	return l
}

// checked refuses a layout that does not fit the file, with the likeliest cause.
func (l layout) checked() (layout, error) {
	if l.samples == 0 {
		return l, fmt.Errorf("no header gives a number of samples that fits the file: %w", array.ErrCutOff)
	}
	if stated := l.header.long(atTraceCount); stated > 0 && l.end > l.start {
		if stated > uint64(l.traces()) {
			return l, fmt.Errorf("the header names %d traces, and there is room for %d: %w", stated, l.traces(), array.ErrCutOff)
		}
		if l.header.int32(atTrailers) < 0 { // trailers of unknown number follow
			l.end = l.start + int64(stated)*l.traceSize()
		}
	}
	if l.confirmed() {
		return l, nil
	}
	for _, format := range sampleFormats {
		other := l
		if other.format = format; other.confirmed() && other.traces() > 1 {
			return l, fmt.Errorf("the traces have %d bytes a sample, not the %d of format %s; set sample_format, such as %q", format.Size, l.format.Size, l.format.name, format.name)
		}
	}
	if err := l.checkLengths(); err != nil || l.fits() {
		return l, err
	}
	return l, fmt.Errorf("the %d bytes after the headers are not a whole number of traces of %d %s samples (%d bytes each): %w",
		max(l.end-l.start, 0), l.samples, l.format.name, l.traceSize(), array.ErrCutOff)
}

// checkLengths refuses a file whose traces, each as long as its header says, fill it but differ in length.
func (l layout) checkLengths() error {
	first, odd := l.statedSamples(0), error(nil)
	for trace := 1; l.start < l.end; trace++ {
		if l.samples = l.statedSamples(0); l.samples == 0 {
			return nil
		}
		if odd == nil && l.samples != first {
			odd = fmt.Errorf("trace %d has %d samples and trace 1 has %d; pad the traces to one length", trace, l.samples, first)
		}
		l.start += l.traceSize()
	}
	if l.start > l.end {
		return nil
	}
	return odd
}
