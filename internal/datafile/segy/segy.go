// Package segy reads and writes SEG-Y files of revisions 0 to 2, as (traces, samples).
package segy

import (
	"cmp"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
)

// Detect reports whether the content is SEG-Y, which has no magic number.
func Detect(src array.Source) bool {
	l, err := findLayout(src, array.Options{})
	// Text of two bytes a character can have a valid format code, but not the run of zeros that headers have.
	return err == nil && strings.Contains(string(l.header.data[textSize:]), "\x00\x00\x00\x00")
}

// Open reads the headers of a SEG-Y file.
func Open(src array.Source, opt array.Options) (*array.Dataset, error) {
	l, err := findLayout(src, opt)
	if err != nil {
		return nil, err
	}
	info := array.Info{Shape: []int{l.traces(), l.samples}, DType: l.format.String()}
	if err := array.CheckShape(info.Shape); err != nil {
		return nil, err
	}
	info.SampleInterval = cmp.Or(l.header.microseconds(), float64(l.traceHeader(0).uint16(traceInterval))) / 1e6
	info.SEGY = &array.SEGYHeaders{
		Reopen: src.Reopen, BigEndian: l.header.bigEndian, Samples: l.samples, Interval: info.SampleInterval,
		Start: l.start, End: l.end, Size: src.Size(), FirstTrace: l.start, TraceStride: l.traceSize(),
	}
	l.describe(&info)
	if opt.SampleFormat == "" {
		l.warnOfWrongFloats(&info)
	}
	return &array.Dataset{Info: info, ReadDense: l.read}, nil
}

func (l layout) describe(info *array.Info) {
	info.Note("revision", "%d", l.header.revision())
	info.Note("sample format", "%d (%s)", l.format.code, l.format.name)
	info.Note("byte order", "%s", array.OrderName(l.header.bigEndian))
	if n := (l.start - fileHeaderSize) / textSize; n > 0 {
		info.Note("extended text headers", "%d", n)
	}
	if line := strings.Trim(decodeText(l.header.data[:80]), " \x00"); line != "" {
		info.Note("text header", "%s", line)
	}
	if stated := l.header.samples(); stated != l.samples && stated != 0 {
		info.Warn("the binary header names %d samples a trace; the %d of the trace headers fit the file, and are used", stated, l.samples)
	}
	binary, trace := l.header.uint16(atInterval), l.traceHeader(0).uint16(traceInterval)
	if binary != trace && binary != 0 && trace != 0 {
		info.Warn("the sample interval is %d µs in the binary header, which is used, and %d µs in the first trace's; set dt if that is wrong", binary, trace)
	}
}

func (l layout) read(dst array.Values) error {
	e := array.Encoding{Type: l.format.Type, BigEndian: l.header.bigEndian}
	size := int(l.traceSize())
	perJob := max(1, array.BlockBytes/size)
	return array.Parallel(array.CeilDiv(l.traces(), perJob), func(scratch *array.Scratch, job int) error {
		trace := job * perJob
		block := scratch.Get(min(perJob, l.traces()-trace) * size)
		if err := array.ReadAt(l.src, block, l.start+int64(trace)*int64(size)); err != nil {
			return err
		}
		for ; len(block) > 0; trace, block = trace+1, block[size:] {
			if err := dst.Decode(trace*l.samples, 1, block[l.headerSize:size], e); err != nil {
				return err
			}
		}
		return nil
	})
}
