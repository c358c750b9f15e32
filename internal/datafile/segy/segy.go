// Package segy reads and writes SEG-Y files of revisions 0 to 2, as (traces, samples).
package segy

import (
	"cmp"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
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
	info := array.Info{Shape: []int{l.traces(), l.samples}, DType: l.format.String(), Template: "seismic"}
	if err := cmp.Or(array.CheckStoredShape(info.Shape), array.CheckShape(info.Shape[:1])); err != nil {
		return nil, err
	}
	interval, delay := cmp.Or(l.header.microseconds(), float64(l.traceHeader(0).uint16(traceInterval)))/1e6, l.traceHeader(0).delay()
	info.Axes = array.Traces(2, delay, interval)
	info.SEGY = &array.SEGYHeaders{
		Reopen: src.Reopen, BigEndian: l.header.bigEndian, Samples: l.samples, Interval: interval, Delay: delay,
		Start: l.start, End: l.end, Size: src.Size(), TraceSize: l.traceSize(),
	}
	if opt.Cube || opt.InlineByte != 0 || opt.CrosslineByte != 0 {
		if err := l.arrange(&info, opt); err != nil {
			return nil, err
		}
	}
	cells, shape := info.SEGY.Traces, info.Shape
	info.SEGY.Dead = func() ([]int, error) { return l.deadTraces(cells, opt.KeepDead) }
	l.describe(&info)
	if opt.SampleFormat == "" {
		l.warnOfWrongFloats(&info)
	}
	return &array.Dataset{Info: info, ReadSlab: func(s array.Slab) error { return l.read(s, shape, cells) }}, nil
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
	first := l.traceHeader(0).delay()
	if first != 0 {
		info.Note("recording delay", "%g s", first)
	}
	const looks = 64
	for k := range min(looks, l.traces()) {
		trace := (k + 1) * (l.traces() - 1) / min(looks, l.traces())
		if delay := l.traceHeader(trace).delay(); delay != first {
			info.Warn("trace %d starts at %g s and the first at %g s, which is taken for all; times in the others are off by the difference", trace+1, delay, first)
			break
		}
	}
	binary, trace := l.header.uint16(atInterval), l.traceHeader(0).uint16(traceInterval)
	if binary != trace && binary != 0 && trace != 0 {
		info.Warn("the sample interval is %d µs in the binary header, which is used, and %d µs in the first trace's; set dt if that is wrong", binary, trace)
	}
}

// read takes the file's trace for each of the array's, as SEGYHeaders has them. A trace that a cube lacks is zero.
func (l layout) read(s array.Slab, shape []int, cells []int32) error {
	e, size, last := array.Encoding{Type: l.format.Type, BigEndian: l.header.bigEndian}, int(l.traceSize()), len(shape)-1
	lines, perJob := grid.Size(s.Shape[:last]), max(1, array.BlockBytes/size)
	// locate returns the file's trace for one of the slab's, and where that goes.
	locate := func(line int) (trace, to int) {
		to, stride := s.Offset, 1
		for axis := last - 1; axis >= 0; axis-- {
			index := line % s.Shape[axis]
			trace, to, stride, line = trace+(s.Start[axis]+index)*stride, to+index*s.Strides[axis], stride*shape[axis], line/s.Shape[axis]
		}
		if cells != nil {
			trace = int(cells[trace])
		}
		return trace, to
	}
	return array.Parallel(array.CeilDiv(lines, perJob), func(scratch *array.Scratch, job int) error {
		for line, end := job*perJob, min(lines, (job+1)*perJob); line < end; {
			first, _ := locate(line)
			n := 1 // traces that follow each other in the file
			for ; line+n < end && first >= 0; n++ {
				if trace, _ := locate(line + n); trace != first+n {
					break
				}
			}
			block := scratch.Get(n * size)
			if first < 0 {
				line, block = line+1, nil
			} else if err := array.ReadAt(l.src, block, l.start+int64(first)*int64(size)); err != nil {
				return err
			}
			for ; len(block) > 0; line, block = line+1, block[size:] {
				_, to := locate(line)
				if err := s.Values.Decode(to, s.Strides[last], block[l.headerSize+s.Start[last]*e.Size:][:s.Shape[last]*e.Size], e); err != nil {
					return err
				}
			}
		}
		return nil
	})
}
